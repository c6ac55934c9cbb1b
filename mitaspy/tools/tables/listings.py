"""The temperatures in a printer listing."""

import re

import numpy as np

from mitaspy.diagnostics import Span
from mitaspy.tools.tables.numbers import PRINTED, to_float
from mitaspy.tools.tables.table import Column, DataTable

_HEADING = re.compile(rf"^[01\f]? *+TIME= *+({PRINTED})", re.MULTILINE)
_TEMPERATURE = re.compile(rf"(?<![A-Z0-9])T *+(\d++) *+= *+({PRINTED}|\*+|NaN|[-+]?Inf)")
_LOOPCT = re.compile(r"LOOPCT *+= *+(\d{1,9})")
_TPRINT_ROW = re.compile(r"^[01\f]? *+T *+\d++ *+=[^\n]*", re.MULTILINE)


def read_listing(name: str, text: str) -> DataTable | None:
    """A row for each TPRINT, or None if there is none. Page headings may fall anywhere in one."""
    headings = list(_HEADING.finditer(text))
    rows: list[dict[str, str]] = []
    spans, notes, counts = [], [], []
    line = counted_to = 0
    for heading, end in zip(headings, [*(h.start() for h in headings[1:]), len(text)], strict=False):
        line, counted_to = line + text.count("\n", counted_to, heading.start()), heading.start()
        row: dict[str, str] = {}
        for node, value in _TEMPERATURE.findall(" ".join(_TPRINT_ROW.findall(text, heading.end(), end))):
            if not row or f"T{node}" in row:
                rows.append(row := {"time": heading[1]})
                spans.append(Span.of_card(name, line + 1, heading[0]))
                counts += [int(count) for count in _LOOPCT.findall(text, heading.end(), end)[:1]]
            row[f"T{node}"] = value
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
