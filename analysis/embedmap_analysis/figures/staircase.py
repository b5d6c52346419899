"""Figures along one parameter: the staircase of counts, and the margin."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..errors import ResultError
from ..grid import Grid, Piece
from ..result import SATURATED, Array, Verdict
from ..tally import run_starts
from .changes import Change, mark_changes
from .page import INK, Page
from .palette import VERDICTS, swatch
from .raster import VERDICT_MARKS, Raster
from .scale import Scale

_LINE = "#225ea8"
_MOST_RUNS = 200_000
_FIELDS = ("verdict", "count", "count_max")


def new_page(scale: Scale, label: str) -> Page:
    page = Page(4.8, 3.1)
    scale.label(page.axes, "x")
    page.axes.set_ylabel(label)
    return page


def count_page(scale: Scale, highest: int, is_lower_bound: bool = False) -> Page:
    page = new_page(scale, "branches with a generator" + ", at least" * is_lower_bound)
    page.axes.set_ylim(-0.07 * max(highest, 1), 1.12 * max(highest, 1))
    page.axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 4, 5, 10]))
    return page


def draw_steps(page: Page, edges: Array, levels: Array, **style: object) -> Line2D:
    """A level between each two edges, with gaps where it is NaN."""
    (line,) = page.axes.plot(edges.repeat(2)[1:-1], levels.repeat(2), color=_LINE, **style)
    return line


def draw_staircase(grid: Grid, changes: list[Change] | None = None) -> Page:
    """Marks `changes` if they are given, and otherwise those between the grid's points."""
    scale = Scale.of(grid, grid.free[0])
    starts, runs = _runs(grid)
    edges = scale.at(np.append(starts, scale.indices.stop) - 0.5)
    judged = ~np.isin(runs["verdict"], (Verdict.not_markov, Verdict.not_computed))
    bounded = judged & (runs["count_max"] < SATURATED)
    highest = int(runs["count"].max())
    # A loose bound may leave the frame, rather than flatten the staircase.
    highest = max(highest, min(int(runs["count_max"][bounded].max(initial=0)), 3 * highest + 4))
    page = count_page(scale, highest)
    counts = np.where(judged, runs["count"], np.nan)
    line = draw_steps(page, edges, counts, lw=1.4, label="count")
    if (judged & (runs["count"] < runs["count_max"])).any():
        most = np.where(judged, runs["count_max"], np.nan)
        page.handles += [line, draw_steps(page, edges, most, lw=0.8, ls="--", label="count_max")]
        gap = (edges.repeat(2)[1:-1], counts.repeat(2), most.repeat(2))
        page.axes.fill_between(*gap, color=_LINE, alpha=0.13, lw=0)
    if runs["count"].max() == SATURATED:
        page.remarks.append(f"A count of {SATURATED} stands for at least that many.")
    _draw_bands(page, edges, {v: runs["verdict"] == v.value for v in VERDICTS})
    mark_changes(page, scale, _changes(scale, starts, runs) if changes is None else changes)
    return page


def draw_margin_line(grid: Grid) -> Page:
    scale, raster = Scale.of(grid, grid.free[0]), Raster(grid, ["margin"])
    page = new_page(scale, "margin: least rate of the best logarithm")
    page.axes.axhline(0, color=INK, lw=0.5)
    page.axes.plot(scale.at(raster.x.middles), raster.values["margin"], ".-", c=_LINE, lw=1.2, ms=1)
    masks = {verdict: raster.marked(mark)[:, 0] for verdict, mark in VERDICT_MARKS.items()}
    masks[Verdict.not_markov] = raster.values["verdict"][:, 0] == Verdict.not_markov.value
    _draw_bands(page, scale.at(np.append(raster.x.starts, scale.indices.stop) - 0.5), masks)
    page.remarks += raster.remarks()
    return page


def _runs(grid: Grid) -> tuple[Array, Piece]:
    """The index at which each run of equal outcomes starts, and the outcomes."""
    starts: list[Array] = []
    outcomes: list[Array] = []
    for box, piece in grid.pieces(_FIELDS):
        firsts = np.unique(np.concatenate([run_starts(piece[name].ravel()) for name in _FIELDS]))
        starts.append(firsts + box[grid.free[0]].start)
        outcomes.append(np.stack([piece[name].ravel()[firsts] for name in _FIELDS]))
        if sum(map(len, starts)) > _MOST_RUNS:
            raise ResultError(
                f"the outcome changes more than {_MOST_RUNS} times; draw a part, with NAME=LO:HI"
            )
    return np.concatenate(starts), dict(zip(_FIELDS, np.hstack(outcomes), strict=True))


def _changes(scale: Scale, starts: Array, runs: Piece) -> list[Change]:
    """Where the count is proved to differ. Boundary and undecided points widen a change."""
    proved = np.isin(runs["verdict"], (Verdict.not_embeddable, Verdict.embeddable))
    kept = np.flatnonzero(~np.isin(runs["verdict"], (Verdict.boundary, Verdict.undecided)))
    before, after, count = kept[:-1], kept[1:], runs["count"]
    most = runs["count_max"]
    apart = (most[before] < count[after]) | (most[after] < count[before])
    differ = proved[before] & proved[after] & apart
    before, after = before[differ], after[differ]
    ends = np.c_[scale.at(starts[before + 1] - 1), scale.at(starts[after])]
    counts = np.c_[count[before], count[after]]
    return list(map(Change.between, ends.tolist(), counts.tolist()))


def _draw_bands(page: Page, edges: Array, masks: dict[Verdict, Array]) -> None:
    """Shades the stretches with no count to show. An outline keeps a single point visible."""
    for verdict, mask in masks.items():
        if verdict == Verdict.not_embeddable or not mask.any():
            continue
        label, colour = VERDICTS[verdict]
        hatch = "xxxx" if verdict == Verdict.not_markov else None
        is_open = verdict in (Verdict.boundary, Verdict.undecided)
        page.axes.broken_barh(
            list(zip(edges[:-1][mask], np.diff(edges)[mask], strict=True)),
            (0, 0.025 if is_open else 1),
            transform=page.axes.get_xaxis_transform(),
            facecolor=colour,
            edgecolor="#bbbbbb" if hatch else colour,
            linewidth=1.5 if is_open else 0,
            hatch=hatch,
        )
        page.handles.append(swatch(label, colour, hatch))
