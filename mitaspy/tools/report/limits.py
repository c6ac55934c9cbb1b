"""Reads a table of the temperatures that nodes are allowed."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, Span, did_you_mean, error
from mitaspy.network.labels import Labels
from mitaspy.network.network import Network
from mitaspy.tools.tables import Column, DataTable, read_table
from mitaspy.tools.tables.headings import split_heading
from mitaspy.tools.tables.numbers import is_blank

_NODE = re.compile(r"nodes?([ _]?(n[or]\.?|number|id|name|#))?", re.IGNORECASE)
_LOW = re.compile(r"(?<![a-z])t?(min(imum)?|low(er|est)?|cold)(?![a-z])", re.IGNORECASE)
_HIGH = re.compile(r"(?<![a-z])t?(max(imum)?|high(er|est)?|upper|hot)(?![a-z])", re.IGNORECASE)
_FORM = "head its columns node, min and max"


class TemperatureLimits(NamedTuple):
    """Each node's limits, in storage order and the deck's degrees. They are NaN where it has none."""

    low: FloatArray
    high: FloatArray
    notes: tuple[Diagnostic, ...] = ()


def read_limits(path: Path, network: Network, labels: Labels) -> TemperatureLimits:
    """A row names a node, a submodel or a label; where rows overlap, the tighter holds. Raises DeckError."""
    table, findings = read_table(path, mixed=True), Findings()
    names, low, high = _columns(table)
    limits = TemperatureLimits(*np.full((2, len(network.nodes)), np.nan))
    for row, (cell, span) in enumerate(zip(names.cells, table.spans, strict=True)):
        values = [_limit(column, row, span, findings) for column in (low, high)]
        if is_blank(cell) and all(map(math.isnan, values)):
            continue
        if values[0] > values[1]:
            findings.error("bad-table", f"the minimum, {values[0]:g}, is above the maximum", span)
        if not (nodes := _nodes(cell, network, labels)):
            message = f"the deck has no node, submodel or label `{cell}`"
            known = {*network.nodes.submodels, *(label.upper() for label in labels.nodes if label)}
            help = "" if re.search("[0-9]$", cell) else did_you_mean(cell.upper(), known)
            findings.error("unknown-node", message, span, help or network.nodes.nearest(cell))
        limits.low[nodes] = np.fmax(limits.low[nodes], values[0])
        limits.high[nodes] = np.fmin(limits.high[nodes], values[1])
    findings.raise_errors()
    notes = list(table.notes)
    if unit := next((column.unit for column in (low, high) if column and column.unit), ""):
        notes.append(f"the limits are headed {unit}, and are compared as they stand with the deck's degrees")
    return limits._replace(
        notes=tuple(Diagnostic("note", "table-read", note, Span(table.name)) for note in notes)
    )


def _columns(table: DataTable) -> tuple[Column, Column | None, Column | None]:
    columns = table.columns
    if len(columns) == 3 and not any(column.heading for column in columns):
        return columns[0], columns[1], columns[2]
    lows, highs = ([column for column in columns if pattern.search(column.name)] for pattern in (_LOW, _HIGH))
    if len(lows) > 1 or len(highs) > 1:
        headings = " or ".join(column.heading for column in max(lows, highs, key=len))
        message = f"the limit could be {headings}"
        raise DeckError(error("bad-table", message, Span(table.name), "keep one minimum and one maximum"))
    others = [column for column in columns if all(column is not each for each in lows + highs)]
    if not (others and lows + highs):
        raise DeckError(error("bad-table", "this is not a table of limits", Span(table.name), _FORM))
    names = next((column for column in others if _NODE.fullmatch(column.name)), others[0])
    return names, next(iter(lows), None), next(iter(highs), None)


def _limit(column: Column | None, row: int, span: Span, findings: Findings) -> float:
    if column is None or is_blank(column.cells[row]):
        return math.nan
    if math.isnan(value := float(column.values[row])):
        message = f"`{column.cells[row]}` is not a temperature"
        findings.error("bad-table", message, span, "leave the cell empty if there is no limit")
    return value


def _nodes(cell: str, network: Network, labels: Labels) -> list[int]:
    nodes, text = network.nodes, " ".join(cell.upper().split())
    name = re.sub(r"(^|\.)T(?=[0-9]+$)", r"\1", split_heading(text.removesuffix(".0"))[0])
    if (position := nodes.find(name)) is not None:
        return [position]
    if text in nodes.submodels:
        return np.flatnonzero(nodes.owners[: network.free] == nodes.submodels.index(text)).tolist()
    return [at for at, label in enumerate(labels.nodes) if text and label.upper() == text]
