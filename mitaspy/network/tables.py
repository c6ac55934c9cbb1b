"""Tables: how a deck's arrays lay them out, and the look-ups in them."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mitaspy.arrays import FloatArray

Words = Sequence[float] | FloatArray
Segment = tuple[float, float, float, float, float]  # from which x and up to which; a point on it; its slope
_X = TypeVar("_X", float, FloatArray)


class TableError(ValueError):
    """An array that does not have the form that its use needs. The text follows "the array"."""


class Table:
    """A function given by an array: linear between its points and constant beyond them, or a polynomial.

    A doublet has an x axis and one row of results, and a bivariate table a y axis too, with a row for each y.
    A trivariate table has a z axis, and a bivariate sheet for each z. A polynomial has no axis, and its row
    holds the coefficients. A table unpacked from a numpy array is a view, which follows changes to it.
    """

    def __init__(self, axes: Sequence[Words], rows: Sequence[Words], sheets: Sequence["Table"] = ()) -> None:
        self.axes, self.rows, self.sheets = axes, rows, sheets

    def at(self, x: float, y: float | None = None, z: float | None = None) -> float:
        """The value at one point, which has as many coordinates as the table."""
        if z is not None:
            below, above, part = _bracket(self.axes[0], z)
            low = self.sheets[below].at(x, y)
            return low + part * (self.sheets[above].at(x, y) - low) if part else low
        if not self.axes:
            return polynomial(self.rows[0], x)
        left, right, across = _bracket(self.axes[0], x)
        if y is None:
            row = self.rows[0]
            return row[left] + across * (row[right] - row[left])
        below, above, part = _bracket(self.axes[1], y)
        row, next_row = self.rows[below], self.rows[above]
        low = row[left] + across * (row[right] - row[left])
        return low + part * (next_row[left] + across * (next_row[right] - next_row[left]) - low)

    def at_each(self, x: FloatArray, y: float = 0.0) -> FloatArray:
        """The values at many x, and in a bivariate table at one y."""
        if len(self.axes) == 1:
            return np.interp(x, self.axes[0], self.rows[0])
        if not self.axes:
            return polynomial(self.rows[0], x)
        below, above, part = _bracket(self.axes[1], y)
        row = self.rows[below]
        return np.interp(x, self.axes[0], row + part * np.subtract(self.rows[above], row))

    def segment(self, x: float) -> Segment:
        """The straight piece of a doublet that holds at x."""
        xs, ys = self.axes[0], self.rows[0]
        above = bisect_right(xs, x)
        if above == 0:
            return -np.inf, float(xs[0]), 0.0, float(ys[0]), 0.0
        low, base = float(xs[above - 1]), float(ys[above - 1])
        if above == len(xs):
            return low, np.inf, 0.0, base, 0.0
        high = float(xs[above])
        return low, high, low, base, (float(ys[above]) - base) / (high - low)

    def parabolic(self, x: float) -> float:
        """A doublet's value on the parabola through the points around x and their nearer neighbour."""
        xs, ys = self.axes[0], self.rows[0]
        below, above, _ = _bracket(xs, x)
        near = [i for i in (below - 1, above + 1) if 0 <= i < len(xs) and xs[i] not in (xs[below], xs[above])]
        if below == above or not near:
            return self.at(x)
        third = min(near, key=lambda i: abs(xs[i] - x))
        slope = (ys[above] - ys[below]) / (xs[above] - xs[below])
        curvature = ((ys[third] - ys[above]) / (xs[third] - xs[above]) - slope) / (xs[third] - xs[below])
        return ys[below] + (x - xs[below]) * (slope + curvature * (x - xs[above]))

    def jumps(self, axis: int = 0) -> FloatArray:
        """The points that an axis repeats, at which the value is discontinuous."""
        points = np.asarray(self.axes[axis])
        return points[np.flatnonzero(np.diff(points) == 0)]

    def extrema(self) -> FloatArray:
        """The x at which any row starts or stops rising or falling, the ends of its range included."""
        trend = np.pad(np.sign(np.diff(np.array(self.rows))), ((0, 0), (1, 1)))
        return np.asarray(self.axes[0])[np.flatnonzero(np.diff(trend).any(axis=0))]

    def checked(self) -> "Table":
        """The table itself, unless one of its axes falls."""
        for axis in (axis for table in (self, *self.sheets) for axis in table.axes):
            for a, b in pairwise(axis):
                if b < a:
                    raise TableError(f"must have its independent variable rising, but {b:g} follows {a:g}")
        return self


def unpack(words: Words, form: str) -> Table:
    """The table in an array's values. The form "axis" is an axis alone; any other not named here, one row."""
    if form == "doublet":
        if not len(words) or len(words) % 2:
            raise TableError(f"has {len(words)} values, which do not make x, y pairs")
        return Table([words[::2]], [words[1::2]])
    if form == "bivariate":
        columns = words[0] if len(words) else 0
        if not 1 <= columns < len(words) - 1 or columns % 1 or len(words) % (columns + 1):
            raise TableError("is not a bivariate table: n, n values of x, then rows of y and n results")
        return _sheet(words[1:], int(columns))
    if form == "trivariate":
        return _trivariate(words)
    if not len(words):
        raise TableError("is empty")
    return Table([words], []) if form == "axis" else Table([], [words])


def _sheet(words: Words, columns: int) -> Table:
    rows = [words[at + 1 : at + 1 + columns] for at in range(columns, len(words), columns + 1)]
    return Table([words[:columns], words[columns :: columns + 1]], rows)


def _trivariate(words: Words) -> Table:
    zs: list[float] = []
    sheets, start = [], 0
    while start < len(words) or not zs:
        columns, rows = (words[start], words[start + 1]) if start + 2 < len(words) else (0, 0)
        end = start + 3 + columns + rows * (columns + 1)
        if min(columns, rows) < 1 or columns % 1 or rows % 1 or end > len(words):
            raise TableError("is not a trivariate table: sheets of nx, ny, z, nx values of x, then ny rows")
        zs.append(words[start + 2])
        sheets.append(_sheet(words[start + 3 : int(end)], int(columns)))
        start = int(end)
    return Table([zs], [], sheets)


def _bracket(xs: Words, x: float) -> tuple[int, int, float]:
    """The points on either side of x, and how far x lies from the first towards the second."""
    above = bisect_right(xs, x)
    if above == 0:
        return 0, 0, 0.0
    if above == len(xs):
        return above - 1, above - 1, 0.0
    low = xs[above - 1]
    return above - 1, above, (x - low) / (xs[above] - low)


def polynomial(coefficients: Words, x: _X) -> _X:
    """The value by Horner's rule. The constant comes first."""
    result = 0.0 * x
    for coefficient in coefficients[::-1]:
        result = result * x + coefficient
    return result


def array_at(words: FloatArray, address: int, end: int) -> FloatArray:
    """A view of the array whose length word is at `address`, in storage that stops at `end`."""
    length = float(words[address])
    if not 0 <= length < end - address or length % 1:
        raise TableError(f"must start with its length, and {length:g} cannot be that")
    return words[address + 1 : address + 1 + int(length)]
