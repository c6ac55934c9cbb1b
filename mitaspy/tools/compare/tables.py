"""Reads a result as a table: our CSV, a printer listing, or any plain table of numbers."""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.encodings import decode
from mitaspy.diagnostics import DeckError, Span, error

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ED][-+]?\d++)?"
_IS_NUMBER = re.compile(rf"({_NUMBER}|\*+|NAN|[-+]?INF(INITY)?|)", re.IGNORECASE)
_HEADING = re.compile(rf"^[01\f]? *+TIME= *+({_NUMBER})", re.MULTILINE)
_TEMPERATURE = re.compile(rf"(?<![A-Z0-9])T *+(\d++) *+= *+({_NUMBER}|\*+|NaN|[-+]?Inf)")
_TPRINT_ROW = re.compile(r"^[01\f]? *+T *+\d++ *+=[^\n]*", re.MULTILINE)
_RUN_TOGETHER = re.compile(r"(?<=[\d.])(?=-[\d.])")
_NODE = re.compile(r"(?:T|NODE)[ _(]*0*(\d+)\)?", re.IGNORECASE)
_FULL_PRECISION = 12  # digits


class ResultTable(NamedTuple):
    """A table of results. The first column is the time, or whatever else the rows go by."""

    name: str
    headings: list[str]  # a node's is T and its number; empty if the file gives none
    values: FloatArray  # NaN where a cell holds stars or nothing
    units: FloatArray  # of each cell's last printed digit, or 0 at full precision
    is_listing: bool = False


def is_node(heading: str) -> bool:
    return heading[:1] == "T" and heading[1:].isdigit()


def read_table(path: Path) -> ResultTable:
    try:
        data = path.read_bytes()
    except OSError as cause:
        message = f"cannot read {path}: {cause.strerror}"
        raise DeckError(error("unreadable", message, Span(str(path)))) from None
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n").replace("−", "-")
    if data.endswith(b"\n") and len(data.rstrip().splitlines()) == 1:  # one line, and not a tape's records
        text = text.replace("\n", "")
    table = _listing(str(path), text) if _HEADING.search(text) else None
    return table or _plain(str(path), text.replace("\xa0", " "))


def _value(cell: str) -> float:
    try:
        return float(cell.upper().replace("D", "E"))
    except ValueError:
        return math.nan


def _is_value(cell: str) -> bool:
    return math.isfinite(_value(cell))


def _listing(name: str, text: str) -> ResultTable | None:
    """A row for each TPRINT. Page headings may fall anywhere in one."""
    pieces = _HEADING.split(text)
    rows: list[tuple[float, dict[str, float]]] = []
    for time, body in zip(pieces[1::2], pieces[2::2], strict=True):
        row: dict[str, float] = {}
        for node, value in _TEMPERATURE.findall(" ".join(_TPRINT_ROW.findall(body))):
            if not row or f"T{node}" in row:
                rows.append((_value(time), row := {}))
            row[f"T{node}"] = _value(value)
    if not rows:
        return None
    headings = list(dict.fromkeys(heading for _, row in rows for heading in row))
    if len(rows) > 1 and len(rows[-1][1]) < len(rows[-2][1]):
        rows.pop()  # the listing stops in the middle of it
    values = np.array([[time, *(row.get(heading, math.nan) for heading in headings)] for time, row in rows])
    return ResultTable(name, ["time", *headings], values, np.zeros(values.shape), is_listing=True)


def _cells(line: str) -> list[str]:
    if ";" in line or ("\t" in line and "," in line and "." not in line):  # then a comma is a decimal point
        return [cell.strip(' "').replace(",", ".") for cell in re.split("[;\t]", line)]
    if "," in line:
        return [cell.strip() for cell in (next(csv.reader([line])) if '"' in line else line.split(","))]
    return (
        [cell.strip() for cell in line.split("\t")] if "\t" in line else _RUN_TOGETHER.sub(" ", line).split()
    )


def _plain(name: str, text: str) -> ResultTable:
    """Titles and headings may stand anywhere, but every row of numbers must be as wide as the others."""
    rows, last_text, headings = [], list[str](), None
    for number, line in enumerate(text.split("\n"), 1):
        cells = _cells(line.strip(" \f\x1a"))
        if cells and _is_value(cells[0]) and all(map(_IS_NUMBER.fullmatch, cells)):
            rows.append((number, line, cells))
            headings = last_text if headings is None else headings
        elif any(cell.strip("-=_─") for cell in cells):
            above, last_text = rows[-1][2] if rows else last_text, cells
            numbers = [cell for cell in cells if _is_value(cell) and (rows or "." in cell)]
            # Under a full line of headings, decimals are a damaged first row and not more headings.
            if (
                (rows or all(above))
                and len(cells) > 1
                and len(cells) == len(above)
                and 2 * len(numbers) >= len(cells)
            ):
                message = "this row has a cell that is no number"
                raise DeckError(error("bad-table", message, Span.of_card(name, number, line)))
    if len(rows) > 1 and len(rows[0][2]) == 1 < len(rows[1][2]):
        del rows[0]  # a page number
    width = Counter(len(cells) for *_, cells in rows).most_common(1)[0][0] if rows else 0
    if width < 2:
        help = "compare takes a CSV file, a batch folder, a SINDA/G listing, or columns of numbers"
        raise DeckError(error("bad-table", f"{name} holds no table of results", Span(name), help))
    for number, line, cells in rows:
        if len(cells) != width:
            message = f"this row has {len(cells)} cells, and most have {width}"
            raise DeckError(error("bad-table", message, Span.of_card(name, number, line)))
    names = [_heading(cell) for cell in headings] if headings and len(headings) == width else [""] * width
    values = np.array([[_value(cell) for cell in cells] for *_, cells in rows])
    units = _units([cells for *_, cells in rows], is_ours=names[0] == "time")
    kept = [at for at in range(width) if names[at] or not at or any(cells[at] for *_, cells in rows)]
    return ResultTable(name, [names[at] for at in kept], values[:, kept], units[:, kept])


def _heading(cell: str) -> str:
    return f"T{node[1]}" if (node := _NODE.fullmatch(cell)) else cell


def _units(rows: list[list[str]], *, is_ours: bool) -> FloatArray:
    cells = [cell for row in rows[:: len(rows) // 200 + 1] for cell in row if _is_value(cell)]
    is_exact = is_ours and all(repr(_value(cell)) == cell for cell in cells)
    if is_exact or max(sum(map(str.isdigit, cell)) for cell in cells) > _FULL_PRECISION:
        return np.zeros((len(rows), len(rows[0])))
    return np.array([_column_units(column) for column in zip(*rows, strict=True)]).T


def _column_units(column: tuple[str, ...]) -> list[float]:
    """A spreadsheet drops final zeros, so a cell has the decimals of the longest that is written like it."""
    parts = [(cell.upper() if _is_value(cell) else "").replace("D", "E").partition("E") for cell in column]
    decimals: dict[str, int] = {}
    for digits, mark, _ in parts:
        if "." in digits:
            decimals[mark] = max(decimals.get(mark, 0), len(digits.partition(".")[2]))
    return [
        10.0 ** min(int(exponent[:5] or 0) - decimals.get(mark, _FULL_PRECISION), 300)
        for _, mark, exponent in parts
    ]
