"""From a file's bytes to its columns."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mitaspy.deck.encodings import decode
from mitaspy.diagnostics import DeckError, Span, error, listed
from mitaspy.tools.tables import clocks, numbers
from mitaspy.tools.tables.delimited import split_text
from mitaspy.tools.tables.headings import is_remarks, split_heading
from mitaspy.tools.tables.layout import Layout, find_layout
from mitaspy.tools.tables.listings import read_listing
from mitaspy.tools.tables.table import Column, DataTable, Row
from mitaspy.tools.tables.workbooks import is_workbook, read_sheets

_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’“”", '--   \'""', "\u200b\ufeff")
_TYPOGRAPHY |= {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}  # the full-width forms
_NOT_PLAIN = re.compile(r"[^-+.\deE\n]|\d-")
_DATED = re.compile(r"\bdate|stamp", re.IGNORECASE)
_NODE_BLOCK = re.compile(r"^ *(BCD +3 *|HEADER +)NODE +DATA", re.IGNORECASE | re.MULTILINE)
_SHEET = ""  # stands for the separator, in a workbook


def read_table(path: str | os.PathLike[str], *, mixed: bool = False, single: bool = False) -> DataTable:
    """Reads a CSV or .xlsx file, columns between blanks, or the temperatures in a listing.

    Titles, a row of units, remarks, empty cells, decimal commas and clock times are understood. Text in
    a column of numbers raises DeckError, unless `mixed` is set: then its value is NaN, and the caller
    judges the cell. Use that for tables whose rows are named, such as one of nodes and their limits.
    With `single`, one column of plain numbers under a heading is a table too.
    """
    name = os.fspath(path)
    try:
        data = Path(path).read_bytes()
    except OSError as cause:
        raise DeckError(error("unreadable", f"cannot read {name}: {cause.strerror}", Span(name))) from None
    if is_workbook(data):
        return _from_workbook(name, data, mixed)
    text = as_text(data)
    if single and (lone := _lone_column(name, text)):
        return lone
    if listing := read_listing(name, text):
        return listing
    if _NODE_BLOCK.search(text):
        message = "this is a deck, or a listing with no temperatures, and not a table"
        help = "`mitaspy run DECK --csv FILE.csv` writes a deck's results as one"
        raise DeckError(error("bad-table", message, Span(name), help))
    return _from_rows(name, *split_text(text), mixed)


def _lone_column(name: str, text: str) -> DataTable | None:
    rows = [Row(line, each, [each.strip()]) for line, each in enumerate(text.split("\n"), 1) if each.strip()]
    heading, *cells = [row.cells[0] for row in rows] or [""]
    if not cells or any(map(_NOT_PLAIN.search, cells)) or not _NOT_PLAIN.search(heading) or "," in heading:
        return None
    column = Column(heading, *split_heading(heading), "number", cells, np.array(_floats(cells)))
    return DataTable(name, (column,), [row.span(name) for row in rows[1:]])


def as_text(data: bytes) -> str:
    if data[:1] != b"\xff" and data[:1] != b"\xfe" and (data[1:8:2] == bytes(4)) != (data[:8:2] == bytes(4)):
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    else:
        text = decode(data)
        if len(data.rstrip().splitlines()) == 1 and data.isascii() and b"TIME=" not in data:
            text = data.decode()  # one line, and not a tape's records
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def _from_workbook(name: str, data: bytes, mixed: bool) -> DataTable:
    """The sheet that was open, or else the first that holds a table."""
    tables, faults = {}, []
    for title, rows in read_sheets(name, data).items():
        try:
            tables[title] = _from_rows(name, rows, _SHEET, mixed)
        except DeckError as fault:
            if not tables and (span := fault.diagnostics[0].span) and span.line:
                raise
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else DeckError(error("bad-table", f"{name} holds no table", Span(name)))
    (title, table), *others = tables.items()
    note = f"sheet {title} is read, as it was open or came first; not {listed([t for t, _ in others])}"
    return table._replace(notes=(note, *table.notes)) if others else table


def _from_rows(name: str, rows: list[Row], separator: str, mixed: bool) -> DataTable:
    layout = find_layout(name, rows, separator, mixed)
    spans, notes = [row.span(name) for row in layout.rows], list(layout.notes)
    grid = _with_points(layout, separator, spans)
    numeric, columns = set(layout.numeric), []
    date = next((cells for cells in grid if all(map(clocks.is_date, cells))), None)
    for at, cells in enumerate(grid):
        heading = layout.headings[at]
        label, unit = split_heading(heading)
        column = Column(heading, label, unit or layout.units[at].strip("()[]-"), "number", cells, np.empty(0))
        filled = next((cell for cell in cells if not numbers.is_blank(cell)), "")
        if at in numeric and clocks.is_clock(filled):
            columns.append(_clock_column(column, date, spans, notes))
        elif filled or heading:
            kind = column.kind if at in numeric or not (filled or is_remarks(label)) else "text"
            columns.append(_serial_dates(column._replace(kind=kind, values=np.array(_floats(cells))), notes))
    if sum(column.kind == "clock" for column in columns) > 1:  # the date has joined the time of day
        columns = [column._replace(kind="text") if column.cells is date else column for column in columns]
    table = DataTable(name, tuple(columns), spans, tuple(dict.fromkeys(notes)))
    _check_one_time(table)
    return table


def _check_one_time(table: DataTable) -> None:
    """Tables side by side each have their own times, and one must not be read at the other's."""
    time = table.time
    for column in table.columns:
        if time and column.name and (column.name, column.unit) == (time.name, time.unit):
            for row in np.flatnonzero(np.isfinite(column.values) & (column.values != time.values))[:1]:
                message = f"two columns are headed {time.heading}, and differ in this row"
                raise DeckError(error("bad-table", message, table.spans[row], "keep one table in a file"))


def _floats(cells: Sequence[str]) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError:
        return list(map(numbers.to_float, cells))


def _with_points(layout: Layout, separator: str, spans: list[Span]) -> list[Sequence[str]]:
    """The columns, with every number written as a program would."""
    grid: list[Sequence[str]] = list(zip(*(row.cells for row in layout.rows), strict=True))
    if not any(_NOT_PLAIN.search("\n".join(grid[at])) for at in layout.numeric):
        return grid
    marks = {at: numbers.decimal_marks(grid[at]) for at in layout.numeric}
    everywhere = set().union(*marks.values())
    for at in layout.numeric:
        shown = marks[at] or everywhere
        if not shown:  # every number is like 1,234 or 1.234
            shown = {"."} if "," not in "".join(grid[at]) else {","} if separator == ";" else set()
        decimal = next(iter(shown)) if len(shown) == 1 else None
        cells = [numbers.as_printed(cell, decimal) for cell in grid[at]]
        if None in cells:
            row = cells.index(None)
            message = f"`{grid[at][row]}` may have a decimal mark or a thousands separator"
            raise DeckError(error("bad-table", message, spans[row], "write it with a decimal point alone"))
        grid[at] = [cell or "" for cell in cells]
    return grid


def _serial_dates(column: Column, notes: list[str]) -> Column:
    """A spreadsheet's dates, once they have lost their format, are days since 1900."""
    days = column.values[np.isfinite(column.values)]
    if (
        column.unit
        or not _DATED.search(column.name)
        or not len(days)
        or not 2e4 < days.min() <= days.max() < 8e4
    ):
        return column
    notes.append(f"{column.heading} is read as a spreadsheet's dates, which count days")
    return column._replace(kind="clock", unit="s", values=np.round((column.values - days[0]) * 86400, 3))


def _clock_column(column: Column, date: Sequence[str] | None, spans: list[Span], notes: list[str]) -> Column:
    cells = ["" if numbers.is_blank(cell) else cell for cell in column.cells]
    if date and all(clocks.is_clock(f"{day} {cell}") for day, cell in zip(date, cells, strict=True)):
        cells = [cell and f"{day} {cell}" for day, cell in zip(date, cells, strict=True)]
    wrong = next((at for at, cell in enumerate(cells) if cell and not clocks.is_clock(cell)), None)
    if wrong is None:
        try:
            seconds, assumed = clocks.elapsed_seconds(cells)
            notes += assumed
            return column._replace(kind="clock", unit="s", values=seconds)
        except ValueError as fault:
            wrong = fault.args[0]
    raise DeckError(error("bad-table", f"`{cells[wrong]}` is no date or clock time", spans[wrong]))
