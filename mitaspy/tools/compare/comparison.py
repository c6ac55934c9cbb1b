"""The largest difference between two tables, and whether it is within the tolerance."""

from typing import Literal, NamedTuple

import numpy as np

from mitaspy.tools.compare.pairing import pair_columns, pair_rows
from mitaspy.tools.compare.tables import ResultTable

LISTING_TOLERANCE = 0.01  # degrees: what single precision leaves of the original's temperatures
_ROUND_OFF = 1e-9

Verdict = Literal["agrees", "differs", "nothing in common"]


class Difference(NamedTuple):
    """The difference between one cell of two tables."""

    size: float | None  # None where only one side has a number
    column: str
    row: str
    a: float | None
    b: float | None
    tolerance: float

    def where(self) -> str:
        a, b = ("no number" if value is None else f"{value:.10g}" for value in (self.a, self.b))
        return f"{self.column} at {self.row}: {a} against {b}"


class Comparison(NamedTuple):
    """The verdict on two tables, with what it rests on."""

    verdict: Verdict
    largest: Difference | None = None
    values: int = 0
    beyond: int = 0  # values outside the tolerance
    rows: int = 0
    columns: int = 0
    remarks: tuple[str, ...] = ()  # what was paired by position, and what was left out


def compare_tables(a: ResultTable, b: ResultTable, tolerance: float | None = None) -> Comparison:
    """By default a value may differ by one in its last printed digit, or by 0.01 from a listing's."""
    if a.values.shape == b.values.shape and len(a.values) == 1 and not any(a.headings + b.headings):
        a, b = _numbered(a), _numbered(b)
    pairs, by_name = pair_columns(a, b)
    if len(pairs) < 2:
        return Comparison(
            "nothing in common", remarks=("no columns have the same names, or the same layout",)
        )
    (key_a, key_b), (in_a, in_b) = pairs[0], (list(side) for side in zip(*pairs[1:], strict=True))
    unit = max(a.units[:, key_a].max(), b.units[:, key_b].max())
    rows = pair_rows(a.values[:, key_a], b.values[:, key_b], unit)
    if not rows:
        return Comparison("nothing in common", remarks=("no rows have the same time",))
    rows_a, rows_b = (list(side) for side in zip(*rows, strict=True))
    ours, theirs = a.values[np.ix_(rows_a, in_a)], b.values[np.ix_(rows_b, in_b)]
    has_number = np.isfinite(ours) | np.isfinite(theirs)
    if not has_number.any():
        return Comparison("nothing in common", remarks=("the common cells hold no numbers",))
    with np.errstate(all="ignore"):
        sizes = np.where(has_number, np.nan_to_num(np.abs(ours - theirs), nan=np.inf, posinf=np.inf), 0.0)
    scale = np.abs(np.nan_to_num(ours, posinf=0, neginf=0)).max(axis=0)
    if tolerance is None and not (a.is_listing or b.is_listing):
        units = np.maximum(a.units[np.ix_(rows_a, in_a)], b.units[np.ix_(rows_b, in_b)])
        allowed = np.maximum(units, _ROUND_OFF * scale)
    else:
        allowed = np.full(sizes.shape, LISTING_TOLERANCE if tolerance is None else tolerance)
    beyond = sizes > allowed + 1e-14 * scale * (allowed > 0)  # 0.2502 − 0.2498 is not quite 0.0004
    if rows == [(0, 0)] and not beyond.any() and len(a.values) + len(b.values) > 2:
        remark = "only the first rows have the same time, and starting values prove nothing"
        return Comparison("nothing in common", remarks=(remark,))
    row, column = np.unravel_index(
        (sizes * beyond if beyond.any() and sizes.max() < np.inf else sizes).argmax(), sizes.shape
    )
    size, one, other = (
        float(x[row, column]) if np.isfinite(x[row, column]) else None for x in (sizes, ours, theirs)
    )
    at = f"{a.headings[key_a] or b.headings[key_b] or 'time'} {a.values[rows_a[row], key_a]:.8g}"
    largest = Difference(size, _name(a, b, *pairs[column + 1]), at, one, other, float(allowed[row, column]))
    remarks = (
        [] if by_name else [f"paired by position: {', '.join(_name(a, b, *pair) for pair in pairs[:12])}"]
    )
    remarks += filter(None, (_left_out(table, len(rows), len(pairs), by_name) for table in (a, b)))
    verdict: Verdict = "differs" if beyond.any() else "agrees"
    return Comparison(
        verdict, largest, int(has_number.sum()), int(beyond.sum()), len(rows), len(in_a), tuple(remarks)
    )


def _numbered(table: ResultTable) -> ResultTable:
    """A lone line of numbers, as a steady deck writes, has no time to go by: every cell is a value."""
    return table._replace(
        headings=["row", *(f"column {at}" for at in range(1, len(table.headings) + 1))],
        values=np.insert(table.values, 0, 1.0, axis=1),
        units=np.insert(table.units, 0, 0.0, axis=1),
    )


def _name(a: ResultTable, b: ResultTable, in_a: int, in_b: int) -> str:
    names = dict.fromkeys(filter(None, (a.headings[in_a], b.headings[in_b])))
    return "/".join(names) or f"column {in_a + 1}"


def _left_out(table: ResultTable, rows: int, columns: int, by_name: bool) -> str:
    height, width = table.values.shape
    parts = [f"{height - rows:,} of {height:,} rows"] * (height > rows)
    parts += [f"{width - columns:,} of {width - 1:,} columns"] * (by_name and width > columns)
    return f"not compared: {' and '.join(parts)} of {table.name}" if parts else ""
