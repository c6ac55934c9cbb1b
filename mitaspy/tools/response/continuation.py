"""Carries a transient on past TIMEND, in ever longer stretches, until one node's fate is known."""

import math
from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import ROUTINES
from mitaspy.executor import Observer, StateView
from mitaspy.executor.adaptive.controller import horizon
from mitaspy.executor.adaptive.integrator import Integrator
from mitaspy.executor.adaptive.sampled import SampledStepper
from mitaspy.executor.adaptive.stepper import AdaptiveStepper
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.run import Run
from mitaspy.logic import Stop
from mitaspy.solve.errors import SolveError
from mitaspy.tools.response.curve import NOTICEABLE, StepResponse, Verdict, keeps_swinging
from mitaspy.tools.response.resting import Rest, resting_state, sets_values, steers

_GROWTH = 4.0
_MOST_STRETCHES = 30
_MOST_STEPS = 20_000  # after TIMEND and the last point of every table
_LOOK_EVERY = 250
_CALLS = 40  # that are enough for one stretch
_SETTLED = 1e-5  # share of the change
_ROUND_OFF = 1e-10
_FINE = 16
_RUNAWAY = 1e9  # times the temperatures at the start


class NodeHistory(Observer):
    """One node's temperature after every step, and at points that divide the `fine` spans."""

    follows_steps = True

    def __init__(self, run: Run, node: int, fine: Sequence[tuple[float, float]]) -> None:
        self._node, self._start, self._first = node, run.state["TIMEO"], run.system.balance.temperature.copy()
        self.time, self.temperature = [0.0], [float(self._first[node])]
        self.range = 0.0  # the farthest that any node has gone
        self.within: dict[float, FloatArray] = {}  # the temperatures at such points, inside a sampled step
        shares = np.arange(-3, _FINE + 4) / _FINE
        points = {time for low, high in fine for time in (low + shares * (high - low)).tolist()}
        self._stops = sorted(self._start + time for time in points if time > 0)

    def stops(self) -> Sequence[float]:
        return self._stops

    def step(self, view: StateView) -> None:
        self.time += [time - self._start for time in self.within]
        self.temperature += [float(each[self._node]) for each in self.within.values()]
        self.within.clear()
        self.time.append(view.time - self._start)
        self.temperature.append(float(view.temperature[self._node]))
        self.range = max(self.range, max_norm(view.temperature[: len(self._first)] - self._first))


class Continuation:
    """A transient, driven on until one node's fate is known. `fine` lists spans to cross in short steps."""

    def __init__(self, run: Run, node: int, fine: Sequence[tuple[float, float]] = ()) -> None:
        self._run, self._state, self._node = run, run.state, node
        run.observer = self.history = NodeHistory(run, node, fine)
        self._time, self._temperature = self.history.time, self.history.temperature
        self._loop = TimeLoop(run, ROUTINES[run.routine], self._steppers)
        self.history.within = self._loop.within
        self._free, self._start = self._loop.temperature, self._loop.start
        self._size = max_norm(run.state.temperature)
        self._outputs_matter = steers(run, "OUTPUT CALLS")
        outputs = run.model.program.effects("OUTPUT CALLS")
        self._outputs_act = sets_values(run.model, "OUTPUT CALLS") or outputs.feeds(run.forcing.each_step)
        self._varies = run.forcing.varies or run.forcing.has_logic or self._outputs_matter
        self._is_beyond = False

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

    @property
    def _is_paced(self) -> bool:
        """Whether the deck's own outputs and steps must go on, since its logic acts at them."""
        return self._outputs_act or bool(self._run.sampling)

    def follow(self, length: float | None = None) -> StepResponse:
        """Begins with the deck's own transient, or else with a stretch of this length."""
        state = self._state
        try:
            if length is None:
                if not (self._outputs_matter or self._run.forcing.has_logic):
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
        return max(longest, horizon(self._loop) / _CALLS) if self._is_beyond else longest

    def _go_on(self) -> tuple[Verdict, float | None]:
        if (last := self._last_breakpoint()) > self._time[-1]:
            most = self._loop.steps + _MOST_STEPS if self._is_paced else math.inf
            if self._stretch(last, most):
                return "undecided", None
        most, since = self._loop.steps + _MOST_STEPS, 0
        for _ in range(_MOST_STRETCHES):
            rest = resting_state(self._state, self._node)
            if rest.has_no_sink and not self._varies:
                return "no-sink", None
            if (not self._varies or since) and (found := self._at_rest(rest, since)):
                return found
            if abs(self._temperature[-1]) > _RUNAWAY * max(self._size, 1.0):
                break
            since = len(self._time) - 1
            try:
                if (verdict := self._stretch(_GROWTH * self._time[-1], most)) == "undecided":
                    half = int(np.searchsorted(self._time, self._time[-1] / 2))
                    return self._at_rest(resting_state(self._state, self._node), half) or (verdict, None)
                if verdict:
                    return verdict, None
            except SolveError:
                if not rest.has_no_sink and abs(self._temperature[-1]) < 1e3 * self._size:
                    raise
                break
        return "no-sink" if rest.has_no_sink else "drifts", None

    def _at_rest(self, rest: Rest, since: int) -> tuple[Verdict, float] | None:
        """If it has settled, puts it in its resting state."""
        if not (verdict := self._settled(rest, since)):
            return None
        if rest.temperature is not None:
            self._free[rest.coupled] = rest.temperature[rest.coupled]
        return verdict, float(self._free[self._node])

    def _last_breakpoint(self) -> float:
        last = self._state["TIMEO"]
        while (later := self.integrator.inputs.breakpoints.after(last, repeating=False)[0]) < math.inf:
            last = later
        return last - self._start

    def _stretch(self, until: float, most: float) -> Verdict | None:
        """Gives a verdict if it finds that there is no use in going on."""
        state, since, self._is_beyond = self._state, len(self._time), True
        if self._is_paced and 0 < (interval := state["OUTPUT"]) < until:
            until = interval * math.ceil(until / interval)
        self._loop.clock.extension = self._start + until or math.ulp(0.0)
        while True:
            if not self._is_paced:
                state["OUTPUT"] = 0.0  # whatever logic has made of it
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
            if self._loop.clock.lands and self._outputs_act:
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
