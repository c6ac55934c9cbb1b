"""One column of a table as a record in time."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray
from mitaspy.diagnostics import DeckError, Span, counted, error, listed
from mitaspy.tools.residuals import placeholders
from mitaspy.tools.tables import Column, DataTable

_FEWEST = 6  # readings
_SPIKE = 8.0  # standard deviations of the noise
_LEAST_SPIKE = 0.05  # of the record's range


class Record(NamedTuple):
    """Readings in order of time."""

    column: str
    unit: str  # of the times, if the file gives one
    time: FloatArray
    value: FloatArray
    remarks: tuple[str, ...] = ()


def choose_record(table: DataTable, name: str | None, end: float | None = None) -> Record:
    """The named column, or the only one, up to the time `end`. Raises DeckError."""
    time = table.time
    if time is None:
        raise _refusal(table, "has no column of times", "head that column `time`")
    column = _column(table, name)
    if column is time:
        raise _refusal(table, f"has its times in column {name}", "name the column of readings")
    rows = np.flatnonzero(np.isfinite(column.values) & (time.values <= (np.inf if end is None else end)))
    times, values = time.values[rows], column.values[rows]
    if len(times) and np.all(np.diff(times) <= 0):  # the newest first
        rows, times, values = rows[::-1], times[::-1], values[::-1]
    if len(
        back := np.flatnonzero(times < np.maximum.accumulate(times) - np.ptp(times if len(times) else 0) / 2)
    ):
        message, help = "the time starts again here", "keep one test in a file"
        raise DeckError(error("bad-data", message, table.spans[rows[back[0]]], help))
    if (count := len(np.unique(times))) < _FEWEST:
        raise _refusal(table, f"has readings at {counted(count, 'time')}, and a response needs {_FEWEST}")
    order = np.argsort(times, kind="stable")
    times, values, remarks = (
        times[order],
        values[order],
        [f"{note[0].upper()}{note[1:]}." for note in table.notes],
    )
    is_spike = placeholders(values)
    is_spike[~is_spike] = _spikes(values[~is_spike])
    if is_spike.any():
        where = listed([f"{each:g}" for each in times[is_spike]], 4)
        remarks.append(
            f"Left out: {counted(int(is_spike.sum()), 'reading')} far from those nearby, at time {where}."
        )
    return Record(table.label(column), time.unit, times[~is_spike], values[~is_spike], tuple(remarks))


def _refusal(table: DataTable, what: str, help: str = "") -> DeckError:
    return DeckError(error("bad-data", f"{table.name} {what}", Span(table.name), help))


def _column(table: DataTable, name: str | None) -> Column:
    if name is not None:
        return table.column(name)
    columns = [each for each in table.data if np.isfinite(each.values).any()]
    columns = [each for each in columns if not _counts_rows(each)] or columns
    if not columns:
        raise _refusal(table, "has no column of readings")
    if len(columns) > 1:
        labels = [table.label(each) for each in columns]
        help = f'choose one, as in --column "{labels[0]}"'
        raise _refusal(table, f"has {len(columns):,} columns of readings: {listed(labels)}", help)
    return columns[0]


def _counts_rows(column: Column) -> bool:
    """Whether it is a logger's scan number."""
    return bool(np.all(np.diff(column.values) == 1))


def white_noise(values: FloatArray) -> float:
    """The standard deviation of the noise from one reading to the next, by the median second difference."""
    return float(np.median(np.abs(np.diff(values, 2)))) / (0.6745 * 6**0.5)


def _spikes(values: FloatArray) -> BoolArray:
    """Hampel's test: readings far from the median of five, which a step or a steady rise never is."""
    from scipy.ndimage import median_filter

    smooth = median_filter(values, 5, mode="nearest")
    least = max(_SPIKE * white_noise(values), _LEAST_SPIKE * float(np.ptp(smooth)))
    is_far: BoolArray = np.abs(values - smooth) > least
    return is_far & (len(values) >= 4 * _FEWEST and is_far.mean() < 0.1)
