"""The text of one input field as a value."""

import re
from math import isinf

from .base import MAX_INTEGER, FormatError, quoted

# Left as text for the cache in `re`, so that a run that reads nothing never compiles them.
_INTEGER = r"([+-]?)([0-9]+)"
_REAL = r"(?ai)([+-]?)([0-9]*+)(?:\.([0-9]*+))?(?:(?:[EDQ]|(?=[+-]))([+-]?)([0-9]+))?"
_NOT_FINITE = r"(?ai)[+-]?(?:INF|INFINITY|NAN)"


def without_blanks(field: str, as_zeros: bool) -> str:
    """A numeric field with its blanks dropped, or read as zeros where a digit could stand."""
    if as_zeros:
        field = re.sub(r"(?<=[EDQedq]) +", "", field.lstrip(" ")).replace(" ", "0")
    return field.replace(" ", "") or "0"


def with_a_digit(field: str) -> str:
    """A real field with no digits before its exponent, such as `.` or `-E2`, is zero."""
    return "0" if re.fullmatch(r"(?i)[+-]?\.?([EDQ][+-]?[0-9]+|(?<=[-+.])[+-][0-9]+)?", field) else field


def parse_integer(field: str) -> int:
    match = re.fullmatch(_INTEGER, field)
    if not match:
        raise FormatError(f"{quoted(field)} is not an integer")
    size = _capped(match[2])
    if size > MAX_INTEGER:
        raise FormatError(f"the integer {quoted(field)} is too large")
    return -size if match[1] == "-" else size


def parse_real(field: str, decimals: int = 0, scale: int = 0) -> float:
    """`decimals` applies only to a field with no point, and `scale` only to one with no exponent."""
    match = re.fullmatch(_REAL, field)
    if not match or not (match[2] or match[3]):
        if re.fullmatch(_NOT_FINITE, field):
            return float(field)
        raise FormatError(f"{quoted(field)} is not a number")
    sign, whole, fraction, exponent_sign, exponent = match.groups()
    power = -scale if exponent is None else _capped(exponent) * (-1 if exponent_sign == "-" else 1)
    if fraction is None:
        power -= decimals
    value = float(f"{sign}{whole}.{fraction or ''}e{power}")
    if isinf(value):
        raise FormatError(f"the number {quoted(field)} is too large")
    return value


def parse_logical(field: str) -> bool:
    letter = field.lstrip(" ").removeprefix(".")[:1]
    if letter not in ("T", "t", "F", "f"):
        raise FormatError(f"{quoted(field)} is not a logical value (T or F)")
    return letter in ("T", "t")


def _capped(digits: str) -> int:
    """The number, or one above MAX_INTEGER if it is longer: int() refuses very long text."""
    return int(digits.lstrip("0")[:20] or "0")
