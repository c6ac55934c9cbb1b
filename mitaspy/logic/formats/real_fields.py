"""A real number as an F, E, ES, D or G field."""

from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, repeat
from math import inf, isfinite, isnan
from operator import mul

from .base import FormatError, Value
from .edits import Edit


def real_field(value: float, edit: Edit, scale: int, plus: str) -> str:
    """`scale` is the P factor in force; `plus` is the sign of a positive number, "+" or ""."""
    if not isfinite(value):
        return _not_finite(value, edit.width, plus)
    sign = "-" if value < 0 else plus
    size = abs(value)
    if edit.code == "F":
        number = _fixed(size, edit.digits, scale)
        return _fit(sign if number.strip("0.") else plus, number, edit.width)  # Fortran 77 writes no -0.0
    if edit.code == "G" and (decimals := _general_decimals(size, edit.digits)) is not None:
        blanks = min(edit.exponent_digits + 2 if edit.exponent_digits else 4, edit.width - 1)
        field = _fit(sign, _fixed(size, decimals, 0), edit.width - blanks)
        return field.ljust(edit.width, "*" if field[0] == "*" else " ")
    scale = 1 if edit.code == "ES" else scale
    number = _with_exponent(size, edit, scale)
    return _fit(sign, number, edit.width, keep_zero=scale > 0) if number else "*" * edit.width


def usual_real_field(edit: Edit, scale: int, general: Callable[[Value], str]) -> Callable[[Value], str]:
    """A quick writer of the reals that fit their field with room to spare. The rest go to `general`."""
    width, digits = edit.width, edit.digits
    fixed, unit = f"%#{width}.{digits}f", 10.0**-digits

    def fixed_form(value: Value) -> str:
        if isinstance(value, float) and (0 <= value < inf or -inf < value <= -unit):
            field = fixed % (value + 0.0)
            if len(field) == width:
                return field
        return general(value)

    if edit.code == "F":
        return general if scale else fixed_form
    if edit.exponent_digits or not 1 < digits <= width - 6 or (scale not in (0, 1) and edit.code != "ES"):
        return general
    leads = scale == 1 or edit.code == "ES"
    scientific, exponents = f"%.{digits - (not leads)}e", _exponents("D" if edit.code == "D" else "E", leads)
    positive, negative = ("", "-") if leads else ("0.", "-0." if digits < width - 6 else "-.")
    room = width - digits - (6 if leads else 4)
    positive, negative = positive.rjust(room), negative.rjust(room)
    bounds, top = _decade_bounds(digits) if edit.code == "G" else ((inf,), inf)  # of the fixed form
    forms = [f"%#{width - 4}.{digits + 1 - decade}f    " for decade in range(len(bounds) + 1)]
    least, zero, rest = bounds[0], general(0.0), slice(1 if leads else 2, -4)

    def exponent_or_fixed_form(value: Value) -> str:
        if type(value) is not float:
            return general(value)
        if not value:
            return zero
        sign, size = (positive, value) if value > 0.0 else (negative, -value)
        if size >= least and top - size > 0.5:
            field = forms[bisect_right(bounds, size)] % value
        elif 1e-98 < size < 1e98:
            text = scientific % size
            field = f"{sign}{text[0]}{text[rest]}{exponents[text[-3:]]}"
        else:
            return general(value)
        return field if len(field) == width else general(value)

    return exponent_or_fixed_form


@lru_cache(maxsize=4)
def _exponents(letter: str, leads: bool) -> dict[str, str]:
    """Fortran's exponent for each of C's, which goes with one leading digit."""
    return {f"{power:+03d}": f"{letter}{power + (not leads):+03d}" for power in range(-99, 99)}


def _fit(sign: str, number: str, width: int, keep_zero: bool = False) -> str:
    """Right-justify, giving up the zero before the point if there is no room for it."""
    if len(sign) + len(number) > width and number.startswith("0.") and number != "0." and not keep_zero:
        number = number[1:]
    field = sign + number
    return "*" * width if 0 < width < len(field) else field.rjust(width)


def _fixed(size: float, decimals: int, scale: int) -> str:
    if not scale:
        return f"{size:#.{decimals}f}"
    # Multiplying the float by a power of ten would round twice, so work in integers.
    numerator, denominator = size.as_integer_ratio()
    numerator *= 10 ** max(decimals + scale, 0)
    denominator *= 10 ** max(-decimals - scale, 0)
    units, rest = divmod(numerator, denominator)
    if 2 * rest + units % 2 > denominator:  # ties go to the even digit
        units += 1
    digits = str(units).zfill(decimals + 1)
    point = len(digits) - decimals
    return f"{digits[:point]}.{digits[point:]}"


def _with_exponent(size: float, edit: Edit, scale: int) -> str:
    """The unsigned number, or "" if its exponent does not fit."""
    if not -edit.digits < scale < edit.digits + 2:
        raise FormatError(f"{edit.text} cannot be used with the scale factor {scale}P", edit.offset)
    significant = edit.digits + min(scale, 1)
    mantissa, _, power = f"{size:.{significant - 1}e}".partition("e")
    digits = mantissa.replace(".", "")
    mantissa = f"{digits[:scale]}.{digits[scale:]}" if scale > 0 else f"0.{'0' * -scale}{digits}"
    exponent = int(power) + 1 - scale if size else 0
    places = edit.exponent_digits or 2
    suffix = f"{exponent:+0{places + 1}d}"
    if len(suffix) == places + 1:
        return mantissa + ("D" if edit.code == "D" else "E") + suffix
    return "" if edit.exponent_digits else mantissa + suffix  # a third digit displaces the letter


def _general_decimals(size: float, digits: int) -> int | None:
    """The decimals with which G writes `size` in fixed form, or None if it needs an exponent."""
    if not digits:
        return None
    if not size:
        return digits - 1
    bounds, top = _decade_bounds(digits)
    if size < bounds[0] or top - size <= 0.5:
        return None
    return digits + 1 - bisect_right(bounds, size)


@lru_cache(maxsize=32)
def _decade_bounds(digits: int) -> tuple[tuple[float, ...], float]:
    """The least sizes that round to 0.1, 1, 10 …, and 10**digits.

    They are worked in floating point so that a borderline value such as 9.995 falls as in gfortran.
    """
    *powers, top = accumulate(repeat(10.0, digits), mul, initial=1.0)
    shrink = 1 - 0.5 / top
    return tuple(power * shrink for power in (0.1, *powers)), top


def _not_finite(value: float, width: int, plus: str) -> str:
    if isnan(value):
        spellings = ["NaN"]
    elif not width:
        spellings = ["-Inf" if value < 0 else plus + "Inf"]
    elif value < 0:
        spellings = ["-Infinity", "-Inf"]
    else:
        spellings = [plus + "Infinity", plus + "Inf", "Inf"]
    return next((text.rjust(width) for text in spellings if not width or len(text) <= width), "*" * width)
