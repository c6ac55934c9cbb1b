"""Solves with a large Jacobian without factoring the whole of it.

Radiation joins distant nodes, so it fills sparse factors in; but it is seldom stiff. Conduction is often
stiff, and factors well. So the matrix is split (Varga, Matrix Iterative Analysis, 1962): radiation between
free nodes is left to the iteration around the solve, and conduction is iterated on or factored.
"""

import math
from typing import Any

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray, max_norm
from mitaspy.lazy import cached_property
from mitaspy.solve.linear.matrices import Factors, SingularError, Solve, add_up, factor
from mitaspy.solve.linear.product import AddProduct, product_adder

_ERROR = 0.02  # the share of an answer that an iteration may get wrong
_NEGLIGIBLE = 0.03  # radiation that makes this share of an answer is left out of an iteration
_MILD = 0.1  # and up to this share, out of factors, with nothing to make up for it
_STRONG = 0.2  # one coupling that is this share of a diagonal is factored, radiation or not
_POWERS = 4  # of an iteration's matrix, from which its spectral radius is bounded
_VIEWS = 4  # radiation conductors to a node, beyond which full factors are taken to be dense
_KRYLOV_COST = 20_000  # for each coupling, where dense factors cost the cube of the size
_OVERHEAD = 6_000  # of a sweep, in entries of its matrix
_MOST_SWEEPS = 12  # beyond which a Krylov method is the quicker
_SMOOTHING = 1 / 1.7, 1 / 0.6  # Chebyshev's two weights for the scaled matrix's eigenvalues from 0.4 to 2
_KRYLOV_ITERATIONS = 200
_COST = 25  # of a new splitting, in Newton iterations


class Splitting:
    """The matrix diag(diagonal + weight) − couplings, for any weight.

    The couplings come in the order of their rows, and those at one place add.
    """

    def __init__(
        self,
        diagonal: FloatArray,
        couplings: FloatArray,
        places: tuple[IntArray, IntArray],
        is_radiation: BoolArray,
        *,
        is_two_way: bool,
    ) -> None:
        self._diagonal, self._couplings, (self._rows, self._columns) = diagonal, couplings, places
        self._is_radiation, self._is_two_way = is_radiation, is_two_way
        entries = len(couplings) + 4 * len(diagonal) + _OVERHEAD
        self._cost_of_whole = entries / (entries - int(np.count_nonzero(is_radiation)))  # for a sweep

    def _matrix(self, chosen: BoolArray | slice) -> Any:
        from scipy.sparse import csr_array

        size = len(self._diagonal)
        starts = self._rows[chosen].searchsorted(np.arange(size + 1)).astype(np.int32)
        return csr_array(
            (self._couplings[chosen], self._columns[chosen].astype(np.int32), starts), (size, size)
        )

    @cached_property
    def _conduction(self) -> Any:
        return self._matrix(~self._is_radiation)

    @cached_property
    def _whole(self) -> Any:
        return self._matrix(slice(None)) if self._is_radiation.any() else self._conduction

    @cached_property
    def _sums(self) -> tuple[FloatArray, FloatArray]:
        """Of the sizes of each row's couplings: those of conduction, and those of radiation."""
        size = len(self._diagonal)
        sums = add_up(self._rows + size * self._is_radiation, np.abs(self._couplings), 2 * size)
        return sums[:size], sums[size:]

    def iterated(self, weight: FloatArray, most: float) -> Factors | None:
        """An approximate inverse by Jacobi's iteration, if it costs at most so many sweeps of conduction."""
        diagonal, (conduction, radiation) = self._diagonal + weight, self._sums
        if not diagonal[diagonal.argmin()] > 0:
            return None
        scale = 1 / diagonal
        radius, left_out = max_norm(conduction * scale), max_norm(radiation * scale)
        if is_negligible := left_out < _NEGLIGIBLE * (1 - radius):
            left_out /= 1 - radius
        else:
            left_out, shares = 0.0, (conduction + radiation) * scale
            radius, most = max_norm(shares), 1 + (most - 1) / self._cost_of_whole
            if radius > 0.5 > shares.mean():  # a few light or massless nodes need not slow the whole
                radius = min(radius, _radius(lambda x: scale * (self._sizes @ x), shares))
        if not radius < 1:
            return None
        radius = max(radius, 1e-9)
        if self._is_two_way:
            sweeps = math.ceil(math.acosh(1 / _ERROR) / math.acosh(1 / radius))
        else:
            sweeps = math.ceil(math.log(_ERROR) / math.log(radius))
        if sweeps > most:
            return None
        rest = product_adder(self._conduction if is_negligible else self._whole)
        solve = _jacobi(scale, rest, sweeps, radius * self._is_two_way)
        return Factors(solve, "jacobi", 1 / (1 - radius), _COST, _ERROR + left_out)

    def damped(self, weight: FloatArray, change: FloatArray) -> FloatArray:
        """About what an implicit step leaves of a change. It errs high for what is smooth in space.

        The sweeps start from the change itself, so two are enough for what is sharp.
        """
        scale, stored = 1 / (self._diagonal + weight), weight * change
        for share in _SMOOTHING:
            move = self._add_whole(change, stored)
            move *= scale
            move -= change
            move *= share
            change = np.add(move, change, move)
        return change

    @cached_property
    def _add_whole(self) -> AddProduct:
        return product_adder(self._whole)

    @cached_property
    def _sizes(self) -> Any:
        return self._whole if self._couplings.min(initial=0.0) >= 0 else abs(self._whole.copy())

    def factored(self, weight: FloatArray, *, roughly: bool) -> Factors | None:
        """An inverse from factors without the radiation, if that pays. It is exact unless `roughly`."""
        from scipy.sparse import diags_array

        diagonal, sizes = self._diagonal + weight, np.abs(self._couplings)
        is_weak = self._is_radiation & (
            sizes < _STRONG * np.minimum(diagonal[self._rows], diagonal[self._columns])
        )
        size, count, left_out = len(diagonal), np.count_nonzero(is_weak), sizes @ is_weak
        fills = count > _VIEWS * size and size**3 > _KRYLOV_COST * len(sizes)
        may_be_mild = left_out < 0.9 * (diagonal.sum() - sizes.sum() + left_out)  # by Rayleigh's quotient
        if not (fills or (roughly and count > size / 2 and may_be_mild)):
            return None
        kept, weak = (diags_array(diagonal) - self._matrix(~is_weak)).tocsc(), self._matrix(is_weak)
        try:
            part = factor(kept)
        except SingularError:
            return None

        def missed(answer: FloatArray) -> FloatArray:
            return part.solve(weak @ answer)

        radius = _radius(missed, missed(np.ones(len(diagonal))))
        condition = part.condition / (1 - radius) if radius < 1 else np.inf
        if roughly and radius < _MILD:
            return Factors(part.solve, "partial", condition, 2 * _COST, radius)
        if roughly and (iterated := self.iterated(weight, _MOST_SWEEPS * self._cost_of_whole)):
            return iterated
        if not fills:
            return None
        error = _ERROR / 10 if roughly and radius < 0.9 else 0.0
        solve = _bicgstab(part.solve, missed, error * (1 - radius) or 1e-12, kept, weak)
        return Factors(solve, "bicgstab", condition, _COST // 5, error)


def _radius(iteration: Solve, row_sums: FloatArray) -> float:
    """A bound on the spectral radius of a matrix with no negative entry, from the norm of a power of it."""
    for _ in range(_POWERS - 1):
        row_sums = iteration(row_sums)
    return float(max_norm(row_sums) ** (1 / _POWERS))


def _jacobi(scale: FloatArray, rest: AddProduct, sweeps: int, radius: float) -> Solve:
    """Sweeps under the Chebyshev semi-iterative method (Golub and Varga, 1961); plain if `radius` is 0."""
    boosts = [2.0]
    for _ in range(sweeps - 1):
        boosts.append(1 / (1 - boosts[-1] * radius**2 / 4))
    terms = [(boost * scale, 1 - boost) for boost in boosts[1:]]

    def solve(right: FloatArray) -> FloatArray:
        answer, before = scale * right, None
        for boosted, kept in terms:
            new = rest(answer, right)
            new *= boosted
            if kept and before is not None:
                before *= kept
                new += before
            answer, before = new, answer
        return answer

    return solve


def _bicgstab(rough: Solve, missed: Solve, tolerance: float, kept: Any, weak: Any) -> Solve:
    """Van der Vorst's method (1992), on x − missed(x) = rough(right). If it fails, all is factored."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    operator = LinearOperator(kept.shape, lambda x: x - missed(x), dtype=np.float64)
    direct: Solve | None = None

    def solve(right: FloatArray) -> FloatArray:
        nonlocal direct
        if direct is None:
            start = rough(right)
            if not 0 < (size := max_norm(start)) < np.inf:
                return start
            start = start / size  # scipy's tests for a breakdown are absolute
            answer, failed = bicgstab(operator, start, rtol=tolerance, maxiter=_KRYLOV_ITERATIONS)
            if not failed and max_norm(operator @ answer - start) < max(1e3 * tolerance, 1e-8):
                return np.asarray(answer * size)
            direct = factor((kept - weak).tocsc()).solve
        return direct(right)

    return solve
