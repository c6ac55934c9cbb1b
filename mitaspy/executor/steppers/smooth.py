"""Goes straight from output to output, on a large network whose values are constant or change smoothly."""

import math
import sys
from abc import abstractmethod
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.adaptive.breakpoints import Breakpoints
from mitaspy.executor.adaptive.controller import StepController, horizon
from mitaspy.executor.adaptive.inputs import LogicInputs, NotContinuous, TableInputs
from mitaspy.executor.adaptive.sampled import sampling_of
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.logic import Quantity
from mitaspy.logic.effects import NETWORK_VALUES, SCHEDULE, TABLE_INPUTS
from mitaspy.solve.errors import SolveError
from mitaspy.solve.linear.matrices import SMALL, SingularError
from mitaspy.solve.schemes.bdf import Bdf
from mitaspy.solve.schemes.krylov import KrylovExponential
from mitaspy.solve.steady import balance_arithmetic

_WIDEST = 300.0  # the last time that one expansion serves, over the first
_SAMPLES = 5
_SHIFT = 0.07  # of the geometric mean of those two times
_WORST_CONDITION = 1e8  # beyond which one solve is not exact enough
_ROUND_OFF = 2e-16
_MARGIN = 0.03  # the share of the run's tolerance that an expansion may use
_BDF_SHARE = 2.0  # of ESDIRK's tolerance for a step, unless a step may cross the bend of a table
_MOST_ATTEMPTS = 3_000  # on the way to one output
_MOST_FAILURES = 40  # of BDF's attempts, beyond one for every four steps
# BDF starts afresh at each point of a table in time. That pays only if they are few, and many C/ΣG apart.
_MOST_POINTS, _LEAST_APART = 30, 50.0
_INSTANT = 64 * sys.float_info.epsilon  # of the time
_FIRST_STEP = 1e-3  # of the way to the next point


def _is_linear(loop: TimeLoop) -> bool:
    """And constant. A card's user constant is no table, so long as no logic sets one."""
    forcing, varying = loop.run.forcing, loop.run.model.network.varying
    has_tables = any(term.form != "constant" for each in varying for term in each.terms)
    is_set = has_tables or forcing.has_logic or forcing.in_routine.writes(Quantity.USER_CONSTANTS)
    return not (forcing.varies and is_set) and loop.run.system.balance.is_definite


class _OutputStepper(Stepper):
    """A stepper whose one step is a whole output interval.

    Once it fails it declines for good, and ordinary steps go on from the last output and tell of any fault.
    """

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        run = loop.run
        return run.system.diffusion > SMALL and not run.observer.follows_steps

    def __init__(self, loop: TimeLoop) -> None:
        self._loop, self._run, self._has_failed = loop, loop.run, False

    @abstractmethod
    def _reach(self, now: float, target: float) -> bool:
        """Sets the temperatures to those at `target`, if it can."""

    def advance(self) -> bool:
        if self._has_failed:
            return False
        loop, now = self._loop, self._run.state["TIMEO"]
        loop.deck_step()  # refuses a negative interval
        loop.before[:], target = loop.temperature, loop.clock.target()
        words = self._run.state.words.copy()
        try:
            arrived = 0 < target - now < math.inf and self._reach(now, target)
        except (SolveError, SingularError, NotContinuous, np.linalg.LinAlgError):
            arrived = False
        if not arrived or self._run.checks.would_tell_of(loop.temperature):
            self._has_failed = True
            self._run.state.store(slice(None), words)
            return False
        loop.clock.plan_to(target, lands=True)
        loop.conclude(self._logic)
        loop.commit()
        return True

    def _logic(self) -> None:
        """Runs once a step stands."""
        if variables_2 := self._run.forcing.variables_2:
            variables_2()


class KrylovStepper(_OutputStepper):
    """The exact transient of a linear network, by its matrix exponential."""

    method = "Krylov exponential"

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        return super().suits(loop) and loop.run.forcing.is_autonomous and _is_linear(loop)

    def __init__(self, loop: TimeLoop) -> None:
        super().__init__(loop)
        self._expansion: KrylovExponential | None = None
        self._origin, self._base = 0.0, loop.before
        self._serves = (math.inf, -math.inf)

    def _reach(self, now: float, target: float) -> bool:
        if not self._serves[0] <= target - self._origin <= self._serves[1]:
            self._expansion = self._expand(now, target - now)
        if self._expansion:
            self._loop.temperature[:] = self._base + self._expansion.change(target - self._origin)
        return self._expansion is not None

    def _expand(self, now: float, first: float) -> KrylovExponential | None:
        run, system = self._run, self._run.system
        balance_arithmetic(system)
        last = min(run.state["TIMEND"] - now, _WIDEST * first) * (1 + 1e-9)
        shift, net = _SHIFT * math.sqrt(first) * math.sqrt(last), system.balance.net()
        if not system.balance.weight(shift)[: system.diffusion].all():
            return None
        factors = system.newton.jacobian(shift, net)
        if not factors.is_exact(shift):
            factors = system.newton.jacobian(shift, net, instead_of=factors)
        if factors.factors.condition > min(_WORST_CONDITION, _MARGIN * run.settings.rtol / _ROUND_OFF):
            return None
        run.checks.floating_nodes(system.newton)
        self._origin, self._base = now, self._loop.temperature.copy()
        expansion, times = KrylovExponential(factors, shift, net), np.geomspace(first, last, _SAMPLES)
        served = expansion.reach(times, self._allowed)
        self._serves = first * (1 - 1e-9), times[served - 1] * (1 + 1e-9)
        return expansion if served else None

    def _allowed(self, change: FloatArray) -> float:
        self._run.check_time()
        end = self._base + change
        span = max(end.max(), self._base.max()) - min(end.min(), self._base.min())
        return float(max(_MARGIN * self._run.settings.rtol * span, 1e-13 * np.abs(end).max()))


class BdfStepper(_OutputStepper):
    """BDF under error control, interpolated at the outputs. Logic may drive it, if by the time alone."""

    method = "BDF"

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        run, links = loop.run, loop.run.model.network.links
        forcing, outputs = run.forcing, run.model.program.effects("OUTPUT CALLS")
        if not super().suits(loop) or _is_linear(loop) or not np.all(links.acts_on_a & links.acts_on_b):
            return False
        if outputs.writes(*NETWORK_VALUES, *TABLE_INPUTS, Quantity.TIME):
            return False
        steps = forcing.each_step
        if forcing.has_logic and (
            steps.transfers
            or steps.stops
            or steps.writes(*SCHEDULE, Quantity.ARRAYS)
            or outputs.feeds(steps)
            or sampling_of(loop)
            or not forcing.continuous.is_smooth_in_time
        ):
            return False
        points = Breakpoints(
            run.state, forcing.continuous.instrumented.time_tables if forcing.has_logic else ()
        )
        time, span = loop.start, horizon(loop)
        for _ in range(1 + int(min(_MOST_POINTS, span / (_LEAST_APART * loop.csgmin[0] or math.inf)))):
            time = points.after(time + 1e-9 * span)[0]
            if time >= loop.start + span:
                return points.is_smooth
        return False

    def __init__(self, loop: TimeLoop) -> None:
        super().__init__(loop)
        run = loop.run
        self._inputs = LogicInputs(run, run.forcing.continuous) if run.forcing.has_logic else TableInputs(run)
        self._inputs.instant = _INSTANT * max(abs(loop.start), abs(loop.start + horizon(loop)))
        self._controller = StepController(loop, self._inputs.breakpoints)
        self._bdf: Bdf | None = None
        self._origin = self._end = loop.start  # of the stretch of time that it covers
        self._failures = 0.0

    def _set_values(self, elapsed: float) -> None:
        """Those from within the stretch, should a table jump at either end."""
        inputs = self._inputs
        inputs.at(min(self._origin + max(elapsed, 2 * inputs.instant), self._end - inputs.instant / 2))

    def _balance(self, elapsed: float) -> None:
        """Sets the values, and brings the nodes without mass to them."""
        self._set_values(elapsed)
        update = partial(self._set_values, elapsed) if self._inputs.feeds_back else None
        balance_arithmetic(self._run.system, update, self._controller.tolerance)

    def _start(self, time: float) -> Bdf:
        """A stretch ends at the next point of a table in time, or at TIMEND."""
        inputs, last = self._inputs, self._run.state["TIMEND"]
        self._origin, self._end = time, min(inputs.breakpoints.after(time + inputs.instant)[0], last)
        self._balance(0.0)
        step = min(self._controller.proposed, _FIRST_STEP * (self._end - time))
        return Bdf(self._run.system, self._set_values, step, feeds_back=inputs.feeds_back)

    def _reach(self, now: float, target: float) -> bool:
        run, state, controller, inputs = self._run, self._run.state, self._controller, self._inputs
        temperature, share = self._loop.temperature, 1.0 if inputs.feeds_back else _BDF_SHARE
        inputs.begin()
        if self._bdf is None:
            floating = run.system.newton.find_floating(controller.proposed)
            if len(floating.unconnected) or len(floating.pins) or controller.is_steep:
                return False
            self._commit(now + 2 * inputs.instant)
            inputs.begin()
            self._bdf = self._start(now)
        for _ in range(_MOST_ATTEMPTS):
            bdf, length = self._bdf, self._end - self._origin
            if inputs.has_failed:
                break
            if bdf.time >= min(target - self._origin, length):
                temperature[:] = bdf.at(elapsed := min(target - self._origin, length))
                if target > self._end + inputs.instant:
                    self._bdf = self._start(self._end)
                    continue
                self._balance(elapsed)
                self._set_values(elapsed)
                return not inputs.has_failed
            run.check_time()
            if not bdf.attempt(share * controller.tolerance, length):
                self._failures += 1
                if self._failures > _MOST_FAILURES:
                    break
                continue
            self._failures = max(self._failures - 0.25, 0.0)
            if state.conductance.min(initial=0.0) < 0 or temperature.min() < -state.offset:
                break
            controller.accept()
            if controller.is_steep:  # BDF's matrix lacks the tables' slopes, and it forgives their bends
                break
        return False

    def _commit(self, time: float) -> None:
        step = min(self._loop.deck_step(), horizon(self._loop))
        self._inputs.commit(time, step, is_event=self._bdf is None, is_deck_step=self._bdf is not None)

    def _logic(self) -> None:
        target = self._run.state["TIMEN"]
        self._commit(target)
        self._loop.clock.plan_to(target, lands=True)
