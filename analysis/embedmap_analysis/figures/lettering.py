"""Names and numbers for figures. Only known symbols are typeset; all else stays text."""

import re
from decimal import Decimal
from pathlib import PurePath

from ..axis import short_decimal
from ..errors import printable
from ..grid import Grid
from ..logarithms import base_name, is_ln, ln_name, sign_of
from ..result import Result

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega"
)
_SYMBOL = re.compile(rf"(?:({_GREEK})|([A-Za-z]))_?([0-9]*)")
_LONGEST = 48
_TITLE_LINE = 5  # settings


def plain(text: str) -> str:
    """Text that Matplotlib shows as it is."""
    text = printable(text)
    if len(text) > _LONGEST:
        text = text[: _LONGEST - 1] + "…"
    return text.replace("$", r"\$")


def minus(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")


def symbol(name: str) -> str:
    match = _SYMBOL.fullmatch(name)
    if not match:
        return plain(name) + " " * name.endswith("\\")  # lest it escape a dollar that follows
    greek, latin, digits = match.groups()
    return "$" + (latin or "\\" + greek) + (f"_{{{digits}}}" if digits else "") + "$"


def quantity(result: Result, name: str) -> str:
    """A parameter as typed, with ln_x as ln x or ln(-x)."""
    if not is_ln(name):
        return symbol(name)
    base = base_name(name)
    return f"ln(−{symbol(base)})" if sign_of(result, base) < 0 else f"ln {symbol(base)}"


def number(value: Decimal, digits: int) -> str:
    if value == 0 or -3 < value.adjusted() < 6:
        return minus(short_decimal(value, digits))
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    factor = mantissa[:-1] if mantissa in ("1", "-1") else rf"{mantissa}{{\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"


def title(grid: Grid) -> str:
    result = grid.result
    values = grid.settings()
    typed = {*values, *result.drawn, *(axis.name for axis in result.axes), result.parameter}
    settings = []
    for name, value in values.items():
        base = name.removeprefix("sign_")
        if base == name or ln_name(base) not in typed:
            shown = value if name == "file" else minus(value)
            settings.append(f"{quantity(result, name)} = {plain(shown)}")
        elif ln_name(base) not in values:
            settings.append(f"{symbol(base)} {'<' if sign_of(result, base) < 0 else '>'} 0")
    words = [plain(PurePath(result.family).name.removesuffix(".family")), *settings]
    starts = range(0, len(words), _TITLE_LINE)
    return ",\n".join(",  ".join(words[start : start + _TITLE_LINE]) for start in starts)
