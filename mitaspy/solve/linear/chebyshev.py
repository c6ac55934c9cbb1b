"""Chebyshev iteration: solves without factors, where a short step makes a matrix's diagonal heavy."""

import math
from typing import Any

from mitaspy.arrays import FloatArray
from mitaspy.solve.linear.matrices import Solve

_REACH = math.acosh(1 / 0.02)  # an answer is right to a fiftieth
_MOST_PRODUCTS = 24  # about twice the cost of a solve with factors, which would also have to be made


class ChebyshevIteration:
    """Jacobi's iteration under the Chebyshev semi-iterative method (Golub and Varga, 1961).

    It suits a sparse Jacobian of two-way, positive conductors, whose column sums bound its eigenvalues.
    """

    def __init__(self, matrix: Any) -> None:
        self._diagonal: FloatArray = matrix.diagonal()
        self._rest = -matrix.tocsr()
        self._rest.setdiag(0.0)
        self._rest.eliminate_zeros()
        self._sums: FloatArray = self._rest.sum(axis=0)

    def inverse(self, weight: FloatArray) -> Solve | None:
        """An approximate inverse of diag(weight) + matrix, if a few products will do."""
        scale, rest = 1 / (self._diagonal + weight), self._rest
        radius = max(float((self._sums * scale).max()), 1e-9)
        if not radius * math.cosh(_REACH / _MOST_PRODUCTS) < 1:
            return None
        terms = math.ceil(_REACH / math.acosh(1 / radius))

        def solve(right: FloatArray) -> FloatArray:
            answer, before, boost = scale * right, 0 * right, 2.0
            for _ in range(terms - 1):
                boost = 1 / (1 - boost * radius**2 / 4)
                answer, before = before + boost * (scale * (right + rest @ answer) - before), answer
            return answer

        return solve
