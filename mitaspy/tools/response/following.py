"""Carries a transient on past TIMEND, in ever longer stretches, until one node's fate is known."""

import math
from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import max_norm
from mitaspy.deck.dialects import Routine
from mitaspy.executor.adaptive.inputs import Inputs
from mitaspy.executor.adaptive.stepping import Accurate
from mitaspy.executor.run import Run
from mitaspy.logic import Stop
from mitaspy.solve.errors import SolveError
from mitaspy.tools.response.curve import NOTICEABLE, Curve, Verdict, keeps_swinging
from mitaspy.tools.response.resting import Rest, resting_state, steers

_GROWTH = 4.0
_MOST_STRETCHES = 30
_MOST_STEPS = 20_000  # after TIMEND and the last point of every table
_LOOK_EVERY = 250
_CALLS, _OUTPUTS = 40, 200  # that are enough for one stretch
_SETTLED = 1e-5  # share of the change
_ROUND_OFF = 1e-10
_FINE = 16
_RUNAWAY = 1e9  # times the temperatures at the start


class Follower(Accurate):
    """`fine` lists spans of time to be crossed in short steps."""

    def __init__(
        self, run: Run, routine: Routine, node: int, fine: Sequence[tuple[float, float]] = ()
    ) -> None:
        super().__init__(run, routine)
        self._node, self._fine, self._start = node, fine, run.state["TIMEO"]
        self._time, self._temperature = [0.0], [float(self._free[node])]
        self._first = self._free.copy()
        self._size = max_norm(run.state.temperature)
        self._outputs_matter = steers(run, "OUTPUT CALLS")
        self._varies = run.varies or self._inputs.has_logic or self._outputs_matter
        self._is_beyond = False
        self._interval = 0.0
        self.range = 0.0  # the farthest that any node has gone

    @property
    def inputs(self) -> Inputs:
        return self._inputs

    def follow(self, length: float | None = None) -> Curve:
        """Begins with the deck's own transient, or else with a stretch of this length."""
        state = self._state
        try:
            if length is None:
                if not (self._outputs_matter or self._run.steps_read("OUTPUT")):
                    state["OUTPUT"] = state["TIMEND"] - state["TIMEO"]
                self.solve()
            else:
                state["TIMEND"] = self._start + length
                self._begin()
                self._stretch(length, math.inf)
            verdict, final = self._go_on() if self._taken else ("stopped", None)
        except Stop:
            verdict, final = "stopped", None
        time = np.array(self._time)
        time[1:4][time[1:4] <= 1e-12 * (abs(self._start) + (length or time[-1]))] = 0.0  # steps of no length
        return Curve(verdict, time, np.array(self._temperature), final)

    def _commit(self) -> None:
        super()._commit()
        self._time.append(self._state["TIMEO"] - self._start)
        self._temperature.append(float(self._free[self._node]))
        self.range = max(self.range, max_norm(self._free - self._first))

    def _longest(self) -> float:
        longest, now = super()._longest(), self._time[-1]
        if self._is_beyond and not self._counts_steps:
            longest = max(longest, self._span / _CALLS)
        for low, high in self._fine:
            step = (high - low) / _FINE
            if now < high + 3 * step:
                longest = min(longest, max(step, low - 3 * step - now))
        return longest

    def _go_on(self) -> tuple[Verdict, float | None]:
        self._interval = self._state["OUTPUT"]
        if (last := self._last_knot()) > self._time[-1]:
            self._stretch(last, math.inf)
        most, since = self._taken + _MOST_STEPS, 0
        for _ in range(_MOST_STRETCHES):
            rest = resting_state(self._state, self._node)
            if rest.has_no_sink and not self._varies:
                return "no-sink", None
            if (not self._varies or since) and (verdict := self._settled(rest, since)):
                if rest.temperature is not None:
                    self._free[rest.felt] = rest.temperature[rest.felt]
                return verdict, float(self._free[self._node])
            if abs(self._temperature[-1]) > _RUNAWAY * max(self._size, 1.0):
                break
            since = len(self._time) - 1
            try:
                if verdict := self._stretch(_GROWTH * self._time[-1], most):
                    return verdict, None
            except SolveError:
                if not rest.has_no_sink and abs(self._temperature[-1]) < 1e3 * self._size:
                    raise
                break
        return "no-sink" if rest.has_no_sink else "drifts", None

    def _last_knot(self) -> float:
        last = self._state["TIMEO"]
        while (later := self._inputs.breakpoints.after(last)[0]) < math.inf:
            last = later
        return last - self._start

    def _stretch(self, until: float, most: float) -> Verdict | None:
        """Gives a verdict if it finds that there is no use in going on."""
        state, since, end = self._state, len(self._time), self._start + until
        self._is_beyond = True
        interval = max(self._interval, until / _OUTPUTS) if self._outputs_matter else 0.0
        while True:
            state["TIMEND"], state["OUTPUT"] = end, interval  # whatever logic has made of them
            is_over = self._clock.finished()
            if most < math.inf and (is_over or not self._taken % _LOOK_EVERY):
                swings = np.array(self._temperature[since:])
                if (
                    len(swings) > 2
                    and np.ptp(swings)
                    and keeps_swinging(swings, 10 * self._control.tolerance)
                ):
                    return "cycles"
                if self._taken > most:
                    return "undecided"
            if is_over:
                return None
            self._step()
            if self._clock.lands and self._outputs_matter:
                self._run.output()

    def _settled(self, rest: Rest, since: int) -> Verdict | None:
        """No node that it feels may have far to go, and where values vary it must have stood still too."""
        history = np.array(self._temperature)
        final = history[-1] if rest.temperature is None else rest.temperature[self._node]
        change, farthest = abs(final - history[0]), max_norm(history - history[0])
        noise = _ROUND_OFF * max(self._size, max_norm(history))
        allowed = max(_SETTLED * change, _SETTLED * NOTICEABLE * farthest, noise)
        if self._varies:
            allowed = max(allowed, min(self._control.tolerance, NOTICEABLE * farthest))
            if np.ptp(history[since:]) > allowed:
                return None
        if rest.temperature is not None and max_norm((rest.temperature - self._free)[rest.felt]) > allowed:
            return None
        if rest.temperature is None and not self._varies:
            return None
        if max(change, farthest) <= 100 * noise:
            return "still"
        return "settles" if change > NOTICEABLE * farthest else "returns"
