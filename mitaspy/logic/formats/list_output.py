"""List-directed output, in gfortran's layout for 4-byte integers and 8-byte reals."""

from collections.abc import Sequence
from math import isfinite

from .base import FormatError, Value, check_size
from .edits import Edit
from .real_fields import real_field

# Both forms show 17 significant digits.
_FIXED = Edit("G", 0, width=25, digits=17, exponent_digits=3)
_EXPONENT = Edit("ES", 0, width=25, digits=16, exponent_digits=3)


def list_directed(values: Sequence[Value]) -> list[str]:
    """The records of one `WRITE (unit, *)`: always one, since gfortran does not wrap."""
    fields = []
    characters = 0
    after_text = False
    for value in values:
        is_text = isinstance(value, str)
        field = _field(value) if is_text and after_text else " " + _field(value)
        after_text = is_text
        characters += len(field)
        check_size(1, characters)
        fields.append(field)
    return ["".join(fields)]


def _field(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "T" if value else "F"
    if isinstance(value, int):
        if value.bit_length() > 1024:
            raise FormatError("an integer is too large to write")
        return f"{value:11d}"
    if not isfinite(value):
        return str(value).replace("inf", "Infinity").replace("nan", "NaN").rjust(_FIXED.width)
    return real_field(value, _FIXED if not value or 0.1 <= abs(value) < 1e17 else _EXPONENT, 0, "")
