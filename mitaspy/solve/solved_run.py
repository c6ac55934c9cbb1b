"""The run that a relaxation would have made with every step solved."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError

_FAR = 100  # times its error: a node that logic moves further is taken to have been set afresh


class SolvedRun:
    """A run with every step solved, kept as its distance from the relaxed run.

    A lag that is small at each step can leak much heat over many, so the distance is carried forward.
    Tables and logic are not run again: their values are the relaxed run's.
    """

    def __init__(self, balance: HeatBalance) -> None:
        self._temperature = balance.temperature
        self.error = balance.zeros  # relaxed less solved
        self.trial: FloatArray | None = None  # the same after the step in hand, unless they are still one run
        self.is_apart = False
        self._left = self._start = self._last_start = balance.temperature.copy()

    def resumed(self) -> "SolvedRun":
        """For another call of the routine. Each error shrinks by as much as its node has moved since."""
        if self.is_apart:
            kept = np.fmax(np.abs(self.error) - np.abs(self._temperature - self._left), 0.0)
            self.error, self._left = np.copysign(kept, self.error), self._temperature.copy()
        return self

    def solve(self, advance: Callable[[float], None], step: float) -> FloatArray:
        """The temperatures after its next step. The state's are left as they are. Raises SolveError."""
        temperature = self._temperature
        self._start = start = temperature.copy()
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
        """The error, but for nodes that logic has set: to the same value as last time, or to one far off.

        Any other move is made in both runs. To drop the error of a node that is nudged at every step
        would hide a leak, and can make the difference between the runs unstable.
        """
        if self._start.tobytes() == self._left.tobytes():
            return self.error
        moved = np.abs(self._start - self._left)
        is_set = (moved > _FAR * np.abs(self.error)) | ((moved > 0) & (self._start == self._last_start))
        return np.where(is_set, 0.0, self.error)

    def accept(self) -> bool:
        """Returns whether the two runs have parted."""
        if self.trial is not None:
            self.error, self._left, self.is_apart = self.trial, self._temperature.copy(), True
            self._last_start = self._start
        return self.is_apart
