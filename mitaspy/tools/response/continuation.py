"""Carries a transient on past TIMEND, in ever longer stretches, until one node's fate is known."""

import math
from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import max_norm
from mitaspy.deck.dialects import ROUTINES
from mitaspy.executor import Observer, StateView
from mitaspy.executor.adaptive.controller import horizon
from mitaspy.executor.adaptive.integrator import Integrator
from mitaspy.executor.adaptive.sampled import SampledStepper
from mitaspy.executor.adaptive.stepper import AdaptiveStepper
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.run import Run
from mitaspy.logic import Quantity, Stop
from mitaspy.solve.errors import SolveError
from mitaspy.tools.response.curve import NOTICEABLE, StepResponse, Verdict, keeps_swinging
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


class NodeHistory(Observer):
    """One node's temperature after every step."""

    follows_steps = True

    def __init__(self, run: Run, node: int) -> None:
        self._node, self._start, self._first = node, run.state["TIMEO"], run.system.balance.temperature.copy()
        self.time, self.temperature = [0.0], [float(self._first[node])]
        self.range = 0.0  # the farthest that any node has gone

    def step(self, view: StateView) -> None:
        self.time.append(view.time - self._start)
        self.temperature.append(float(view.temperature[self._node]))
        self.range = max(self.range, max_norm(view.temperature[: len(self._first)] - self._first))


class Continuation:
    """A transient, driven on until one node's fate is known. `fine` lists spans to cross in short steps."""

    def __init__(self, run: Run, node: int, fine: Sequence[tuple[float, float]] = ()) -> None:
        self._run, self._state, self._node, self._fine = run, run.state, node, fine
        run.observer = self.history = NodeHistory(run, node)
        self._time, self._temperature = self.history.time, self.history.temperature
        self._loop = TimeLoop(run, ROUTINES[run.routine], self._steppers)
        self._free, self._start = self._loop.temperature, self._loop.start
        self._size = max_norm(run.state.temperature)
        self._outputs_matter = steers(run, "OUTPUT CALLS")
        self._varies = run.forcing.varies or run.forcing.has_logic or self._outputs_matter
        self._is_beyond = False
        self._interval = 0.0

    def _steppers(self, loop: TimeLoop) -> list[Stepper]:
        adaptive = [AdaptiveStepper(loop, self._limit)] if AdaptiveStepper.suits(loop) else []
        return [*adaptive, SampledStepper(loop)]

    @property
    def integrator(self) -> Integrator:
        """The one that has taken the last step."""
        self._loop.steppers = steppers = self._loop.steppers or self._steppers(self._loop)
        stepper = steppers[-1 if self._run.sampling else 0]
        assert isinstance(stepper, AdaptiveStepper | SampledStepper)
        return stepper.integrator

    def follow(self, length: float | None = None) -> StepResponse:
        """Begins with the deck's own transient, or else with a stretch of this length."""
        state = self._state
        try:
            if length is None:
                if not (self._outputs_matter or self._run.forcing.each_step.reads(Quantity.OUTPUT_INTERVAL)):
                    state["OUTPUT"] = state["TIMEND"] - state["TIMEO"]
                self._loop.solve()
            else:
                self._stretch(length, math.inf)
            verdict, final = self._go_on() if self._loop.steps else ("stopped", None)
        except Stop:
            verdict, final = "stopped", None
        for stepper in self._loop.steppers:
            stepper.finish()
        time = np.array(self._time)
        time[1:4][time[1:4] <= 1e-12 * (abs(self._start) + (length or time[-1]))] = 0.0  # steps of no length
        return StepResponse(verdict, time, np.array(self._temperature), final)

    def _limit(self, longest: float) -> float:
        now = self._time[-1]
        if self._is_beyond:
            longest = max(longest, horizon(self._loop) / _CALLS)
        for low, high in self._fine:
            step = (high - low) / _FINE
            if now < high + 3 * step:
                longest = min(longest, max(step, low - 3 * step - now))
        return longest

    def _go_on(self) -> tuple[Verdict, float | None]:
        self._interval = self._state["OUTPUT"]
        if (last := self._last_breakpoint()) > self._time[-1]:
            self._stretch(last, math.inf)
        most, since = self._loop.steps + _MOST_STEPS, 0
        for _ in range(_MOST_STRETCHES):
            rest = resting_state(self._state, self._node)
            if rest.has_no_sink and not self._varies:
                return "no-sink", None
            if (not self._varies or since) and (verdict := self._settled(rest, since)):
                if rest.temperature is not None:
                    self._free[rest.coupled] = rest.temperature[rest.coupled]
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

    def _last_breakpoint(self) -> float:
        last = self._state["TIMEO"]
        while (later := self.integrator.inputs.breakpoints.after(last, repeating=False)[0]) < math.inf:
            last = later
        return last - self._start

    def _stretch(self, until: float, most: float) -> Verdict | None:
        """Gives a verdict if it finds that there is no use in going on."""
        state, since, end = self._state, len(self._time), self._start + until
        self._is_beyond = True
        interval = max(self._interval, until / _OUTPUTS) if self._outputs_matter else 0.0
        while True:
            state["TIMEND"], state["OUTPUT"] = end, interval  # whatever logic has made of them
            is_over = self._loop.clock.finished()
            if most < math.inf and (is_over or not self._loop.steps % _LOOK_EVERY):
                swings = np.array(self._temperature[since:])
                if (
                    len(swings) > 2
                    and np.ptp(swings)
                    and keeps_swinging(swings, 10 * self.integrator.controller.tolerance)
                ):
                    return "cycles"
                if self._loop.steps > most:
                    return "undecided"
            if is_over:
                return None
            self._loop.advance()
            if self._loop.clock.lands and self._outputs_matter:
                self._run.output()

    def _settled(self, rest: Rest, since: int) -> Verdict | None:
        """No node that acts on it may have far to go, and where values vary it must have stood still too."""
        history = np.array(self._temperature)
        final = history[-1] if rest.temperature is None else rest.temperature[self._node]
        change, farthest = abs(final - history[0]), max_norm(history - history[0])
        noise = _ROUND_OFF * max(self._size, max_norm(history))
        allowed = max(_SETTLED * change, _SETTLED * NOTICEABLE * farthest, noise)
        if self._varies:
            allowed = max(allowed, min(self.integrator.controller.tolerance, NOTICEABLE * farthest))
            if np.ptp(history[since:]) > allowed:
                return None
        if rest.temperature is not None and max_norm((rest.temperature - self._free)[rest.coupled]) > allowed:
            return None
        if rest.temperature is None and not self._varies:
            return None
        if max(change, farthest) <= 100 * noise:
            return "still"
        return "settles" if change > NOTICEABLE * farthest else "returns"
