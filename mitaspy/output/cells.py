"""Rows of cells, for a CSV file or a terminal."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

from mitaspy.diagnostics import printable
from mitaspy.patterns import regex

_NUMBER = regex(r"[-+]?[0-9.,]+(e[-+]?[0-9]+)?( %)?|", re.IGNORECASE)
_FORMULA = regex(r'(^|;)(?=[\s"]*+[-=+@])')
_UNDECODED = regex("[\udc80-\udcff]")  # the bytes of a file's name that are not UTF-8


def csv_row(cells: Iterable[object]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it.

    That holds after a semicolon too, where much of Europe's spreadsheets split a line.
    """
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_harmless, cells))
    return line.getvalue()


def _harmless(cell: object) -> object:
    if isinstance(cell, str):
        cell = _UNDECODED.sub(lambda byte: f"\\x{ord(byte[0]) & 0xFF:02x}", cell)
        return printable(_FORMULA.sub(r"\1'", cell))
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Columns under the first row, with those of numbers set to the right."""
    columns = []
    for column in zip(*rows, strict=True):
        width = max(map(len, column))
        is_numeric = all(_NUMBER.fullmatch(cell) for cell in column[1:])
        columns.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in column])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
