"""The steps that hold their values, as the decks' do, and so carry a run across a switch."""

import math
import sys
from collections import deque

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import UNLIMITED, Routine
from mitaspy.executor import readings
from mitaspy.executor.adaptive.control import Control
from mitaspy.executor.adaptive.inputs import Course, Inputs
from mitaspy.executor.adaptive.switching import Crossings, has_jump
from mitaspy.executor.run import Run
from mitaspy.executor.time_loop import TimeLoop
from mitaspy.solve.linear.matrices import SMALL
from mitaspy.solve.schemes.esdirk import Esdirk
from mitaspy.solve.schemes.sdirk import Sdirk

_ROUND_OFF = 64 * sys.float_info.epsilon
_FEWEST_CALLS, MOST_CALLS = 200, 5_000  # of logic in one run, where no error asks for more
SETTLING_STEPS = 3  # VARIABLES 2 may take one to tell VARIABLES 1, and that one to use what it is told
_BURST = 64  # short steps between attempts to leave a chattering switch
_OFTEN = 50
_FORESEEN = 10_000  # output intervals in a run, and the deck's own steps in an interval


class ShortSteps(TimeLoop):
    """Also keeps what the smooth steps share with these."""

    def __init__(self, run: Run, routine: Routine) -> None:
        super().__init__(run, routine, Sdirk(run.system))  # for the short steps
        self._inputs = Inputs(run)
        self._method = Esdirk(run.system, feeds_back=self._inputs.feed_back, meters=bool(run.probe))
        self._counts_steps = False
        self._rough_steps = 0  # those in which the logic's own error was too large
        self._late_switches = 0  # trials that ended past a switch which only the next call would show
        self._last_course = Course(None, self._free[:0])  # that of the last smooth step
        self._approach = math.inf  # how far a step may go without meeting a switch
        self._unsettled = self._burst = 0  # short steps still to take
        self._held_values: deque[FloatArray] = deque(maxlen=3)
        self._crossings = Crossings()

    def _begin(self) -> None:
        state, rtol = self._state, self._run.settings.rtol
        self._start = state["TIMEO"]
        self._measure()
        interval = min(state["OUTPUT"] or math.inf, self._span)
        self._control = Control(
            state, self._inputs.breakpoints, rtol, interval, on_ladder=len(self._free) > SMALL
        )
        self._unsettled = SETTLING_STEPS  # arithmetic nodes may start out of balance

    def _measure(self) -> None:
        """Sets the scales of time. Logic may move TIMEND, or end the run long before one that means never."""
        state, crossings, rtol = self._state, self._crossings, self._run.settings.rtol
        own, reached = self._wanted(), 10 * (state["TIMEO"] - self._start)
        interval = min(state["OUTPUT"] or math.inf, _FORESEEN * own or math.inf)
        foreseen = max(_FORESEEN * interval, reached)
        self._span = min(state["TIMEND"] - self._start, foreseen)
        self._instant = _ROUND_OFF * max(abs(self._start), abs(self._start + self._span))
        near = min(self._span, max(_FORESEEN * own, reached))
        crossings.shortest = max(self._instant, 1e-6 * min(rtol, 1e-5) * near)
        crossings.step = max(crossings.step, crossings.shortest)
        crossings.affordable = min(own, 10 * min(max(rtol, 1e-6), 1e-4) * self._span)

    def _end(self) -> None:
        if self._taken and self._crossings.ripple:
            self._limited(
                "logic switches back and forth without end, sets temperatures itself, or cannot be followed "
                f"smoothly, so expect a ripple or error of about {self._crossings.ripple:.2g} degrees",
                "a thermostat needs a dead band to have a definite answer; a smaller --rtol reduces this",
            )
        elif self._rough_steps > _OFTEN or self._late_switches >= MOST_CALLS:
            self._limited(
                "the logic's results depend on the length of the step in a way that could not be taken out",
                "look for a difference quotient, or a value that takes several calls to arrive",
            )

    def _limited(self, cause: str, help: str) -> None:
        message = f"the tolerance may not be met: {cause}"
        self._run.findings.warn("limited-accuracy", message, self._run.span, help, once=True)

    def _longest(self) -> float:
        """Logic is called about as often as the deck would call it, so that it sees what it saw then."""
        own = self._wanted()
        if not self._inputs.has_logic:
            return math.inf
        is_given = self._state["DTIMEI"] or 0 < self._state["DTIMEH"] < UNLIMITED
        if self._counts_steps:
            return min(own, self._span)
        if not (is_given and self._inputs.reads_time):
            own = max(own, self._span / MOST_CALLS)
        return min(4 * own, self._span / _FEWEST_CALLS)

    def _conclude(self) -> None:
        """What follows every step that stands."""
        run, state = self._run, self._state
        if not self._taken:
            self._check_connections()
        self._check_step_count()
        if self._clock.lands or self._logic_reads_least:
            readings.read_time_constants(run.system)
        if self._clock.lands or self._logic_reads_results:
            self._read_results()
        run.checks.temperatures()
        if run.variables_2:
            run.variables_2()
        self._inputs.amend()
        if state["BACKUP"]:
            state["BACKUP"] = 0.0
            run.findings.note(
                "backup-ignored", "BACKUP is ignored, since this solver chooses its steps", run.span
            )
        self._commit()
        self._control.widen()
        run.observer.step(state["TIMEO"], state.temperature)

    def _held_step(self, length: float) -> tuple[float, bool]:
        """A step as the decks take them. Returns its largest change, and whether a value jumped."""
        run, state, inputs = self._run, self._state, self._inputs
        now, target = state["TIMEO"], self._clock.target()
        end = target if now + length >= target - self._instant / 2 else now + length
        inputs.begin(now)
        if not (self._crossings.chatters or self._counts_steps):
            inputs.balance_arithmetic(end, self._control.tolerance)
        self._clock.plan_to(end, lands=end == target)
        start = self._free.copy()
        run.set_values()
        run.system.refresh()  # trials may have left other values in it
        values = state.words[inputs.region].copy()
        values[: len(self._free)] -= start  # what logic has done to the free nodes
        self._scheme.advance(length if end != target else end - now)
        self._scheme.equations.check_groups()
        run.checks.floating_nodes(self._scheme.equations)
        if run.probe:
            run.probe.stepped(self._scheme, start, length if end != target else end - now)
        solved = self._free.copy()
        self._conclude()
        self._method.restart()
        self._approach = math.inf
        values[: len(solved)] += self._free - solved
        self._held_values.append(values)
        jumped = len(self._held_values) == 3 and has_jump(*self._held_values)
        return max_norm((solved - self._before)[: run.system.diffusion]), jumped

    def _cross(self, before: Course, after: Course) -> None:
        crossings = self._crossings
        if before is not after or not crossings.chatters:
            crossings.arrive(self._free, self._control.ripple)
        if crossings.clean > 1:
            self._control.expect_switches(crossings.clean * self._span / (self._state["TIMEO"] - self._start))
        self._sides, self._moved, self._jumped = (before, after), 0.0, before is after
        self._burst = _BURST if crossings.chatters else 1 + SETTLING_STEPS
        self._held_values.clear()
        self._cross_further()

    def _cross_further(self) -> None:
        crossings, ripple = self._crossings, self._control.ripple
        moved, jumped = self._held_step(crossings.step)
        self._moved, self._jumped = max(self._moved, moved), self._jumped or jumped
        self._burst = 0 if moved > 2 * ripple and crossings.step > crossings.affordable else self._burst - 1
        if self._burst:
            return
        if self._jumped and crossings.chatters:
            crossings.ripple = max(crossings.ripple, self._moved, ripple)
        longest = min(self._longest(), self._span / _FEWEST_CALLS)
        crossings.leave(self._free, self._moved, ripple, longest, jumped=self._jumped)
        self._control.wanted = max(self._control.wanted, 4 * crossings.step)
        if not self._jumped and (place := crossings.idle_place(*self._sides)):
            self._inputs.rehearsal.choices.ignored.add(place)
