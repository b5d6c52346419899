"""The colours, and the classes into which a figure sorts its points.

The verdicts other than `embeddable` look the same in every figure. They differ in lightness, and
keep clear of the blues and greens of the embeddable points, also to colour-blind eyes.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.patches import Patch

from ..branch_sets import BranchSets
from ..grid import Piece
from ..result import SATURATED, Array, Flag, Result, Verdict
from . import lettering

VERDICTS = {
    Verdict.not_markov: ("not Markov", "#ffffff"),
    Verdict.not_embeddable: ("not embeddable", "#d6d6d6"),
    Verdict.boundary: ("boundary", "#d55e00"),
    Verdict.undecided: ("undecided", "#000000"),
    Verdict.not_computed: ("not computed", "#7d746c"),
}
BRACKET_INK = "#aa3377"

# Paul Tol's "muted" scheme.
_QUALITATIVE = "#88ccee #ddcc77 #44aa99 #332288 #cc6677 #117733 #aa4499 #999933 #882255".split()
_OTHER_SETS = "#fff3c4"
_MOST_SHADES = 12
_LONGEST_LABEL = 36


@dataclass(frozen=True)
class Class:
    label: str
    colour: str
    keys: list[int]

    def patch(self) -> Patch:
        return swatch(self.label, self.colour)


def swatch(label: str, colour: str, hatch: str | None = None) -> Patch:
    return Patch(label=label, facecolor=colour, edgecolor="#333333", linewidth=0.4, hatch=hatch)


def bracket_swatch() -> Patch:
    label = "perhaps more:\ncount < count_max"
    return Patch(label=label, fill=False, edgecolor=BRACKET_INK, linewidth=0.6, hatch="//////")


def shades(number: int) -> list[str]:
    """Colours from light to dark."""
    places = np.linspace(0.22, 0.88, number).tolist() if number > 2 else [0.42, 0.75][:number]
    return [str(to_hex(matplotlib.colormaps["YlGnBu"](place))) for place in places]


def verdict_key(verdict: Verdict) -> int:
    return -1 - verdict.value


@dataclass(frozen=True)
class Colouring:
    """Sorts the embeddable points by the value of one dataset, and the others by verdict."""

    title: str
    field: str
    group: Callable[[Result, Counter[int]], list[Class]]

    def keys(self, piece: Piece) -> Array:
        verdict = piece["verdict"].astype(np.int64)
        return np.where(verdict == Verdict.embeddable.value, piece[self.field], -1 - verdict)

    def classes(self, result: Result, found: Counter[int]) -> list[Class]:
        """The classes of the keys found, in the order of the legend."""
        embeddable = Counter({key: points for key, points in found.items() if key >= 0})
        return self.group(result, embeddable) + [
            Class(label, colour, [verdict_key(verdict)])
            for verdict, (label, colour) in VERDICTS.items()
            if verdict_key(verdict) in found
        ]


def _by_count(_: Result, found: Counter[int]) -> list[Class]:
    counts = sorted(found)
    groups = [[count] for count in counts]
    if len(counts) > _MOST_SHADES:
        # The lowest count marks the edge of the embeddable region, so it keeps its own colour.
        groups = [counts[:1], *(g.tolist() for g in np.array_split(counts[1:], _MOST_SHADES - 3))]
    return [
        Class(_count_label(group), colour, group)
        for group, colour in zip(groups, shades(len(groups)), strict=True)
    ]


def _count_label(counts: list[int]) -> str:
    if counts[-1] == SATURATED:
        return f"≥ {counts[0]}"
    return f"{counts[0]}–{counts[-1]}" if len(counts) > 1 else str(counts[0])


def _by_branch_set(result: Result, found: Counter[int]) -> list[Class]:
    sets = BranchSets(result)
    ranked = [set_id for set_id, _ in found.most_common()]
    colours = dict(zip(ranked, _QUALITATIVE, strict=False))
    named = sorted(colours, key=lambda set_id: (sets.size(set_id), set_id))
    classes = [Class(_set_label(sets, set_id), colours[set_id], [set_id]) for set_id in named]
    if rest := ranked[len(named) :]:
        label = f"{len(rest)} other sets" if len(rest) > 1 else _set_label(sets, rest[0])
        classes.append(Class(label, _OTHER_SETS, rest))
    return classes


def _set_label(sets: BranchSets, set_id: int) -> str:
    text = sets.text(set_id)
    if "," not in text:
        text = text.replace("[", "").replace("]", "").replace(" ", ", ")
    if len(text) > _LONGEST_LABEL:
        text = f"{text[:_LONGEST_LABEL].rpartition(' ')[0]} ... ({sets.size(set_id)} in all)"
    return lettering.minus(text.replace("...", "…")) or "not listed"


def _by_reversibility(_: Result, found: Counter[int]) -> list[Class]:
    reversibly = Class("reversibly embeddable", "#9fd0ea", [])
    not_reversibly = Class("embeddable, but\nnot reversibly", "#332288", [])
    irreversible = Class("embeddable; matrix\nnot reversible", "#ddcc77", [])
    unknown = Class("embeddable;\nreversibility unknown", "#cc6677", [])
    for flags in found:
        if flags & Flag.reversibly_embeddable:
            reversibly.keys.append(flags)
        elif flags & Flag.reversibility_unknown:
            unknown.keys.append(flags)
        else:
            (not_reversibly if flags & Flag.reversible else irreversible).keys.append(flags)
    return [group for group in (reversibly, not_reversibly, irreversible, unknown) if group.keys]


COLOURINGS = {
    "count": Colouring("Branches with\na generator", "count", _by_count),
    "branches": Colouring("Windings with\na generator", "branch_set", _by_branch_set),
    "reversibility": Colouring("", "flags", _by_reversibility),
}
