"""The time loop of `--solver accurate`: long smooth steps, and very short ones across each switch."""

import math

from mitaspy.executor.adaptive.inputs import Course, set_clock
from mitaspy.executor.adaptive.short_steps import MOST_CALLS, SETTLING_STEPS, ShortSteps
from mitaspy.executor.adaptive.switching import Switch, last_before
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.esdirk import DrainedError

_BEND_DOUBT = 30  # how far the estimate may fall short of the error, in a step across a bend


class Accurate(ShortSteps):
    def _step(self) -> None:
        self._run.check_time()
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

    def _smooth_step(self) -> None:
        inputs, control, now = self._inputs, self._control, self._state["TIMEO"]
        target, longest = self._clock.target(), self._longest()
        knot, jumps = inputs.breakpoints.after(now + self._instant)
        stop = min(target, knot - self._instant * jumps if knot < target - self._instant or jumps else target)
        inputs.begin(now)
        inputs.allowed_push = control.ripple
        start = (
            inputs.at(now + self._instant)
            if self._run.varies or inputs.has_logic
            else Course([], self._free[:0])
        )
        if start.jumps != self._last_course.jumps:  # a switch fell exactly between two steps
            self._method.restart()
        met = self._last_course = start
        while start.jumps is not None and not start.pushes and stop - now > self._instant:
            step, arrives = control.step_within(stop - now, min(longest, self._approach))
            if step < self._crossings.shortest and not arrives:
                break
            end = stop if arrives else now + step
            if inputs.reads_time and self._time_changes(start, end):
                stop, jumps = self._time_of_change(start, now, end), True
                knot = stop + self._instant
                continue
            try:
                if self._attempt(start, now, step, end):
                    self._accept(now, end, target)
                    self._unsettled = SETTLING_STEPS * (jumps and end >= knot - 2 * self._instant)
                    return
            except Switch as switch:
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
            self._unsettled = SETTLING_STEPS
            self._held_step(2 * self._instant)
        else:
            self._cross(start, met)

    def _time_changes(self, start: Course, time: float) -> bool:
        course = self._inputs.at(time, time - self._instant)
        return not (start.is_same(course) or course.only_pushes(start))

    def _time_of_change(self, start: Course, now: float, end: float) -> float:
        """The last instant before logic chooses differently, at temperatures that stand still."""
        return last_before(lambda time: self._time_changes(start, time), now, end, self._instant / 2)[0]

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
        if excess <= 1 and inputs.has_logic:
            excess = max(excess, self._memory_excess(start, step, end))
        control.adjust(step, excess if excess < math.inf else 1e9)
        return excess <= 1

    def _memory_excess(self, start: Course, step: float, end: float) -> float:
        """The error of what logic carries from call to call, as a multiple of what is allowed."""
        inputs, control = self._inputs, self._control
        sums, heat = inputs.memory_errors(end, self._instant, step / self._span)
        switches = inputs.switches_next(start)
        if not (inputs.remembers or switches):
            return 0.0
        own = max((3 * sums / self._run.settings.rtol) ** 2, control.excess(self._method.effect(heat)))
        shortest = self._span / MOST_CALLS
        self._rough_steps += own > 1 and step <= shortest and not switches
        if own > 1 and switches:  # a sum has passed a threshold, as a timer does
            self._late_switches += 1
            shortest = self._crossings.step if self._late_switches < MOST_CALLS else shortest
        return min(own, (0.95 * step / shortest) ** 4)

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
        if self._run.probe:
            self._run.probe.metered(*self._method.heat())
        self._method.accept()
        self._approach = math.inf
        inputs.put_back()
        self._clock.plan_to(end, lands=end == target)
        set_clock(self._word, now, end)
        if inputs.has_logic:
            run.set_values()
        self._conclude()
