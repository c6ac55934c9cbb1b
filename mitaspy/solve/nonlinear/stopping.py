"""The two stopping tests of Newton's method."""

import math
from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.nonlinear.jacobian import Jacobian

_TOLERANCE = 1e-11  # of the error that is left, as a share of the largest temperature
_DOUBT = 4.0  # how far the rate of convergence may yet rise
_NOISE = 1e-7  # corrections this small that have stopped shrinking are rounding error
_LEAST_RATE = 0.02  # of convergence, that is taken on trust from earlier solves


class ToRoundOff:
    """The test for the deck's own equations, in which the values are held."""

    most = most_jacobians = 300
    update = None

    def __init__(self, balance: HeatBalance, start: FloatArray) -> None:
        self._balance, self._start, self._scale = balance, start, 0.0
        self._moved = 0.0  # since the scale was taken

    def usual(self, jacobian: Jacobian) -> int:
        """How many iterations it would take if it were new."""
        if error := jacobian.factors.error:
            return math.ceil(math.log(_NOISE) / math.log(error)) + 1
        return 3 if self._balance.radiates else 2

    def tolerance(self) -> float:
        """The start has a small share in the scale, since the answer may be all zeros."""
        state = self._balance.state
        offset = state.offset if self._balance.radiates else 0.0
        self._scale, self._moved = max_norm(state.temperature) + (offset or 1e-4 * max_norm(self._start)), 0.0
        return _TOLERANCE * self._scale

    def is_met(self, jacobian: Jacobian, size: float, previous: float, *, is_new: bool) -> bool:
        self._moved += size
        if is_new or not self._moved < 0.1 * self._scale:  # a new Jacobian may come with a new start
            self.tolerance()
        if not size <= _NOISE * self._scale or size == np.inf:
            return False
        # What is left is the sum of the corrections to come, which shrink as the last two did.
        left = size * min(_DOUBT * size / previous, 1.0) if 0 < previous < np.inf else size
        return left <= _TOLERANCE * self._scale or (is_new and size > 0.5 * previous)


class WithinTolerance:
    """The test for an error-controlled step, by the rate of convergence (Hairer and Wanner, II, IV.8).

    `update` sets the values that follow from the temperatures, if any do.
    """

    most, most_jacobians = 25, 1

    def __init__(self) -> None:
        self.tolerance, self.step = 0.0, 0.0
        self.update: Callable[[], None] | None = None
        self.rate = 1.0

    def usual(self, jacobian: Jacobian) -> int:
        return 2

    def is_met(self, jacobian: Jacobian, size: float, previous: float, *, is_new: bool) -> bool:
        if not self.update and jacobian.needs_no_iteration and jacobian.is_exact(self.step):
            return True
        if previous < np.inf:
            rate = self.rate = size / previous
        else:
            mismatch = abs(self.step - jacobian.step) / (self.step + jacobian.step)
            rate = max(self.rate, _LEAST_RATE, mismatch, jacobian.factors.error)
        return size * min(rate / max(1 - rate, 1e-9), 3.0) <= self.tolerance


StoppingTest = ToRoundOff | WithinTolerance
