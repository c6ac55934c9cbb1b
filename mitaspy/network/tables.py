"""Look-ups in a deck's arrays. Outside its range, a table holds its end value."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

Words = Sequence[float]


class TableError(ValueError):
    """An array does not have the form that its use needs. The text follows "the array"."""


def bracket(xs: Words, x: float) -> tuple[int, int, float]:
    """The points on either side of x, and how far x lies from the first towards the second."""
    above = bisect_right(xs, x)
    if above == 0:
        return 0, 0, 0.0
    if above == len(xs):
        return above - 1, above - 1, 0.0
    low = xs[above - 1]
    return above - 1, above, (x - low) / (xs[above] - low)


def parabolic(xs: Words, ys: Words, x: float) -> float:
    """Through the two points on either side of x and the nearer of their neighbours."""
    below, above, _ = bracket(xs, x)
    neighbours = [
        i for i in (below - 1, above + 1) if 0 <= i < len(xs) and xs[i] not in (xs[below], xs[above])
    ]
    if below == above or not neighbours:
        return Curve(xs, ys).at(x)
    third = min(neighbours, key=lambda i: abs(xs[i] - x))
    slope = (ys[above] - ys[below]) / (xs[above] - xs[below])
    curvature = ((ys[third] - ys[above]) / (xs[third] - xs[above]) - slope) / (xs[third] - xs[below])
    return ys[below] + (x - xs[below]) * (slope + curvature * (x - xs[above]))


def polynomial(coefficients: Words, x: float) -> float:
    result = 0.0
    for coefficient in reversed(coefficients):
        result = result * x + coefficient
    return result


class Curve(NamedTuple):
    xs: Words
    ys: Words

    def at(self, x: float) -> float:
        xs, ys = self
        below, above, part = bracket(xs, x)
        return ys[below] + part * (ys[above] - ys[below])


class Grid(NamedTuple):
    xs: Words
    ys: Words
    rows: list[Words]  # of results, for each y

    def at(self, x: float, y: float) -> float:
        xs, ys, rows = self
        left, right, across = bracket(xs, x)
        below, above, up = bracket(ys, y)
        low, high = rows[below], rows[above]
        at_low = low[left] + across * (low[right] - low[left])
        at_high = high[left] + across * (high[right] - high[left])
        return at_low + up * (at_high - at_low)


class Sheets(NamedTuple):
    zs: Words
    grids: list[Grid]

    def at(self, x: float, y: float, z: float) -> float:
        zs, grids = self
        below, above, part = bracket(zs, z)
        low = grids[below].at(x, y)
        return low + part * (grids[above].at(x, y) - low) if part else low


def doublet(words: Words) -> Curve:
    """Unpacks x1, y1, x2, y2 …"""
    if not len(words) or len(words) % 2:
        raise TableError(f"has {len(words)} values, which do not make x, y pairs")
    return Curve(words[::2], words[1::2])


def _grid(xs: Words, rows: Words) -> Grid:
    stride = len(xs) + 1
    return Grid(xs, rows[::stride], [rows[at + 1 : at + stride] for at in range(0, len(rows), stride)])


def bivariate(words: Words) -> Grid:
    """Unpacks n, n values of x, then rows of y and n results."""
    columns = words[0] if len(words) else 0
    if not 1 <= columns < len(words) - 1 or columns % 1 or len(words) % (columns + 1):
        raise TableError("is not a bivariate table: n, n values of x, then rows of y and n results")
    return _grid(words[1 : int(columns) + 1], words[int(columns) + 1 :])


def trivariate(words: Words) -> Sheets:
    """Unpacks sheets of nx, ny, z, nx values of x, then ny rows."""
    zs: list[float] = []
    grids: list[Grid] = []
    start = 0
    while start < len(words) or not zs:
        columns, rows = (words[start], words[start + 1]) if start + 2 < len(words) else (0, 0)
        end = start + 3 + columns + rows * (columns + 1)
        if min(columns, rows) < 1 or columns % 1 or rows % 1 or end > len(words):
            raise TableError("is not a trivariate table: sheets of nx, ny, z, nx values of x, then ny rows")
        first_row = start + 3 + int(columns)
        zs.append(words[start + 2])
        grids.append(_grid(words[start + 3 : first_row], words[first_row : int(end)]))
        start = int(end)
    return Sheets(zs, grids)


def axes(words: Words, form: str) -> list[Words]:
    """The independent variables of a table of the given form."""
    if form == "doublet":
        return [doublet(words)[0]]
    if form == "bivariate":
        return list(bivariate(words)[:2])
    if form == "trivariate":
        zs, grids = trivariate(words)
        return [zs, *(axis for grid in grids for axis in grid[:2])]
    if not len(words):
        raise TableError("is empty")
    return [words] if form == "axis" else []


def check_table(words: Words, form: str) -> None:
    for axis in axes(words, form):
        for before, after in pairwise(axis):
            if after < before:
                raise TableError(
                    f"must have its independent variable rising, but {after:g} follows {before:g}"
                )


def array_at(word: Words, address: int, end: int) -> Words:
    """The values of the array whose length word is at `address`, in storage that stops at `end`."""
    length = word[address]
    if not 0 <= length < end - address or length % 1:
        raise TableError(f"must start with its length, and {length:g} cannot be that")
    return word[address + 1 : address + 1 + int(length)]
