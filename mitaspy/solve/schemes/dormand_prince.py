"""Dormand and Prince's explicit pair of orders 5 and 4, for steps that are short beside every C/ΣG."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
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
_ROWS = [np.array(row) for row in STAGES]
_ERROR = np.array([*STAGES[-1], 0.0]) - EMBEDDED


class DormandPrince(EmbeddedPair):
    """The DOPRI5 scheme (J. Comput. Appl. Math. 6, 1980). Every free node must have mass."""

    name, error_order, reliable_from = "Dormand–Prince", 5, 0.0
    is_explicit = True

    def __init__(self, system: System, integrals: Integrals) -> None:
        super().__init__(system, integrals, len(NODES))
        self._start = self._end = self._slopes[0]

    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        self._start, self._step, self._interpolant, slopes = self.unknowns(), step, None, self._slopes
        if not self._has_slope:
            set_values(0.0)
            self._measure_slopes(0)
            self._has_slope = True
        for stage in range(1, len(NODES)):
            self._end = (step * _ROWS[stage]) @ slopes[:stage]
            self._end += self._start
            self.load(self._end)
            set_values(NODES[stage])
            self._measure_slopes(stage)
        return np.asarray((step * _ERROR) @ slopes)

    def stiffness(self) -> float:
        """The fastest rate of decay, from the last two stages (Hairer and Wanner, II, IV.2).

        Unlike C/ΣG it counts feedback through tables and logic.
        """
        slopes = self._slopes[:, : self._free]
        apart = self._step * max_norm((_ROWS[-1] - np.append(_ROWS[-2], 0.0)) @ slopes[:-1])
        return max_norm(slopes[-1] - slopes[-2]) / apart if apart else 0.0

    def _weights(self, share: float) -> FloatArray:
        whole, each = np.array([*STAGES[-1], 0.0]), np.eye(len(NODES))
        return np.asarray(basis(share) @ [*hermite(0 * whole, whole, each[0], each[-1]), DENSE])

    def _coefficients(self) -> FloatArray:
        slopes = self._step * self._slopes
        return np.array([*hermite(self._start, self._end, slopes[0], slopes[-1]), DENSE @ slopes])
