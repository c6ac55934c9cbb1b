"""Gauss–Seidel sweeps over the free nodes, with MITAS's extrapolation, in two forms that agree.

Each node's equation is diagonal·T = right + Σ conductance·T(neighbour), over a balance's inner edges.
"""

from typing import Any, Protocol

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.linear.matrices import sparse_lu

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
        self._pattern = balance.pattern
        self._loaded = b""
        self._restless = 0  # the node that moved most when all were last looked at
        self.change = self._earlier = np.zeros(balance.size)

    def start(self, temperature: FloatArray, allowed: FloatArray) -> None:
        self.temperature, self._allowed = temperature.copy(), allowed

    def load(self, diagonal: FloatArray, conductance: FloatArray, right: FloatArray) -> None:
        from scipy.sparse import tril, triu

        self._right = right
        values = np.concatenate([diagonal, -conductance])
        if values.tobytes() != self._loaded:
            matrix, self._loaded = self._pattern.assemble(values), values.tobytes()
            later = triu(matrix, 1, "coo")
            is_banded = len(np.unique(later.col - later.row)) < min(1.5 * later.nnz / len(right), _MOST_BANDS)
            self._later = later.todia() if is_banded else later.tocsr()
            as_it_stands = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0.0, "relax": 1, "panel_size": 1}
            self._solve = sparse_lu(tril(matrix, 0, "csc"), **as_it_stands)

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
