"""Measures how far sampled logic lies from its limit at short steps, by a second run at half the step."""

from mitaspy.arrays import max_norm
from mitaspy.diagnostics import Findings, RunError
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.steppers.fixed import FixedStepper
from mitaspy.logic import Stop
from mitaspy.logic.run.silent import without_transfers
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.implicit import Sdirk

_SLACK = 1e-6  # of a step
_MOST_STEPS = 8  # for each of the deck's


class HalvedRun:
    """A silent copy of a transient that is about to start, which keeps pace with it in steps half as long.

    It shows what a linear estimate cannot: a gain that follows the step, or delays that add up.
    """

    def __init__(self, loop: TimeLoop) -> None:
        model, self._state = loop.run.model, loop.run.state
        run = loop.run.fork(model._replace(program=without_transfers(model.program)), Findings())
        self._loop: TimeLoop | None = TimeLoop(run, loop.routine, self._choose)
        self._loop.subdivision, self._loop.csgmin = 2, loop.csgmin
        self.distance = 0.0  # in degrees: twice the largest difference so far, as for a first-order error

    @staticmethod
    def _choose(loop: TimeLoop) -> list[Stepper]:
        return [FixedStepper(loop, Sdirk(loop.run.system), one_by_one=True)]

    def catch_up(self) -> None:
        """Follows a step of the run itself. A copy that fails or ends has no more to tell."""
        if loop := self._loop:
            try:
                self._compare(loop)
            except (RunError, SolveError, Stop):
                self._loop = None

    def _compare(self, loop: TimeLoop) -> None:
        state, now, slack = loop.run.state, self._state["TIMEO"], _SLACK * self._state["DTIMEU"]
        for _ in range(_MOST_STEPS):
            if state["TIMEO"] > now - slack or loop.clock.finished():
                break
            if loop.clock.lands:
                loop.run.output()
            began = state["TIMEO"]
            loop.advance()
            if state["TIMEO"] > now - slack:
                share = (state["TIMEO"] - now) / (state["TIMEO"] - began)
                there = loop.temperature + share * (loop.before - loop.temperature)
                apart = max_norm(there - self._state.temperature[: len(there)])
                self.distance = max(self.distance, 2 * apart)
