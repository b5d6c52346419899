"""Maps of a plane: regions by class, and contours of the margin."""

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..grid import Grid
from ..result import Array, Verdict
from ..tally import histogram
from .page import INK
from .palette import BRACKET_INK, VERDICTS, Colouring, bracket_swatch, swatch, verdict_key
from .plane import Plane
from .raster import BRACKET_MARK, MOST_CELLS, VERDICT_MARKS, Raster

_NO_LOGARITHM = "#bdbdbd"
_STRIPE_PERIOD = 16  # pixels


def _rgb(colour: str) -> Array:
    return np.asarray(np.round(np.multiply(to_rgb(colour), 255)), np.uint8)


def draw_regions(grid: Grid, plane: Plane, colouring: Colouring) -> None:
    raster = Raster(grid, [colouring.field])
    keys = colouring.keys(raster.values)
    found = histogram(keys[plane.visible(raster.x, raster.y)])
    found.update(verdict_key(v) for v, mark in VERDICT_MARKS.items() if raster.marked(mark).any())
    cells = np.full((*keys.shape, 3), 255, np.uint8)
    for group in colouring.classes(grid.result, found):
        cells[np.isin(keys, group.keys)] = _rgb(group.colour)
        plane.page.handles.append(group.patch())
    if max(found, default=-1) >= 0:
        plane.page.legend_title = colouring.title
    brackets = raster.marked(BRACKET_MARK) & (colouring.field != "flags")
    if brackets.any():
        plane.page.handles.append(bracket_swatch())
    _paint(plane, raster, cells, brackets)


def draw_margin(grid: Grid, plane: Plane) -> None:
    raster = Raster(grid, ["margin"])
    visible = plane.visible(raster.x, raster.y)
    margin = np.where(np.isfinite(raster.values["margin"]), raster.values["margin"], np.nan)
    known = ~np.isnan(margin)
    colours = _margin_colours(margin[known & visible])
    cells = colours.to_rgba(np.nan_to_num(margin), bytes=True)[..., :3]
    not_markov = raster.values["verdict"] == Verdict.not_markov.value
    marked = raster.marked(sum(VERDICT_MARKS.values()))
    for mask, label, colour in (
        (~known & ~not_markov & ~marked, "no real logarithm\nfound", _NO_LOGARITHM),
        (not_markov, *VERDICTS[Verdict.not_markov]),
        *((raster.marked(mark), *VERDICTS[verdict]) for verdict, mark in VERDICT_MARKS.items()),
    ):
        cells[mask] = _rgb(colour)
        if (mask & visible).any():
            plane.page.handles.append(swatch(label, colour))
    _paint(plane, raster, cells, np.zeros_like(known))
    if (known & visible).any():
        _draw_contours(plane, raster, margin, colours.norm.boundaries)
        plane.page.colour_bar(colours, "margin: least rate of the best logarithm")


def _margin_colours(margins: Array) -> ScalarMappable:
    """Purple below zero and green above. Margins are unbounded, so outliers set no levels."""
    low, high = np.percentile(margins, (4, 99.5)).tolist() if margins.size else (-1, 1)
    if low == high == 0:
        high = 1
    levels = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(min(low, 0), max(high, 0))
    below, above = np.count_nonzero(levels < 0), np.count_nonzero(levels > 0)
    # One more on each side, for what lies beyond the levels.
    places = np.r_[np.linspace(0.42, 0.08, below + 1)[::-1], np.linspace(0.6, 0.92, above + 1)]
    colours = ListedColormap(matplotlib.colormaps["PRGn"](places))
    return ScalarMappable(BoundaryNorm(levels, len(places), extend="both"), colours)


def _draw_contours(plane: Plane, raster: Raster, margin: Array, levels: Array) -> None:
    levels = levels[(np.nanmin(margin) < levels) & (levels < np.nanmax(margin))]
    if not levels.size:
        return
    before = set(plane.axes.collections)
    plane.axes.contour(
        *plane.places(raster.x.middles, raster.y.middles),
        margin.T,
        levels=levels,
        colors=INK,
        linestyles="solid",
        linewidths=[1.1 if level == 0 else 0.25 for level in levels],
        transform=plane.transform,
    )
    for lines in set(plane.axes.collections) - before:
        lines.set_clip_path(plane.outline)
    if 0 in levels:
        plane.page.handles.insert(0, Line2D([], [], color=INK, lw=1.1, label="margin 0"))


def _paint(plane: Plane, raster: Raster, cells: Array, brackets: Array) -> None:
    """Shows the cells' colours, with brackets hatched and every mark wide enough to be seen."""
    zoom = [max(1, MOST_CELLS // side) for side in raster.marks.shape]

    def enlarged(values: Array) -> Array:
        return values.repeat(zoom[0], axis=0).repeat(zoom[1], axis=1)

    pixels = enlarged(cells)
    if brackets.any():
        hatched = _hatching(plane, enlarged(brackets))
        is_dark = pixels[hatched].mean(axis=-1, keepdims=True) < 100
        pixels[hatched] = np.where(is_dark, _rgb("#f3b6dc"), _rgb(BRACKET_INK))
    masks = [(verdict, enlarged(raster.marked(mark))) for verdict, mark in VERDICT_MARKS.items()]
    halos = [(v, _widened(_widened(mask))) for v, mask in masks[1:] if min(zoom) < 4]
    for verdict, mask in [masks[0], *halos, *masks[1:]]:
        pixels[mask] = _rgb(VERDICTS[verdict][1])
    plane.show(raster.x, raster.y, pixels)
    plane.page.remarks += raster.remarks()


def _hatching(plane: Plane, mask: Array) -> Array:
    """Stripes within the mask, and its rim, which is all that shows of a thin line."""
    x, y = np.ogrid[: mask.shape[0], : mask.shape[1]]
    across = x - y if len(plane.scales) == 2 else x - y // 6  # a strip is squashed
    return np.asarray(mask & ((across % _STRIPE_PERIOD < 2) | _widened(~mask)))


def _widened(mask: Array) -> Array:
    padded = np.pad(mask, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    return np.asarray(rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:])
