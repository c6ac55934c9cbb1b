"""A table as a result: values at times, each with the digits that it was printed to."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.tools.tables import Column, DataTable, read_table
from mitaspy.tools.tables.headings import (
    is_node,
    is_remarks,
    seconds_in,
    split_heading,
    temperature_scale,
    time_rank,
)
from mitaspy.tools.tables.numbers import is_blank

_FULL_PRECISION = 12  # digits
_SAMPLE = 200  # rows that show how a table was printed
_MARKED_NUMBER = re.compile(r"\W{0,3}\d+([.,]\d+\D{0,12}|\W{0,3})")
_ROUND_OFF = re.compile(r"\.\d*(0{8}|9{8})\d{1,3}$")  # as in 0.30000000000000004
_ROW_NUMBER = re.compile(r"|#|n|no\.?|index|row|scan|sample|step|record|point", re.IGNORECASE)
_NODE_COLUMN = ("node", "nodes", "node number", "node no.", "node id")


class ResultTable(NamedTuple):
    """The numbers of a table. Every array has a row for each of its rows and a column for each name."""

    name: str
    names: list[str]  # a node's is T and its number; empty if the file gives none
    time: int | None  # the column that the rows go by
    values: FloatArray  # NaN where a cell holds stars or nothing
    filled: np.ndarray  # False where it holds nothing
    digits: FloatArray  # the value of one in a cell's last printed digit, or 0 at full precision
    is_printed: bool | None  # rounded, as the original's results are; None for a few round numbers
    seconds: float | None = None  # in the time's unit, if the table names one
    words: tuple[str, ...] = ()  # the names of its columns of text
    unread: tuple[str, ...] = ()  # those of them that may be results, such as `<20.5` or a node's
    iterations: tuple[int, ...] = ()  # each row's LOOPCT, in a listing that prints it
    notes: tuple[str, ...] = ()
    counters: tuple[int, ...] = ()  # the columns that only number the rows, or repeat the time
    scales: tuple[str, ...] = ()  # each column's temperature scale, where its heading gives one

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"


def read_result(path: Path, name: str | None = None) -> ResultTable:
    """`name` is what a comparison calls the table, if not its path."""
    table = _by_node(read_table(path))
    columns = [column for column in table.columns if column.kind != "text"]
    if not columns:
        raise DeckError(error("bad-table", f"{table.name} holds no numbers", Span(table.name)))
    values = np.column_stack([column.values for column in columns])
    filled = ~np.isnan(values)
    for row, at in np.argwhere(~filled).tolist():
        filled[row, at] = not is_blank(columns[at].cells[row])
    time, is_printed = table.time, table.is_listing or _is_printed(columns, table.time)
    words = [(c.name or f"column {at}", c) for at, c in enumerate(table.columns, 1) if c.kind == "text"]
    return ResultTable(
        name or table.name,
        [column.name for column in columns],
        next((at for at, column in enumerate(columns) if column is time), None),
        values,
        filled,
        np.zeros(values.shape) if is_printed is False else _digits(columns, time),
        is_printed,
        seconds_in(time.unit) if time else None,
        tuple(label for label, _ in words),
        tuple(label for label, column in words if _may_be_results(column)),
        tuple(table.iterations),
        table.notes,
        tuple(at for at, column in enumerate(columns) if time and _is_counter(column, time)),
        tuple(temperature_scale(column.unit) for column in columns),
    )


def _is_counter(column: Column, time: Column) -> bool:
    """Whether it holds row numbers, or the time again in another form, as a logger's clock does."""
    if column is time or column.kind == "clock":
        return column is not time
    values = column.values
    if time_rank(column.name) is None:
        is_numbering = len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all()
        return bool(is_numbering and _ROW_NUMBER.fullmatch(column.name) and time.name)
    return len(values) > 1 and bool((np.sign(np.diff(values)) * np.sign(np.diff(time.values)) >= 0).all())


def _may_be_results(column: Column) -> bool:
    marked = sum(bool(_MARKED_NUMBER.fullmatch(cell)) for cell in column.cells)
    return is_node(column.name) or (2 * marked > len(column.cells) and not is_remarks(column.name))


def _by_node(table: DataTable) -> DataTable:
    """A steady result may be kept with a row for each node. That becomes one row, with no time."""
    nodes = next((column for column in table.columns if column.name.lower() in _NODE_COLUMN), None)
    others = [column for column in table.columns if column.kind == "number" and column is not nodes]
    if nodes is None or len(others) != 1:
        return table
    columns = (
        Column(node, split_heading(node)[0], "", "number", [cell], np.array([value]))
        for node, cell, value in zip(nodes.cells, others[0].cells, others[0].values, strict=True)
    )
    return table._replace(columns=tuple(columns), spans=table.spans[:1])


def _is_printed(columns: list[Column], time: Column | None) -> bool | None:
    """A table is at full precision if its values have many digits; those of its times prove nothing."""
    step = len(columns[0].cells) // _SAMPLE + 1
    samples = [
        (column, cell, value)
        for column in columns
        if column.kind == "number"
        for cell, value in zip(column.cells[::step], column.values[::step].tolist(), strict=True)
        if np.isfinite(value)
    ]
    if any(column is not time and _is_full_precision(cell, value) for column, cell, value in samples):
        return False
    is_like_ours = columns[0].heading == "time" and all(cell == repr(value) for _, cell, value in samples)
    return None if is_like_ours else True


def _is_full_precision(cell: str, value: float) -> bool:
    """Many digits may also be a spreadsheet's round-off, or a single-precision value written in full."""
    digits = cell.upper().partition("E")[0].replace(".", "").lstrip("+-0")
    if len(digits) <= _FULL_PRECISION or _ROUND_OFF.search(cell):
        return False
    return abs(value) > 1e38 or abs(float(np.float32(value)) - value) > 1e-14 * abs(value)


def _digits(columns: list[Column], time: Column | None) -> FloatArray:
    """A column of whole numbers has lost its zeros if others have decimals. Whole times are exact."""
    digits = np.column_stack([column.last_digits() for column in columns])
    is_time = np.array([column is time for column in columns])
    is_whole = np.array([not set("".join(column.cells)) & set(".Ee") for column in columns])
    others = digits[:, ~is_whole & ~is_time]
    digits[:, is_whole] = min(0.5, np.median(others[others > 0])) if others.any() else 0.5
    digits[:, is_whole & is_time] = 0.0
    return digits
