"""The heat into every node as one matrix product, whose entries follow the conductances cheaply."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.lazy import cached_property
from mitaspy.solve.linear.matrices import SMALL, add_up

_DENSE_FILL = 0.3  # the share of non-zeros beyond which a dense product is the quicker
_IN_CACHE = 150_000  # entries
_FEW_TERMS = 400  # which are added up anew sooner than those that vary are picked out

AddProduct = Callable[[FloatArray, FloatArray], FloatArray]
_Kernel = Callable[[FloatArray, FloatArray], None]


def _kernel(matrix: Any) -> _Kernel | None:
    """scipy's routine that adds a CSR array times x to y, where this version has it. It checks no lengths.

    Up to some hundreds of rows, scipy's `@` spends as long on its arguments as on the product.
    """
    if isinstance(matrix, np.ndarray):
        return None
    try:
        from scipy.sparse._sparsetools import csr_matvec
    except ImportError:
        return None
    starts, columns = matrix.indptr, matrix.indices
    if len(columns) < _IN_CACHE:  # the kernel for wide indices is the quicker, until memory holds it back
        starts, columns = starts.astype(np.int64), columns.astype(np.int64)
    return partial(csr_matvec, *matrix.shape, starts, columns, matrix.data)


def product_adder(matrix: Any) -> AddProduct:
    """The function of x and y that gives matrix·x + y, for a numpy array or a CSR array of floats."""
    return _adder(matrix, _kernel(matrix))


def _adder(matrix: Any, kernel: _Kernel | None) -> AddProduct:
    times, (height, width) = matrix.dot, matrix.shape

    def by_operator(x: FloatArray, y: FloatArray) -> FloatArray:
        result: FloatArray = times(x)
        result += y
        return result

    def by_kernel(x: FloatArray, y: FloatArray) -> FloatArray:
        assert kernel and len(x) == width and len(y) == height
        kernel(x, result := y.copy())
        return result

    return by_kernel if kernel else by_operator


class Terms(NamedTuple):
    """What a matrix is the sum of. Each term is a factor times one of some values."""

    rows: IntArray
    columns: IntArray
    factors: FloatArray
    which: IntArray  # of the values


class Product:
    """The matrix of some terms. It learns which values vary, and renews only the entries that they reach.

    Until one does it does not keep the terms, which take more memory than the matrix.
    """

    def __init__(self, terms: Callable[[], Terms], shape: tuple[int, int], values: FloatArray) -> None:
        (height, width), (rows, columns, factors, which) = shape, terms()
        self._terms, self._known = terms, values.copy()
        factors = factors * values.take(which)
        self._matrix: Any
        if (height <= SMALL and width <= 10 * SMALL) or len(rows) > _DENSE_FILL * height * width:
            self._entries = add_up(rows * width + columns, factors, height * width)
            self._matrix = self._entries.reshape(shape)
        else:
            from scipy.sparse import csr_array

            places = rows.astype(np.int32), columns.astype(np.int32)
            del rows, columns, which
            self._matrix = csr_array((factors, places), shape).copy()  # a copy has no room to spare
            self._entries = self._matrix.data
        self._kernel = _kernel(self._matrix)
        self.times_plus = _adder(self._matrix, self._kernel)
        self._varying = np.zeros(0, np.intp)
        self.varying_share = 0.0  # of the terms; it stays 0 if they are few
        self._has_few_terms = len(factors) <= _FEW_TERMS

    def accumulator(self, x: FloatArray, y: FloatArray) -> Callable[[], object]:
        """The function that adds the matrix times this x to this y."""
        assert (len(y), len(x)) == self._matrix.shape
        if self._kernel:
            return partial(self._kernel, x, y)
        times, add = partial(self._matrix.dot, x), np.add
        if isinstance(self._matrix, np.ndarray):
            times = partial(times, np.zeros(len(y)))  # where the product goes
        return lambda: add(y, times(), y)

    def load(self, values: FloatArray) -> None:
        if self._has_few_terms:
            slots, factors, which = self._placed
            self._entries[...] = np.bincount(slots, values[which] * factors, len(self._entries))
            return
        known = self._known
        known[self._varying] = values.take(self._varying)
        if np.count_nonzero(differs := known != values):
            self._vary(np.flatnonzero(differs), values)
            known[:] = values
        if self.varying_share:
            terms = values.take(self._varying_which)
            terms *= self._varying_factors
            self._entries[self._reached] = self._fixed + np.bincount(self._varying_slots, terms)

    @cached_property
    def _placed(self) -> tuple[IntArray, FloatArray, IntArray]:
        """The terms, with the entry of each for its row and column."""
        (height, width), (rows, columns, factors, which) = self._matrix.shape, self._terms()
        slots = rows * width + columns
        if not isinstance(self._matrix, np.ndarray):
            starts = (np.arange(height) * width).repeat(np.diff(self._matrix.indptr))
            slots = (starts + self._matrix.indices).searchsorted(slots)
        return slots, factors, which

    def _vary(self, more: IntArray, values: FloatArray) -> None:
        (slots, factors, which), varies = self._placed, np.zeros(len(values), np.bool_)
        varies[self._varying] = varies[more] = True
        self._varying, chosen = np.flatnonzero(varies), varies.take(which)
        self.varying_share = float(chosen.sum()) / (len(chosen) or 1)
        self._varying_which, self._varying_factors = which[chosen], factors[chosen]
        is_reached = np.zeros(len(self._entries), np.bool_)
        is_reached[slots[chosen]] = True
        self._reached, self._varying_slots = (
            np.flatnonzero(is_reached),
            is_reached.cumsum()[slots[chosen]] - 1,
        )
        fixed = np.where(chosen, 0.0, factors * values.take(which))
        self._fixed = add_up(slots, fixed, len(self._entries))[self._reached]
