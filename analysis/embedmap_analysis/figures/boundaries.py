"""Figures of a `thresholds` result: alone, or on top of a sweep's."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..errors import ResultError, notes
from ..expression import evaluate
from ..grid import Grid, find_axis, sign_of
from ..result import Array, Result, Verdict
from . import lettering, staircase
from .page import INK, Page
from .palette import VERDICTS, shades, swatch
from .plane import SWAP, Plane
from .raster import MOST_CELLS, Side
from .scale import Scale

_MOST_NAMED = 10


class Traces:
    """The thresholds on evenly spaced lines of a grid, as arrays over (line, crossing)."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.parameter = grid.result.parameter
        box = grid.thinned(MOST_CELLS)
        self.indices = [np.arange(box[f].start, box[f].stop, box[f].step) for f in grid.free]
        stored = grid.read(grid.result.fields, box)
        self.computed = stored["computed"].ravel() == 1
        self.value, self.lower, self.upper, self.below, self.above, self.bracket = (
            stored[name].reshape(self.computed.size, -1)
            for name in ("value", "lower", "upper", "count_below", "count_above", "bracket")
        )
        self.remarks = []
        if stored["crossings"].max() > self.value.shape[1]:
            room = self.value.shape[1]
            self.remarks.append(f"Only the lowest {room} thresholds are stored (see --crossings).")
        if not self.computed.all():
            self.remarks.append("Not every line of thresholds is computed.")
        lost = (self.value == 0) & (self.lower < self.upper) & (self.lower * self.upper >= 0)
        if np.count_nonzero(lost, axis=1).max() > 1:
            self.value = np.where(lost, np.nan, self.value)
            self.remarks.append("Thresholds below the range of doubles are left out.")

    def scale(self) -> Scale:
        return Scale.spanning(self.grid.result, self.parameter, self.value[np.isfinite(self.value)])

    def changes(self, scale: Scale) -> list[staircase.Change]:
        """Those of the first line."""
        places = [scale.place(self.parameter, ends[0]) for ends in (self.lower, self.upper)]
        counts = np.c_[self.below[0], self.above[0]]
        return staircase.Change.listed(np.transpose(places), counts)

    def sheets(self) -> Iterator[tuple[tuple[int, int], tuple[Array, Array]]]:
        """The pair of counts and the (lines, crossings) of each boundary, lowest counts first.

        Thresholds of different lines belong together if the same counts meet at them.
        """
        sheets: defaultdict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
        for line, values in enumerate(self.value):
            seen: Counter[tuple[int, int]] = Counter()
            for crossing in np.flatnonzero(np.isfinite(values)).tolist():
                pair = (int(self.below[line, crossing]), int(self.above[line, crossing]))
                seen[pair] += 1
                sheets[(min(pair), max(pair), pair[0], seen[pair])].append((line, crossing))
        for key, members in sorted(sheets.items()):
            lines, crossings = np.transpose(members)
            yield (key[0], key[1]), (lines, crossings)

    def along(self, values: Array, members: tuple[Array, Array]) -> Array:
        """A value for each line, from the members of one sheet, and NaN elsewhere."""
        spread = np.full(self.computed.size, np.nan)
        spread[members[0]] = values[members]
        return spread


def draw_thresholds(grid: Grid, ternary: bool) -> Page:
    traces = Traces(grid)
    if not np.isfinite(traces.value).any():
        page = Page(4.3, 1)
        page.axes.set_axis_off()
        page.axes.text(0, 0.5, f"No threshold in {lettering.plain(traces.parameter)} was found.")
    elif len(grid.free) == 2:
        page = _draw_surface(traces, Plane(grid, ternary))
    else:
        page = _draw_curves(traces) if grid.free else _draw_line(traces)
    page.remarks += traces.remarks
    return page


def _draw_line(traces: Traces) -> Page:
    scale = traces.scale()
    changes = traces.changes(scale)
    page = staircase.count_page(scale, max((max(c.counts) for c in changes), default=0))
    # The file tells the count only beside each threshold, so a step reaches halfway to the next.
    places = np.array([change.place for change in changes])
    reaches = np.diff(places) / 2 if len(places) > 1 else np.array([np.ptp(scale.limits)])
    reaches = np.pad(reaches, 1, "edge")
    for change, left, right in zip(changes, reaches, reaches[1:], strict=False):
        edges = change.place + np.array([-left, 0, right])
        staircase.draw_steps(page, edges, np.array(change.counts), lw=1.4)
    staircase.mark_changes(page, scale, changes)
    return page


def _draw_curves(traces: Traces) -> Page:
    across, up = Scale.of(traces.grid, traces.grid.free[0]), traces.scale()
    page = Page(4.3, 3.6)
    across.label(page.axes, "x")
    up.label(page.axes, "y")
    sheets = list(traces.sheets())
    pairs = sorted({pair for pair, _ in sheets})
    colours = dict(zip(pairs, shades(len(pairs) + 2)[2:], strict=True))
    dashes = dict(zip(pairs, cycle(("-", "--", "-.") if len(pairs) <= _MOST_NAMED else "-")))
    for pair, members in sheets:
        style = {"color": colours[pair], "ls": dashes[pair], "lw": 1.3}
        _draw_sheet(page, traces, members, (across, up), style)
    page.legend_title = "Between counts"
    page.handles[:0] = [
        Line2D([], [], color=colours[pair], ls=dashes[pair], label=f"{pair[0]} and {pair[1]}")
        for pair in pairs[:: -(-len(pairs) // _MOST_NAMED)]
    ]
    return page


def _draw_sheet(
    page: Page,
    traces: Traces,
    members: tuple[Array, Array],
    scales: tuple[Scale, Scale],
    style: dict[str, object],
) -> list[Line2D]:
    """A curve on the scales of the traces' axis and of their parameter, with bars for brackets."""
    axis = traces.grid.result.axes[traces.grid.free[0]]
    if axis == scales[0].axis:
        x = scales[0].at(traces.indices[0])
    else:
        positions = traces.grid.result.read(axis.name)[traces.indices[0]]
        x = scales[0].place(axis.name, positions)
    y, low, high = (
        scales[1].place(traces.parameter, traces.along(values, members))
        for values in (traces.value, traces.lower, traces.upper)
    )
    known = np.pad(np.isfinite(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    lines = page.axes.plot(x, y, marker="o", ms=1.5, markevery=alone.tolist(), **style)
    wide = traces.along(traces.bracket, members) == 1
    if wide.any():
        bars = np.c_[low, high, np.full(len(x), np.nan)][wide].ravel()
        faint = {"ls": "-", "lw": 0.8, "alpha": 0.4, "path_effects": [], "label": "bracket"}
        lines += page.axes.plot(x[wide].repeat(3), bars, **(style | faint))
        if all(handle.get_label() != "bracket" for handle in page.handles):
            page.handles.append(lines[-1])
    return list(lines)


def _draw_surface(traces: Traces, plane: Plane) -> Page:
    """The height of the boundary with the lowest counts: the embeddable region's, if it is met."""
    pair, members = next(traces.sheets())
    shape = tuple(map(len, traces.indices))
    heights = traces.along(traces.value, members).reshape(shape)
    colours = ScalarMappable(Normalize(np.nanmin(heights), np.nanmax(heights)), "viridis")
    cells = colours.to_rgba(np.nan_to_num(heights))
    sides = [Side(traces.grid.ranges[free]) for free in traces.grid.free]
    missing = ~traces.computed.reshape(shape)
    for mask, label, colour in (
        (np.isnan(heights) & ~missing, "no such threshold", "#ffffff"),
        (missing, *VERDICTS[Verdict.not_computed]),
    ):
        cells[mask] = to_rgba(colour)
        if (mask & plane.visible(*sides)).any():
            plane.page.handles.append(swatch(label, colour))
    plane.show(sides[0], sides[1], cells)
    name = lettering.quantity(traces.grid.result, traces.parameter)
    plane.page.colour_bar(colours, f"{name} between counts {pair[0]} and {pair[1]}")
    if traces.bracket[members].any():
        plane.page.remarks.append("Some of these thresholds are known only as a bracket.")
    return plane.page


def traces_over(grid: Grid, thresholds: Result) -> Traces:
    """The lines of a thresholds result that lie in a sweep's line or plane."""
    sweep = grid.result
    if thresholds.kind != "thresholds":
        raise ResultError(f"{thresholds.path} is a {thresholds.kind}, not a result of thresholds")
    drawn = [sweep.axes[free] for free in grid.free]
    settings = {**sweep.fixed, **grid.pinned()}
    where = {n: v for n, v in settings.items() if find_axis(thresholds.axes, n) is not None}
    lines = Grid.select(thresholds, where)
    names = [thresholds.parameter]
    names += [thresholds.axes[free].name for free in lines.free]
    if Counter(find_axis(drawn, name) for name in names) != Counter(range(len(drawn))):
        raise ResultError(
            f"{thresholds.path} is over {', '.join(names)}, "
            f"but the figure is over {', '.join(axis.name for axis in drawn)}"
        )
    _note_other_settings(grid, lines)
    return Traces(lines)


def _note_other_settings(grid: Grid, lines: Grid) -> None:
    sweep, thresholds = grid.result, lines.result
    ours, theirs = ({**g.result.fixed, **g.pinned()} for g in (grid, lines))
    other = [
        f"{name}={theirs[name]}"
        for name in ours.keys() & theirs.keys()
        if evaluate(ours[name]) != evaluate(theirs[name])
    ]
    other += [
        f"sign_{base}={sign_of(thresholds, base)}"
        for name in (thresholds.parameter, *(a.name for a in thresholds.axes))
        if name in (axis.name for axis in sweep.axes)
        and sign_of(sweep, base := name.removeprefix("ln_")) != sign_of(thresholds, base)
    ]
    if sweep.family != thresholds.family:
        other.append(f"the family {thresholds.family}")
    if other:
        notes.warning(
            "unlike the figure, %s is for %s", thresholds.path, ", ".join(sorted(set(other)))
        )


def draw_over(plane: Plane, traces: Traces) -> None:
    searched = find_axis([scale.axis for scale in plane.scales], traces.parameter)
    assert searched is not None
    transform = plane.transform if searched == 1 else SWAP + plane.transform
    halo = [withStroke(linewidth=1.5, foreground="white", alpha=0.6)]
    style = {"color": INK, "lw": 0.8, "transform": transform, "path_effects": halo}
    plane.page.handles.append(Line2D([], [], color=INK, lw=0.8, label="traced threshold"))
    scales = (plane.scales[1 - searched], plane.scales[searched])
    for _, members in traces.sheets():
        for line in _draw_sheet(plane.page, traces, members, scales, style):
            line.set_clip_path(plane.outline)
