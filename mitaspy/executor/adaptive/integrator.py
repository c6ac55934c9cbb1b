"""Integrates a network under error control, through events, and with plain short steps where that fails."""

import math
import sys
from collections import defaultdict, deque

import numpy as np

from mitaspy.arrays import FloatArray, any_negative
from mitaspy.executor.adaptive.attempt import Attempt, Reached, Scales
from mitaspy.executor.adaptive.controller import FORESEEN, StepController, horizon
from mitaspy.executor.adaptive.events import first_crossing
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.executor.adaptive.lag import LagEstimate
from mitaspy.executor.adaptive.latent import CapacitanceScan
from mitaspy.executor.loop import TimeLoop
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.dormand_prince import STABLE_TO, DormandPrince
from mitaspy.solve.schemes.embedded import EmbeddedPair
from mitaspy.solve.schemes.esdirk import DrainedError, Esdirk
from mitaspy.solve.schemes.implicit import Sdirk

_ROUND_OFF = 64 * sys.float_info.epsilon
_CHATTER = 12  # changes of one switch within a few plain steps
_SLOW = 8  # plain steps between two changes of a switch that cycles and does not chatter
_PAST = 0.01  # of a plain step
_CALM = 32  # plain steps with no change, after which smooth ones are tried again
_PLAIN_PER_STEP, _FEWEST_PLAIN, _MOST_PLAIN = 8, 4_000, 200_000  # in one of the deck's steps, and in a run
# The budget of attempts, at the default tolerance: at once, over a run, and for each of the deck's steps.
_AT_ONCE, _PER_RUN, _PER_STEP = 3_000, 20_000, 20
_IMPLICIT_GAIN = 3.0  # how much longer an implicit step must be to repay its cost
_LOOK_EVERY = 16  # steps between looks at C/ΣG
_STIFF, _STIFF_STEPS = 2.0, 8  # a step times the fastest rate; and how many such steps show stiffness
_STUCK = -1  # stands for a switch, when no step could be taken


class Integrator:
    """The steps of `accurate`, each in two parts: `step` solves it and `conclude` lets it stand."""

    def __init__(self, loop: TimeLoop, inputs: TableInputs) -> None:
        self._loop, self._run, self._system, self.inputs = loop, loop.run, loop.run.system, inputs
        system = self._system
        self.controller, self.lag = StepController(loop, inputs.breakpoints), LagEstimate(system)
        # An integral that its own switch stops and starts is always out by up to one plain step's gain.
        self._bias, self._directions = LagEstimate(system), np.zeros(len(inputs.integrals.values))
        if inputs.feeds_back and len(inputs.integrals.values):
            self.controller.expect_control()
        self._implicit = Esdirk(system, inputs.integrals, feeds_back=inputs.feeds_back)
        self._explicit = DormandPrince(system, inputs.integrals)
        self._scheme: EmbeddedPair = self._implicit
        if loop.run.observer.follows_steps:
            self._implicit.snapshots, self._explicit.snapshots = {}, {}
        self._plain, self._share = Sdirk(system), 0.0
        self._scan = CapacitanceScan(system, inputs) if inputs.may_hide_latent_heat else None
        self._flips: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_CHATTER))
        self._flip_counts: dict[int, int] = defaultdict(int)
        self._sizes = np.zeros(len(inputs.integrals.values))
        self._plain_left = self._steps = 0
        self._spent = 0.0  # of the budget
        # The longest explicit step: none with arithmetic nodes, and negative while C/ΣG is yet to be read.
        self._stable = self._unknown = -1.0 if system.diffusion == system.balance.size else 0.0
        self._stable_to_feedback, self._stiff_steps = math.inf, 0
        self._version = loop.run.state.version()
        self._reach = math.inf  # how long a step is likely to be before an event ends it
        self._barrier = math.inf  # the time of a peak of capacitance that lies ahead
        self._at_once = 0  # steps in a row that met a switch at once
        self._jumps, self._is_restless = 0, False  # steps of no length in a row; and whether they never end
        self._switch_ahead = math.inf  # the last instant before a switch that follows the time, if known
        self._stuck = 0.0  # the last plain step that stood in for a smooth one
        self._kind, self._now = "jump", loop.run.state["TIMEO"]
        self.must_jump = True  # whether the values may have changed since the last step
        self._measured = math.nan, math.nan, math.nan
        self.measure()

    def measure(self) -> None:
        """Sets the scales of time. Logic may move TIMEND, or end the run long before one that means never."""
        loop, rtol = self._loop, self._run.settings.rtol
        own = loop.deck_step()
        span = horizon(loop, own)
        near = min(span, max(FORESEEN * own, 10 * (self._run.state["TIMEO"] - loop.start)))
        if (own, span, near) == self._measured:
            return
        self._measured = own, span, near
        self.inputs.instant = instant = _ROUND_OFF * max(abs(loop.start), abs(loop.start + span))
        self.scales = Scales(near, instant, min(own, near / 1_000) / 16, rtol)
        self.deck_step, self._shortest = own, max(instant, 1e-6 * min(rtol, 1e-5) * near)
        self._least_turn = self.scales.finest / 16  # a node that turns back sooner is taken to chatter
        self._plain_step = min(near / _FEWEST_PLAIN, max(own / _PLAIN_PER_STEP, near / _MOST_PLAIN))

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        """A Runge–Kutta step stores just what enters, so one figure serves for both."""
        system = self._system
        stored = system.capacitance * (system.balance.temperature - start)[: system.diffusion]
        return float(stored.sum()), stored

    def points(self, start: FloatArray) -> list[tuple[float, FloatArray]]:
        if self._kind == "plain":
            return self._plain.points(start)
        return self._scheme.points(self._share) if self._share else [(1.0, self._run.state.snapshot())]

    def step(self, now: float, target: float, longest: float = math.inf) -> float:
        """Moves the unknowns towards `target`, and returns the time reached. Raises SolveError."""
        inputs, instant, self._now = self.inputs, self.scales.instant, now
        inputs.begin()
        self._share = 0.0
        inputs.allowed_push = self.controller.tolerance
        point, jumps = inputs.breakpoints.after(now - instant)
        if point <= now + instant and not jumps:
            point, jumps = inputs.breakpoints.after(now + instant)
        # Nodes without mass can switch back and forth in no time, and only plain steps pass over that.
        self._is_restless = self._jumps > _CHATTER or (self._is_restless and self._plain_left > 0)
        self._plain_left = self._plain_left or _CALM * self._is_restless
        has_switched = any_negative(inputs.margins) and not self._is_restless
        if self.must_jump or point <= now + instant or has_switched or self._switch_ahead <= now:
            return self._jump(now, target)
        stop = point - instant / 2 if jumps else point if point < target - instant else target
        stop = min(stop, target, self._barrier if self._barrier > now + instant else target)
        if stop - now <= instant:
            return self._jump(now, target)
        if self._plain_left or self._spent > _AT_ONCE:
            self._plain_left = self._plain_left or _CALM
            return self._hold(now, stop, min(self._plain_step, longest))
        inputs.look_ahead(now, stop)
        return self._smooth(now, stop, target, longest)

    def _jump(self, now: float, target: float) -> float:
        """A step of no length, across a jump in the values."""
        instant, self._kind = self.scales.instant, "jump"
        end = target if target - now <= 3 * instant else now + 2 * instant
        self._switch_ahead = math.inf
        self.inputs.before_jump(end, is_new=self.must_jump)
        return end

    def _hold(self, now: float, stop: float, length: float) -> float:
        """A step as the decks take them, by an L-stable scheme."""
        inputs, self._kind = self.inputs, "plain"
        count = math.ceil((stop - now) / length * (1 - 1e-9))
        length = (stop - now) / count if count < 3 else length
        end = stop if count == 1 else now + length
        inputs.at(now + self.scales.instant)
        start, margins = self._scheme.unknowns(), inputs.margins
        self._run.state["TIMEN"] = end
        self._plain.advance(length)
        self._plain.newton.check_groups()
        self.lag.before_change()
        self._advance_integrals(end, length)
        if (share := self._share_to_slow_switch(now, margins)) < 1:
            end = now + max(share * length, self.scales.instant)
            self._scheme.load(start + share * (self._scheme.unknowns() - start))
            inputs.at(now + self.scales.instant)
            self.lag.before_change()
            inputs.at(end)
        return end

    def _advance_integrals(self, end: float, length: float) -> None:
        """Ends a plain step. Where an integral has just started or turned, measures what its gain does."""
        inputs, gains = self.inputs, length * self.inputs.integrals.rates
        has_turned = (np.sign(gains) != self._directions) & (gains != 0)
        self._directions, values = np.sign(gains), inputs.integrals.values
        values += gains * ~has_turned
        inputs.at(end)
        if has_turned.any() or self._bias.largest:
            self._bias.before_change()
            if has_turned.any():
                values += gains * has_turned
                inputs.at(end)
            self._bias.after_change(length)

    def _is_slow(self, place: int, time: float) -> bool:
        """Whether a switch has stood still for several plain steps, as a thermostat with a dead band does."""
        return not self._flips[place] or time - self._flips[place][-1] > _SLOW * self._plain_step

    def _share_to_slow_switch(self, now: float, before: FloatArray) -> float:
        """A plain step ends just past such a switch, since each delay would shift all its later cycles."""
        after = self.inputs.margins
        crossed = np.flatnonzero((before > 0) & (after < 0)).tolist() if len(before) == len(after) else []
        shares = (before[at] / (before[at] - after[at]) for at in crossed if self._is_slow(at, now))
        return float(min(shares, default=1.0)) + _PAST

    def _choose_scheme(self, wanted: float) -> EmbeddedPair:
        system = self._system
        if self._stable < 0:
            least = float(system.time_constants().min(initial=math.inf))
            self._stable = min(STABLE_TO * least, self._stable_to_feedback)
        gain = _IMPLICIT_GAIN if self._scheme is self._explicit else _IMPLICIT_GAIN / 2
        scheme = self._explicit if min(wanted, self._reach) <= gain * self._stable else self._implicit
        if scheme is not self._scheme:
            scheme.restart()
        return scheme

    def _smooth(self, now: float, stop: float, target: float, longest: float) -> float:
        inputs, controller, instant = self.inputs, self.controller, self.scales.instant
        margins, peaks, start, aim = inputs.margins, inputs.peaks, self._scheme.unknowns(), math.inf
        self._size_integrals()
        self._switch_ahead, phases, gaps = math.inf, inputs.phases, inputs.gaps
        controller.note_gaps(gaps)
        if self._at_once > 1:  # the stages may lie beyond a turn, and so point the wrong way
            longest = min(longest, max(controller.proposed / 4**self._at_once, self._least_turn))
        if self._scan:
            self._scan.begin()
        while True:
            self._run.check_time()
            scheme = self._scheme = self._choose_scheme(min(controller.proposed, stop - now, longest))
            most = min(longest, self._stable) if scheme is self._explicit else longest
            step, arrives = controller.step_within(stop - now, most, factors=scheme is self._implicit)
            if aim < step:
                step, arrives = aim, False
            if step < self._shortest and not arrives:
                return self._stick(now, stop)
            end = stop if arrives else now + step
            if (sooner := self._timed_switch(now, end, margins)) is not None:
                if (stop := sooner) - now <= instant:
                    return self._jump(now, target)
                self._switch_ahead = sooner
                continue
            inputs.peaks, inputs.phases, inputs.gaps = peaks, phases, gaps
            self._spent += not arrives or aim < math.inf
            attempt = Attempt(scheme, inputs, controller, self.scales, (now, step, end), margins)
            try:
                outcome = attempt.make(stop - end if aim < math.inf else 0.0)
                if isinstance(outcome, Reached) and self._stands(now, outcome):
                    self._kind = "whole" if outcome.share == 1 else "event"
                    self._share = outcome.share
                    is_at_once = outcome.share < 1 and outcome.time - now < self._least_turn
                    self._at_once = min(self._at_once + 1, _CHATTER) * is_at_once
                    return outcome.time
                aim = min(aim, outcome.longest if not isinstance(outcome, Reached) else math.inf)
                stop = min(stop, self._barrier if self._barrier > now + instant else stop)
            except DrainedError:
                self._run.state["TIMEN"] = now
                raise
            except SolveError:
                scheme.restart()
                controller.proposed = step / 4
            self._spent += arrives
            scheme.load(start)
            if len(inputs.breakpoints.pieces()):
                inputs.at(now + instant)

    def _stands(self, now: float, reached: Reached) -> bool:
        """Whether a step whose error is small enough has also missed nothing."""
        state, balance = self._run.state, self._system.balance
        is_explicit = self._scheme is self._explicit and balance.radiates
        is_cold = is_explicit and balance.temperature.item(balance.temperature.argmin()) < -state.offset
        if is_cold and balance.temperature[balance.radiating].min(initial=math.inf) < -state.offset:
            self._stable = 0.0  # only the implicit scheme can tell why
            return False
        if self._scan and (peak := self._scan.first_peak(now, reached.time, self.controller.scale)):
            self._barrier = peak
            return peak <= now + self._shortest
        return True

    def _stick(self, now: float, stop: float) -> float:
        """No smooth step will do. Plain ones take over, longer each time that it happens at once again."""
        self._stuck = min(max(4 * self._stuck, self._shortest), self._plain_step)
        self.controller.proposed = max(self.controller.proposed, 4 * self._stuck)
        self._note_flips([_STUCK], now)
        return self._hold(now, stop, self._stuck)

    def _timed_switch(self, now: float, end: float, margins: FloatArray) -> float | None:
        """The last instant before a switch that follows the time alone changes, if one does by `end`."""
        inputs = self.inputs
        if not np.count_nonzero(inputs.is_timed):
            return None

        def timed(time: float) -> FloatArray:
            inputs.at(time)
            return inputs.margins[inputs.is_timed]

        if not any_negative(last := timed(end)):
            return None
        return first_crossing(timed, (now, margins[inputs.is_timed]), (end, last), self.scales.instant / 2)[0]

    def _size_integrals(self) -> None:
        values, rates, tolerances = self.inputs.integrals
        if len(values):
            self._sizes = np.maximum(
                self._sizes, np.maximum(np.abs(values), 1e-3 * self.scales.span * np.abs(rates))
            )
            tolerances[:] = self.controller.share * self._sizes + 1e-200

    def conclude(self, end: float, deck_step: float, *, is_deck_step: bool = False) -> None:
        """Runs the logic for real, and takes up the switches that have changed. Raises NotContinuous."""
        inputs, kind, length = self.inputs, self._kind, end - self._now
        before = inputs.integrals.values.copy()
        flipped = inputs.commit(end, deck_step, is_event=kind == "jump", is_deck_step=is_deck_step)
        self._steps, self.must_jump = self._steps + 1, False
        self._jumps = self._jumps + 1 if kind == "jump" else 0
        if not self._steps % _LOOK_EVERY:
            self._stable = self._unknown
        if kind == "plain":
            self.lag.after_change(length)
            self._plain_left = self._plain_left and (_CALM if flipped else self._plain_left - 1)
        elif kind != "jump":
            self.lag.forget()
            self._run.methods[self._scheme.name] = None
            self._stuck = 0.0 if length > 16 * self._stuck else self._stuck
            self._reach = (
                4 * max(self._reach, length)
                if kind == "whole"
                else max(2 * length, 0.7 * min(self._reach, 1e3 * length))
            )
        is_unmoved = not len(before) or np.allclose(before, inputs.integrals.values, 1e-11, 1e-200)
        if kind == "whole" and not flipped and is_unmoved:
            if inputs.may_stiffen and self._scheme is self._explicit:
                self._detect_stiffness(length)
            self._scheme.accept()
            self.controller.accept()
        else:
            self._note_flips(flipped or [_STUCK] * (kind == "event"), end)
            self.restart(end)
        earned = length / self.scales.span * _PER_RUN + length / self.deck_step * _PER_STEP
        self._spent = max(self._spent - earned * max(1e-5 / self.scales.rtol, 1.0) ** 0.25, -_PER_RUN)

    def _detect_stiffness(self, step: float) -> None:
        """A controller's gain on a light node limits an explicit step as a conductor does."""
        rate = self._explicit.stiffness()
        self._stiff_steps = self._stiff_steps + 1 if step * rate > _STIFF else max(self._stiff_steps - 1, 0)
        if self._stiff_steps >= _STIFF_STEPS:
            self._stable_to_feedback, self._stable, self._stiff_steps = _STIFF / rate, self._unknown, 0

    def restart(self, time: float) -> None:
        """The values have jumped, and the nodes without mass follow them at once."""
        inputs, system = self.inputs, self._system
        if system.diffusion < system.balance.size:
            inputs.begin()
            inputs.balance_arithmetic(time, self.controller.tolerance)
            self._run.checks.floating_nodes(system.arithmetic)
            if inputs.feeds_back:
                inputs.refresh(time)
        if self._version != (version := self._run.state.version()):
            self._stable, self._version = self._unknown, version
        system.balance.check_capacitance()
        self._scheme.restart()
        self.controller.accept()

    def _note_flips(self, flipped: list[int], time: float) -> None:
        """A switch with no dead band changes without end, and only plain steps can pass over that."""
        for place in flipped:
            times = self._flips[place]
            is_cycle = self._is_slow(place, time)
            times.append(time)
            if len(times) == _CHATTER and time - times[0] < 3 * self._plain_step:
                self._plain_left = self._plain_left or _CALM
            if place == _STUCK or self.inputs.is_timed[place]:
                continue
            if is_cycle or not self._plain_left:
                self._flip_counts[place] += 1
                cycles = self._flip_counts[place] / 2
                expected = cycles * self.scales.span / (time - self._loop.start) if cycles > 1 else 1.0
                self.controller.expect_switches(expected)

    def held_error(self) -> float:
        """What the plain steps have cost. It shifts each switch of a thermostat, as in a random walk."""
        lag, switches = self.lag.largest, max(self._flip_counts.values(), default=0)
        return max(lag, self._bias.largest, min(lag * math.sqrt(switches) / 4, self.controller.scale / 4))
