"""Many look-ups at once, each in a table of its own. The arithmetic is that of `Table.at`, bit for bit."""

import sys
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.tables import Table, Words

Coordinate = float | FloatArray  # one for all the look-ups, or one for each
_LARGEST = sys.float_info.max


def _keys(which: IntArray, x: Coordinate) -> np.ndarray:
    """numpy orders complex numbers by their real parts first, so one search serves every axis."""
    keys = which.astype(np.complex128)
    keys.imag = x
    return keys


class _Axes:
    """The axes of many tables, laid end to end."""

    def __init__(self, axes: Sequence[Words]) -> None:
        self.lengths = np.array([len(axis) for axis in axes])
        self.last = self.lengths.cumsum() - 1
        self.first = self.last + 1 - self.lengths
        self.points = np.concatenate(axes)
        self._keys = _keys(np.arange(len(axes)).repeat(self.lengths), self.points)

    def bracket(self, which: IntArray, x: Coordinate) -> tuple[IntArray, IntArray, FloatArray]:
        after, last = self._keys.searchsorted(_keys(which, x), "right"), self.last[which]
        below, above = np.minimum(np.maximum(after - 1, self.first[which]), last), np.minimum(after, last)
        low = self.points[below]
        part = np.divide(x - low, self.points[above] - low, out=np.zeros(len(which)), where=above > below)
        return below, above, part


def _between(low: FloatArray, high: FloatArray, part: FloatArray) -> FloatArray:
    return low + part * (high - low)


class _Segments:
    """The straight piece of its doublet on which each look-up last fell. Most fall there again."""

    def __init__(self, axes: _Axes, values: FloatArray, which: IntArray) -> None:
        self._axes, self._values, self._which = axes, values, which
        # Each piece holds from `since` up to `until`, and is low + (x − origin) / width × rise.
        self._since, self._until, self._origin, self._width, self._low, self._rise = np.zeros((6, len(which)))
        self._common = (0.0, 0.0)  # where all of them hold

    def at(self, x: Coordinate) -> FloatArray:
        if isinstance(x, np.ndarray):
            holds = (self._since <= x) & (x < self._until)
            if not holds[holds.argmin()]:
                x = self._find(x, np.flatnonzero(~holds))
        elif not self._common[0] <= x < self._common[1]:
            x = self._find(np.full(len(self._which), x), slice(None))
            self._common = float(self._since.max()), float(self._until.min())
        return self._low + (x - self._origin) / self._width * self._rise

    def _find(self, x: FloatArray, lost: IntArray | slice) -> FloatArray:
        """Finds the pieces of some. Returns x, made finite, as a piece beyond a table's end needs it."""
        axes, which, wanted = self._axes, self._which[lost], x[lost]
        below, above, _ = axes.bracket(which, wanted)
        low, high, is_inside = axes.points[below], axes.points[above], above > below
        is_before = wanted < low
        self._since[lost] = np.where(is_before, -_LARGEST, low)
        self._until[lost] = np.where(is_inside | is_before, high, _LARGEST)
        self._origin[lost], self._width[lost] = (
            np.where(is_inside, low, 0.0),
            np.where(is_inside, high - low, 1.0),
        )
        self._low[lost], self._rise[lost] = self._values[below], self._values[above] - self._values[below]
        self._common = (0.0, 0.0)
        return x if np.isfinite(x).all() else np.nan_to_num(x)


class _Columns:
    """Doublets that all have one axis, as heat rates around an orbit do, for look-ups at one x."""

    def __init__(self, axis: list[float], values: FloatArray, which: IntArray) -> None:
        rows = np.ascontiguousarray(values.reshape(-1, len(axis)).T)
        self._axis, self._rows, self._rises = axis, list(rows), list(np.diff(rows, axis=0))
        self._which = None if rows.shape[1] == len(which) else which
        self._share = np.zeros(())  # numpy multiplies by this in half the time that a float takes

    def at(self, x: float) -> FloatArray:
        axis, above = self._axis, bisect_right(self._axis, x)
        if 0 < above < len(axis):
            low = axis[above - 1]
            self._share[()] = (x - low) / (axis[above] - low)
            values: FloatArray = self._rises[above - 1] * self._share
            values += self._rows[above - 1]
        else:
            values = self._rows[above - 1 if above else 0]
        return values if self._which is None else values.take(self._which)


class TableStack:
    """Tables of one form, one for each look-up. Many look-ups may share one."""

    def __init__(self, tables: Sequence[Table]) -> None:
        places: dict[Table, int] = {}
        self._which = np.array([places.setdefault(table, len(places)) for table in tables])
        tables = list(places)
        if tables[0].sheets:
            self._zs = _Axes([table.axes[0] for table in tables])
            tables = [sheet for table in tables for sheet in table.sheets]
        self._axes = [_Axes(axes) for axes in zip(*(table.axes for table in tables), strict=True)]
        self._values = np.concatenate([row for table in tables for row in table.rows])
        xs, heights = self._axes[0], [len(table.rows) for table in tables]
        widths = xs.lengths.repeat(heights)
        # For each row, what to add to the place of an x to find its value.
        self._rows = widths.cumsum() - widths - xs.first.repeat(heights)
        self._segments = _Segments(xs, self._values, self._which)
        first = list(map(float, tables[0].axes[0]))
        has_one_axis = len(self._axes) == 1 and all(list(each.axes[0]) == first for each in tables)
        self._columns = _Columns(first, self._values, self._which) if has_one_axis else None

    def at(self, x: Coordinate, y: Coordinate | None = None, z: Coordinate | None = None) -> FloatArray:
        if y is None:
            return self._columns.at(x) if self._columns and isinstance(x, float) else self._segments.at(x)
        if z is None:
            return self._within(self._which, x, y)
        below, above, part = self._zs.bracket(self._which, z)
        low = self._within(below, x, y)
        return np.where(part == 0, low, _between(low, self._within(above, x, y), part))

    def _within(self, which: IntArray, x: Coordinate, y: Coordinate) -> FloatArray:
        values, (left, right, across) = self._values, self._axes[0].bracket(which, x)
        below, above, up = self._axes[1].bracket(which, y)
        rows = self._rows[below], self._rows[above]
        low, high = (_between(values[row + left], values[row + right], across) for row in rows)
        return _between(low, high, up)


class AxisStack:
    """The x arrays of look-ups whose y arrays are given apart, and are always the same ones."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.axes = [table.axes[0] for table in tables]
        self.paired: TableStack | None = None
