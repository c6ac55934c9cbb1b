"""The exact transient of a constant, linear, symmetric network, from one factorisation and a few solves.

With W = C/shift and A the conductance matrix, M = (W + A)⁻¹W has eigenvalues μ = 1/(1 + shift·λ) between
0 and 1, however stiff the network. The change of temperature is w + M·h(M)·w, where w = (W + A)⁻¹·net and
h(μ) = (μ − exp(−λt))/(μ·(1 − μ)). Lanczos's method on M gives that for every time at once. Ending each term
with M keeps the arithmetic nodes balanced, which have no weight in the inner product.
"""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.nonlinear.jacobian import Jacobian

_MOST_VECTORS = 48
_LOOK_EVERY = 3
_EXHAUSTED = 1e-14


class KrylovExponential:
    """The matrix exponential by shift-and-invert Lanczos (van den Eshof and Hochbruck, 2006).

    `factors` are those of W + A, and `net` is the heat into each node at time 0.
    """

    def __init__(self, factors: Jacobian, shift: float, net: FloatArray) -> None:
        self._factors, self._shift, self._weight = factors, shift, factors.weight
        self._first = factors.correction(net)
        self._norm = self._length(self._first)
        self._basis, self._images = np.empty((2, _MOST_VECTORS + 1, len(net)))  # paged in as it is used
        self._matrix = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS + 1))
        self._count = 0
        self._is_exact = not self._norm
        self._basis[0] = self._first / (self._norm or 1.0)

    def _length(self, vector: FloatArray) -> float:
        return float(np.sqrt(vector @ (self._weight * vector)))

    def reach(self, times: FloatArray, tolerance: Callable[[FloatArray], float]) -> int:
        """Grows until it serves these rising times, or can grow no more. Returns how many it serves.

        `tolerance` gives the error allowed, from the change at the last of them.
        """
        served, before = 0, np.zeros((len(times), 0))
        while served < len(times) and self._count < _MOST_VECTORS:
            for _ in range(_LOOK_EVERY):
                self._grow()
            if self._is_exact:
                return len(times)
            shares = self._shares(times)
            moves = shares - np.pad(before, ((0, 0), (0, _LOOK_EVERY)))
            errors = np.abs(moves @ self._images[: self._count]).max(axis=1)
            within = errors <= tolerance(self._first + shares[-1] @ self._images[: self._count])
            served, before = int(np.argmin(np.append(within, False))) * bool(before.size), shares
        return served

    def change(self, time: float) -> FloatArray:
        if not self._count:
            return self._first
        change: FloatArray = self._first + self._shares(np.array([time]))[0] @ self._images[: self._count]
        return change

    def _grow(self) -> None:
        if self._is_exact:
            return
        count = self._count = self._count + 1
        basis = self._basis[:count]
        vector = self._images[count - 1] = self._factors.correction(self._weight * basis[-1])
        for _ in range(2):  # the second pass takes out what rounding left of the first
            overlaps = basis @ (self._weight * vector)
            vector = vector - overlaps @ basis
            self._matrix[count - 1, count - 1] += overlaps[-1]
        length = self._matrix[count, count - 1] = self._length(vector)
        self._is_exact = length <= _EXHAUSTED * self._matrix[0, 0]
        self._basis[count] = vector / (length or 1.0)
        self._values, self._vectors = np.linalg.eigh(self._matrix[:count, :count])

    def _shares(self, times: FloatArray) -> FloatArray:
        """How much of each image the change holds, in a row for each time."""
        mu = np.clip(self._values, 1e-300, 1 - 1e-16)
        lost = -np.expm1(-np.outer(times / self._shift, np.minimum((1 - mu) / mu, 1e100)))
        h = np.where(lost < 1, (lost / (1 - mu) - 1) / mu, 1 / (1 - mu))
        shares: FloatArray = self._norm * (h * self._vectors[0]) @ self._vectors.T
        return shares
