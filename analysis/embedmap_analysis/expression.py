"""The value of a number as typed for embedmap, in decimals that reach far below doubles."""

import ast
import math
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

WIDE = Context(prec=60, Emin=MIN_EMIN, Emax=MAX_EMAX)

_PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494")
_OPERATORS: dict[type, Callable[[Decimal, Decimal], Decimal]] = {
    ast.Add: WIDE.add,
    ast.Sub: WIDE.subtract,
    ast.Mult: WIDE.multiply,
    ast.Div: WIDE.divide,
    ast.Pow: WIDE.power,
}
_FUNCTIONS: dict[str, Callable[[Decimal], Decimal]] = {
    "exp": WIDE.exp,
    "log": WIDE.ln,
    "sqrt": WIDE.sqrt,
    "sin": lambda angle: Decimal(math.sin(angle)),
    "cos": lambda angle: Decimal(math.cos(angle)),
}


def evaluate(text: str) -> Decimal | None:
    """The value, near enough to find a point or to draw it; None unless it is a finite number."""
    source = text.strip().replace("^", "**")
    try:
        value = _value(ast.parse(source, mode="eval").body, source)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        return None
    return value if value.is_finite() else None


def _value(node: ast.expr, source: str) -> Decimal:
    match node:
        case ast.Constant():
            return Decimal(ast.get_source_segment(source, node) or "")
        case ast.Name("pi"):
            return _PI
        case ast.UnaryOp(ast.UAdd(), operand):
            return _value(operand, source)
        case ast.UnaryOp(ast.USub(), operand):
            return _value(operand, source).copy_negate()
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, source), _value(right, source))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, source))
    raise ValueError(source)
