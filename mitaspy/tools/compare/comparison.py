"""The largest difference between two tables, and whether they agree."""

from typing import Literal, NamedTuple

import numpy as np

from mitaspy.diagnostics import counted, listed
from mitaspy.tools.compare.alignment import Alignment, LeftOut, align
from mitaspy.tools.compare.results import ResultTable
from mitaspy.tools.compare.tolerances import default_tolerances
from mitaspy.tools.tables.headings import is_node

_MOST_NAMED = 12  # columns or times in a remark; `left_out` has them all
_FEW_ROWS = 3  # of round numbers, which may be exact by chance

Verdict = Literal["agrees", "differs", "inconclusive", "nothing in common"]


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
    remarks: tuple[str, ...] = ()  # why it is no pass, how the tables were paired, and what was left out
    left_out: tuple[LeftOut, ...] = ()  # of each table in turn


def compare_tables(
    a: ResultTable,
    b: ResultTable,
    tolerance: float | None = None,
    *,
    interpolate: bool = False,
    every_print: bool = False,
) -> Comparison:
    """They agree only if every value of one, at least, has been compared and is within the tolerance."""
    with np.errstate(all="ignore"):
        cells = align(a, b, interpolate, every_print)
        sizes = np.nan_to_num(np.abs(cells.a.values - cells.b.values), nan=np.inf, posinf=np.inf)
    left_out = cells.a.left_out, cells.b.left_out
    remarks = [*cells.remarks, *_omissions(a, left_out[0]), *_omissions(b, left_out[1])]
    compared = cells.shared & (np.isfinite(cells.a.values) | np.isfinite(cells.b.values))
    hint = "" if interpolate else "; --interpolate compares data on other times"
    if not compared.any():
        reason = (
            "the common cells hold no numbers"
            if compared.size
            else f"no rows have the same time{hint}"
            if cells.columns
            else "no columns have the same names, or the same layout"
        )
        return Comparison("nothing in common", remarks=(reason, *remarks), left_out=left_out)
    sizes[~compared] = 0.0
    allowed = _allowed(a, b, cells) if tolerance is None else np.full(sizes.shape, tolerance)
    slack = 1e-14 * np.abs(np.nan_to_num(cells.a.values, posinf=0, neginf=0)).max(axis=0) * (allowed > 0)
    beyond = sizes > allowed + slack  # 0.2502 − 0.2498 is not quite 0.0004
    certain = sizes > allowed + slack + 2 * cells.errors
    if cells.is_start and not beyond.any():
        reason = "only the first rows have the same time, and starting values prove nothing"
        return Comparison("nothing in common", remarks=(reason, *remarks), left_out=left_out)
    worst = next((each for each in (certain, beyond) if each.any()), compared)
    row, column = np.unravel_index(np.where(worst, sizes, -1.0).argmax(), sizes.shape)
    size, one, other = (
        float(x[row, column]) if np.isfinite(x[row, column]) else None
        for x in (sizes, cells.a.values, cells.b.values)
    )
    name = "/".join(dict.fromkeys(filter(None, cells.columns[column])))
    largest = Difference(
        size, name, f"{cells.key} {cells.times[row]:.8g}", one, other, float(allowed[row, column])
    )
    doubt = cells.unlike_scales
    if beyond.any() and not certain.any():
        doubt = (
            f"interpolation may itself be {2 * cells.errors[row, column]:.2g} out there; give a --tolerance"
        )
    elif all(left_out) and not beyond.any():
        doubt = "each has values that the other lacks" + hint * all(side.times for side in left_out)
    verdict: Verdict = "differs" if certain.any() else "inconclusive" if doubt else "agrees"
    counts = int(compared.sum()), int(beyond.sum()), len(cells.times), len(cells.columns)
    return Comparison(verdict, largest, *counts, (*filter(None, [doubt]), *remarks), left_out)


def _allowed(a: ResultTable, b: ResultTable, cells: Alignment) -> np.ndarray:
    """A table like ours with only round numbers is exact, unless it is long and the other's are not round."""
    printed = [
        one.is_printed
        or (one.is_printed is None and other.is_printed is False and len(one.values) > _FEW_ROWS)
        for one, other in ((a, b), (b, a))
    ]
    digits = np.maximum(cells.a.digits * printed[0], cells.b.digits * printed[1])
    nodes = [any(map(is_node, names)) for names in cells.columns]
    return default_tolerances(cells.a.values, digits, nodes, any(printed))


def _omissions(table: ResultTable, left_out: LeftOut) -> list[str]:
    def time(value: float | None) -> str:
        return "no time" if value is None else f"{value:.8g}"

    parts, times = [], left_out.times
    if left_out.columns:
        parts.append(f"{counted(len(left_out.columns), 'column')}, {listed(left_out.columns, _MOST_NAMED)}")
    if times:
        span = f"from {time(times[0])} to {time(times[-1])}"
        shown = f"at {listed(times, _MOST_NAMED, time)}" if len(times) <= _MOST_NAMED else span
        parts.append(f"{len(times):,} of {counted(len(table.values), 'row')}, {shown}")
    if left_out.cells:
        parts.append(f"{counted(left_out.cells, 'value')} whose cell in the other is empty")
    if table.words:
        parts.append(f"the text in {listed(table.words, _MOST_NAMED)}")
    return [
        *(f"not compared in {table.name}: {part}" for part in parts),
        *(f"in {table.name}, {note}" for note in table.notes),
    ]
