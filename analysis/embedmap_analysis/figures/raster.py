"""A plane of any size, reduced to the cells of a picture.

A cell takes the values of its middle point. That would lose what is rare, so every point is read
for the outcomes that are not final, and a cell is marked if any of its points has one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..grid import Grid, Piece
from ..result import Array, Verdict
from ..tally import is_bracket

MOST_CELLS = 1024  # along a side

BRACKET_MARK = 1
# In the order of painting: the last wins.
VERDICT_MARKS = {Verdict.not_computed: 2, Verdict.boundary: 4, Verdict.undecided: 8}


@dataclass(frozen=True)
class Side:
    """The cells along one axis: `step` points each, and what is left in the last."""

    indices: range

    @property
    def step(self) -> int:
        return -(-len(self.indices) // MOST_CELLS)

    @property
    def starts(self) -> Array:
        return np.arange(self.indices.start, self.indices.stop, self.step)

    @property
    def middles(self) -> Array:
        return np.asarray(np.minimum(self.starts + self.step // 2, self.indices[-1]))

    def cells_touching(self, cut: slice) -> tuple[slice, Array]:
        """The cells with a point in `cut`, and where in it each begins."""
        first, last = ((i - self.indices.start) // self.step for i in (cut.start, cut.stop - 1))
        return slice(first, last + 1), np.maximum(self.starts[first : last + 1] - cut.start, 0)

    def cells_centred(self, cut: slice) -> tuple[slice, Array]:
        """The cells whose middle is in `cut`, and where in it each middle is."""
        cells = slice(*np.searchsorted(self.middles, (cut.start, cut.stop)))
        return cells, self.middles[cells] - cut.start


class Raster:
    """Arrays over (x, y) cells, for a grid with one or two free dimensions."""

    def __init__(self, grid: Grid, fields: Sequence[str]) -> None:
        self.x, self.y, *_ = [*(Side(grid.ranges[free]) for free in grid.free), Side(range(1))]
        shape = (len(self.x.starts), len(self.y.starts))
        self.marks = np.zeros(shape, np.uint8)
        self.values: Piece = {}
        for box, piece in grid.pieces(sorted({"verdict", "count", "count_max", *fields})):
            across, up, *_ = [*(box[free] for free in grid.free), slice(0, 1)]
            flat = {name: a.reshape(across.stop - across.start, -1) for name, a in piece.items()}
            self._add_values(across, up, flat)
            self._add_marks(across, up, flat)

    def _add_values(self, across: slice, up: slice, piece: Piece) -> None:
        (columns, xs), (rows, ys) = self.x.cells_centred(across), self.y.cells_centred(up)
        for name, values in piece.items():
            if name not in self.values:
                self.values[name] = np.zeros(self.marks.shape, values.dtype)
            self.values[name][columns, rows] = values[np.ix_(xs, ys)]

    def _add_marks(self, across: slice, up: slice, piece: Piece) -> None:
        marks = is_bracket(piece).astype(np.uint8) * np.uint8(BRACKET_MARK)
        if piece["verdict"].max() > Verdict.embeddable:
            for verdict, mark in VERDICT_MARKS.items():
                marks[piece["verdict"] == verdict.value] = mark
        if marks.any():
            (columns, xs), (rows, ys) = self.x.cells_touching(across), self.y.cells_touching(up)
            merge = np.bitwise_or.reduceat
            self.marks[columns, rows] |= merge(merge(marks, ys, axis=1), xs, axis=0)

    def marked(self, mark: int) -> Array:
        return np.asarray(self.marks & mark != 0)

    def remarks(self) -> list[str]:
        if self.x.step * self.y.step == 1:
            return []
        size = f"{self.x.step} × {self.y.step}" if len(self.y.indices) > 1 else self.x.step
        return [f"A cell stands for {size} points, and is marked if any is boundary or undecided."]
