"""Reads the lines of a `thresholds` result, and matches them to each other and to a sweep."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ..errors import ResultError, notes
from ..expression import evaluate
from ..grid import Grid
from ..logarithms import base_name, find_axis, ln_name, sign_of
from ..result import Array, Result
from ..tally import is_below_doubles
from . import lettering
from .changes import Change
from .raster import MOST_CELLS
from .scale import Scale

Members = tuple[Array, Array]  # the line and the crossing of each of some thresholds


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
        self.bracket = self.bracket == 1
        # Where the lower and the upper end of a bracket leave the range that was searched.
        self.is_open = np.isinf([self.lower, self.upper]) & self.bracket
        self.range = _searched_range(grid.result)
        self.lower = np.where(self.is_open[0], self.range[0], self.lower)
        self.upper = np.where(self.is_open[1], self.range[1], self.upper)
        lost = is_below_doubles(stored).reshape(self.value.shape)
        for values in (self.value, self.lower, self.upper):
            values[lost] = np.nan
        self.remarks = list(self._remarks(int(stored["crossings"].max()), bool(lost.any())))

    def _remarks(self, most_crossings: int, has_lost: bool) -> Iterator[str]:
        if most_crossings > (room := self.value.shape[1]):
            stored = "threshold is" if room == 1 else f"{room} thresholds are"
            yield f"Only the lowest {stored} stored (see --crossings)."
        if not self.computed.all():
            yield "Not every line of thresholds is computed."
        if has_lost:
            name = lettering.plain(ln_name(self.parameter))
            yield f"Thresholds below the range of doubles are left out; search in {name} instead."
        if self.is_open.any():
            yield "An open bracket is cut off where the search ended; a wider range may close it."

    def scale(self) -> Scale:
        values = np.r_[self.value.ravel(), self.lower[self.bracket], self.upper[self.bracket]]
        return Scale.spanning(self.grid.result, self.parameter, values[np.isfinite(values)])

    def ends(self, scale: Scale, members: Members) -> Array:
        """The places of the lower and the upper ends of these thresholds, as two rows."""
        values = np.array([self.lower[members], self.upper[members]])
        places = scale.place(self.parameter, values)
        # A logarithmic scale has no place for an end beyond zero, so the bracket runs towards zero.
        beyond = np.isnan(places) & self.bracket[members] & (values[0] <= 0) & (values[1] >= 0)
        near_zero = scale.place(self.parameter, np.sign(values[::-1]) * math.ulp(0))
        return np.where(beyond, near_zero, places)

    def changes(self, scale: Scale) -> list[Change]:
        """Those of the first line."""
        crossings = np.arange(self.value.shape[1])
        ends = self.ends(scale, (np.zeros_like(crossings), crossings)).T.tolist()
        counts = np.c_[self.below[0], self.above[0]].tolist()
        is_open = self.is_open[:, 0].T.tolist()
        return [
            Change.between(ends[i], counts[i], bool(self.bracket[0, i]), is_open[i])
            for i in np.flatnonzero(np.isfinite(ends).all(axis=1))
        ]

    def sheets(self) -> Iterator[tuple[tuple[int, int], Members]]:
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

    def along(self, values: Array, members: Members) -> Array:
        """A value for each line, from one for each member of a sheet, and NaN elsewhere."""
        spread = np.full(self.computed.size, np.nan)
        spread[members[0]] = values
        return spread


def _searched_range(result: Result) -> Array:
    """Its ends, ascending, each as the nearest double that is finite and of the same sign."""
    ends = [evaluate(end) for end in str(result.attributes.get("range", "")).split(":")]
    known = sorted(end for end in ends if end is not None)
    if len(known) != 2:
        raise ResultError(f"{result.path} is damaged: it does not tell the range that was searched")
    signs = [(end > 0) - (end < 0) for end in known]
    return np.asarray(
        signs * np.clip(np.abs(np.array(known, float)), math.ulp(0), sys.float_info.max)
    )


def traces_over(grid: Grid, thresholds: Result) -> Traces:
    """The lines of a thresholds result that lie in a sweep's line or plane."""
    sweep = grid.result
    if thresholds.kind != "thresholds":
        raise ResultError(f"{thresholds.path} is a {thresholds.kind}, not a result of thresholds")
    drawn = [sweep.axes[free] for free in grid.free]
    settings = grid.settings()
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
    ours, theirs = grid.settings(), lines.settings()
    other = [
        f"{name}={theirs[name]}"
        for name in ours.keys() & theirs.keys()
        if evaluate(ours[name]) != evaluate(theirs[name])
    ]
    other += [
        f"sign_{base}={sign_of(thresholds, base)}"
        for name in (thresholds.parameter, *(a.name for a in thresholds.axes))
        if name in (axis.name for axis in sweep.axes)
        and sign_of(sweep, base := base_name(name)) != sign_of(thresholds, base)
    ]
    if sweep.family != thresholds.family:
        other.append(f"the family {thresholds.family}")
    if other:
        notes.warning(
            "unlike the figure, %s is for %s", thresholds.path, ", ".join(sorted(set(other)))
        )
