"""The run that a relaxation would have made with every step solved."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError


class SolvedRun:
    """That run, kept as its distance from the relaxed one, with whose tables and logic it makes do.

    A lag that is small at each step can leak much heat over many, so the distance is carried forward.
    """

    def __init__(self, balance: HeatBalance) -> None:
        self._temperature = balance.temperature
        self.error = balance.zeros  # relaxed less solved
        self.trial: FloatArray | None = None  # the same after the step in hand, unless they are still one run
        self.is_apart = False
        self._left = balance.temperature.copy()

    def solve(self, advance: Callable[[float], None], step: float) -> FloatArray:
        """The temperatures after its next step. The state's are left as they are. Raises SolveError."""
        temperature = self._temperature
        start = temperature.copy()
        try:
            temperature -= self._carried()
            try:
                advance(step)
            except SolveError:  # the carried error may be the cause, so the relaxed start has the last word
                temperature[:] = start
                advance(step)
            return temperature.copy()
        finally:
            temperature[:] = start

    def _carried(self) -> FloatArray:
        """The error, less whatever logic or another routine has since moved each node by.

        A node that was set afresh is no longer in error. One that was only nudged still is.
        """
        if self._temperature.tobytes() == self._left.tobytes():
            return self.error
        moved = np.abs(self._temperature - self._left)
        return np.asarray(np.copysign(np.fmax(np.abs(self.error) - moved, 0.0), self.error))

    def accept(self) -> bool:
        """Returns whether the two runs have parted."""
        if self.trial is not None:
            self.error, self._left, self.is_apart = self.trial, self._temperature.copy(), True
        return self.is_apart
