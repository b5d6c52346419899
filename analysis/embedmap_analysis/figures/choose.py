"""Picks the slice and the figure that fit a result."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ..errors import ResultError, notes
from ..grid import Grid
from ..result import FilePath, Verdict, open_result
from ..tally import histogram
from . import boundaries, maps, shares, staircase
from .page import Page
from .palette import COLOURINGS, verdict_key
from .plane import Plane, simplex_dimensions
from .scale import Scale
from .traces import Traces, traces_over

_CANDIDATES = 7  # slices tried along an axis
_PROBED_POINTS = 1024  # in each


@dataclass(frozen=True)
class Wishes:
    show: str
    thresholds: FilePath | None
    ternary: bool | None


def draw(grid: Grid, wishes: Wishes) -> Figure:
    if wishes.show not in (*COLOURINGS, "margin"):
        raise ResultError(f"cannot show '{wishes.show}'; try margin, {', '.join(COLOURINGS)}")
    grid = _sliced(grid)
    ternary = _is_ternary(grid, wishes.ternary)
    if grid.result.kind == "sweep" and grid.free:
        return _draw_sweep(grid, wishes, ternary).finish(grid)
    if wishes.thresholds is not None or wishes.show == "margin":
        raise ResultError("margins and --thresholds need a sweep with an axis to draw along")
    if grid.result.kind != "thresholds":
        return shares.draw_shares(grid, COLOURINGS[wishes.show]).finish(grid)
    if wishes.show != "count":
        raise ResultError(f"{grid.result.path} holds thresholds, and no {wishes.show}")
    return boundaries.draw_thresholds(grid, ternary).finish(grid)


def _draw_sweep(grid: Grid, wishes: Wishes, ternary: bool) -> Page:
    if wishes.thresholds is None:
        return _draw_outcomes(grid, wishes.show, ternary, None)
    if len(grid.free) == 1 and wishes.show != "count":
        raise ResultError("along one axis, --thresholds goes only with --show count")
    with open_result(wishes.thresholds) as thresholds:
        traces = traces_over(grid, thresholds)
        page = _draw_outcomes(grid, wishes.show, ternary, traces)
    page.remarks += traces.remarks
    return page


def _draw_outcomes(grid: Grid, show: str, ternary: bool, traces: Traces | None) -> Page:
    if len(grid.free) == 1 and show == "count":
        changes = traces.changes(Scale.of(grid, grid.free[0])) if traces else None
        return staircase.draw_staircase(grid, changes)
    if len(grid.free) == 1 and show == "margin":
        return staircase.draw_margin_line(grid)
    plane = Plane(grid, ternary)
    if show == "margin":
        maps.draw_margin(grid, plane)
    else:
        maps.draw_regions(grid, plane, COLOURINGS[show])
    if traces:
        boundaries.draw_over(plane, traces)
    return plane.page


def _is_ternary(grid: Grid, wish: bool | None) -> bool:
    possible = len(grid.free) == 2 and grid.free == simplex_dimensions(grid.result)
    if wish and not possible:
        raise ResultError("a ternary map needs equal-input with d=3 and even axes p1 and p2")
    if wish is not None or not possible:
        return bool(wish)
    # A close-up would be lost in the triangle.
    return all(np.ptp(Scale.of(grid, free).limits) > 0.5 for free in grid.free)


def _sliced(grid: Grid) -> Grid:
    """Keeps the simplex or else the two longest axes, and cuts the others where most is seen."""
    if len(grid.free) <= 2:
        return grid
    kept = simplex_dimensions(grid.result)
    if not kept or not set(kept) <= set(grid.free):
        kept = sorted(grid.free, key=lambda free: -len(grid.ranges[free]))[:2]
    cut = [free for free in grid.free if free not in kept]
    for dimension in cut:
        indices = grid.ranges[dimension]
        spots = {(2 * i + 1) * len(indices) // (2 * _CANDIDATES) for i in range(_CANDIDATES)}
        from_middle = sorted(spots, key=lambda spot: abs(2 * spot + 1 - len(indices)))
        grid = max(
            (grid.narrowed(dimension, indices[s : s + 1]) for s in from_middle), key=_variety
        )
    names = [grid.result.axes[dimension].name for dimension in cut]
    notes.warning(
        "drew the slice at %s; add %s to choose another",
        " ".join(f"{name}={grid.pinned().get(name)}" for name in names),
        " ".join(f"{name}=VALUE" for name in names),
    )
    return grid


def _variety(grid: Grid) -> tuple[float, float]:
    """Ranks slices by the share that is computed, then by the entropy of what they hold."""
    box = grid.thinned(max(2, round(_PROBED_POINTS ** (1 / len(grid.free)))))
    if grid.result.kind == "thresholds":
        piece = grid.read(("computed", "crossings"), box)
        return float(piece["computed"].mean()), float((piece["crossings"] > 0).mean())
    keys = COLOURINGS["count"].keys(grid.read(("verdict", "count"), box))
    share = np.array(list(histogram(keys).values())) / keys.size
    computed = np.mean(keys != verdict_key(Verdict.not_computed))
    return round(float(computed), 1), float(-(share * np.log(share)).sum())
