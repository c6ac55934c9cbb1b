"""Assembles and factors matrices, each in the way that suits its size and fill.

Small ones stay in numpy, since importing scipy takes longer than a small deck's whole run.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.lazy import cached_property

SMALL = 100  # unknowns up to which dense numpy beats anything sparse
_DENSE_FILL = 0.05  # beyond this share of non-zeros, sparse factors fill in completely
_DENSE_MOST = 8_000
_CG_LEAST = 20_000
_CG_NEIGHBOURS = 5  # a plate has four and factors well; a solid has six and does not
_CG_THICKNESS = 2.5  # a board of ten layers, or a cube of 22 cells a side
_CG_FILL = 1e6  # thickness times size, at which factors would take over a gigabyte
_CG_FACTORS, _CG_SOLVE = 500, 25  # iterations that cost as much, over the thickness squared and the thickness
_CG_ITERATIONS = 2_000
_CG_TOLERANCE = 1e-12  # of the residual
_CG_ERROR = 0.01  # of a rough answer
_BACKWARD_ERROR = 1e-10
_ON_THE_DIAGONAL = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
    "relax": 1,  # a network's supernodes are small, and wide panels only cost time and memory
    "panel_size": 4,
}

Solve = Callable[[FloatArray], FloatArray]


class SingularError(ArithmeticError):
    """The matrix has no inverse."""


def add_up(places: IntArray, values: FloatArray, size: int) -> FloatArray:
    """The sum of the values at each place."""
    return np.bincount(places, values, size).astype(np.float64, copy=False)  # integers, if there are none


class Pattern:
    """A sparsity pattern. It is worked out for the second assembly, and then each is one bincount."""

    def __init__(self, rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> None:
        height, width = self.shape = shape
        filled = len(rows) > _DENSE_FILL * height * width and height <= _DENSE_MOST
        self.dense = filled or (height <= SMALL and width <= 10 * SMALL)
        if self.dense:
            self._flat = rows * width + columns
        else:
            self._places, self._is_new = (rows.astype(np.int32), columns.astype(np.int32)), True

    @cached_property
    def _compressed(self) -> tuple[IntArray, Any, Any]:
        """The entry that each value goes to, the row of each entry, and where each column starts."""
        (height, width), (rows, columns) = self.shape, self._places
        places, slots = np.unique(columns.astype(np.int64) * height + rows, return_inverse=True)
        starts = places.searchsorted(np.arange(width + 1) * height)
        return slots, (places % height).astype(np.int32), starts.astype(np.int32)

    def assemble(self, values: FloatArray) -> Any:
        """A numpy array or a scipy CSC array. Values at one place add."""
        if self.dense:
            return add_up(self._flat, values, math.prod(self.shape)).reshape(self.shape)
        from scipy.sparse import csc_array

        if self._is_new:
            self._is_new = False
            return csc_array((values, self._places), shape=self.shape, dtype=np.float64)
        slots, rows, starts = self._compressed
        return csc_array((add_up(slots, values, len(rows)), rows, starts), shape=self.shape)


class Factors(NamedTuple):
    """A factored matrix, or what stands for one."""

    solve: Solve
    method: Literal["inverse", "dense", "sparse", "pivoted", "cg", "jacobi", "partial", "bicgstab"]
    condition: float  # Skeel's condition number; only an estimate if some conductance is negative
    cost: int  # of making these factors, in Newton iterations
    error: float = 0.0  # the share of an answer that may be wrong, if the inverse is only approximate


def factor(matrix: Any, *, definite: bool = False, roughly: bool = False) -> Factors:
    """`definite` promises a symmetric positive definite matrix. Raises SingularError.

    `roughly` lets an iteration stop early.
    """
    size, probe = matrix.shape[0], np.abs(matrix.diagonal())

    def tried(solve: Solve, method: Any, cost: int) -> Factors:
        answer = solve(probe)
        condition = float(np.abs(answer).max())
        if not condition < np.inf:
            raise SingularError
        if method == "sparse":
            residual = np.abs(matrix @ answer - probe)
            if np.any(residual > _BACKWARD_ERROR * (abs(matrix) @ np.abs(answer) + probe)):
                raise SingularError
        return Factors(solve, method, condition, cost)

    if isinstance(matrix, np.ndarray):
        if size <= SMALL:
            return tried(_inverse(matrix), "inverse", 3 + size // 10)
        return tried(_dense_lu(matrix), "dense", 15)
    thickness = _thickness(matrix) if definite and size >= _CG_LEAST else 0.0
    if thickness > _CG_THICKNESS or thickness * size > _CG_FILL:
        solve = _conjugate_gradients(matrix, thickness)
        exact = tried(solve, "cg", 1)
        if roughly and (tolerance := _CG_ERROR / exact.condition) > _CG_TOLERANCE:
            return exact._replace(solve=partial(solve, tolerance=tolerance), cost=5, error=_CG_ERROR)
        return exact
    try:
        # Pivoting on the diagonal is fast and nearly always sound, but negative conductors can defeat it.
        # SuperLU's transposed solve is the quicker by a quarter, so it is given the transpose to factor.
        solve = sparse_lu(matrix if definite else matrix.T.tocsc(), **_ON_THE_DIAGONAL)
        return tried(partial(solve, trans="T"), "sparse", 25)
    except SingularError:
        return tried(sparse_lu(matrix, permc_spec="COLAMD"), "pivoted", 50)


def _thickness(matrix: Any) -> float:
    """A solid's size over its diameter squared, or 0 for a plate. It tells how far factors would fill in.

    They beat conjugate gradients on a board or a bar, though those have a solid's six neighbours.
    """
    from scipy.sparse.csgraph import breadth_first_order

    size = matrix.shape[0]
    if matrix.nnz <= (_CG_NEIGHBOURS + 1) * size:
        return 0.0
    node, diameter = np.diff(matrix.indptr).argmax(), 1
    for _ in range(2):  # to the furthest node, and from there to the furthest again
        order, before = breadth_first_order(matrix.T, node)
        node = order[-1]
    while (node := before[node]) >= 0:
        diameter += 1
    return len(order) / diameter**2


def _inverse(matrix: FloatArray) -> Solve:
    try:
        return np.linalg.inv(matrix).dot
    except np.linalg.LinAlgError:
        raise SingularError from None


def _dense_lu(matrix: FloatArray) -> Solve:
    from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LinAlgWarning)  # a zero pivot shows in the trial solve
        factors = lu_factor(matrix.T, check_finite=False)  # the transpose is in LAPACK's order
    return lambda right: lu_solve(factors, right, trans=1, check_finite=False)


def sparse_lu(matrix: Any, **options: Any) -> Callable[..., FloatArray]:
    from scipy.sparse.linalg import splu

    try:
        solve: Callable[..., FloatArray] = splu(matrix, **options).solve
    except (RuntimeError, SystemError) as cause:
        if "singular" not in str(cause):  # SuperLU's other failures are those of its allocator
            raise MemoryError(str(cause)) from None
        raise SingularError from None
    return solve


def _conjugate_gradients(matrix: Any, thickness: float) -> Callable[..., FloatArray]:
    """With Jacobi scaling. A matrix too stiff for that, or solved with too often, is factored after all."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import cg

    by_rows, scaling = matrix.T, diags_array(1 / matrix.diagonal())
    direct: Solve | None = None
    spare = _CG_FACTORS * thickness**2 if thickness * matrix.shape[0] <= _CG_FILL else np.inf  # iterations

    def count(_: FloatArray) -> None:
        nonlocal spare
        spare -= 1

    def solve(right: FloatArray, tolerance: float = _CG_TOLERANCE) -> FloatArray:
        nonlocal direct, spare
        if direct is None and spare > 0:
            spare += _CG_SOLVE * thickness
            answer, failed = cg(
                by_rows, right, rtol=tolerance, maxiter=_CG_ITERATIONS, M=scaling, callback=count
            )
            if not failed or not np.isfinite(right).all():
                return np.asarray(answer)
        direct = direct or factor(matrix).solve
        return direct(right)

    return solve
