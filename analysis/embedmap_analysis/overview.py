"""The answer of `summary`: what was mapped, and how often each outcome occurs."""

from collections import Counter
from typing import Any

import numpy as np

from .grid import Grid
from .result import Verdict
from .tally import histogram, is_bracket


def summarise(grid: Grid) -> dict[str, Any]:
    result = grid.result
    return {
        "kind": result.kind,
        "family": result.family,
        "complete": result.complete,
        "fixed_parameters": grid.settings(),
        "axes": {result.axes[free].name: len(grid.ranges[free]) for free in grid.free},
        "points": grid.points,
        **(_lines(grid) if result.kind == "thresholds" else _outcomes(grid)),
    }


def _outcomes(grid: Grid) -> dict[str, Any]:
    verdicts: Counter[int] = Counter()
    counts: Counter[int] = Counter()
    brackets = 0
    for _, piece in grid.pieces(("verdict", "count", "count_max")):
        verdicts += histogram(piece["verdict"])
        counts += histogram(piece["count"])
        brackets += np.count_nonzero(is_bracket(piece))
    counts -= Counter({0: verdicts[Verdict.not_computed]})
    return {
        "verdicts": {verdict.name: verdicts[verdict] for verdict in Verdict},
        "counts": dict(sorted(counts.items())),
        "brackets": int(brackets),
    }


def _lines(grid: Grid) -> dict[str, Any]:
    crossings: Counter[int] = Counter()
    brackets = 0
    for _, piece in grid.pieces(("crossings", "computed", "bracket")):
        crossings += histogram(piece["crossings"][piece["computed"] == 1])
        brackets += np.count_nonzero(piece["bracket"])
    return {
        "parameter": grid.result.parameter,
        "crossings": dict(sorted(crossings.items())),
        "not_computed": grid.points - crossings.total(),
        "brackets": int(brackets),
    }
