"""The heat into every node as one matrix product, whose entries follow the conductances cheaply."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.solve.linear.matrices import SMALL, add_up

_DENSE_FILL = 0.3  # the share of non-zeros beyond which a dense product is the quicker


def is_small(shape: tuple[int, int]) -> bool:
    return shape[0] <= SMALL and shape[1] <= 10 * SMALL


class Product:
    """A matrix that is a sum of terms, each a factor times one of some values, at its own row and column.

    It learns which values vary, and then renews only the entries that they reach.
    """

    def __init__(
        self, rows: IntArray, columns: IntArray, shape: tuple[int, int], factors: FloatArray, which: IntArray
    ) -> None:
        height, width = shape
        self._factors, self._which, self._slots = factors, which, rows * width + columns
        self.times: Callable[[FloatArray], FloatArray]
        self.matrix: Any
        if is_small(shape) or len(rows) > _DENSE_FILL * height * width:
            self.matrix = np.zeros(shape)
            self._entries, self.times = self.matrix.reshape(-1), self.matrix.dot
        else:
            from scipy.sparse import csr_array

            places, self._slots = np.unique(self._slots, return_inverse=True)
            starts = places.searchsorted(np.arange(height + 1) * width).astype(np.int32)
            entries = np.zeros(len(places)), (places % width).astype(np.int32), starts
            self.matrix = csr_array(entries, shape)
            self._entries, self.times = self.matrix.data, self.matrix.__matmul__
        self._known: FloatArray | None = None
        self._varying = np.zeros(0, np.intp)
        self.varying_share = 0.0  # of the terms

    def load(self, values: FloatArray) -> None:
        if self._known is None:
            self._known = values.copy()
            self._entries[:] = add_up(self._slots, self._terms(values), len(self._entries))
            return
        known = self._known
        known[self._varying] = values.take(self._varying)
        if known.tobytes() != values.tobytes():
            self._vary(np.flatnonzero(known != values), values)
            known[:] = values
        if self.varying_share:
            terms = values.take(self._varying_which)
            terms *= self._varying_factors
            self._entries[self._reached] = self._fixed + np.bincount(self._varying_slots, terms)

    def _terms(self, values: FloatArray) -> FloatArray:
        return self._factors * values.take(self._which)

    def _vary(self, more: IntArray, values: FloatArray) -> None:
        varies = np.zeros(len(values), np.bool_)
        varies[self._varying] = varies[more] = True
        self._varying, chosen = np.flatnonzero(varies), varies.take(self._which)
        self.varying_share = float(chosen.sum()) / (len(chosen) or 1)
        self._varying_which, self._varying_factors = self._which[chosen], self._factors[chosen]
        slots, is_reached = self._slots[chosen], np.zeros(len(self._entries), np.bool_)
        is_reached[slots] = True
        self._reached, self._varying_slots = np.flatnonzero(is_reached), is_reached.cumsum()[slots] - 1
        fixed = np.where(chosen, 0.0, self._terms(values))
        self._fixed = add_up(self._slots, fixed, len(self._entries))[self._reached]
