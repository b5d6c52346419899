"""The answers of the API as lines of text, or as JSON."""

import json
import math
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from .errors import counted
from .result import SATURATED

Answer = Mapping[str, Any]

_MOST_ROWS = 24
_MOST_BRANCHES = 40


def as_json(answer: Answer) -> str:
    return json.dumps(_within_json(answer), indent=2, allow_nan=False)


def _within_json(value: object) -> object:
    """JSON has only finite numbers. The infinite ones are spelt as embedmap spells them."""
    if isinstance(value, Mapping):
        return {key: _within_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_within_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _settings(values: Mapping[str, str]) -> str:
    return shlex.join(f"{name}={value}" for name, value in values.items())


def _row(label: str, points: int, total: int) -> str:
    return f"  {label:<18}{points:>14}  {100 * points / total:6.2f}%"


def _numbered_rows(points: Mapping[int, int], total: int) -> Iterator[str]:
    """A row per number, or per range of them where there are many. 0 keeps its own."""
    numbers = [number for number in points if number > 0]
    size = max(1, -(-len(numbers) // _MOST_ROWS))
    groups = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    for group in [[0], *groups] if 0 in points else groups:
        label = f"{group[0]} to {group[-1]}" if len(group) > 1 else str(group[0])
        yield _row(label + "+" * (group[-1] == SATURATED), sum(points[n] for n in group), total)


def summary_lines(summary: Answer) -> Iterator[str]:
    total = summary["points"]
    state = "" if summary["complete"] else " (incomplete)"
    fixed = _settings(summary["fixed_parameters"])
    yield f"{summary['kind']} of {summary['family']} {fixed}".rstrip() + state
    axes = " x ".join(f"{name} ({length})" for name, length in summary["axes"].items())
    yield f"{total} points: {axes}" if axes else "1 point"
    if summary["kind"] == "thresholds":
        yield f"Lines per number of thresholds in {summary['parameter']}:"
        yield from _numbered_rows(summary["crossings"], total)
        if summary["not_computed"]:
            yield _row("not_computed", summary["not_computed"], total)
        if summary["brackets"]:
            yield f"Thresholds known only as a bracket: {summary['brackets']}"
        return
    yield "Points per verdict:"
    yield from (_row(name, points, total) for name, points in summary["verdicts"].items() if points)
    yield "Points per count:"
    yield from _numbered_rows(summary["counts"], total)
    if summary["brackets"]:
        yield "Embeddable points whose count is a lower bound:"
        yield _row("count < count_max", summary["brackets"], total)


def point_lines(point: Answer) -> Iterator[str]:
    if point["parameters"]:
        yield f"Point:     {_settings(point['parameters'])}"
    yield f"Index:     {_settings(point['index'])}"
    if "thresholds" in point:
        yield from _threshold_lines(point)
        return
    reason = "" if point["reason"] == "none" else f" ({point['reason']})"
    yield f"Verdict:   {point['verdict']}{reason}"
    if point["verdict"] not in ("not_markov", "not_computed"):
        yield from _outcome_lines(point)
    if point["command"]:
        yield "For the matrix and its generators, run:"
        yield f"  {point['command']}"


def _outcome_lines(point: Answer) -> Iterator[str]:
    count, most = point["count"], point["count_max"]
    upper = " or more" if most == SATURATED else f" to {most}" if count < most else ""
    yield f"Count:     {count}{upper}"
    if point["margin"] is not None:
        yield f"Margin:    {point['margin']:.6g}"
    if point["flags"]:
        yield f"Flags:     {' '.join(point['flags'])}"
    if branches := [str(winding) for winding in point["branches"]]:
        if len(branches) > _MOST_BRANCHES:
            branches[4:-4] = [f"... ({len(branches) - 8} more, listed by --json) ..."]
        yield f"Branches:  {' '.join(branches)}"


def _threshold_lines(point: Answer) -> Iterator[str]:
    yield f"Thresholds: {point['crossings'] if point['computed'] else 'not computed'}"
    yield from map(_threshold_line, point["thresholds"])
    if len(point["thresholds"]) < point["crossings"]:
        yield "  The rest are not stored; see `embedmap thresholds --crossings`."


def _threshold_line(found: Answer) -> str:
    lower, upper, below, above = (
        found[key] for key in ("lower", "upper", "count_below", "count_above")
    )
    if not found["bracket"]:
        return f"  {found['value']!r}: count {below} below, {above} above"
    hint = "" if math.isfinite(upper - lower) else " (a wider range may close it)"
    # The file has no count_max, so beside a bracket more branches may hold a generator.
    counts = f"count at least {below} below, at least {above} above"
    return f"  between {lower!r} and {upper!r}{hint}: {counts}"


def comparison_lines(comparison: Answer) -> Iterator[str]:
    compared = comparison["compared"]
    if comparison["settings"]:
        yield f"The runs differ in: {', '.join(comparison['settings'])}."
    if comparison["unmatched"]:
        yield f"Points computed in only one of the files: {comparison['unmatched']}."
    if not comparison["different"]:
        points = "the 1 point" if compared == 1 else f"all {compared} points"
        yield f"The results agree at {points} that both have."
        return
    yield f"The results differ at {comparison['different']} of {counted(compared, 'point')}:"
    yield from (_row(name, points, compared) for name, points in comparison["datasets"].items())
    if comparison["margin_difference"]:
        yield f"Margins differ by up to {comparison['margin_difference']:.3g}."
    if contradictions := comparison["contradictions"]:
        yield f"Points where one file excludes what the other proves: {contradictions}."
    yield f"The first difference is at {_settings(comparison['first'])}"
