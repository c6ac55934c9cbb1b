"""Many look-ups at once, each in a table of its own. The arithmetic is that of `tables`, bit for bit."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.tables import Curve, Grid, Sheets, Words

_Table = TypeVar("_Table")


def _distinct(tables: Sequence[_Table]) -> tuple[list[_Table], IntArray]:
    """Each table once, and the place of every look-up's among them."""
    once = {id(table): table for table in tables}
    places = {key: place for place, key in enumerate(once)}
    return list(once.values()), np.array([places[id(table)] for table in tables])


def _keys(which: IntArray, x: FloatArray) -> np.ndarray:
    """numpy orders complex numbers by their real parts first, so one search serves every axis."""
    keys = which.astype(np.complex128)
    keys.imag = x
    return keys


class _Axes:
    """Laid end to end."""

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


class CurveStack:
    def __init__(self, curves: Sequence[Curve]) -> None:
        curves, self._which = _distinct(curves)
        self._xs = _Axes([curve.xs for curve in curves])
        self._ys = np.concatenate([curve.ys for curve in curves])

    def at(self, x: FloatArray) -> FloatArray:
        below, above, part = self._xs.bracket(self._which, x)
        return _between(self._ys[below], self._ys[above], part)


class GridStack:
    def __init__(self, grids: Sequence[Grid]) -> None:
        grids, self._which = _distinct(grids)
        self._xs, self._ys = _Axes([grid.xs for grid in grids]), _Axes([grid.ys for grid in grids])
        self._values = np.concatenate([row for grid in grids for row in grid.rows])
        widths = self._xs.lengths.repeat(self._ys.lengths)
        # For each y, what to add to the place of an x to find their value.
        self._rows = widths.cumsum() - widths - self._xs.first.repeat(self._ys.lengths)

    def at(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return self.within(self._which, x, y)

    def within(self, which: IntArray, x: FloatArray, y: FloatArray) -> FloatArray:
        left, right, across = self._xs.bracket(which, x)
        below, above, up = self._ys.bracket(which, y)
        low, high = (
            _between(self._values[row + left], self._values[row + right], across)
            for row in (self._rows[below], self._rows[above])
        )
        return _between(low, high, up)


class SheetStack:
    def __init__(self, tables: Sequence[Sheets]) -> None:
        tables, self._which = _distinct(tables)
        self._zs = _Axes([table.zs for table in tables])
        self._grids = GridStack([grid for table in tables for grid in table.grids])

    def at(self, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
        below, above, part = self._zs.bracket(self._which, z)
        low = self._grids.within(below, x, y)
        return np.where(part == 0, low, _between(low, self._grids.within(above, x, y), part))
