"""The temperatures in a printer listing, of a deck in either form."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.diagnostics import Span
from mitaspy.tools.tables.numbers import PRINTED, to_float
from mitaspy.tools.tables.table import Column, DataTable

_HEADING = re.compile(rf"^[01\f]? *+TIME= *+({PRINTED})", re.MULTILINE)
_TEMPERATURE = re.compile(rf"(?<![A-Z0-9])T *+(\d++) *+= *+({PRINTED}|\*+|NaN|[-+]?Inf)")
_LOOPCT = re.compile(r"LOOPCT *+= *+(\d{1,9})")
_TPRINT_ROW = re.compile(r"^[01\f]? *+T *+\d++ *+=[^\n]*", re.MULTILINE)
_STATUS = re.compile(
    r"SUBMODEL NAME = *+(?P<submodel>\w++)|NUMBER OF ITERATIONS ++LOOPCT *+= *+(?P<count>\d{1,9})"
    rf"|PROBLEM TIME ++TIMEN *+= *+(?P<time>{PRINTED})"
)


class _Print(NamedTuple):
    """The text that follows one statement of the time, up to the next."""

    heading: re.Match[str]
    end: int
    time: str
    iterations: int | None
    prefix: str = ""  # `PANEL.`, in a listing of submodels


def _bcd_prints(text: str) -> Iterator[_Print]:
    headings = list(_HEADING.finditer(text))
    for heading, end in zip(headings, [*(h.start() for h in headings[1:]), len(text)], strict=False):
        count = _LOOPCT.search(text, heading.end(), end)
        yield _Print(heading, end, heading[1], int(count[1]) if count else None)


def _submodel_prints(text: str) -> Iterator[_Print]:
    """A page names its submodel, and then gives the status. One that only goes on may name it again."""
    submodel, count, opened = "", None, None
    for found in _STATUS.finditer(text):
        if opened and (found["time"] or found["submodel"] not in (None, submodel)):
            yield opened._replace(end=found.start())
            opened = None
        submodel, count = found["submodel"] or submodel, int(found["count"]) if found["count"] else count
        if found["time"] and submodel:
            opened, count = _Print(found, len(text), found["time"], count, f"{submodel}."), None
    if opened:
        yield opened


def read_listing(name: str, text: str) -> DataTable | None:
    """A row for each TPRINT, or None if there is none. Page headings may fall anywhere in one.

    The pages of several submodels make one row, as long as they have one time.
    """
    rows: list[dict[str, str]] = []
    row: dict[str, str] = {}
    spans, notes, counts = [], [], []
    line = counted_to = 0
    prints = (
        _submodel_prints(text) if "SUBMODEL NAME =" in text and "PROBLEM TIME" in text else _bcd_prints(text)
    )
    for heading, end, time, count, prefix in prints:
        line, counted_to = line + text.count("\n", counted_to, heading.start()), heading.start()
        row = row if prefix and row.get("time") == time else {}
        for node, value in _TEMPERATURE.findall(" ".join(_TPRINT_ROW.findall(text, heading.end(), end))):
            if not row or f"{prefix}T{node}" in row:
                rows.append(row := {"time": time})
                spans.append(Span.of_card(name, line + 1, heading[0]))
                counts += [] if count is None else [count]
            row[f"{prefix}T{node}"] = value
    if not rows:
        return None
    iterations = counts if len(counts) == len(rows) else []
    if len(rows) > 1 and rows[-1].keys() < rows[-2].keys():
        rows.pop()
        notes.append(f"the listing stops within the print at line {spans.pop().line}, which is left out")
    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        cells = [row.get(key, "") for row in rows]
        columns.append(Column(key, key, "", "number", cells, np.array([to_float(cell) for cell in cells])))
    return DataTable(name, tuple(columns), spans, tuple(notes), True, iterations)
