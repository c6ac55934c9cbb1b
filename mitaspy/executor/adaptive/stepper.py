"""The error-controlled stepper for any deck: long smooth steps, and very short ones across each event."""

import math
import sys
from collections import deque
from collections.abc import Callable

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import UNLIMITED
from mitaspy.executor.adaptive.controller import FORESEEN, StepController, horizon
from mitaspy.executor.adaptive.events import Event, EventHandler, has_jump, last_before
from mitaspy.executor.adaptive.trials import BranchSignature, Trials, set_clock
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.observer import Step
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.esdirk import DrainedError, Esdirk
from mitaspy.solve.schemes.implicit import Sdirk

_ROUND_OFF = 64 * sys.float_info.epsilon
_FEWEST_CALLS, MOST_CALLS = 200, 5_000  # of logic in one run, where no error asks for more
SETTLING_STEPS = 3  # VARIABLES 2 may take one to tell VARIABLES 1, and that one to use what it is told
_BURST = 64  # short steps between attempts to leave a chattering switch
_OFTEN = 50
_BEND_DOUBT = 30  # how far the estimate may fall short of the error, in a step across a bend


class AdaptiveStepper(Stepper):
    """ESDIRK steps under error control. `limit` may replace the longest step that it would take."""

    method = Esdirk.name

    def __init__(self, loop: TimeLoop, limit: Callable[[float], float] | None = None) -> None:
        run = loop.run
        self._loop, self._run, self._state, self._clock, self._limit = loop, run, run.state, loop.clock, limit
        self._free, self._before, self._start = loop.temperature, loop.before, loop.start
        self._scheme = Sdirk(run.system)  # for the short steps
        self.trials = Trials(run)
        self._method = Esdirk(run.system, feeds_back=self.trials.feed_back, meters=run.observer.follows_steps)
        self._counts_steps = False
        self._rough_steps = 0  # those in which the logic's own error was too large
        self._late_switches = 0  # trials that ended past a switch which only the next call would show
        self._last_course = BranchSignature(None, self._free[:0])  # that of the last smooth step
        self._approach = math.inf  # how far a step may go without meeting a switch
        self._unsettled, self._burst = SETTLING_STEPS, 0  # short steps still to take
        self._held_values: deque[FloatArray] = deque(maxlen=3)
        self._crossings = EventHandler()
        self.controller = StepController(loop, self.trials.breakpoints)

    def _measure(self) -> None:
        """Sets the scales of time. Logic may move TIMEND, or end the run long before one that means never."""
        state, crossings, rtol = self._state, self._crossings, self._run.settings.rtol
        own, reached = self._loop.deck_step(), 10 * (state["TIMEO"] - self._start)
        self._span = horizon(self._loop)
        self._instant = _ROUND_OFF * max(abs(self._start), abs(self._start + self._span))
        near = min(self._span, max(FORESEEN * own, reached))
        crossings.shortest = max(self._instant, 1e-6 * min(rtol, 1e-5) * near)
        crossings.step = max(crossings.step, crossings.shortest)
        crossings.affordable = min(own, 10 * min(max(rtol, 1e-6), 1e-4) * self._span)

    def finish(self) -> None:
        if self._loop.steps and self._crossings.ripple:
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
        longest = self._logic_interval()
        return self._limit(longest) if self._limit and not self._counts_steps else longest

    def _logic_interval(self) -> float:
        """Logic is called about as often as the deck would call it, so that it sees what it saw then."""
        own = self._loop.deck_step()
        if not self.trials.has_logic:
            return math.inf
        is_given = self._state["DTIMEI"] or 0 < self._state["DTIMEH"] < UNLIMITED
        if self._counts_steps:
            return min(own, self._span)
        if not (is_given and self.trials.reads_time):
            own = max(own, self._span / MOST_CALLS)
        return min(4 * own, self._span / _FEWEST_CALLS)

    def _conclude(self, step: Step) -> None:
        self._loop.solved(step)
        self._loop.conclude()
        self.trials.amend()
        self._loop.commit()
        self.controller.accept()

    def _held_step(self, length: float) -> tuple[float, bool]:
        """A step as the decks take them. Returns its largest change, and whether a value jumped."""
        run, state, trials = self._run, self._state, self.trials
        now, target = state["TIMEO"], self._clock.target()
        end = target if now + length >= target - self._instant / 2 else now + length
        trials.begin(now)
        if not (self._crossings.chatters or self._counts_steps):
            trials.balance_arithmetic(end, self.controller.tolerance)
        self._clock.plan_to(end, lands=end == target)
        start = self._free.copy()
        run.forcing.apply()
        values = state.words[trials.region].copy()
        values[: len(self._free)] -= start  # what logic has done to the free nodes
        self._scheme.advance(length if end != target else end - now)
        self._scheme.newton.check_groups()
        run.checks.floating_nodes(self._scheme.newton)
        solved = self._free.copy()
        self._conclude(Step(length if end != target else end - now, start, self._scheme, self._scheme))
        self._method.restart()
        self._approach = math.inf
        values[: len(solved)] += self._free - solved
        self._held_values.append(values)
        jumped = len(self._held_values) == 3 and has_jump(*self._held_values)
        return max_norm((solved - self._before)[: run.system.diffusion]), jumped

    def _cross(self, before: BranchSignature, after: BranchSignature) -> None:
        crossings = self._crossings
        if before is not after or not crossings.chatters:
            crossings.arrive(self._free, self.controller.ripple)
        if crossings.clean > 1:
            self.controller.expect_switches(
                crossings.clean * self._span / (self._state["TIMEO"] - self._start)
            )
        self._sides, self._moved, self._jumped = (before, after), 0.0, before is after
        self._burst = _BURST if crossings.chatters else 1 + SETTLING_STEPS
        self._held_values.clear()
        self._cross_further()

    def _cross_further(self) -> None:
        crossings, ripple = self._crossings, self.controller.ripple
        moved, jumped = self._held_step(crossings.step)
        self._moved, self._jumped = max(self._moved, moved), self._jumped or jumped
        self._burst = 0 if moved > 2 * ripple and crossings.step > crossings.affordable else self._burst - 1
        if self._burst:
            return
        if self._jumped and crossings.chatters:
            crossings.ripple = max(crossings.ripple, self._moved, ripple)
        longest = min(self._longest(), self._span / _FEWEST_CALLS)
        crossings.leave(self._free, self._moved, ripple, longest, jumped=self._jumped)
        self.controller.proposed = max(self.controller.proposed, 4 * crossings.step)
        if not self._jumped and (place := crossings.idle_place(*self._sides)):
            self.trials.trial.choices.ignored.add(place)

    def advance(self) -> bool:
        self._measure()
        self._before[:] = self._free
        if self._counts_steps:
            self._held_step(self._longest())
        elif not len(self._free):
            self._held_step(min(self._longest(), self._span))
        elif self._unsettled:
            self._unsettled -= 1
            self._held_step(self._instant)
        elif self._burst:
            self._cross_further()
        else:
            self._smooth_step()
        return True

    def _smooth_step(self) -> None:
        trials, control, now = self.trials, self.controller, self._state["TIMEO"]
        target, longest = self._clock.target(), self._longest()
        knot, jumps = trials.breakpoints.after(now + self._instant)
        stop = min(target, knot - self._instant * jumps if knot < target - self._instant or jumps else target)
        trials.begin(now)
        trials.allowed_push = control.ripple
        start = (
            trials.at(now + self._instant)
            if self._run.forcing.varies or trials.has_logic
            else BranchSignature([], self._free[:0])
        )
        if start.jumps != self._last_course.jumps:  # a switch fell exactly between two steps
            self._method.restart()
        met = self._last_course = start
        while start.jumps is not None and not start.pushes and stop - now > self._instant:
            step, arrives = control.step_within(stop - now, min(longest, self._approach))
            if step < self._crossings.shortest and not arrives:
                break
            end = stop if arrives else now + step
            if trials.reads_time and self._time_changes(start, end):
                stop, jumps = self._time_of_change(start, now, end), True
                knot = stop + self._instant
                continue
            try:
                if self._attempt(start, now, step, end):
                    self._accept(now, end, target)
                    self._unsettled = SETTLING_STEPS * (jumps and end >= knot - 2 * self._instant)
                    return
            except Event as switch:
                distance, met = self._distance_to(switch, start, now, step), switch.course
                if met.only_pushes(start) and distance <= 4 * self._crossings.affordable:
                    met = start
                    self._crossings.give_way()
                    break
                if distance <= self._crossings.step:
                    break
                self._approach = min(0.98 * distance, 0.7 * step)
            except DrainedError:
                self._clock.plan_to(now, lands=False)
                raise
            except SolveError:
                self._method.restart()
                control.proposed = step / 4
            finally:
                self._run.check_time()
            self._free[:] = self._before
            if self._counts_steps:
                trials.put_back()
                self._held_step(self._longest())
                return
        self._free[:] = self._before
        trials.put_back()
        if stop - now <= self._instant:
            self._unsettled = SETTLING_STEPS
            self._held_step(2 * self._instant)
        else:
            self._cross(start, met)

    def _time_changes(self, start: BranchSignature, time: float) -> bool:
        course = self.trials.at(time, time - self._instant)
        return not (start.is_same(course) or course.only_pushes(start))

    def _time_of_change(self, start: BranchSignature, now: float, end: float) -> float:
        """The last instant before logic chooses differently, at temperatures that stand still."""
        return last_before(lambda time: self._time_changes(start, time), now, end, self._instant / 2)[0]

    def _attempt(self, start: BranchSignature, now: float, step: float, end: float) -> bool:
        trials, control, course = self.trials, self.controller, start
        varies = self._run.forcing.varies or trials.has_logic

        def set_values(share: float) -> None:
            nonlocal course
            time = end if share == 1 else max(now + share * step, now + self._instant)
            if varies and not start.is_near(course := trials.at(time)):
                raise Event(share, course)

        norm = control.error_norm(self._method.attempt(step, control.tolerance, set_values))
        if not start.is_same(course):
            norm *= _BEND_DOUBT
        if norm <= 1 and (trials.feed_back or trials.is_stateful):
            set_values(1.0)
        if norm <= 1 and trials.found_to_remember(end):
            self._note_memory()
            return False
        if norm <= 1 and trials.has_logic:
            norm = max(norm, self._memory_excess(start, step, end))
        control.adjust(step, norm if norm < math.inf else 1e9)
        return norm <= 1

    def _memory_excess(self, start: BranchSignature, step: float, end: float) -> float:
        """The error of what logic carries from call to call, as a multiple of what is allowed."""
        trials, control = self.trials, self.controller
        sums, heat = trials.memory_errors(end, self._instant, step / self._span)
        switches = trials.switches_next(start)
        if not (trials.is_stateful or switches):
            return 0.0
        own = max((3 * sums / self._run.settings.rtol) ** 2, control.error_norm(self._method.effect(heat)))
        shortest = self._span / MOST_CALLS
        self._rough_steps += own > 1 and step <= shortest and not switches
        if own > 1 and switches:  # a sum has passed a threshold, as a timer does
            self._late_switches += 1
            shortest = self._crossings.step if self._late_switches < MOST_CALLS else shortest
        return min(own, (0.95 * step / shortest) ** 4)

    def _note_memory(self) -> None:
        self._free[:] = self._before
        self._counts_steps = self.trials.counts_steps(self._instant)
        if self._counts_steps:
            self._limited(
                "the logic's values depend on how many steps are taken, so the deck's own step is kept",
                "scale what each call adds by DTIMEU, and the error can be controlled",
            )

    def _distance_to(self, switch: Event, start: BranchSignature, now: float, step: float) -> float:
        """How soon the switch comes, on a straight way to the trial that met it."""
        reach, change = switch.share * step, self._free - self._before

        def has_changed(share: float) -> bool:
            self._free[:] = self._before + share * change
            return not start.is_near(self.trials.at(now + max(share * reach, self._instant)))

        high = 1.0
        while high * reach > self._crossings.step and has_changed(high / 16):
            high /= 16
        if high * reach <= self._crossings.step:
            return 0.0
        return reach * last_before(has_changed, high / 16, high, high / 500)[0]

    def _accept(self, now: float, end: float, target: float) -> None:
        run, trials = self._run, self.trials
        self._approach = math.inf
        trials.put_back()
        self._clock.plan_to(end, lands=end == target)
        set_clock(self._state.word, now, end)
        if trials.has_logic:
            run.forcing.apply()
        self._conclude(Step(end - now, self._before, self._method, None))
        self._method.accept()
