"""A parameter x may be given as ln_x, with its sign in sign_x: the names, and the conversion."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from .axis import Axis
from .expression import WIDE, evaluate
from .result import Array, Result

_LARGEST_LOGARITHM = Decimal("1e17")  # of a number that decimals can hold


def ln_name(name: str) -> str:
    return f"ln_{name}"


def base_name(name: str) -> str:
    """x, for x and for ln_x."""
    return name.removeprefix("ln_")


def is_ln(name: str) -> bool:
    return name != base_name(name)


def sign_of(result: Result, name: str) -> int:
    """The sign of a parameter that was given as ln_NAME."""
    return -1 if (evaluate(result.fixed.get(f"sign_{name}", "1")) or 1) < 0 else 1


def find_axis(axes: Sequence[Axis], name: str) -> int | None:
    """The dimension of a parameter, which may be named as x or as ln_x."""
    names = [axis.name for axis in axes]
    spellings = (name, ln_name(name), base_name(name))
    return next((names.index(spelling) for spelling in spellings if spelling in names), None)


@dataclass(frozen=True)
class Conversion:
    """From values of `source` to values of `target`, which are the same name, or x and ln_x."""

    source: str
    target: str
    sign: int  # of x

    @classmethod
    def onto(cls, result: Result, name: str, axis: Axis) -> "Conversion":
        """An axis of x shows the sign itself; one of ln_x leaves it to sign_x."""
        if axis.name == ln_name(name):
            return cls(name, axis.name, sign_of(result, name))
        return cls(name, axis.name, -1 if max(axis.first, axis.last) <= 0 else 1)

    @classmethod
    def to_base(cls, result: Result, name: str) -> "Conversion":
        return cls(name, base_name(name), sign_of(result, base_name(name)))

    @property
    def takes_logarithm(self) -> bool:
        return self.target == ln_name(self.source)

    @property
    def exponentiates(self) -> bool:
        return self.source == ln_name(self.target)

    def of_decimal(self, value: Decimal) -> Decimal:
        if self.takes_logarithm:
            return WIDE.ln(value.copy_abs())
        if self.exponentiates:
            return WIDE.multiply(self.sign, WIDE.exp(min(value, _LARGEST_LOGARITHM)))
        return value

    def of_doubles(self, values: Array) -> Array:
        """NaN where x has the other sign."""
        if self.takes_logarithm:
            return np.asarray(np.log(self.sign * values))
        return np.asarray(self.sign * np.exp(values)) if self.exponentiates else values
