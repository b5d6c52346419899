"""Points that lie on no grid: a bar for the share of each class."""

from collections import Counter

import numpy as np
from matplotlib.ticker import PercentFormatter

from ..grid import Grid
from ..tally import histogram, is_bracket
from .page import Page
from .palette import BRACKET_INK, Colouring, bracket_swatch


def draw_shares(grid: Grid, colouring: Colouring) -> Page:
    found: Counter[int] = Counter()
    brackets: Counter[int] = Counter()
    for _, piece in grid.pieces(sorted({"verdict", "count", "count_max", colouring.field})):
        keys = colouring.keys(piece)
        found += histogram(keys)
        brackets += histogram(keys[is_bracket(piece)])
    classes = colouring.classes(grid.result, found)
    points, open_points = (
        np.array([sum(tally[key] for key in group.keys) for group in classes])
        for tally in (found, brackets)
    )
    page = Page(4.3, 0.25 + 0.33 * len(classes))
    rows = range(len(classes))
    edge = {"height": 0.68, "edgecolor": "#333333", "linewidth": 0.4}
    bars = page.axes.barh(rows, points / grid.points, color=[c.colour for c in classes], **edge)
    if open_points.any():
        stripes = {"fill": False, "hatch": "//////", "edgecolor": BRACKET_INK}
        page.axes.barh(rows, open_points / grid.points, **(edge | stripes))
        page.handles.append(bracket_swatch())
    labels = [f"{100 * number / grid.points:.3g}%  ({number:,})" for number in points.tolist()]
    page.axes.bar_label(bars, labels, padding=4, size=8.5)
    prefix = {"count": "embeddable, count ", "branch_set": "windings "}.get(colouring.field, "")
    page.axes.set_yticks(rows, [prefix * (c.keys[0] >= 0) + c.label for c in classes])
    page.axes.set(xlim=(0, 1), ylim=(len(classes) - 0.4, -0.6))
    page.axes.set_xlabel(f"share of {grid.points:,} {'matrices' if grid.points > 1 else 'matrix'}")
    page.axes.xaxis.set_major_formatter(PercentFormatter(1))
    page.axes.spines[["top", "right"]].set_visible(False)
    return page
