"""Dormand and Prince's explicit pair of orders 5 and 4, for steps that are short beside every C/ΣG."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.one_product import OneProduct
from mitaspy.solve.schemes.embedded import EmbeddedPair, Integrals, basis, hermite
from mitaspy.solve.system import System

NODES = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
STAGES = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
EMBEDDED = (5179 / 57600, 0.0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40)
DENSE = (  # Shampine's continuous extension of order 4
    -12715105075 / 11282082432,
    0.0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)
STABLE_TO = 1.4  # times the smallest C/ΣG: no rate exceeds 2·ΣG/C, and the real axis is stable to 3.3
_USES_TO_REPAY = 200  # of one G and C, after which they are likely to repay a matrix of their own
_ROWS = np.array([row + (0.0,) * (len(NODES) - len(row)) for row in STAGES])
_TABLEAU = np.vstack([_ROWS, _ROWS[-1] - EMBEDDED])  # its last row gives the error
_APART = _ROWS[-1] - _ROWS[-2]
_EACH = np.eye(len(NODES))
# The weight of each slope in each coefficient of the dense output.
_DENSE_WEIGHTS = np.array([*hermite(0 * _ROWS[-1], _ROWS[-1], _EACH[0], _EACH[-1]), DENSE])


class DormandPrince(EmbeddedPair):
    """The DOPRI5 scheme (J. Comput. Appl. Math. 6, 1980). Every free node must have mass."""

    name, error_order, reliable_from = "Dormand–Prince", 5, 0.0
    is_explicit = True

    def __init__(self, system: System, integrals: Integrals) -> None:
        super().__init__(system, integrals, len(NODES))
        self._start = self._end = self._slopes[0]
        self._tableau = _TABLEAU.copy()  # times the step
        self._stages = [(n, self._tableau[n, :n], self._slopes[:n]) for n in range(1, len(NODES))]
        self._version, self._uses = system.state.version(), 0  # of G and C, and the slopes taken with them
        self._adders: list[tuple[FloatArray, Callable[[], None]]] = []  # for each stage's slopes

    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        self._start = start = self.unknowns()
        self._step, self._interpolant, slopes = step, None, self._slopes
        if not self._has_slope:
            set_values(0.0)
            self._measure_slopes(0)
            self._has_slope = True
        np.multiply(_TABLEAU, step, self._tableau)
        for stage, weights, earlier in self._stages:
            unknowns = weights.dot(earlier)
            unknowns += start
            self.load(unknowns)
            set_values(NODES[stage])
            self._measure_slopes(stage)
        self._end = unknowns
        return np.asarray(self._tableau[-1].dot(slopes))

    def _measure_slopes(self, stage: int) -> None:
        if (version := self._system.state.version()) != self._version:
            self._version, self._uses, self._adders = version, 0, []
        if self._adders:
            slopes, add_slopes = self._adders[stage]
            slopes.fill(0.0)
            add_slopes()
            return
        super()._measure_slopes(stage)
        self._uses += 1
        if self._uses == _USES_TO_REPAY and not self._has_integrals and self.snapshots is None:
            product = OneProduct(self._system.balance, 1.0)
            self._adders = [(slopes, product.adder(slopes, is_checked=False)) for slopes in self._slopes]

    def stiffness(self) -> float:
        """The fastest rate of decay, from the last two stages (Hairer and Wanner, II, IV.2).

        Unlike C/ΣG it counts feedback through tables and logic.
        """
        slopes = self._slopes[:, : self._free]
        apart = self._step * max_norm(_APART @ slopes)
        return max_norm(slopes[-1] - slopes[-2]) / apart if apart else 0.0

    def _weights(self, share: float) -> FloatArray:
        return np.asarray(basis(share) @ _DENSE_WEIGHTS)

    def _coefficients(self) -> FloatArray:
        coefficients: FloatArray = (self._step * _DENSE_WEIGHTS).dot(self._slopes)
        coefficients[0], coefficients[1] = self._start, self._end - self._start
        return coefficients
