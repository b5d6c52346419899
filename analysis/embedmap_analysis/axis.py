"""An axis of a grid. Positions come from its specification, since the stored ones are rounded."""

import re
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction

from .expression import WIDE, evaluate

# Longer numbers are passed on as typed, rather than spelt out in thousands of digits.
_RATIONAL = re.compile(
    r"[-+]?(\d{1,99}/\d{1,99}|(\d{1,99}\.?|\d{0,99}\.\d{1,99})([eE][-+]?\d\d?)?)"
)


@dataclass(frozen=True)
class Axis:
    name: str
    length: int
    first: Decimal
    last: Decimal
    spec: str  # LO:HI:N or LO:HI:N:log; empty where the axis only counts from 0

    @classmethod
    def from_file(cls, name: str, spec: str, length: int, ends: tuple[float, float]) -> "Axis":
        typed = [evaluate(end) for end in spec.split(":")[:2]] if ":" in spec else [None, None]
        first, last = (
            Decimal(stored) if value is None else value
            for value, stored in zip(typed, ends, strict=True)
        )
        return cls(name, length, first, last if length > 1 else first, spec if ":" in spec else "")

    @property
    def is_log(self) -> bool:
        return self.spec.endswith(":log")

    def value(self, index: int) -> Decimal:
        if index in (0, self.length - 1):
            return self.last if index else self.first
        with localcontext(WIDE):
            if self.is_log:
                return self.first * (self.last / self.first) ** (Decimal(index) / (self.length - 1))
            steps = self.length - 1
            return (self.first * (steps - index) + self.last * index) / steps

    def locate(self, value: Decimal) -> float:
        """The fractional index of a value, which is infinite if the axis does not lead there."""
        with localcontext(WIDE):
            if self.first == self.last:
                is_there = abs(value - self.first) <= abs(value) * Decimal("1e-12")
                return 0.0 if is_there else float("inf")
            if not self.is_log:
                return float((value - self.first) / (self.last - self.first) * (self.length - 1))
            if value * self.first <= 0:
                return float("inf") if abs(self.last) < abs(self.first) else float("-inf")
            share = (value / self.first).ln() / (self.last / self.first).ln()
            return float(share * (self.length - 1))

    def exact(self, index: int) -> str:
        """The position at which a point was judged, in embedmap's syntax."""
        if not self.spec:
            return str(index)
        low, high = self.spec.split(":")[:2]
        if index in (0, self.length - 1):
            return high if index else low
        share = Fraction(index, self.length - 1)
        if self.is_log:
            return f"({low})*(({high})/({low}))^({share})"
        if _RATIONAL.fullmatch(low) and _RATIONAL.fullmatch(high):
            return str(Fraction(low) + (Fraction(high) - Fraction(low)) * share)
        return f"({low})+(({high})-({low}))*{share}"

    def rounded(self, index: int) -> str:
        """The position for people to read."""
        return short_decimal(self.value(index), 6) if self.spec else str(index)


def short_decimal(value: Decimal, digits: int) -> str:
    with localcontext(WIDE) as context:
        context.prec = digits
        value = value.normalize()
    return f"{value:f}" if -5 < value.adjusted() < 7 else f"{value:e}"
