"""Where two results over the same grid differ."""

from collections import Counter
from typing import Any

import numpy as np

from .branch_sets import BranchSets
from .errors import ResultError
from .grid import Grid, Piece
from .result import Array, Box, Result, Verdict

_SETTINGS = ("family", "family_text", "parameter", "seed", "tolerance", "digits")
_CHECKSUMS = ("matrix_checksum", "stack_checksum")
_FIRST_OWN_ID = 1 << 31  # lower ids of branch sets mean the same in every file


def find_differences(first: Grid, second: Result) -> dict[str, Any]:
    _require_same_grid(first.result, second)
    fields = first.result.fields
    sets = [BranchSets(result) for result in (first.result, second) if "branch_set" in fields]
    totals: Counter[str] = Counter()
    datasets: Counter[str] = Counter()
    earliest: list[tuple[int, ...]] = []
    margin = 0.0
    for box, ours in first.pieces(fields):
        theirs = {name: second.read(name, box) for name in fields}
        both = _is_computed(ours) & _is_computed(theirs)
        differs = np.zeros_like(both)
        for name in fields:
            if name == "branch_set":
                unequal = both & _sets_differ(sets, ours[name], theirs[name])
            else:
                unequal = both & _values_differ(ours[name], theirs[name], both.ndim)
            datasets[name] += int(np.count_nonzero(unequal))
            differs |= unequal
        totals["compared"] += int(np.count_nonzero(both))
        totals["unmatched"] += int(np.count_nonzero(_is_computed(ours) != _is_computed(theirs)))
        if not differs.any():
            continue
        totals["different"] += int(np.count_nonzero(differs))
        earliest = [min([*earliest, _first_index(box, differs)])]
        if sets:
            totals["contradictions"] += int(np.count_nonzero(differs & _contradict(ours, theirs)))
            gaps = abs(ours["margin"][differs].astype(float) - theirs["margin"][differs])
            margin = float(np.max(gaps, initial=margin, where=np.isfinite(gaps)))
    return {
        "same": totals["different"] + totals["unmatched"] == 0,
        "points": first.points,
        **{key: totals[key] for key in ("compared", "unmatched", "different", "contradictions")},
        "datasets": dict(+datasets),
        "margin_difference": margin,
        "first": _position(second, earliest[0]) if earliest else None,
        "settings": _differing_settings(first.result, second),
    }


def _require_same_grid(first: Result, second: Result) -> None:
    def outline(result: Result) -> object:
        axes = [(a.name, a.length, a.first, a.last, a.is_log) for a in result.axes]
        return axes, {name: len(result.inner_shape(name)) for name in result.fields}

    def describe(result: Result) -> str:
        axes = [f"{axis.name}={axis.spec or axis.length}" for axis in result.axes]
        return f"{result.path} is a {result.kind} over {' '.join([*axes, *result.drawn])}"

    if outline(first) != outline(second):
        raise ResultError(f"cannot compare different grids: {describe(first)}, {describe(second)}")


def _differing_settings(first: Result, second: Result) -> list[str]:
    keys = _SETTINGS + _CHECKSUMS
    names = [key for key in keys if first.attributes.get(key) != second.attributes.get(key)]
    return names + sorted({name for name, _ in first.fixed.items() ^ second.fixed.items()})


def _is_computed(piece: Piece) -> Array:
    if "computed" in piece:
        return np.asarray(piece["computed"] == 1)
    return np.asarray(piece["verdict"] != Verdict.not_computed.value)


def _values_differ(ours: Array, theirs: Array, dimensions: int) -> Array:
    """By point. Where one file has room for more per point, what both hold is compared."""
    shared = tuple(map(slice, map(min, ours.shape, theirs.shape)))
    ours, theirs = ours[shared], theirs[shared]
    unequal = ours != theirs
    if ours.dtype.kind == "f":
        unequal &= ~(np.isnan(ours) & np.isnan(theirs))
    return np.asarray(unequal.any(axis=tuple(range(dimensions, ours.ndim))))


def _sets_differ(sets: list[BranchSets], ours: Array, theirs: Array) -> Array:
    unequal = np.asarray(ours != theirs)
    own = (ours >= _FIRST_OWN_ID) | (theirs >= _FIRST_OWN_ID)
    if own.any():
        packed = ours[own].astype(np.uint64) << np.uint64(32) | theirs[own]
        pairs, which = np.unique(packed, return_inverse=True)
        ids = (divmod(pair, 1 << 32) for pair in pairs.tolist())
        unequal[own] = np.array([sets[0].branches(a) != sets[1].branches(b) for a, b in ids])[which]
    return unequal


def _contradict(ours: Piece, theirs: Piece) -> Array:
    """Where both files cannot be right about one matrix, as against one knowing more."""
    not_markov = Verdict.not_markov.value
    return np.asarray(
        (ours["count"] > theirs["count_max"])
        | (theirs["count"] > ours["count_max"])
        | ((ours["verdict"] == not_markov) != (theirs["verdict"] == not_markov))
    )


def _first_index(box: Box, mask: Array) -> tuple[int, ...]:
    within = np.unravel_index(mask.argmax(), mask.shape)
    return tuple(cut.start + int(offset) for cut, offset in zip(box, within, strict=True))


def _position(result: Result, index: tuple[int, ...]) -> dict[str, str]:
    return {axis.name: axis.exact(i) for axis, i in zip(result.axes, index, strict=True)}
