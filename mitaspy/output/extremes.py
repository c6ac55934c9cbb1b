"""Each node's lowest and highest temperature in a run, and when it had them."""

from typing import TYPE_CHECKING

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor import Observer, StateView

if TYPE_CHECKING:
    from mitaspy.solve.steady import SteadyResult


class Extremes(Observer):
    """An observer of the extremes, over the outputs or over every step.

    A steady routine's first output shows only its starting guess, and so does not count.
    """

    def __init__(self, nodes: int, every_step: bool = False) -> None:
        self.follows_steps = every_step
        self._found = np.array([[np.inf], [np.nan], [-np.inf], [np.nan]]).repeat(nodes, axis=1)
        self._before = self._found.copy()  # as this routine began
        self.low, self.low_time, self.high, self.high_time = self._found

    def begin(self, view: StateView) -> None:
        self._before[:] = self._found

    def settled(self, view: StateView, result: "SteadyResult") -> None:
        self._found[:] = self._before

    def output(self, view: StateView) -> None:
        temperature: FloatArray = view.temperature
        np.copyto(self.low_time, view.time, where=temperature < self.low)
        np.copyto(self.high_time, view.time, where=temperature > self.high)
        np.fmin(self.low, temperature, out=self.low)
        np.fmax(self.high, temperature, out=self.high)

    step = output
