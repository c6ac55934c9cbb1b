"""Turns the groups of NODE, SOURCE and CONDUCTOR DATA into one entry per node, source or conductor."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.shapes import GENERATED, IN_TIME
from mitaspy.deck.source import Source
from mitaspy.deck.syntax import Rows
from mitaspy.diagnostics import DeckError, Findings, Span
from mitaspy.limits import Limits

# The generated and the older options, and the option whose meaning each shares.
_SAME_AS = {
    "GEN": "",
    "CAL": "",
    "CGS": "SIV",
    "CGD": "DIV",
    "SIM": "SIV",
    "DIM": "DIV",
    "SPM": "SPV",
    "DPM": "DPV",
}


class Entries(NamedTuple):
    """Like entries, one to a row: the signed numbers that lead the card, then its other values."""

    rows: Rows
    row: IntArray  # of `rows`, for each entry
    numbers: IntArray
    tail: FloatArray

    @property
    def option(self) -> str:
        return _SAME_AS.get(self.rows.option, self.rows.option)

    @property
    def kinds(self) -> str:
        """The kinds of the columns of `tail`."""
        return self.rows.kinds[-self.tail.shape[1] :]

    @property
    def lines(self) -> IntArray:
        return self.rows.lines[self.row]

    def span(self, source: Source, entry: int, column: int) -> Span:
        """Where an entry has a leading number (column 0, 1 …) or, counting back from -1, a value."""
        if column < 0:
            column += len(self.rows.kinds)
        elif column and self.rows.option in GENERATED:
            column = 2 * column + 1
        row = self.row[entry]
        return source.span(int(self.rows.lines[row]), int(self.rows.fields[row]) + column)


def expand(
    all_rows: list[Rows], noun: str, source: Source, findings: Findings, limits: Limits
) -> list[Entries]:
    """The entries of a block. `noun` is node, source or conductor."""
    limit = "conductors" if noun == "conductor" else "nodes"
    room: float = getattr(limits, limit)
    expanded = []
    for rows in all_rows:
        counts = rows.values[:, 1] if rows.option in GENERATED else np.ones(len(rows.values))
        for row in np.flatnonzero(counts < 1):
            message = f"{rows.option} needs a count of at least 1, not {counts[row]:g}"
            findings.error("bad-value", message, source.span(int(rows.lines[row]), int(rows.fields[row]) + 1))
        counts = np.maximum(counts, 0)
        if counts.sum() > room:
            line = int(rows.lines[np.argmax(np.cumsum(counts) > room)])
            raise DeckError(limits.exceeded(limit, f"the deck has too many {noun}s", source.span(line)))
        room -= counts.sum()
        if rows.option in GENERATED:
            expanded.append(_generated(rows, counts.astype(np.intp), noun, source, findings))
        else:
            leading = _leading_numbers(rows) if noun == "conductor" else 1
            numbers = rows.values[:, :leading].astype(np.intp)
            expanded.append(Entries(rows, np.arange(len(numbers)), numbers, rows.values[:, leading:]))
    return expanded


def _leading_numbers(rows: Rows) -> int:
    """How many of a conductor card's values are its number and its node pairs."""
    if rows.option in IN_TIME:
        return len(rows.kinds) - len(IN_TIME[rows.option].split(","))
    values = (
        4 if rows.option in ("CAL", "DIV", "DPV", "CGD", "PIV") else 1 if rows.option in ("", "FAC") else 2
    )
    return len(rows.kinds) - values


def _generated(rows: Rows, counts: IntArray, noun: str, source: Source, findings: Findings) -> Entries:
    """A sign marks a kind of node or conductor, so each increment applies to the number without it."""
    firsts, increments = ([0, 3, 5], [2, 4, 6]) if noun == "conductor" else ([0], [2])
    row = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    first = rows.values[:, firsts][row]
    numbers = np.abs(first) + step[:, None] * rows.values[:, increments][row]
    for bad in np.unique(row[((numbers < 0) | (numbers >= 2**53)).any(axis=1)]):
        message = f"the increments of this {rows.option} card take a number out of range"
        findings.error("bad-value", message, source.span(int(rows.lines[bad])))
    signed = np.copysign(np.clip(numbers, 0, 2**53), first).astype(np.intp)
    return Entries(rows, row, signed, rows.values[:, increments[-1] + 1 :][row])
