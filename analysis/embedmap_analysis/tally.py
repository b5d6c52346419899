"""Counting in arrays of outcomes."""

import math
from collections import Counter

import numpy as np

from .grid import Piece
from .result import Array, Verdict


def histogram(values: Array) -> Counter[int]:
    """How often each integer occurs. Maps have long runs, so those are counted whole."""
    values = values.ravel()
    if values.size == 0:
        return Counter()
    starts = run_starts(values)
    distinct, which = np.unique(values[starts], return_inverse=True)
    totals = np.bincount(which, np.diff(starts, append=values.size)).astype(np.int64)
    return Counter(dict(zip(distinct.tolist(), totals.tolist(), strict=True)))


def run_starts(values: Array) -> Array:
    return np.concatenate(([0], np.flatnonzero(values[1:] != values[:-1]) + 1))


def is_bracket(piece: Piece) -> Array:
    """Where a generator is proved, but more branches may hold one than were counted."""
    return np.asarray(
        (piece["verdict"] == Verdict.embeddable.value) & (piece["count"] < piece["count_max"])
    )


def is_below_doubles(piece: Piece) -> Array:
    """The thresholds that are stored as 0 because no double is small enough."""
    lower, upper = piece["lower"], piece["upper"]
    return np.asarray((lower < upper) & (np.maximum(-lower, upper) <= math.ulp(0)))
