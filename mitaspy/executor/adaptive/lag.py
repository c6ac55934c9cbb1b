"""Estimates the error of holding the values that logic sets through each step."""

from contextlib import suppress

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.errors import SolveError
from mitaspy.solve.system import System


class LagEstimate:
    """How far the temperatures would move if each change of the values came one step sooner.

    The change in each node's heat drives the linearised network, by backward Euler.
    """

    def __init__(self, system: System) -> None:
        self._system, self._balance = system, system.balance
        self._error = np.zeros(system.balance.size)
        self._before: tuple[FloatArray, FloatArray] | None = None
        self.largest = 0.0

    def before_change(self) -> None:
        self._before = self._balance.temperature.copy(), self._balance.net()

    def after_change(self, step: float) -> None:
        if self._before is None or not self._balance.size:
            return
        (temperature, net), balance, self._before = self._before, self._balance, None
        with suppress(SolveError):
            change = balance.net_at(temperature) - net
            if change.any() or self._error.any():
                # Kept factors may be for another C/step, and with the present one the error would grow.
                jacobian = self._system.newton.jacobian(step, balance.weight(step) * self._error + change)
                self._error = jacobian.correction(jacobian.weight * self._error + change)
        self.largest = max(self.largest, max_norm(self._error) + max_norm(balance.temperature - temperature))

    def forget(self) -> None:
        """Steps under error control have come between."""
        self._error.fill(0.0)
