"""The table that a card's term reads, as the arrays now stand."""

import math

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.network import Network, Term
from mitaspy.network.tables import Table, TableError, array_at, unpack


class CyclicTable(Table):
    """A doublet that is read at (x + phase·period) modulo the period."""

    def __init__(self, doublet: Table, phase: float, period: float) -> None:
        super().__init__(doublet.axes, doublet.rows)
        self.shift, self.period = phase * period, period

    def at(self, x: float, y: float | None = None, z: float | None = None) -> float:
        return super().at((x + self.shift) % self.period)

    def at_each(self, x: FloatArray, y: float = 0.0) -> FloatArray:
        return super().at_each((x + self.shift) % self.period)

    def point_after(self, x: float) -> tuple[float, bool]:
        """The next x at which it bends or starts again, and whether its value jumps there."""
        points = np.asarray(self.axes[0])
        points = np.append(0.0, points[(points > 0) & (points < self.period)])
        cycles = math.floor((x + self.shift) / self.period) + np.arange(-1, 3)
        times = (cycles[:, None] * self.period + points - self.shift).ravel()
        at = int(np.argmax(times > x))
        if point := points[at % len(points)]:
            return float(times[at]), point in self.jumps()
        return float(times[at]), super().at(0.0) != super().at(self.period) or self.period in self.jumps()


def table_of(term: Term, words: FloatArray, network: Network) -> Table:
    """A view of the term's arrays, checked. Raises TableError, with the array named."""
    end = network.layout["ARRAY"].stop
    try:
        table = unpack(
            array_at(words, term.array, end), term.form if term.ordinates < 0 else "axis"
        ).checked()
        if term.ordinates >= 0:
            table.rows = [array_at(words, term.ordinates, end)]
            if len(table.rows[0]) != len(table.axes[0]):
                other = _name(network, term.ordinates)
                raise TableError(f"has {len(table.axes[0])} values, but {other} has {len(table.rows[0])}")
    except TableError as cause:
        raise TableError(f"{_name(network, term.array)} {cause}") from None
    return CyclicTable(table, *term.cycle) if term.cycle else table


def _name(network: Network, address: int) -> str:
    return f"array {network.arrays.label(int(network.array_addresses.searchsorted(address)))}"


def structure_of(term: Term, words: FloatArray) -> IntArray:
    """The addresses of a sound table's lengths, counts and axes: all but its results."""
    places = np.arange(term.array, term.array + 1 + int(words[term.array]))
    if term.ordinates >= 0:
        return np.append(places, term.ordinates)
    if term.form == "bivariate":
        width = int(words[term.array + 1]) + 1
        return np.append(places[: width + 1], places[width + 1 :: width])
    return np.append(places[:1], places[1::2] if term.form == "doublet" else places[:0])
