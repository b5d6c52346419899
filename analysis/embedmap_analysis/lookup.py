"""All that a result holds on one point, and the command that shows its generators."""

import math
from fractions import Fraction
from typing import Any

from . import check_command
from .branch_sets import BranchSets
from .errors import ResultError
from .grid import Grid, Piece
from .result import CROSSINGS, Result, Verdict, flag_names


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
    return point | _outcome(result, stored) | {"command": _command(grid, parameters, stored)}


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
        "flags": flag_names(int(stored["flags"])),
        "branches": [list(winding) for winding in branches],
    }


def _command(grid: Grid, parameters: dict[str, str], stored: Piece) -> str | None:
    result = grid.result
    has_no_matrix = int(stored["verdict"]) in (Verdict.not_markov, Verdict.not_computed)
    if has_no_matrix and result.kind != "sweep":
        return None
    if result.kind == "batch":
        return check_command.for_stack(result, grid.ranges[0][0])
    if result.has_matrices:
        return check_command.for_drawn_matrix(stored["matrix"])
    return check_command.for_family(result, parameters)
