"""The look of a threshold that is known only as a bracket: a bar, with a ring at an open end."""

import numpy as np
from matplotlib.lines import Line2D

from ..result import Array
from .page import INK, Page

_BAR = {"ls": "-", "alpha": 0.4, "solid_capstyle": "butt"}
_END = {"ls": "", "marker": "o", "zorder": 4}
_RING = _END | {"ms": 4, "mfc": "white", "mew": 0.8}

Style = dict[str, object]


def draw(page: Page, x: Array, y: Array, is_open: Array, style: Style) -> list[Line2D]:
    """Each array has two rows, one for either end of the brackets."""
    gaps = np.full((1, x.shape[1]), np.nan)
    bars = (np.r_[ends, gaps].T.ravel() for ends in (x, y))
    lines = page.axes.plot(*bars, **(style | _BAR), gid="brackets")
    # A narrow bracket would not be seen without these.
    lines += page.axes.plot(x[~is_open], y[~is_open], **(style | _END), ms=2)
    _explain(page, "bracket", _BAR | {"color": style["color"], "lw": style["lw"]})
    return [*lines, *draw_rings(page, x[is_open], y[is_open], style, "open end")]


def draw_rings(page: Page, x: Array, y: Array, style: Style, label: str) -> list[Line2D]:
    if not x.size:
        return []
    _explain(page, label, _RING | {"color": INK})
    return list(page.axes.plot(x, y, **(_RING | style | {"ls": ""}), gid="open"))


def _explain(page: Page, label: str, style: Style) -> None:
    if all(handle.get_label() != label for handle in page.handles):
        page.handles.append(Line2D([], [], label=label, **style))
