"""A change of the count along one parameter, and its mark on a staircase."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..logarithms import base_name
from ..result import Array
from . import brackets, lettering
from .page import INK, Page
from .palette import BRACKET_INK
from .scale import Scale

_MOST_LABELS = 8
_MOST_DOTS = 40
_MOST_DIGITS = 6


@dataclass(frozen=True)
class Change:
    """The count changes between two places of a scale."""

    low: float
    high: float
    counts: tuple[int, int]  # at `low` and at `high`
    is_bracket: bool = False  # of `thresholds`: then the counts are lower bounds
    is_open: tuple[bool, bool] = (False, False)  # whether it may go on past `low`, and past `high`

    @classmethod
    def between(
        cls,
        ends: Sequence[float],
        counts: Sequence[int],
        is_bracket: bool = False,
        is_open: Sequence[bool] = (False, False),
    ) -> "Change":
        """From two places in either order, and what holds at each."""
        i, j = (0, 1) if ends[0] <= ends[1] else (1, 0)
        return cls(ends[i], ends[j], (counts[i], counts[j]), is_bracket, (is_open[i], is_open[j]))

    @property
    def place(self) -> float:
        return (self.low + self.high) / 2


def proved_steps(changes: list[Change], start: float, end: float) -> tuple[Array, Array]:
    """The edges and levels of the staircase that these changes prove from `start` to `end`.

    The count is known at the ends of each change, and between two such places it is at least the
    lesser. Brackets of older files may overlap, so the ends are taken in their own order.
    """
    places = np.ravel([(change.low, change.high) for change in changes])
    order = np.argsort(places, kind="stable")
    counts = np.pad(np.ravel([change.counts for change in changes])[order], 1, "edge")
    edges = np.r_[start, places[order].clip(start, end), end]
    wide = np.diff(edges) > 0
    return np.r_[edges[:-1][wide], end], np.minimum(counts[:-1], counts[1:])[wide]


def mark_changes(page: Page, scale: Scale, changes: list[Change]) -> None:
    """Puts a dot on each step or a bar along its bracket, and the values that there is room for."""
    left, right = scale.limits
    _draw_brackets(page, [c for c in changes if c.is_bracket and c.low <= right and left <= c.high])
    changes = sorted((c for c in changes if left <= c.place <= right), key=lambda c: c.place)
    if not changes:
        return
    falls = sum(changes[0].counts) >= sum(changes[-1].counts)
    labelled = _spaced(page, scale, changes[::-1] if falls else changes)
    dotted = changes if len(changes) <= _MOST_DOTS else labelled
    if tops := [(change.place, max(change.counts)) for change in dotted if not change.is_bracket]:
        page.axes.plot(*zip(*tops, strict=True), "o", ms=3.2, color=INK, zorder=4, gid="changes")
    for change in labelled:
        # Over the lower tread, or under the upper one if the frame is too near.
        descends = change.counts[0] > change.counts[1]
        share = (change.place - left) / (right - left)
        above = (share if descends else 1 - share) < 0.8
        rightwards = descends == above
        place = change.place
        if change.is_bracket and not above:  # clear of the riser, which is at one of its ends
            place = change.low if descends else change.high
        page.axes.annotate(
            _change_label(scale, change),
            (place, max(change.counts)),
            xytext=(4 if rightwards else -4, 2 + 2 * change.is_bracket if above else -3),
            textcoords="offset points",
            ha="left" if rightwards else "right",
            va="bottom" if above else "top",
            size=8,
        )


def _draw_brackets(page: Page, changes: list[Change]) -> None:
    if not changes:
        return
    ends = np.transpose([(change.low, change.high) for change in changes])
    levels = np.tile([max(change.counts) for change in changes], (2, 1))
    is_open = np.transpose([change.is_open for change in changes])
    brackets.draw(page, ends, levels, is_open, {"color": BRACKET_INK, "lw": 3})


def _spaced(page: Page, scale: Scale, changes: list[Change]) -> list[Change]:
    """Changes whose labels keep clear of one another."""
    width, height = np.ptp(scale.limits), np.ptp(page.axes.get_ylim())
    chosen: list[Change] = []
    for change in changes[:: -(-len(changes) // _MOST_LABELS) if len(changes) > 12 else 1]:
        if all(
            abs(change.place - other.place) > 0.3 * width
            or abs(max(change.counts) - max(other.counts)) > 0.06 * height
            for other in chosen
        ):
            chosen.append(change)
    return chosen


def _change_label(scale: Scale, change: Change) -> str:
    """The value, to the digits on which the change's two ends agree."""
    low, high, value = map(scale.natural, (change.low, change.high, change.place))
    name = lettering.symbol(base_name(scale.axis.name))
    fewer, more = sorted(change.counts)
    if all(change.is_open):
        return ""
    if any(change.is_open):
        closed, beyond = (low, high) if change.is_open[1] else (high, low)
        return f"{name} {'≳' if beyond > closed else '≲'} {lettering.number(closed, 2)}"
    if (
        not change.is_bracket
        and scale.result.family == "mdelta"
        and value > 0
        and more == fewer + 2
    ):
        name = rf"$\delta_{{{fewer // 2}}}$"  # the paper's name for the step from 2k to 2k + 2
    for digits in range(_MOST_DIGITS, 0, -1):
        if lettering.number(low, digits) == lettering.number(high, digits):
            return f"{name} ≈ {lettering.number(value, digits)}"
    return f"{name} ≈ " + " to ".join(lettering.number(end, 2) for end in sorted((low, high)))
