"""Looks for latent heat along the path that a step has taken, where capacitance is a formula."""

import math

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.solve.system import System

SAMPLES = 2_000  # over the range of temperatures
LEAST_RANGE = 10.0  # degrees
_DEPARTURE = 0.02  # of C from the line between its values at the step's ends


class CapacitanceScan:
    """A scan of the temperatures that nodes reach for the first time."""

    def __init__(self, system: System, inputs: TableInputs) -> None:
        self._temperature, self._capacitance = system.balance.temperature, system.capacitance
        self._inputs, self._low, self._high = inputs, self._temperature.copy(), self._temperature.copy()
        self._start = self._low, self._capacitance

    def begin(self) -> None:
        self._start = self._temperature.copy(), self._capacitance.copy()

    def first_peak(self, now: float, end: float, scale: float) -> float | None:
        """The time at which the step just solved first meets a peak that its stages missed."""
        temperature, (start, first) = self._temperature, self._start
        reached: FloatArray = temperature.copy()
        is_new = (reached < self._low) | (reached > self._high)
        count = math.ceil(max_norm((reached - start) * is_new) * SAMPLES / max(scale, LEAST_RANGE))
        rise = self._capacitance - first
        for share in np.arange(1, min(count, SAMPLES)) / min(count or 1, SAMPLES):
            temperature[:] = start + share * (reached - start)
            self._inputs.at(now + share * (end - now))
            if max_norm(self._capacitance / (first + share * rise) - 1) > _DEPARTURE:
                return float(now + share * (end - now))
        if count > 1:
            temperature[:] = reached
            self._inputs.at(end)
        self._low, self._high = np.minimum(self._low, reached), np.maximum(self._high, reached)
        return None
