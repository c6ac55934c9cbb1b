"""Tells which piece of its table a look-up falls on, so that a solver need not step over one."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from .kinds import NUMBER, PERIOD, Getter, Kind, Table


def piece_finder(kinds: Sequence[Kind], getters: Sequence[Getter]) -> Getter | None:
    """Every look-up takes its coordinates before its table. One coordinate may be given as a mean."""
    at, form = next(
        ((i, kind.form) for i, kind in enumerate(kinds) if isinstance(kind, Table)), (0, "values")
    )
    if form == "values":
        return None
    table, before = getters[at], list(zip(kinds[:at], getters, strict=False))
    coordinates = [get for kind, get in before if kind is NUMBER]
    period = next((get for kind, get in before if kind is PERIOD), None)

    def one_way() -> list[int]:
        xs = table()[0] if form == "doublet" else table()
        x = sum(get() for get in coordinates) / len(coordinates)
        cycles, x = divmod(x, period()) if period else (0, x)
        return [int(cycles) * (len(xs) + 1) + bisect_right(xs, x)]

    def in_grid(grid: Any) -> list[int]:
        return [bisect_right(axis, get()) for axis, get in zip(grid[:2], coordinates, strict=False)]

    def in_sheets() -> list[int]:
        zs, grids = table()
        above = bisect_right(zs, coordinates[2]())
        return [above, *in_grid(grids[max(above - 1, 0)]), *in_grid(grids[min(above, len(zs) - 1)])]

    return (
        in_sheets if form == "trivariate" else (lambda: in_grid(table())) if form == "bivariate" else one_way
    )
