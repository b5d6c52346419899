"""A box of a result's points, read in pieces of bounded size."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from .axis import Axis
from .errors import ResultError
from .expression import evaluate
from .logarithms import Conversion, find_axis
from .result import Array, Box, Result

Number = float | str
Wanted = Number | Sequence[Number]  # a value, or a pair (low, high)
Where = Mapping[str, Wanted]
Piece = dict[str, Array]

PIECE_POINTS = 1 << 21
_SLACK = 1e-6  # of a step, so that a range typed in rounded numbers keeps its ends


@dataclass(frozen=True)
class Grid:
    result: Result
    ranges: tuple[range, ...]  # of indices, one per axis

    @classmethod
    def select(cls, result: Result, where: Where | None = None) -> "Grid":
        """Keeps the point nearest to each value in `where`, and the points within each range."""
        grid = cls(result, tuple(range(axis.length) for axis in result.axes))
        chosen = set()
        for name, wanted in (where or {}).items():
            dimension = find_axis(result.axes, name)
            if dimension is None:
                known = ", ".join(axis.name for axis in result.axes)
                raise ResultError(f"{result.path} has no axis '{name}'; its axes are {known}")
            if dimension in chosen:
                raise ResultError(f"the axis {result.axes[dimension].name} is given twice")
            chosen.add(dimension)
            grid = grid.narrowed(dimension, _indices(result, result.axes[dimension], name, wanted))
        return grid

    def narrowed(self, dimension: int, indices: range) -> "Grid":
        ranges = (*self.ranges[:dimension], indices, *self.ranges[dimension + 1 :])
        return replace(self, ranges=ranges)

    @property
    def box(self) -> Box:
        return tuple(slice(indices.start, indices.stop) for indices in self.ranges)

    @property
    def points(self) -> int:
        return math.prod(map(len, self.ranges))

    @property
    def free(self) -> list[int]:
        """The dimensions that have more than one point."""
        return [dimension for dimension, indices in enumerate(self.ranges) if len(indices) > 1]

    def pinned(self) -> dict[str, str]:
        """The rounded value of each parameter whose axis has one point."""
        return {
            axis.name: axis.rounded(indices[0])
            for axis, indices in zip(self.result.axes, self.ranges, strict=True)
            if len(indices) == 1 and axis.spec
        }

    def settings(self) -> dict[str, str]:
        """Every parameter that has one value throughout."""
        return {**self.result.fixed, **self.pinned()}

    def read(self, fields: Sequence[str], box: Box) -> Piece:
        return {name: self.result.read(name, box) for name in fields}

    def thinned(self, most: int) -> Box:
        """Evenly spaced points, at most `most` along each axis."""
        return tuple(slice(r.start, r.stop, -(-len(r) // most)) for r in self.ranges)

    def pieces(self, fields: Sequence[str]) -> Iterator[tuple[Box, Piece]]:
        """Every point once, cut along the file's chunks so that none is unpacked twice."""
        return self._pieces(fields, self.result.chunk, PIECE_POINTS)

    def rows(self, fields: Sequence[str]) -> Iterator[tuple[Box, Piece]]:
        """Every point once in row-major order, in pieces small enough to turn into text."""
        return self._pieces(fields, (1,) * len(self.ranges), PIECE_POINTS // 32)

    def _pieces(
        self, fields: Sequence[str], unit: tuple[int, ...], budget: int
    ) -> Iterator[tuple[Box, Piece]]:
        budget //= max(1, *(math.prod(self.result.inner_shape(name)) for name in fields))
        sides = list(unit)
        for dimension in reversed(range(len(sides))):
            points = math.prod(map(min, sides, map(len, self.ranges)))
            sides[dimension] *= max(1, budget // points)
        for box in itertools.product(*map(_cut, self.ranges, sides)):
            yield box, self.read(fields, box)


def _cut(indices: range, side: int) -> list[slice]:
    if len(indices) <= side:
        return [slice(indices.start, indices.stop)]
    return [
        slice(max(start, indices.start), min(start + side, indices.stop))
        for start in range(indices.start - indices.start % side, indices.stop, side)
    ]


def _indices(result: Result, axis: Axis, name: str, wanted: Wanted) -> range:
    if isinstance(wanted, Sequence) and not isinstance(wanted, str):
        ends = [str(end) for end in wanted]
    else:
        ends = str(wanted).split(":")
    typed = f"{name}={':'.join(ends)}"
    values = [value for end in ends if (value := evaluate(end)) is not None]
    if len(values) != len(ends) or len(ends) not in (1, 2):
        raise ResultError(f"cannot read '{typed}'; write {name}=VALUE or {name}=LO:HI")
    values = sorted(_on_axis(result, axis, name, value) for value in values)
    places = sorted(map(axis.locate, values))
    if len(values) == 1:
        low, high = places[0] - 0.5, places[0] + 0.5
    elif axis.first == axis.last:
        low, high = (0, axis.length) if values[0] <= axis.first <= values[1] else (1, 0)
    else:
        low, high = places[0] - _SLACK, places[1] + _SLACK
    indices = range(
        math.ceil(min(max(low, 0), axis.length)),
        math.floor(min(max(high, -1), axis.length - 1)) + 1,
    )
    if not indices:
        raise ResultError(
            f"{result.path} has no point at {typed}; {axis.name} has {axis.length} "
            f"from {axis.rounded(0)} to {axis.rounded(axis.length - 1)}"
        )
    return indices[:1] if len(values) == 1 else indices


def _on_axis(result: Result, axis: Axis, name: str, value: Decimal) -> Decimal:
    """A value of x or ln_x in the terms of the axis."""
    conversion = Conversion.onto(result, name, axis)
    if conversion.takes_logarithm and value * conversion.sign < 0:
        side = "negative" if value > 0 else "positive"
        raise ResultError(f"{name} is {side} throughout {result.path}, so it is never {value:.6g}")
    return conversion.of_decimal(value)
