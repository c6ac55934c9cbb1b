"""Numbers as programs print them and people type them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.tools.tables.headings import UNIT

PRINTED = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[EeDd][-+]?\d++)?"
_IS_PRINTED = re.compile(PRINTED)
_TYPED = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?P<digits>\d{1,3}(?P<group>[ ',.])\d{3}(?:(?P=group)\d{3})*+(?:(?!(?P=group))[.,]\d*+)?"
    rf"|\d++[.,]?\d*+|[.,]\d++)(?:[ED](?P<power>[-+]?\d++)|(?P<bare>(?<=\d{{3}})[-+]\d{{3}}))?(?: ?{UNIT})?",
    re.IGNORECASE,
)
_NEGATIVE = re.compile(r"\(([\d ,.']*[.,]\d++)\)|([\d,.]*\d)-")  # as a ledger shows one
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand to some and a unit to others
_OVERFLOW = re.compile(r"\*+|[-+]?(NAN|INF(INITY)?)|#(DIV/0|NUM|VALUE|REF)!|#{3,}", re.IGNORECASE)
_BLANK = frozenset(["", "-", "--", "---", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "null", "none"])


def _typed(cell: str) -> re.Match[str] | None:
    negative = _NEGATIVE.fullmatch(cell)
    return _TYPED.fullmatch(f"-{negative[1] or negative[2]}" if negative else cell)


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no reading."""
    return cell.lower() in _BLANK


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, or what a program prints for one that does not fit."""
    return bool(_IS_PRINTED.fullmatch(cell) or _typed(cell) or _OVERFLOW.fullmatch(cell))


def to_float(cell: str) -> float:
    """A printed number's value, or NaN."""
    return float(cell.upper().replace("D", "E")) if _IS_PRINTED.fullmatch(cell) else math.nan


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove to be in use."""
    typed = filter(None, map(_typed, cells))
    return {mark for number in typed if (mark := _own_mark(number))}


def _own_mark(number: re.Match[str]) -> str | None:
    """A number's decimal mark; empty if it has none, and None if it may be a thousands separator."""
    digits = number["digits"]
    if _EITHER.fullmatch(digits) and not number["power"]:
        return None
    marks = [character for character in digits if character in ".,"]
    return "" if not marks else marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]


def as_printed(cell: str, decimal: str | None) -> str | None:
    """A number with a decimal point, no grouping and no unit. Any other cell stays as it is.

    `decimal` is the mark of the cells around it. Where that is needed and unknown, the answer is None.
    """
    if not (number := _typed(cell)) or (number["bare"] and number["digits"].isdigit()):
        return cell
    mark = decimal if (own := _own_mark(number)) is None else own
    if mark is None:
        return None
    digits = "".join("." if c == mark else c for c in number["digits"] if c.isdigit() or c == mark)
    power = number["power"] or number["bare"]  # Fortran drops the E before three digits
    return number["sign"] + digits + (f"E{power}" if power else "")


def last_digits(cells: Sequence[str]) -> FloatArray:
    """The value of one in each number's last digit; 0 for a cell that holds none.

    A spreadsheet drops final zeros, so a cell has the decimals of the longest that is written like it,
    as far as that gives it no more significant digits than any cell has.
    """
    parts = [(c.upper() if _IS_PRINTED.fullmatch(c) else "").replace("D", "E").partition("E") for c in cells]
    decimals: dict[str, int] = {}
    longest = 0
    for digits, mark, _ in parts:
        decimals[mark] = max(decimals.get(mark, 0), len(digits.partition(".")[2]))
        longest = max(longest, len(digits.replace(".", "").lstrip("+-0")))
    units = []
    for digits, mark, exponent in parts:
        whole, _, fraction = digits.lstrip("+-0").partition(".")
        places = max(len(fraction), min(decimals[mark], longest - len(whole))) if whole else decimals[mark]
        units.append(10.0 ** min(int(exponent[:5] or 0) - places, 300) if digits else 0.0)
    return np.array(units)
