"""Goes straight from output to output, on a large network that neither logic nor time drives."""

import math

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.adaptive.stepping import Accurate
from mitaspy.solve.errors import SolveError
from mitaspy.solve.linear.matrices import SMALL, SingularError
from mitaspy.solve.schemes.bdf import Bdf
from mitaspy.solve.schemes.krylov import Exponential

_WIDEST = 300.0  # the last time that one expansion serves, over the first
_SAMPLES = 5
_SHIFT = 0.07  # of the geometric mean of those two times
_WORST_CONDITION = 1e8  # beyond which one solve is not exact enough
_ROUND_OFF = 2e-16
_MARGIN = 0.03  # the share of the run's tolerance that an expansion may use
_BDF_SHARE = 2.0  # of ESDIRK's tolerance for a step; BDF tightens it where errors add up
_MOST_ATTEMPTS = 3_000  # on the way to one output
_MOST_FAILURES = 40  # of BDF's attempts, beyond one for every four steps


class Leaping(Accurate):
    """A linear network takes the exponential, and any other BDF.

    Where neither suits, or one fails, the ordinary steps go on from the last output, and tell of any fault.
    """

    def _begin(self) -> None:
        super()._begin()
        run, links = self._run, self._state.network.links
        is_two_way = bool(np.all(links.a_feels & links.b_feels))
        self._is_linear = run.is_linear()
        is_smooth = is_two_way and self._inputs.breakpoints.is_smooth and not run.logic_sets("KONST")
        self._leaps = run.system.diffusion > SMALL and run.is_left_alone() and (self._is_linear or is_smooth)
        self._expansion: Exponential | None = None
        self._bdf: Bdf | None = None
        self._origin, self._base = 0.0, self._before
        self._serves = (math.inf, -math.inf)
        self._failures = 0.0

    def _step(self) -> None:
        if self._leaps and not (self._unsettled and not self._is_linear):
            self._run.check_time()
            self._measure()
            self._before[:] = self._free
            target = self._clock.target()
            if self._leap(self._state["TIMEO"], target):
                self._clock.plan_to(target, lands=True)
                self._conclude()
                return
            self._leaps, self._free[:] = False, self._before
            self._run.set_values()
            self._control.widen()
        super()._step()

    def _leap(self, now: float, target: float) -> bool:
        if not 0 < target - now < math.inf:
            return False
        try:
            arrived = (self._by_exponential if self._is_linear else self._by_bdf)(now, target)
        except (SolveError, SingularError, np.linalg.LinAlgError):
            return False
        return arrived and not self._run.checks.would_tell_of(self._free)

    def _by_exponential(self, now: float, target: float) -> bool:
        if not self._serves[0] <= target - self._origin <= self._serves[1]:
            self._expansion = self._expand(now, target - now)
        if self._expansion:
            self._free[:] = self._base + self._expansion.change(target - self._origin)
        return self._expansion is not None

    def _expand(self, now: float, first: float) -> Exponential | None:
        run, system = self._run, self._run.system
        self._balance_arithmetic(now)
        last = min(self._state["TIMEND"] - now, _WIDEST * first) * (1 + 1e-9)
        shift = _SHIFT * math.sqrt(first) * math.sqrt(last)
        weight, net = self._scheme.weight(shift), system.balance.net()
        if not weight[: system.diffusion].all():
            return None
        factors = system.free.linearised(weight, net)
        if not factors.adopt(weight):
            factors = system.free.linearised(weight, net, instead_of=factors)
        if factors.factors.condition > min(_WORST_CONDITION, _MARGIN * run.settings.rtol / _ROUND_OFF):
            return None
        run.checks.floating_nodes(system.free)
        self._origin, self._base = now, self._free.copy()
        expansion, times = Exponential(factors, shift, net), np.geomspace(first, last, _SAMPLES)
        served = expansion.reach(times, self._allowed)
        self._serves = first * (1 - 1e-9), times[served - 1] * (1 + 1e-9)
        return expansion if served else None

    def _allowed(self, change: FloatArray) -> float:
        self._run.check_time()
        end = self._base + change
        span = max(end.max(), self._base.max()) - min(end.min(), self._base.min())
        return float(max(_MARGIN * self._run.settings.rtol * span, 1e-13 * np.abs(end).max()))

    def _by_bdf(self, now: float, target: float) -> bool:
        run, state = self._run, self._state
        if self._bdf is None:
            floating = run.system.free.floating
            if len(floating.unconnected) or len(floating.pins) or self._control.is_steep:
                return False
            self._origin, self._bdf = now, Bdf(run.system, run.set_values, self._control.wanted)
        bdf = self._bdf
        for _ in range(_MOST_ATTEMPTS):
            if bdf.time >= target - self._origin:
                self._free[:] = bdf.at(target - self._origin)
                self._balance_arithmetic(target)
                run.set_values()
                return True
            run.check_time()
            if not bdf.attempt(_BDF_SHARE * self._control.tolerance):
                self._failures += 1
                if self._failures > _MOST_FAILURES:
                    break
                continue
            self._failures = max(self._failures - 0.25, 0.0)
            if state.conductance.min(initial=0.0) < 0 or self._free.min() < -state.offset:
                break
            self._control.widen()
            if self._control.is_steep:  # BDF's matrix lacks the tables' slopes, and it forgives their bends
                break
        return False

    def _balance_arithmetic(self, time: float) -> None:
        system = self._run.system
        if system.diffusion < len(self._free):
            self._inputs.begin(time)
            self._inputs.balance_arithmetic(time, self._control.tolerance)
            system.arithmetic.solve(system.arithmetic.weightless)
            system.arithmetic.check_groups()
