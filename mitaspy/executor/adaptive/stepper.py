"""The error-controlled stepper, for a deck whose logic means the same at any step."""

import math
from collections.abc import Callable

from mitaspy.deck.dialects import CONTROL, UNLIMITED
from mitaspy.executor.adaptive.grid import DeckSteps
from mitaspy.executor.adaptive.inputs import LogicInputs, NotContinuous, TableInputs
from mitaspy.executor.adaptive.integrator import Integrator
from mitaspy.executor.adaptive.sampled import report_error, sampling_of
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.observer import Step

_FEWEST_LOOKS, _MOST_LOOKS = 200, 5_000  # in one run, at a formula in which a pulse may hide


class AdaptiveStepper(Stepper):
    """Runge–Kutta steps under error control. `limit` may replace the longest step that it would take."""

    method = ""  # the integrator names the schemes that it uses

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        return sampling_of(loop) is None

    def __init__(self, loop: TimeLoop, limit: Callable[[float], float] | None = None) -> None:
        run = loop.run
        self._loop, self._run, self._state, self._clock, self._limit = loop, run, run.state, loop.clock, limit
        self.inputs = LogicInputs(run, run.forcing.continuous) if run.forcing.has_logic else TableInputs(run)
        self.integrator = Integrator(loop, self.inputs)
        outputs = run.model.program.effects("OUTPUT CALLS")
        self._outputs_act = outputs.changes_model or outputs.feeds(run.forcing.each_step)
        self._left = b""  # the words as the last step left them, if OUTPUT CALLS may change them
        self._outputs_use_step = CONTROL["DTIMEU"] in outputs.named  # which must then be the deck's
        self._grid = DeckSteps(loop.start)

    def finish(self) -> None:
        cause = (
            "logic switches back and forth without end, sets temperatures itself, or is too rough to follow"
        )
        help = "a thermostat needs a dead band to have a definite answer; a shorter DTIMEI reduces the ripple"
        error, scale = self.integrator.held_error(), self.integrator.controller.scale
        report_error(self._run, error, scale, cause, self._run.span, help)

    def _longest(self) -> float:
        """A formula in time is looked at about as often as the deck would, so that no pulse goes unseen."""
        longest, span = math.inf, self.integrator.scales.span
        if self.inputs.may_hide_pulses:
            is_given = self._state["DTIMEI"] or 0 < self._state["DTIMEH"] < UNLIMITED
            own = self._loop.deck_step() if is_given else max(self._loop.deck_step(), span / _MOST_LOOKS)
            longest = min(3 * own, span / _FEWEST_LOOKS)
        return self._limit(longest) if self._limit else longest

    def advance(self) -> bool:
        loop, integrator, clock = self._loop, self.integrator, self._clock
        if self._run.sampling:
            return False
        integrator.measure()
        now, target, own = self._state["TIMEO"], clock.target(), integrator.deck_step
        integrator.must_jump |= bool(self._left) and self._left != self._state.words.tobytes()
        began, due = self._grid.around(now, own, clock.output_time())
        slack = 1e-6 * (due - began)
        stop = due if self.inputs.needs_deck_steps and due < target - slack else target
        loop.before[:] = loop.temperature
        end = integrator.step(now, stop, self._longest())
        clock.plan_to(end, lands=end == target)
        loop.solved(Step(end - now, loop.before, integrator, None))
        is_deck_step = clock.lands or abs(end - due) < slack
        if end > due:
            began, due = self._grid.around(end - 2 * slack, own, clock.output_time())

        def logic() -> None:
            reached = end
            try:
                integrator.conclude(end, due - began, is_deck_step=is_deck_step)
            except NotContinuous as found:
                self._run.sampling = found.sampling
                reached = end if loop.steps else now  # the deck's first step is yet to come
            clock.plan_to(reached, lands=reached == target)

        loop.conclude(logic)
        loop.commit()
        if is_deck_step:
            self._grid.passed(end, is_output=clock.lands)
        if self._outputs_use_step:
            self._state["DTIMEU"] = due - began
        self._left = self._state.words.tobytes() if clock.lands and self._outputs_act else b""
        return True
