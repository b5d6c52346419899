"""The frame of a map: a rectangle over one or two axes, or the triangle of a simplex."""

import math

import numpy as np
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D

from ..expression import evaluate
from ..grid import Grid
from ..result import Array, Result
from . import lettering
from .page import INK, Page
from .raster import Side
from .scale import Scale

SWAP = Affine2D.from_values(0, 1, 1, 0, 0, 0)

_HEIGHT = math.sqrt(3) / 2
# From (p1, p2) to the page: state 1 at the lower right, state 2 at the top.
_SHEAR = Affine2D.from_values(1, 0, 0.5, _HEIGHT, 0, 0)


def simplex_dimensions(result: Result) -> list[int]:
    """The dimensions of p1 and p2 if the result is over three-state equilibria, else none."""
    if result.family != "equal-input" or evaluate(result.fixed.get("d", "3")) != 3:
        return []
    names = [axis.name for axis in result.axes]
    linear = [
        i for i, axis in enumerate(result.axes) if names[i] in ("p1", "p2") and not axis.is_log
    ]
    return linear if len(linear) == 2 and "d" not in names else []


class Plane:
    def __init__(self, grid: Grid, ternary: bool) -> None:
        self.scales = [Scale.of(grid, free) for free in grid.free]
        self.is_ternary = ternary
        self.page = Page(
            *((4.6, 4.6 * _HEIGHT) if ternary else (4.3, 3.6 if grid.free[1:] else 0.7))
        )
        self.axes = self.page.axes
        self.transform = self.axes.transData  # from the places of the scales
        self.outline = self.axes.patch
        if ternary:
            self._draw_triangle()
            return
        self.axes.set(ylim=(-0.5, 0.5), yticks=[])
        for scale, side in zip(self.scales, "xy", strict=False):
            scale.label(self.axes, side)

    def _draw_triangle(self) -> None:
        shear = _SHEAR if self.scales[0].axis.name == "p1" else SWAP + _SHEAR
        self.transform = shear + self.axes.transData
        self.axes.set(xlim=(0, 1), ylim=(0, _HEIGHT))
        self.axes.set_axis_off()
        corners = _SHEAR.transform([(0, 0), (1, 0), (0, 1)])
        self.outline = Polygon(corners, fill=False, color=INK, lw=0.6, clip_on=False, zorder=5)
        self.axes.add_patch(self.outline)
        for state in range(3):
            start, end, behind = np.roll(corners, -state, axis=0)
            # A tick prolongs the line along which its state's share is constant.
            outward = start - behind
            for share in np.linspace(0, 1, 6):
                foot = start + share * (end - start)
                self.axes.plot(*np.c_[foot, foot + 0.015 * outward], c=INK, lw=0.6, clip_on=False)
                place = foot + 0.05 * outward
                self.axes.text(*place, f"{share:g}", ha="center", va="center", size=8.5)
            middle = (start + end) / 2
            place = middle + 0.14 * (middle - behind)
            self.axes.text(
                *place, lettering.symbol(f"p{state + 1}"), ha="center", va="center", size=11
            )

    def places(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Where indices along the two sides lie."""
        return self.scales[0].at(x), self.scales[1].at(y) if self.scales[1:] else y

    def visible(self, x: Side, y: Side) -> Array:
        """Which cells lie within the frame."""
        across, up = np.meshgrid(*self.places(x.middles, y.middles), indexing="ij")
        inside = (across >= -1e-9) & (up >= -1e-9) & (across + up <= 1 + 1e-9)
        return np.asarray(inside | (not self.is_ternary))

    def show(self, x: Side, y: Side, pixels: Array) -> None:
        """Lays an image over (x, y) on the cells of two sides."""
        ends = (np.array([s.starts[0], s.starts[-1] + s.step]) - 0.5 for s in (x, y))
        limits = {"xlim": self.axes.get_xlim(), "ylim": self.axes.get_ylim()}
        image = self.axes.imshow(
            pixels.swapaxes(0, 1),
            origin="lower",
            extent=np.concatenate(self.places(*ends)).tolist(),
            aspect="auto",
            interpolation="nearest",
            transform=self.transform,
        )
        image.set_clip_path(self.outline)
        image.set_in_layout(False)
        self.axes.set(**limits)
