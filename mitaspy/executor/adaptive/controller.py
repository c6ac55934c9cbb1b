"""Chooses the length of each step from the error of the last."""

import math

import numpy as np

from mitaspy.arrays import FloatArray, any_negative, extremes, max_norm
from mitaspy.executor.adaptive.breakpoints import Breakpoints
from mitaspy.executor.loop import TimeLoop
from mitaspy.network.state import Version
from mitaspy.solve.linear.matrices import SMALL

_PER_STEP = 0.1  # the share of the run's tolerance that one step may use
_CAPACITANCE_GROWTH = 0.15  # beyond this in one step, the estimate of its error is not to be trusted
_MOST_CARE = 300.0  # how much less it may use where errors add up and do not die away
_FLOW_CARE = 5.0  # the same where one-way conductors may carry them round a loop
_CONTROL_CARE = 20.0  # the same where logic feeds back a switch, an integral or a sample
_SWITCH_CARE = 4.0  # the same for each cycle of a thermostat
_STEEP_CARE = 10.0  # the same where a step may cross the sharp bend of a steep table
_STEEP = 4.0  # a table's slope, as a share of its value, times the range of temperatures
_LOOK_AHEAD = 0.5  # of that range, at each end, since a steep part magnifies errors made before it
_LOOK_AGAIN = 1.1  # growth of the range
_FIRST = 1e-4  # share of an output interval
_ROUND_OFF = 2e-14
FORESEEN = 10_000  # output intervals in a run, and the deck's own steps in an interval


def horizon(loop: TimeLoop, deck_step: float = 0.0) -> float:
    """How long a transient is likely to be. Logic may end it long before a TIMEND that means never."""
    state = loop.run.state
    interval = min(state["OUTPUT"] or math.inf, FORESEEN * (deck_step or loop.deck_step()) or math.inf)
    return min(loop.clock.end - loop.start, max(FORESEEN * interval, 10 * (state["TIMEO"] - loop.start)))


class StepController:
    """The step-size controller (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.4).

    Errors are measured against the range that the free nodes have covered so far.
    """

    def __init__(self, loop: TimeLoop, breakpoints: Breakpoints) -> None:
        self._state = state = loop.run.state
        self._rtol, self._on_ladder = loop.run.settings.rtol, len(loop.temperature) > SMALL
        self._interval = interval = min(state["OUTPUT"] or math.inf, horizon(loop))
        self._free = state.temperature[: state.network.free]
        self._low, self._high = math.inf, -math.inf
        self.proposed = _FIRST * interval
        self._capacitance = state.capacitance[: state.network.diffusion]
        self._lightest = self._capacitance.copy()
        self.tolerance = self._last = 0.0
        self.scale = 0.0  # the range of temperatures, in degrees
        links = state.network.links
        self._care = 1.0 if np.all(links.acts_on_a & links.acts_on_b) else _FLOW_CARE
        self._breakpoints, self.is_steep = breakpoints, False
        self._looked = math.inf, -math.inf  # the range of temperatures when the tables were last looked at
        self.least_gaps = np.zeros(0)  # of each clamp: a change in its gap that is too small to tell
        self._version = Version(-1, -1)  # of G and C at the last step that stood
        self.accept()

    def _measure(self) -> tuple[float, float, float, float]:
        """With the present temperatures: the ends of the range, its size, and the tolerance of a step."""
        (low, high), (coldest, hottest) = extremes(self._free), extremes(self._state.temperature)
        low, high, size = min(self._low, low), max(self._high, high), max(0.0, hottest, -coldest)
        scale = max(1e-9, high - low, 1e-3 * (hottest - coldest), 1e-6 * size)
        return low, high, scale, max(self.share * scale, 50 * _ROUND_OFF * size)

    @property
    def share(self) -> float:
        """The error that one step may make, as a share of a value's range."""
        return _PER_STEP / self._care * self._rtol

    def expect_control(self) -> None:
        """A control loop remembers, and may magnify, an error that the network alone would forget."""
        self._care = max(self._care, _CONTROL_CARE)

    def expect_switches(self, count: float) -> None:
        """An error in the time of a thermostat's switch shifts every later cycle.

        It is made while the node drifts slowly to its set point, and shows while the heater moves it fast.
        """
        self._care = min(max(self._care, _CONTROL_CARE, _SWITCH_CARE * count), _MOST_CARE)

    def note_gaps(self, gaps: FloatArray) -> None:
        """Takes in how far the logic's clamps are from turning."""
        if len(gaps):
            is_known = len(gaps) == len(self.least_gaps)
            self.least_gaps = np.fmax(self.least_gaps if is_known else 1e-200, self._rtol * gaps)

    def accept(self) -> None:
        """Takes in the temperatures of a step that stands."""
        version, before = self._state.version(), self._version
        if version.conductance != before.conductance and any_negative(self._state.conductance):
            self._care = _MOST_CARE  # the network may swing or grow
        if self._breakpoints.unwatched and not self.is_steep and self._meets_steep_table():
            self.is_steep, self._care = True, max(self._care, _STEEP_CARE)
        if version.capacitance != before.capacitance:
            self._accepted = self._capacitance.copy()
            np.minimum(self._lightest, self._capacitance, out=self._lightest)
            self._heaviest = max(1.0, max_norm(self._heaviness()))
        self._low, self._high, self.scale, tolerance = self._measure()
        self.tolerance, self._version = tolerance / self._heaviest, version

    def _meets_steep_table(self) -> bool:
        every, (least, most) = self._state.temperature, self._looked
        low, high = min(float(every.min()), least), max(float(every.max()), most)
        if high - low <= _LOOK_AGAIN * (most - least):
            return False
        self._looked, margin = (low, high), _LOOK_AHEAD * (high - low)
        return self._breakpoints.steepness(low - margin, high + margin) * (high - low) > _STEEP

    def _heaviness(self) -> FloatArray:
        """While a peak of C stands for latent heat, a small error in temperature is a large one in heat."""
        return self._capacitance / self._lightest

    def error_norm(self, errors: FloatArray) -> float:
        """The largest error of a trial step, as a multiple of what is allowed."""
        largest, tolerance = max_norm(errors), self._measure()[3]
        if self._heaviest == 1 and self._state.version().capacitance == self._version.capacitance:
            return largest / tolerance
        heat = max_norm(errors[: len(self._lightest)] * self._heaviness())
        growth = max_norm(np.log(self._capacitance / self._accepted)) / _CAPACITANCE_GROWTH
        return max(growth**4, max(largest, heat) / tolerance)

    def step_within(self, distance: float, longest: float, *, factors: bool) -> tuple[float, bool]:
        """An even division of `distance`, and whether it is all of it.

        Where factoring is costly, lengths come from a ladder of powers of two, so that they recur.
        """
        step = min(self.proposed, longest)
        if self._on_ladder and factors:
            step = self._interval * 2.0 ** math.floor(math.log2(step / self._interval) + 1e-9)
        count = math.ceil(distance / step * (1 - 1e-9))
        step = distance / count
        if abs(step - self._last) > 1e-10 * step:
            self._last = step
        return self._last, count == 1

    def adjust(self, step: float, norm: float, order: int) -> None:
        factor = min(max(0.9 * norm ** (-1 / order), 0.1), 8.0) if norm > 0 else 8.0
        is_cut_short = norm <= 1 and factor > 1 and step * factor < self.proposed
        if not is_cut_short:
            self.proposed = step * factor
