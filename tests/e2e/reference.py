"""Closed forms and precise logarithms, independent of the program."""

from fractions import Fraction

import mpmath
import numpy as np

NOT_MARKOV, NOT_EMBEDDABLE, EMBEDDABLE, BOUNDARY, UNDECIDED = range(5)


def windings_within(reach, positive):
    """Signed windings n of the right parity with |n| pi <= reach; 0 counts if positive."""
    turns = np.floor(reach / np.pi)
    return np.where(positive, 2 * np.floor(turns / 2) + 1, 2 * np.floor((turns + 1) / 2))


def mdelta_count(ln_delta, sign):
    return windings_within(-ln_delta / np.sqrt(3), sign < 0)


def equal_input_slope(p):
    r = 1 / np.asarray(p, dtype=float)
    total, largest = r.sum(axis=0), r.max(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        balanced = total / np.sqrt(total**2 - 2 * (r**2).sum(axis=0))
    return np.where(2 * largest < total, balanced, np.sqrt(largest - 1))


def equal_input_count(ln_lambda, sign, p):
    return windings_within(-ln_lambda / equal_input_slope(p), sign > 0)


def d4_count(ln_x, ln_y, sign_y):
    """For x > 0 and y other than x."""
    return np.where(2 * ln_y > ln_x, 0, windings_within(-ln_x / 2, sign_y > 0))


def exact_rows(matrix):
    """As fractions, with the diagonal completing each row."""
    rows = [[Fraction(x) for x in row] for row in matrix]
    for i, row in enumerate(rows):
        row[i] += 1 - sum(row)
    return rows


def precise_logarithm(rows):
    with mpmath.workdps(80):
        matrix = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in r] for r in rows])
        values, vectors = mpmath.eig(matrix)
        logarithm = vectors * mpmath.diag([mpmath.log(v) for v in values]) * vectors**-1
        return logarithm.apply(mpmath.re).tolist()


def least_rate(logarithm):
    logarithm = np.array(logarithm)
    return logarithm[~np.eye(len(logarithm), dtype=bool)].min()


def assert_counts(result, expected, markov=True):
    expected = np.where(markov, expected, 0)
    verdicts = np.where(markov, np.where(expected > 0, EMBEDDABLE, NOT_EMBEDDABLE), NOT_MARKOV)
    np.testing.assert_array_equal(result["count"], expected)
    np.testing.assert_array_equal(result["count_max"], expected)
    np.testing.assert_array_equal(result["verdict"], verdicts)
    assert (result["margin"][verdicts == EMBEDDABLE] >= 0).all()
    assert not (result["margin"][verdicts != EMBEDDABLE] >= 0).any()


def assert_same_outcomes(result, other):
    for name in ("verdict", "count", "count_max", "reason", "flags", "branch_set"):
        np.testing.assert_array_equal(result[name], other[name], err_msg=name)
