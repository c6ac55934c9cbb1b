"""The time loop of `--solver accurate`: long smooth steps, and very short ones across each switch."""

import math
import sys

import numpy as np

from mitaspy.deck.dialects import UNLIMITED, Routine
from mitaspy.executor import readings
from mitaspy.executor.accurate.control import Control
from mitaspy.executor.accurate.inputs import Course, Inputs, set_clock
from mitaspy.executor.accurate.switching import Crossings, Switch, last_before
from mitaspy.executor.run import Run
from mitaspy.executor.time_loop import TimeLoop
from mitaspy.solve.equations import largest
from mitaspy.solve.esdirk import Esdirk
from mitaspy.solve.matrices import SMALL
from mitaspy.solve.sdirk import Sdirk
from mitaspy.solve.trouble import SolveError

_ROUND_OFF = 64 * sys.float_info.epsilon
_FEWEST_CALLS, _MOST_CALLS = 200, 5_000  # of logic in one run, where no error asks for more
_SETTLING_STEPS = 3  # VARIABLES 2 may take one to tell VARIABLES 1, and that one to use what it is told
_BURST = 64  # short steps between attempts to leave a chattering switch
_BEND_DOUBT = 30  # how far the estimate may fall short of the error, in a step across a bend
_OFTEN = 50


class Accurate(TimeLoop):
    def __init__(self, run: Run, routine: Routine) -> None:
        super().__init__(run, routine, Sdirk(run.system))  # for the short steps
        self._inputs = Inputs(run)
        self._method = Esdirk(run.system, feeds_back=self._inputs.feed_back)
        self._counts_steps = False
        self._rough_steps = 0  # those in which the logic's own error was too large
        self._approach = math.inf  # how far a step may go without meeting a switch
        self._unsettled = self._burst = 0  # short steps still to take
        self._held_values = np.zeros(0)

    def _begin(self) -> None:
        state, rtol = self._state, self._run.settings.rtol
        start, end = state["TIMEO"], state["TIMEND"]
        self._span = end - start
        self._instant = _ROUND_OFF * max(abs(start), abs(end))
        interval = min(state["OUTPUT"] or math.inf, self._span)
        self._control = Control(state, rtol, interval, on_ladder=len(self._free) > SMALL)
        self._crossings = Crossings(max(self._instant, 1e-4 * min(rtol, 1e-5) * self._span))
        self._unsettled = _SETTLING_STEPS  # arithmetic nodes may start out of balance

    def _end(self) -> None:
        if self._taken and self._crossings.ripple:
            self._limited(
                "logic switches back and forth without end, sets temperatures itself, or cannot be followed "
                f"smoothly, so expect a ripple or error of about {self._crossings.ripple:.2g} degrees",
                "a thermostat needs a dead band to have a definite answer; a smaller --rtol reduces this",
            )
        elif self._rough_steps > _OFTEN:
            self._limited(
                "the logic's results depend on the length of the step in a way that could not be taken out",
                "look for a difference quotient, or a value that takes several calls to arrive",
            )

    def _limited(self, cause: str, help: str) -> None:
        message = f"the tolerance may not be met: {cause}"
        self._run.findings.warn("limited-accuracy", message, self._run.span, help, once=True)

    def _step(self) -> None:
        self._run.check_time()
        self._before[:] = self._free
        if self._counts_steps:
            self._held_step(self._longest())
        elif self._unsettled:
            self._unsettled -= 1
            self._held_step(self._instant)
        elif self._burst:
            self._cross_further()
        else:
            self._smooth_step()

    def _longest(self) -> float:
        """Logic is called about as often as the deck would call it, so that it sees what it saw then."""
        own = self._wanted()
        if not self._inputs.has_logic:
            return math.inf
        is_given = self._state["DTIMEI"] or 0 < self._state["DTIMEH"] < UNLIMITED
        if self._counts_steps:
            return min(own, self._span)
        if not (is_given and self._inputs.reads_time):
            own = max(own, self._span / _MOST_CALLS)
        return min(4 * own, self._span / _FEWEST_CALLS)

    def _smooth_step(self) -> None:
        inputs, control, now = self._inputs, self._control, self._state["TIMEO"]
        target, longest = self._clock.target(), self._longest()
        knot, jumps = inputs.knots.after(now + self._instant)
        stop = min(target, knot - self._instant * jumps if knot < target - self._instant or jumps else target)
        inputs.begin(now)
        inputs.allowed_push = control.ripple
        start = (
            inputs.at(now + self._instant)
            if self._run.varies or inputs.has_logic
            else Course([], self._free[:0])
        )
        met = start
        while start.jumps is not None and stop - now > self._instant:
            step, arrives = control.step_within(stop - now, min(longest, self._approach))
            if step < self._crossings.shortest and not arrives:
                break
            end = stop if arrives else now + step
            if inputs.reads_time and not start.is_same(inputs.at(end, end - self._instant)):
                stop, jumps = self._time_of_change(start, now, end), True
                knot = stop + self._instant
                continue
            try:
                if self._attempt(start, now, step, end):
                    self._accept(now, end, target)
                    self._unsettled = _SETTLING_STEPS * (jumps and end >= knot - 2 * self._instant)
                    return
            except Switch as switch:
                distance, met = self._distance_to(switch, start, now, step), switch.course
                if distance <= self._crossings.step:
                    break
                self._approach = min(0.98 * distance, 0.7 * step)
            except SolveError:
                control.wanted = step / 4
            finally:
                self._run.check_time()
            self._free[:] = self._before
            if self._counts_steps:
                inputs.put_back()
                self._held_step(self._longest())
                return
        self._free[:] = self._before
        inputs.put_back()
        if stop - now <= self._instant:
            self._unsettled = _SETTLING_STEPS
            self._held_step(2 * self._instant)
        else:
            self._cross(start, met)

    def _time_of_change(self, start: Course, now: float, end: float) -> float:
        """The last instant before logic chooses differently, at temperatures that stand still."""

        def has_changed(time: float) -> bool:
            return not start.is_same(self._inputs.at(time, time - self._instant))

        return last_before(has_changed, now, end, self._instant / 2)[0]

    def _attempt(self, start: Course, now: float, step: float, end: float) -> bool:
        inputs, control, course = self._inputs, self._control, start
        varies = self._run.varies or inputs.has_logic

        def set_values(share: float) -> None:
            nonlocal course
            time = end if share == 1 else max(now + share * step, now + self._instant)
            if varies and not start.is_near(course := inputs.at(time)):
                raise Switch(share, course)

        excess = control.excess(self._method.attempt(step, control.tolerance, set_values))
        if not start.is_same(course):
            excess *= _BEND_DOUBT
        if excess <= 1 and (inputs.feed_back or inputs.remembers):
            set_values(1.0)
        if excess <= 1 and inputs.found_to_remember(end):
            self._note_memory()
            return False
        if excess <= 1 and inputs.remembers:
            sums, heat = inputs.memory_errors(end, self._instant, step / self._span)
            own = max((3 * sums / self._run.settings.rtol) ** 2, control.excess(self._method.effect(heat)))
            shortest = self._span / _MOST_CALLS
            self._rough_steps += own > 1 and step <= shortest
            excess = max(excess, min(own, (0.95 * step / shortest) ** 4))
        control.adjust(step, excess if excess < math.inf else 1e9)
        return excess <= 1

    def _note_memory(self) -> None:
        self._free[:] = self._before
        self._counts_steps = self._inputs.counts_steps(self._instant)
        if self._counts_steps:
            self._limited(
                "the logic's values depend on how many steps are taken, so the deck's own step is kept",
                "scale what each call adds by DTIMEU, and the error can be controlled",
            )

    def _distance_to(self, switch: Switch, start: Course, now: float, step: float) -> float:
        """How soon the switch comes, on a straight way to the trial that met it."""
        reach, change = switch.share * step, self._free - self._before

        def has_changed(share: float) -> bool:
            self._free[:] = self._before + share * change
            return not start.is_near(self._inputs.at(now + max(share * reach, self._instant)))

        high = 1.0
        while high * reach > self._crossings.step and has_changed(high / 16):
            high /= 16
        if high * reach <= self._crossings.step:
            return 0.0
        return reach * last_before(has_changed, high / 16, high, high / 500)[0]

    def _accept(self, now: float, end: float, target: float) -> None:
        run, inputs = self._run, self._inputs
        self._method.accept()
        self._approach = math.inf
        inputs.put_back()
        self._clock.plan_to(end, lands=end == target)
        set_clock(self._word, now, end)
        if inputs.has_logic:
            run.set_values()
        self._conclude()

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
        run.checks.loose_nodes(self._scheme.equations)
        solved = self._free.copy()
        self._conclude()
        self._method.restart()
        self._approach = math.inf
        values[: len(solved)] += self._free - solved
        jumped = (
            not np.allclose(values, self._held_values, rtol=1e-2, atol=0) if len(self._held_values) else False
        )
        self._held_values = values
        return largest((solved - self._before)[: run.system.diffusion]), jumped

    def _cross(self, before: Course, after: Course) -> None:
        crossings = self._crossings
        crossings.arrive(self._free, self._control.ripple)
        self._sides, self._moved, self._jumped = (before, after), 0.0, before is after
        self._burst = _BURST if crossings.chatters else 1 + _SETTLING_STEPS
        self._held_values = self._held_values[:0]
        self._cross_further()

    def _cross_further(self) -> None:
        crossings, ripple = self._crossings, self._control.ripple
        moved, jumped = self._held_step(crossings.step)
        self._moved, self._jumped = max(self._moved, moved), self._jumped or jumped
        self._burst = 0 if moved > 2 * ripple else self._burst - 1
        if self._burst:
            return
        if self._jumped and crossings.chatters:
            crossings.ripple = max(crossings.ripple, self._moved, ripple)
        crossings.leave(self._free, self._moved, ripple, min(self._longest(), self._span / _FEWEST_CALLS))
        self._control.wanted = max(self._control.wanted, 4 * crossings.step)
        if not self._jumped and (place := crossings.idle_place(*self._sides)):
            self._inputs.rehearsal.choices.ignored.add(place)
