"""Cuts a body into cells, and gives their volumes, areas and resistances."""

import math
from bisect import bisect_left, bisect_right
from itertools import product

import numpy as np

from mitaspy.tools.build.body import Band, Body, Part, slack

Cell = tuple[int, ...]  # a position along each axis

_ANGLES = (1.0, 2 * math.pi, 4 * math.pi)  # the area at unit radius, by the shape's power


def _edges(bands: list[Band]) -> list[float]:
    edges = [bands[0].low]
    for band in bands:
        reach = np.cumsum(band.grading ** np.arange(band.cells))
        edges += [*(band.low + (band.high - band.low) * reach[:-1] / reach[-1]).tolist(), band.high]
    return edges


class Mesh:
    """A body's finite-volume cells. A side is 2 × the axis, plus 1 for the high one, as in `Shape.faces`."""

    def __init__(self, body: Body, four_pi: bool) -> None:
        self.body, self._power = body, body.shape.power
        self._gain = 2.0 if four_pi else 1.0
        self.edges = [_edges(bands) for bands in body.bands]
        self.owners: dict[Cell, int] = {}  # each cell's part, in the order of their nodes
        for at, part in enumerate(body.parts):
            ranges = [
                range(bisect_left(edges, low), bisect_left(edges, high))
                for edges, (low, high) in zip(self.edges, part.bounds, strict=True)
            ]
            self.owners.update((cell[::-1], at) for cell in product(*reversed(ranges)))

    def part(self, cell: Cell) -> Part:
        return self.body.parts[self.owners[cell]]

    def centre(self, cell: Cell, axis: int) -> float:
        return (self.place(cell, 2 * axis) + self.place(cell, 2 * axis + 1)) / 2

    def place(self, cell: Cell, side: int) -> float:
        return self.edges[side // 2][cell[side // 2] + side % 2]

    def neighbour(self, cell: Cell, side: int) -> Cell | None:
        axis = side // 2
        other = (*cell[:axis], cell[axis] + (1 if side % 2 else -1), *cell[axis + 1 :])
        return other if other in self.owners else None

    def _height(self, cell: Cell) -> float:
        return self.place(cell, 3) - self.place(cell, 2) if len(cell) > 1 else 1.0

    def _section(self, cell: Cell) -> float:
        """The volume of a unit height, factored so that a thin shell loses no digits."""
        a, b = self.place(cell, 0), self.place(cell, 1)
        return _ANGLES[self._power] * (b - a) * (1.0, (a + b) / 2, (a * a + a * b + b * b) / 3)[self._power]

    def volume(self, cell: Cell) -> float:
        return self._section(cell) * self._height(cell)

    def area(self, cell: Cell, side: int) -> float:
        if side > 1:
            return self._section(cell)
        return _ANGLES[self._power] * self.place(cell, side) ** self._power * self._height(cell)

    def resistance(self, cell: Cell, side: int) -> float:
        """From the cell's node to one of its sides, which must have an area."""
        node, face = self.centre(cell, side // 2), self.place(cell, side)
        conductivity, distance = self._gain * self.part(cell).material.conductivity, abs(face - node)
        first = self.body.bands[0][0]
        # A solid core's profile is a parabola: the shell formulas would fall short of second order in it.
        if side > 1 or not self._power or (first.low == 0 and node < first.high):
            return distance / (conductivity * self.area(cell, side))
        shell = math.log1p(distance / min(node, face)) if self._power == 1 else distance / (node * face)
        return shell / (_ANGLES[self._power] * conductivity * self._height(cell))

    def cells_at(self, point: tuple[float, ...]) -> list[Cell]:
        """Several, for a point on an edge."""
        ranges = [
            range(bisect_left(edges, x - 2 * slack(bands)) - 1, bisect_right(edges, x + 2 * slack(bands)))
            for x, edges, bands in zip(point, self.edges, self.body.bands, strict=True)
        ]
        return [cell for cell in product(*ranges) if cell in self.owners]
