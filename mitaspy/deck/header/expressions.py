"""The expressions of a HEADER deck's data blocks, and their values."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import NamedTuple


class Reference(NamedTuple):
    """A register, a control constant, or a value of the model such as PANEL.T10."""

    name: str


class Operation(NamedTuple):
    """An operator or a function of OPERATIONS, or `?` with a condition and its two choices."""

    operator: str
    operands: "tuple[Expression, ...]"


Expression = float | Reference | Operation


def least(*values: float) -> float:
    """The smallest value above zero, or zero if there is none."""
    return min((value for value in values if value > 0), default=0.0)


OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "LEAST": least,
}
# The functions that a deck may name, as Fortran names them, each with the count of its arguments.
FUNCTIONS: dict[str, tuple[Callable[..., float], int | None]] = {
    **{
        name: (getattr(math, name.lower()), 1)
        for name in ("SQRT", "EXP", "LOG", "LOG10", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
    },
    **{name: (getattr(math, name.lower()), 1) for name in ("SINH", "COSH", "TANH")},
    "ATAN2": (math.atan2, 2),
    "ABS": (abs, 1),
    "AINT": (math.trunc, 1),
    "ANINT": (lambda x: math.trunc(x + math.copysign(0.5, x)), 1),
    "MOD": (math.fmod, 2),
    "SIGN": (lambda a, b: abs(a) if b >= 0 else -abs(a), 2),
    "MIN": (min, None),
    "MAX": (max, None),
}
FUNCTION_NAMES = {"LN": "LOG", "INT": "AINT", "NINT": "ANINT"}  # a deck's names, where they differ


def evaluate(expression: Expression, look_up: Callable[[str], float]) -> float:
    """Raises ArithmeticError or ValueError if it has no finite value."""
    if isinstance(expression, Reference):
        return look_up(expression.name)
    if not isinstance(expression, Operation):
        return expression
    name, operands = expression
    if name == "?":
        return evaluate(operands[1 if evaluate(operands[0], look_up) else 2], look_up)
    function = OPERATIONS.get(name) or FUNCTIONS[name][0]
    if not math.isfinite(value := float(function(*[evaluate(each, look_up) for each in operands]))):
        raise OverflowError
    return value


def references(expression: Expression) -> Iterator[str]:
    waiting = [expression]
    while waiting:
        if isinstance(part := waiting.pop(), Reference):
            yield part.name
        elif isinstance(part, Operation):
            waiting += part.operands


def combined(sign: str, left: Expression, right: Expression) -> Expression:
    """Their sum, product or quotient, worked out at once if both are numbers and it is finite."""
    if right == (0.0 if sign == "+" else 1.0):
        return left
    is_known = isinstance(left, float) and isinstance(right, float) and right != 0
    if is_known and math.isfinite(value := OPERATIONS[sign](left, right)):
        return value
    return Operation(sign, (left, right))
