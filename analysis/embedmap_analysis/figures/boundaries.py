"""Figures of a `thresholds` result: alone, or on top of a sweep's."""

from itertools import cycle

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..grid import Grid
from ..logarithms import find_axis
from ..result import Verdict
from . import brackets, lettering, staircase
from .changes import mark_changes, proved_steps
from .page import INK, Page
from .palette import VERDICTS, shades, swatch
from .plane import SWAP, Plane
from .raster import Side
from .scale import Scale
from .traces import Members, Traces

_MOST_NAMED = 10
_RIM = ":"  # the line along the closed ends of brackets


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
    highest = max((max(change.counts) for change in changes), default=0)
    page = staircase.count_page(scale, highest, any(change.is_bracket for change in changes))
    if changes:
        # Nothing is known past the range that was searched.
        searched = scale.place(traces.parameter, traces.range)
        start, end = np.where(np.isnan(searched), scale.limits, searched).clip(*scale.limits)
        staircase.draw_steps(page, *proved_steps(changes, start, end), lw=1.4, gid="count")
    mark_changes(page, scale, changes)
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
    kinds = sorted({(p, bool(wide)) for p, members in sheets for wide in traces.bracket[members]})
    page.handles[:0] = [
        Line2D(
            [],
            [],
            color=colours[pair],
            ls=_RIM if is_bracket else dashes[pair],
            label=_between(pair, is_bracket),
        )
        for pair, is_bracket in kinds[:: -(-len(kinds) // _MOST_NAMED)]
    ]
    return page


def _draw_sheet(
    page: Page,
    traces: Traces,
    members: Members,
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
    wide = traces.bracket[members]
    # The middle of a bracket means nothing, so the curve passes only through proved values.
    values = traces.along(np.where(wide, np.nan, traces.value[members]), members)
    y = scales[1].place(traces.parameter, values)
    known = np.pad(np.isfinite(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    lines = page.axes.plot(x, y, marker="o", ms=1.5, markevery=alone.tolist(), **style)
    if wide.any():
        members = (members[0][wide], members[1][wide])
        ends, is_open = traces.ends(scales[1], members), traces.is_open[:, members[0], members[1]]
        for rim in np.where(is_open, np.nan, ends):
            lines += page.axes.plot(x, traces.along(rim, members), **(style | {"ls": _RIM}))
        lines += brackets.draw(page, np.tile(x[members[0]], (2, 1)), ends, is_open, style)
    return list(lines)


def _between(pair: tuple[int, int], is_bracket: bool) -> str:
    """The file has no count_max, so beside a bracket it tells only a lower bound."""
    return " and ".join(f"at least {count}" if is_bracket else str(count) for count in pair)


def _draw_surface(traces: Traces, plane: Plane) -> Page:
    """The height of the boundary with the lowest counts: the embeddable region's, if it is met."""
    # A bracket with one count on both sides need not hold a threshold at all.
    pair, members = min(traces.sheets(), key=lambda sheet: sheet[0][0] == sheet[0][1])
    shape = tuple(map(len, traces.indices))
    middles = np.where(traces.bracket, (traces.lower + traces.upper) / 2, traces.value)
    heights = traces.along(middles[members], members).reshape(shape)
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
    has_brackets = bool(traces.bracket[members].any())
    plane.page.colour_bar(colours, f"{name} between counts {_between(pair, has_brackets)}")
    if has_brackets:
        plane.page.remarks.append(
            "Where only a bracket is known, the colour is that of its middle."
        )
        _ring_open_cells(traces, plane, members)
    return plane.page


def _ring_open_cells(traces: Traces, plane: Plane, members: Members) -> None:
    shape = tuple(map(len, traces.indices))
    across, up = np.unravel_index(members[0][traces.is_open.any(axis=0)[members]], shape)
    x, y = plane.places(traces.indices[0][across], traces.indices[1][up])
    style = {"color": INK, "transform": plane.transform, "ms": min(4, 150 / max(shape))}
    brackets.draw_rings(plane.page, x, y, style, "open bracket")


def draw_over(plane: Plane, traces: Traces) -> None:
    searched = find_axis([scale.axis for scale in plane.scales], traces.parameter)
    assert searched is not None
    transform = plane.transform if searched == 1 else SWAP + plane.transform
    halo = [withStroke(linewidth=1.5, foreground="white", alpha=0.6)]
    style = {"color": INK, "lw": 0.8, "transform": transform, "path_effects": halo}
    if (np.isfinite(traces.value) & ~traces.bracket).any():
        plane.page.handles.append(Line2D([], [], color=INK, lw=0.8, label="traced threshold"))
    scales = (plane.scales[1 - searched], plane.scales[searched])
    for _, members in traces.sheets():
        for line in _draw_sheet(plane.page, traces, members, scales, style):
            line.set_clip_path(plane.outline)
