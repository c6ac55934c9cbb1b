"""Two tables laid over each other: the cells that they share, and what each has left over."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import listed
from mitaspy.tools.compare.columns import ColumnPairs, pair_columns, unpaired_columns
from mitaspy.tools.compare.interpolation import interpolate, is_denser
from mitaspy.tools.compare.results import ResultTable
from mitaspy.tools.compare.rows import History, RowPairs, pair_rows


class LeftOut(NamedTuple):
    """The values of one table that were not compared."""

    table: str
    columns: list[str]
    times: list[float | None]  # of its rows, or their numbers if it has no times
    cells: int  # where the other table's cell is empty

    def __bool__(self) -> bool:
        return bool(self.columns or self.times or self.cells)


class Side(NamedTuple):
    """One table's part in an alignment."""

    values: FloatArray  # of the shared cells
    digits: FloatArray
    left_out: LeftOut


class Alignment(NamedTuple):
    """The shared cells, as two arrays of one shape."""

    a: Side
    b: Side
    shared: np.ndarray  # False where either cell is empty
    errors: FloatArray  # that interpolation may have made
    columns: list[tuple[str, str]]  # each one's name on both sides
    key: str  # what the rows go by
    times: FloatArray
    is_start: bool  # whether the only common time is the first, of histories that go on
    remarks: list[str]
    unlike_scales: str  # the first column that the two give on different temperature scales


def align(a: ResultTable, b: ResultTable, interpolated: bool, every_print: bool) -> Alignment:
    columns = pair_columns(a, b)
    sides, rows = _pair(a, b, columns, every_print)
    if _have_no_times(a, b, rows) and not interpolated:
        columns = ColumnPairs(None, [(at, at) for at in range(len(a.names))], False)
        sides, rows = _pair(a, b, columns, every_print)
    tables, remarks = (a, b), _remarks(a, b, columns, rows)
    in_rows = list(np.array(rows.pairs, np.int64).reshape(-1, 2).T)
    in_columns = list(np.array(columns.values, np.int64).reshape(-1, 2).T)
    values = [side.values[at] for side, at in zip(sides, in_rows, strict=True)]
    used = [{*at.tolist(), *skipped} for at, skipped in zip(in_rows, rows.superseded, strict=True)]
    errors, times = np.zeros(values[0].shape), sides[0].times[in_rows[0]]
    if interpolated and columns.times:
        is_first = is_denser(*sides)
        source = 0 if (not a.is_printed and bool(b.is_printed) if is_first is None else is_first) else 1
        between = interpolate(sides[source], sides[1 - source], used[1 - source])
        for n, at, more in (
            (source, between.below, between.values),
            (1 - source, between.rows, sides[1 - source].values[between.rows]),
        ):
            in_rows[n], values[n] = np.append(in_rows[n], at), np.vstack([values[n], more])
        used[source].update(between.spanned.tolist())
        used[1 - source].update(between.rows.tolist())
        errors = np.vstack([errors, between.errors])
        times = np.append(times, sides[1 - source].times[between.rows])
        if len(between.rows):
            remarks.append(
                f"{tables[source].name} is interpolated at {len(between.rows):,} of the other's times"
            )
    cells = [np.ix_(in_rows[n], in_columns[n]) for n in (0, 1)]
    filled = [tables[n].filled[cells[n]] for n in (0, 1)]

    def side(n: int) -> Side:
        table, has_values = tables[n], sides[n].values.size and tables[n].filled[:, in_columns[n]].any(axis=1)
        paired = {*in_columns[n].tolist(), *(columns.times or ())[n : n + 1]}
        rest = [row for row in np.flatnonzero(has_values).tolist() if row not in used[n]]
        left_out = LeftOut(
            table.name,
            [*map(table.label, unpaired_columns(table, paired)), *table.unread],
            [time if np.isfinite(time) else None for time in sides[n].times[rest].tolist()],
            int(np.count_nonzero(filled[n] & ~filled[1 - n] & np.isfinite(values[n]))),
        )
        return Side(values[n], table.digits[cells[n]], left_out)

    names = [
        (a.names[i], b.names[j]) if a.names[i] or b.names[j] else (a.label(i), "") for i, j in columns.values
    ]
    key = (a.names[columns.times[0]] or b.names[columns.times[1]] or "time") if columns.times else "row"
    starts = [each.times[0] for each in sides]
    is_start = bool(
        columns.times
        and all(
            (each.times[at] == start).all() for each, at, start in zip(sides, in_rows, starts, strict=True)
        )
        and not errors[len(rows.pairs) :].size
        and any((each.times != start).any() for each, start in zip(sides, starts, strict=True))
        and not any(rows.superseded)
    )
    shared, unlike = filled[0] & filled[1], _unlike_scales(a, b, columns)
    return Alignment(side(0), side(1), shared, errors, names, key, times, is_start, remarks, unlike)


def _unlike_scales(a: ResultTable, b: ResultTable, columns: ColumnPairs) -> str:
    for i, j in columns.values if a.scales and b.scales else ():
        if "" != a.scales[i] != b.scales[j] != "":
            scales = f"in {a.scales[i]} in one and in {b.scales[j]} in the other"
            return f"{a.label(i)} is {scales}; nothing is converted"
    return ""


def _pair(
    a: ResultTable, b: ResultTable, columns: ColumnPairs, every_print: bool
) -> tuple[list[History], RowPairs]:
    """Without times, rows pair in order if there are as many; a lone row pairs with the other's last."""
    sides = []
    for n, table in enumerate((a, b)):
        values = table.values[:, [pair[n] for pair in columns.values]]
        times, digits = np.arange(1.0, len(values) + 1), np.zeros(len(values))
        if columns.times:
            is_converted = n == 1 and columns.times == (a.time, b.time)
            scale = b.seconds / a.seconds if a.seconds and b.seconds and is_converted else 1.0
            times, digits = (array[:, columns.times[n]] * scale for array in (table.values, table.digits))
        sides.append(History(times, digits, values, table.iterations))
    heights = len(a.values), len(b.values)
    if not columns.values:
        return sides, RowPairs([], (set(), set()))
    if columns.times or heights[0] == heights[1]:
        return sides, pair_rows(sides[0], sides[1], every_print)
    return sides, RowPairs([(heights[0] - 1, heights[1] - 1)] * (1 in heights), (set(), set()))


def _have_no_times(a: ResultTable, b: ResultTable, rows: RowPairs) -> bool:
    """Two files of one shape without headings, as a steady deck writes, may have a value in every column."""
    height = len(a.values)
    is_paired = height > 1 and len(rows.pairs) + len(rows.superseded[0]) == height
    return a.values.shape == b.values.shape and not any(a.names + b.names) and not is_paired


def _remarks(a: ResultTable, b: ResultTable, columns: ColumnPairs, rows: RowPairs) -> list[str]:
    remarks = []
    if columns.times and columns.values and not columns.by_name and any(a.names + b.names):
        pairs = [columns.times, *columns.values]
        names = [
            "/".join(dict.fromkeys(filter(None, (a.names[i], b.names[j])))) or a.label(i) for i, j in pairs
        ]
        remarks.append(f"paired by position: {', '.join(names[:12])}")
    if not columns.times and rows.pairs and len(a.values) != len(b.values):
        remarks.append("a lone row with no time is compared with the other table's last")
    if (
        columns.times
        and columns.times == (a.time, b.time)
        and a.seconds
        and b.seconds not in (None, a.seconds)
    ):
        remarks.append(f"the times of {b.name} are put into the unit of {a.name}")
    for n, table in enumerate((a, b)):
        paired = {pair[n] for pair in [*columns.values, *filter(None, [columns.times])]}
        if spare := [table.label(at) for at in table.counters if at not in paired]:
            remarks.append(f"not compared in {table.name}: the times or row numbers in {listed(spare)}")
    if count := max(map(len, rows.superseded)):
        remarks.append(f"of a steady solution's prints only the last is compared, which leaves out {count:,}")
    return remarks
