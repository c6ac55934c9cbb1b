"""Fortran's operators on words. Integers are whole floats, which are exact up to 2**53."""

import math
import operator
from collections.abc import Callable
from typing import Any

from mitaspy.deck.cards import LARGEST_INTEGER


class Fault(Exception):
    """An error that stops the logic. Whoever runs the statement adds its card."""

    def __init__(self, message: str, code: str = "logic-fault", help: str = "") -> None:
        super().__init__(message)
        self.code, self.help = code, help


def as_fault(cause: Exception) -> Fault:
    """In the engineer's words, whatever Python's arithmetic called it."""
    if isinstance(cause, Fault):
        return cause
    if isinstance(cause, ZeroDivisionError):
        return Fault("division by zero")
    return Fault(
        "a result is too large to hold" if type(cause) in (OverflowError, ValueError) else str(cause)
    )


def fail(message: str) -> float:
    """Stands where the logic must not arrive."""
    raise Fault(message)


def whole(value: float) -> float:
    """Cuts off the fraction. An integer has no negative zero."""
    if not -LARGEST_INTEGER <= value <= LARGEST_INTEGER:
        raise Fault(f"{value:g} is too large for an integer")
    return float(int(value))


def power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except ValueError:
        raise no_power(base, exponent) from None


def no_power(base: float, exponent: float) -> Fault:
    return Fault(f"{base:g} cannot be raised to the power {exponent:g}")


def by_sign(value: float) -> int:
    """Which of an arithmetic IF's three labels to go to."""
    return (value >= 0) + (value > 0)


def trip_count(first: float, last: float, step: float) -> float:
    if not step:
        raise Fault("the step of this DO loop is zero")
    return max(0.0, whole((last - first + step) / step))


def _padded(compare: Callable[[str, str], bool]) -> Callable[[str, str], bool]:
    return lambda a, b: compare(a.ljust(len(b)), b.ljust(len(a)))


RELATIONS = {f".{name.upper()}.": getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}

# Where the operands' type changes the operation, it leads the key.
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": power,
    "integer*": lambda a, b: whole(a * b),
    "integer/": lambda a, b: whole(a / b),
    "integer**": lambda a, b: whole(power(a, b)),
    "//": operator.add,
    ".AND.": lambda a, b: bool(a and b),
    ".OR.": lambda a, b: bool(a or b),
    ".EQV.": lambda a, b: bool(a) == bool(b),
    ".NEQV.": lambda a, b: bool(a) != bool(b),
    **RELATIONS,
    **{f"character{name}": _padded(compare) for name, compare in RELATIONS.items()},
}
