"""Goes straight from output to output, on a large network that neither logic nor time drives."""

import math
from abc import abstractmethod

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.adaptive.breakpoints import Breakpoints
from mitaspy.executor.adaptive.controller import StepController
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.logic import Quantity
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
_BDF_SHARE = 2.0  # of ESDIRK's tolerance for a step; BDF tightens it where errors add up
_MOST_ATTEMPTS = 3_000  # on the way to one output
_MOST_FAILURES = 40  # of BDF's attempts, beyond one for every four steps


def _is_linear(loop: TimeLoop) -> bool:
    return not loop.run.forcing.varies and loop.run.system.balance.is_definite


class _OutputStepper(Stepper):
    """A stepper whose one step is a whole output interval.

    Once it fails it declines for good, and ordinary steps go on from the last output and tell of any fault.
    """

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        run = loop.run
        return run.system.diffusion > SMALL and run.forcing.is_autonomous and not run.observer.follows_steps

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
        try:
            arrived = 0 < target - now < math.inf and self._reach(now, target)
        except (SolveError, SingularError, np.linalg.LinAlgError):
            arrived = False
        if not arrived or self._run.checks.would_tell_of(loop.temperature):
            self._has_failed, loop.temperature[:] = True, loop.before
            return False
        loop.clock.plan_to(target, lands=True)
        loop.conclude()
        loop.commit()
        return True


class KrylovStepper(_OutputStepper):
    """The exact transient of a linear network, by its matrix exponential."""

    method = "Krylov exponential"

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        return super().suits(loop) and _is_linear(loop)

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
    """BDF under error control, interpolated at the outputs, for a smooth nonlinear network."""

    method = "BDF"

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        run, links = loop.run, loop.run.model.network.links
        if (
            not super().suits(loop)
            or _is_linear(loop)
            or run.forcing.in_routine.writes(Quantity.USER_CONSTANTS)
        ):
            return False
        return bool(np.all(links.acts_on_a & links.acts_on_b)) and Breakpoints(run.state).is_smooth

    def __init__(self, loop: TimeLoop) -> None:
        super().__init__(loop)
        self._controller = StepController(loop, Breakpoints(loop.run.state))
        self._bdf: Bdf | None = None
        self._failures = 0.0

    def _reach(self, now: float, target: float) -> bool:
        run, state, controller, temperature = (
            self._run,
            self._run.state,
            self._controller,
            self._loop.temperature,
        )
        update, start = run.forcing.apply if run.forcing.varies else None, self._loop.start
        if self._bdf is None:
            floating = run.system.newton.find_floating(controller.proposed)
            if len(floating.unconnected) or len(floating.pins) or controller.is_steep:
                return False
            balance_arithmetic(run.system, update, controller.tolerance)
            self._bdf = Bdf(run.system, run.forcing.apply, controller.proposed)
        for _ in range(_MOST_ATTEMPTS):
            if self._bdf.time >= target - start:
                temperature[:] = self._bdf.at(target - start)
                balance_arithmetic(run.system, update, controller.tolerance)
                run.forcing.apply()
                return True
            run.check_time()
            if not self._bdf.attempt(_BDF_SHARE * controller.tolerance):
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
