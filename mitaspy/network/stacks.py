"""Many look-ups at once, each in a table of its own. The arithmetic is that of `Table.at`, bit for bit."""

from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.tables import Table, Words


def _keys(which: IntArray, x: FloatArray) -> np.ndarray:
    """numpy orders complex numbers by their real parts first, so one search serves every axis."""
    keys = which.astype(np.complex128)
    keys.imag = x
    return keys


class _Axes:
    """The axes of many tables, laid end to end."""

    def __init__(self, axes: Sequence[Words]) -> None:
        self.lengths = np.array([len(axis) for axis in axes])
        self._last = self.lengths.cumsum() - 1
        self.first = self._last + 1 - self.lengths
        self._points = np.concatenate(axes)
        self._keys = _keys(np.arange(len(axes)).repeat(self.lengths), self._points)

    def bracket(self, which: IntArray, x: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
        after, last = self._keys.searchsorted(_keys(which, x), "right"), self._last[which]
        below, above = np.minimum(np.maximum(after - 1, self.first[which]), last), np.minimum(after, last)
        low = self._points[below]
        part = np.divide(x - low, self._points[above] - low, out=np.zeros(len(x)), where=above > below)
        return below, above, part


def _between(low: FloatArray, high: FloatArray, part: FloatArray) -> FloatArray:
    return low + part * (high - low)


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

    def at(self, x: FloatArray, y: FloatArray | None = None, z: FloatArray | None = None) -> FloatArray:
        if z is None:
            return self._within(self._which, x, y)
        below, above, part = self._zs.bracket(self._which, z)
        low = self._within(below, x, y)
        return np.where(part == 0, low, _between(low, self._within(above, x, y), part))

    def _within(self, which: IntArray, x: FloatArray, y: FloatArray | None) -> FloatArray:
        values, (left, right, across) = self._values, self._axes[0].bracket(which, x)
        if y is None:
            return _between(values[left], values[right], across)
        below, above, up = self._axes[1].bracket(which, y)
        rows = self._rows[below], self._rows[above]
        low, high = (_between(values[row + left], values[row + right], across) for row in rows)
        return _between(low, high, up)
