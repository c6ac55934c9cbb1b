"""Gauss–Seidel sweeps over the free nodes, with MITAS's extrapolation, in two forms that agree.

Each node's equation is diagonal·T = right + Σ conductance·T(neighbour), over a balance's inner edges.
"""

from functools import partial
from typing import Any, Protocol

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.linear.matrices import SMALL, Pattern, SingularError, Solve, sparse_lu

_MOST_GAIN = 100.0  # of an extrapolation, over the last sweep's change
_MOST_BANDS = 20  # a grid has a few full diagonals, and a product by diagonals is the quicker


class Sweeper(Protocol):
    """A Gauss–Seidel iteration, which works on its own copy of the temperatures."""

    temperature: Any
    change: Any  # in the last sweep

    def start(self, temperature: FloatArray, allowed: FloatArray) -> None: ...

    def load(self, diagonal: FloatArray, conductance: FloatArray, right: FloatArray) -> None: ...

    def sweep(self) -> bool:
        """Whether some node moved by more than it is allowed."""

    def extrapolate(self, limit: float) -> None:
        """Sends each node whose changes shrink steadily to where they lead, by at most `limit` degrees."""


class ListSweeper:
    """A sweeper in plain Python, which beats numpy on a few nodes."""

    def __init__(self, balance: HeatBalance) -> None:
        self._edges = list(zip(balance.inner_row.tolist(), balance.inner_column.tolist(), strict=True))
        self.change, self._earlier = [0.0] * balance.size, [0.0] * balance.size

    def start(self, temperature: FloatArray, allowed: FloatArray) -> None:
        self.temperature: list[float] = temperature.tolist()
        self._allowed: list[float] = allowed.tolist()

    def load(self, diagonal: FloatArray, conductance: FloatArray, right: FloatArray) -> None:
        neighbours: list[list[tuple[int, float]]] = [[] for _ in self.change]
        for (node, other), value in zip(self._edges, conductance.tolist(), strict=True):
            neighbours[node].append((other, value))
        columns = range(len(right)), right.tolist(), neighbours, diagonal.tolist(), self._allowed
        self._rows = list(zip(*columns, strict=True))

    def sweep(self) -> bool:
        self.change, self._earlier = self._earlier, self.change
        temperature, change, moving = self.temperature, self.change, False
        for node, heat, neighbours, diagonal, allowed in self._rows:
            for other, conductance in neighbours:
                heat += conductance * temperature[other]
            new = heat / diagonal
            change[node] = moved = new - temperature[node]
            temperature[node] = new
            if not moving and abs(moved) > allowed:
                moving = True
        return moving

    def extrapolate(self, limit: float) -> None:
        temperature, earlier = self.temperature, self._earlier
        for node, change in enumerate(self.change):
            if earlier[node] and 0.0 < (ratio := change / earlier[node]) < 1.0:
                gain = ratio / (1.0 - ratio)
                jump = change * (gain if gain < _MOST_GAIN else _MOST_GAIN)
                temperature[node] += limit if jump > limit else -limit if jump < -limit else jump


class MatrixSweeper:
    """A sweeper whose sweep is one triangular solve."""

    def __init__(self, balance: HeatBalance) -> None:
        rows, columns, nodes = balance.inner_row, balance.inner_column, np.arange(balance.size)
        self._earlier_edges, self._later_edges = (
            np.flatnonzero(columns < rows),
            np.flatnonzero(columns > rows),
        )
        shape, lower, upper = (balance.size, balance.size), self._earlier_edges, self._later_edges
        self._lower = Pattern(np.append(nodes, rows[lower]), np.append(nodes, columns[lower]), shape)
        self._upper = Pattern(rows[upper], columns[upper], shape)
        bands = np.count_nonzero(np.bincount(columns[upper] - rows[upper]))
        is_banded = bands < min(1.5 * len(upper) / balance.size, _MOST_BANDS)
        self._by_bands = is_banded and not (self._upper.dense or balance.radiates)
        self._loaded = b""
        self._restless = 0  # the node that moved most when all were last looked at
        self.change = self._earlier = np.zeros(balance.size)

    def start(self, temperature: FloatArray, allowed: FloatArray) -> None:
        self.temperature, self._allowed = temperature.copy(), allowed

    def load(self, diagonal: FloatArray, conductance: FloatArray, right: FloatArray) -> None:
        self._right = right
        if (values := diagonal.tobytes() + conductance.tobytes()) != self._loaded:
            later, self._loaded = self._upper.assemble(-conductance.take(self._later_edges)), values
            self._later = later.todia() if self._by_bands else later
            earlier = self._lower.assemble(np.append(diagonal, -conductance.take(self._earlier_edges)))
            self._solve = _triangular_solver(earlier)

    def sweep(self) -> bool:
        new = self._solve(self._right - self._later @ self.temperature)
        self._earlier, self.change, self.temperature = self.change, new - self.temperature, new
        if abs(self.change[self._restless]) > self._allowed[self._restless]:
            return True
        excess = np.abs(self.change) - self._allowed
        self._restless = int(excess.argmax())
        return bool((excess > 0).any())

    def extrapolate(self, limit: float) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.change / self._earlier
            jump = np.where((ratio > 0) & (ratio < 1), np.minimum(ratio / (1 - ratio), _MOST_GAIN), 0.0)
        jump *= self.change
        self.temperature += jump if limit == np.inf else np.clip(jump, -limit, limit)


def _triangular_solver(lower: Any) -> Solve:
    if not isinstance(lower, np.ndarray):
        return sparse_lu(lower, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
    if len(lower) <= SMALL:
        return partial(_small_solve, lower)
    from scipy.linalg.blas import dtrsv

    return partial(dtrsv, lower.T, trans=1)


def _small_solve(matrix: FloatArray, right: FloatArray) -> FloatArray:
    try:
        return np.asarray(np.linalg.solve(matrix, right))
    except np.linalg.LinAlgError:
        raise SingularError from None


def sweeper_for(balance: HeatBalance) -> Sweeper:
    """Radiation's conductances are loaded afresh at every sweep, which is slow for lists."""
    is_few = balance.size <= SMALL and not (balance.radiates and len(balance.inner) > SMALL)
    return ListSweeper(balance) if is_few else MatrixSweeper(balance)
