"""Where a parameter's values lie on the page, and its ticks.

Geometric axes are drawn in the logarithm of their values, with ticks made here, because their
values can be negative. The same ticks show x opposite ln x, where x is far below any double.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..axis import Axis
from ..expression import WIDE
from ..grid import Grid
from ..logarithms import Conversion, base_name, is_ln, sign_of
from ..result import Array, Result
from . import lettering


@dataclass(frozen=True)
class Scale:
    result: Result
    axis: Axis
    indices: range

    @classmethod
    def of(cls, grid: Grid, dimension: int) -> "Scale":
        return cls(grid.result, grid.result.axes[dimension], grid.ranges[dimension])

    @classmethod
    def spanning(cls, result: Result, name: str, values: Array) -> "Scale":
        """A scale with room for these finite values, geometric if they span many decades."""
        low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
        small, large = sorted((abs(low), abs(high)))
        is_log = np.sign(low) == np.sign(high) and large > 1e3 * small and not is_ln(name)
        if low == high:
            low, high = low - (large or 1) / 10, high + (large or 1) / 10
        spec = f"{low}:{high}:11" + ":log" * bool(is_log)
        return cls(
            result, Axis(name, 11, Decimal(float(low)), Decimal(float(high)), spec), range(11)
        )

    @property
    def _sign(self) -> int:
        return -1 if self.axis.first < 0 else 1

    def _ideal(self, value: Decimal) -> float:
        if not self.axis.is_log:
            return float(value)
        return self._sign * float(WIDE.log10(value.copy_abs()))

    @property
    def _is_resolved(self) -> bool:
        """Whether doubles tell the ends apart. If not, the page shows indices."""
        first, last = (self._ideal(self.axis.value(self.indices[i])) for i in (0, -1))
        return 1e-12 * abs(first) + 1e-250 < abs(last - first) < 1e250

    def at(self, indices: Array) -> Array:
        """The places of indices, which may be fractional."""
        if not self._is_resolved:
            return indices
        first, last = self._ideal(self.axis.first), self._ideal(self.axis.last)
        places = first + (last - first) / (self.axis.length - 1) * indices
        # Rounding must not turn a point at zero into a tiny number.
        return np.where(abs(places) < 1e-15 * abs(first), 0, places)

    def place(self, name: str, values: Array) -> Array:
        """The places of values of this parameter, named as x or ln_x; NaN where there is none."""
        conversion = Conversion.onto(self.result, name, self.axis)
        with np.errstate(all="ignore"):
            if conversion.exponentiates and self.axis.is_log:  # x itself may be below any double
                return self._sign * values / math.log(10)
            values = conversion.of_doubles(values)
            if not self._is_resolved:
                return np.full(values.shape, np.nan)
            places = self._sign * np.log10(self._sign * values) if self.axis.is_log else values
        return np.where(np.isfinite(places), places, np.nan)

    def natural(self, place: float) -> Decimal:
        """The value at a place, as x even if the axis is ln_x."""
        if not self._is_resolved:
            value = self.axis.value(round(place))
        elif self.axis.is_log:
            value = WIDE.multiply(self._sign, WIDE.power(10, Decimal(self._sign * place)))
        else:
            value = Decimal(place)
        return Conversion.to_base(self.result, self.axis.name).of_decimal(value)

    @property
    def limits(self) -> tuple[float, float]:
        """The outer edges of the first and last points, ascending."""
        edges = self.at(np.array([self.indices.start - 0.5, self.indices.stop - 0.5]))
        return float(edges.min()), float(edges.max())

    def label(self, axes: Axes, side: str, with_values: bool = True) -> None:
        """Sets up the x or y axis. Opposite ln x it shows x itself, unless told not to."""
        low, high = self.limits
        axes.set(**{f"{side}lim": (low, high)})
        ruler = axes.xaxis if side == "x" else axes.yaxis
        if not self._is_resolved:
            ruler.set_label_text(
                "index along " + lettering.plain(f"{self.axis.name}={self.axis.spec}")
            )
            ruler.set_major_locator(MaxNLocator(integer=True))
            return
        ruler.set_label_text(lettering.quantity(self.result, self.axis.name))
        if self.axis.is_log:
            places, labels = _decade_ticks(self._sign * low, self._sign * high, self._sign)
            ruler.set_ticks([self._sign * place for place in places], labels)
            return
        ruler.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        ruler.get_major_formatter().set_useMathText(True)
        ruler.get_major_formatter().set_powerlimits((-3, 5))
        base = base_name(self.axis.name)
        if with_values and is_ln(self.axis.name) and max(-low, high) < 1e15:
            decade = math.log(10)
            places, labels = _decade_ticks(low / decade, high / decade, sign_of(self.result, base))
            opposite = axes.secondary_xaxis("top") if side == "x" else axes.secondary_yaxis("right")
            opposite.set_ticks([place * decade for place in places], labels)
            if side == "x":
                opposite.set_xlabel(lettering.symbol(base))
            else:
                upright = lettering.symbol(base).startswith("$")
                opposite.set_ylabel(
                    lettering.symbol(base), rotation=0 if upright else 90, labelpad=8
                )


def _decade_ticks(start: float, end: float, sign: int) -> tuple[list[float], list[str]]:
    """Round numbers between two powers of ten: their log10, and their labels."""
    low, high = sorted((start, end))
    if high - low >= 2.5:
        powers = MaxNLocator(7, integer=True, steps=[1, 2, 3, 4, 5, 10]).tick_values(low, high)
        places = [float(power) for power in powers if low <= power <= high]
        return places, [f"${'-' * (sign < 0)}10^{{{round(place)}}}$" for place in places]
    power = math.floor(low)
    if high - low >= 0.8:
        factors = [lead * 10.0**shift for shift in range(4) for lead in (1, 3)]
    else:
        factors = MaxNLocator(4).tick_values(10 ** (low - power), 10 ** (high - power)).tolist()
    factors = [f for f in factors if f > 0 and low <= power + math.log10(f) <= high]
    return (
        [power + math.log10(factor) for factor in factors],
        [lettering.number(WIDE.scaleb(Decimal(sign * factor), power), 13) for factor in factors],
    )
