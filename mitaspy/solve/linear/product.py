"""The heat into every node as one matrix product, whose entries follow the conductances cheaply."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.solve.linear.matrices import SMALL, add_up

_DENSE_FILL = 0.3  # the share of non-zeros beyond which a dense product is the quicker


AddProduct = Callable[[FloatArray, FloatArray], FloatArray]


def product_adder(matrix: Any) -> AddProduct:
    """The function of x and y that gives matrix·x + y, for a numpy array or a CSR array of floats.

    Up to some hundreds of rows, scipy's `@` spends as long on its arguments as on the product. So its kernel
    is called directly, where this version of scipy has it.
    """
    times = matrix.dot

    def by_operator(x: FloatArray, y: FloatArray) -> FloatArray:
        result: FloatArray = times(x)
        result += y
        return result

    if isinstance(matrix, np.ndarray):
        return by_operator
    try:
        from scipy.sparse._sparsetools import csr_matvec
    except ImportError:
        return by_operator
    (height, width), starts, columns, entries = matrix.shape, matrix.indptr, matrix.indices, matrix.data

    def by_kernel(x: FloatArray, y: FloatArray) -> FloatArray:
        assert len(x) == width and len(y) == height  # the kernel checks neither
        csr_matvec(height, width, starts, columns, entries, x, result := y.copy())
        return result

    return by_kernel


class Product:
    """A matrix that is a sum of terms, each a factor times one of some values, at its own row and column.

    It learns which values vary, and then renews only the entries that they reach.
    """

    def __init__(
        self, rows: IntArray, columns: IntArray, shape: tuple[int, int], factors: FloatArray, which: IntArray
    ) -> None:
        height, width = shape
        self._factors, self._which, self._slots = factors, which, rows * width + columns
        if (height <= SMALL and width <= 10 * SMALL) or len(rows) > _DENSE_FILL * height * width:
            matrix = np.zeros(shape)
            self._entries = matrix.reshape(-1)
        else:
            from scipy.sparse import csr_array

            places, self._slots = np.unique(self._slots, return_inverse=True)
            starts = places.searchsorted(np.arange(height + 1) * width).astype(np.int32)
            entries = np.zeros(len(places)), (places % width).astype(np.int32), starts
            matrix = csr_array(entries, shape)
            self._entries = np.asarray(matrix.data)
        self.times_plus = product_adder(matrix)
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
