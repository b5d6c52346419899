"""All that a result holds on one point, and the command that shows its generators."""

import math
import shlex
from fractions import Fraction
from pathlib import Path
from typing import Any

from .branch_sets import BranchSets
from .errors import ResultError, notes
from .grid import Grid, Piece
from .result import CROSSINGS, Flag, Result, Verdict


def look_up(grid: Grid) -> dict[str, Any]:
    result = grid.result
    if grid.free:
        missing = " ".join(f"{result.axes[free].name}=VALUE" for free in grid.free)
        raise ResultError(f"that leaves {grid.points} points of {result.path}; add {missing}")
    corner = (0,) * len(result.axes)
    stored = {name: values[corner] for name, values in grid.read(result.fields, grid.box).items()}
    places = list(zip(result.axes, (indices[0] for indices in grid.ranges), strict=True))
    parameters = {
        **{axis.name: axis.exact(index) for axis, index in places if axis.spec},
        **{name: _exact(float(stored[name])) for name in result.drawn},
        **result.fixed,
    }
    point = {"index": {axis.name: index for axis, index in places}, "parameters": parameters}
    if result.kind == "thresholds":
        return point | _line(stored)
    return point | _outcome(result, stored) | {"command": _command(result, parameters, stored)}


def _exact(double: float) -> str:
    return str(Fraction(double)) if math.isfinite(double) else str(double)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _line(stored: Piece) -> dict[str, Any]:
    kept = range(min(int(stored["crossings"]), len(stored["value"])))
    return {
        "computed": bool(stored["computed"]),
        "crossings": int(stored["crossings"]),
        "thresholds": [{name: stored[name][i].item() for name in CROSSINGS} for i in kept],
    }


def _outcome(result: Result, stored: Piece) -> dict[str, Any]:
    verdict, reason = int(stored["verdict"]), int(stored["reason"])
    branches = BranchSets(result).branches(int(stored["branch_set"]))
    return {
        "verdict": result.meanings("verdict").get(verdict, str(verdict)),
        "reason": result.meanings("reason").get(reason, str(reason)),
        "count": int(stored["count"]),
        "count_max": int(stored["count_max"]),
        "margin": _finite(float(stored["margin"])),
        "flags": [flag.name for flag in Flag if int(stored["flags"]) & flag],
        "branches": [list(winding) for winding in branches],
    }


def _command(result: Result, parameters: dict[str, str], stored: Piece) -> str | None:
    if result.kind == "batch":
        return None
    if result.kind == "sample" and stored["verdict"] == Verdict.not_computed.value:
        return None
    if "matrix" in result.fields and "matrix" not in result.drawn:
        rows = [",".join(f"{entry:.16e}" for entry in row) for row in stored["matrix"].tolist()]
        return shlex.join(["printf", r"%s\n", *rows]) + " | embedmap check -"
    _check_family_file(result)
    settings = [f"{name}={value}" for name, value in parameters.items()]
    return shlex.join(["embedmap", "check", "--family", result.family, *settings])


def _check_family_file(result: Result) -> None:
    """The command reads the family file of today, which need not be the one that was mapped."""
    text = result.attributes.get("family_text")
    if not text:
        return
    file = Path(result.family)
    try:
        if file.is_file() and file.read_text("utf-8-sig").split() == text.lstrip("\ufeff").split():
            return
    except (OSError, ValueError):
        pass
    notes.warning(
        "%s is missing or has changed; `embedmap-analysis family %s` prints the text that was used",
        result.family,
        shlex.quote(result.path),
    )
