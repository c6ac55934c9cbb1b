"""The probe that an audit puts into its runs: it adds up heat, and gathers evidence."""

import math
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import RunError, error
from mitaspy.network.network import Network
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.schemes.relaxation import Relaxation
from mitaspy.solve.schemes.sdirk import Sdirk
from mitaspy.solve.steady import Settled
from mitaspy.solve.system import System
from mitaspy.tools.audit.results import Energy, Steady
from mitaspy.tools.audit.steady import judge_steady
from mitaspy.tools.audit.symptoms import Lag, Peak, Zigzag

OVER_BUDGET = "audit-budget"

# The weight that each scheme gives to the heat flows at the start of a step.
_START_WEIGHT = {"crank-nicolson": 0.5, "backward": 0.0, "forward": 1.0, "dufort": 1.0}
_LOOK_EVERY = 16  # steps between looks at C/ΣG
_ROUND_OFF = 1e-9


class Counter:
    """The least that a comparison needs: which call is running, and how long its steps are."""

    def __init__(self, most_sweeps: float = math.inf) -> None:
        self.calls = self.sweeps = self.exhausted = self.relaxed = 0  # the last two count steps
        self.recent_step = 0.0  # the longest since it was last cleared
        self._most_sweeps = most_sweeps

    def begin(self, routine: str, system: System) -> None:
        self.calls += 1

    def stepped(self, scheme: Scheme, before: FloatArray, step: float) -> None:
        self.recent_step = max(self.recent_step, step)
        if isinstance(scheme, Relaxation):
            sweeps = scheme.effort()[0]
            self.relaxed += 1
            self.sweeps += sweeps
            self.exhausted += sweeps >= scheme.system.state["NLOOP"]
            if self.sweeps > self._most_sweeps:
                raise RunError(error(OVER_BUDGET, f"given up after {self.sweeps:,} sweeps"))

    def metered(self, heat_in: float, stored: float) -> None:
        pass

    def commit(self) -> None:
        pass

    def settled(self, settled: Settled) -> None:
        pass


class _Step(NamedTuple):
    length: float
    change: FloatArray
    net_before: FloatArray
    net_after: FloatArray
    capacitance: FloatArray


class Meter(Counter):
    """With `diagnoses`, it also looks for the symptoms of step error."""

    def __init__(self, network: Network, *, diagnoses: bool) -> None:
        super().__init__()
        self.steady: list[Steady] = []
        self.zigzag, self.lag, self.imbalance, self.jolt = (Peak(network.free) for _ in range(4))
        self.ratios = np.zeros(network.diffusion)  # of the step to each C/ΣG, at its greatest
        self.time_constants = np.full(network.diffusion, np.inf)  # at that moment
        self._diagnoses, self._steps = diagnoses, 0
        self._totals, self._heat = np.zeros(4), np.zeros(4)  # in, stored, and the sizes of each
        self._content = 0.0
        self._step: _Step | None = None
        self._last: _Step | None = None

    def begin(self, routine: str, system: System) -> None:
        super().begin(routine, system)
        self._routine, self._system, self._start = routine, system, system.balance.temperature.copy()
        self._start_weight = _START_WEIGHT.get(ROUTINES[routine].scheme, 0.0)
        self._step = self._last = None
        self._content = float(np.abs(system.capacitance * self._start[: system.diffusion]).sum())
        self._zigzag, self._lag = Zigzag(system.balance.size, self.zigzag), Lag(system, self.lag)

    def stepped(self, scheme: Scheme, before: FloatArray, step: float) -> None:
        super().stepped(scheme, before, step)
        system = self._system
        weight, early = scheme.stage if isinstance(scheme, Sdirk) else (self._start_weight, before)
        net_early, net_after = self._net_at(early), system.balance.net()
        change = system.balance.temperature - before
        stored = system.capacitance * change[: system.diffusion]
        heat_in = step * (weight * net_early.sum() + (1 - weight) * net_after.sum())
        self._heat[:] = heat_in, stored.sum(), abs(heat_in), np.abs(stored).sum()
        if self._diagnoses:
            net_before = net_early if early is before else self._net_at(before)
            self._step = _Step(step, change, net_before, net_after, system.capacitance)

    def _net_at(self, temperatures: FloatArray) -> FloatArray:
        balance = self._system.balance
        kept = balance.temperature.copy()
        balance.temperature[:] = temperatures
        net = balance.net()
        balance.temperature[:] = kept
        return net

    def metered(self, heat_in: float, stored: float) -> None:
        self._heat[:] = heat_in, stored, abs(heat_in), abs(stored)

    def commit(self) -> None:
        self._totals += self._heat
        if self._step:
            self._diagnose(self._step)
        self._last = self._step
        self._steps += 1

    def _diagnose(self, step: _Step) -> None:
        system, last = self._system, self._last
        self._zigzag.look(step.change)
        if last:
            jump = step.net_before - last.net_after
            jump[: system.diffusion] -= (
                (step.capacitance - last.capacitance) * step.change[: system.diffusion] / step.length
            )
            self._lag.look(jump, step.length)
        elif self._start_weight:
            total = system.balance.total()
            total[: system.diffusion] = 0.0
            self.imbalance.offer(np.where(total > 0, step.net_before / total, 0.0))
            stray = 2 * self._start_weight * step.net_before * (total > 0)
            Lag(system, self.jolt).look(stray, step.length)  # how far that heat moves the other nodes
        if not last or not self._steps % _LOOK_EVERY:
            constants = system.time_constants()
            worse = step.length / constants > self.ratios
            self.time_constants[worse], self.ratios[worse] = constants[worse], step.length / constants[worse]

    def settled(self, settled: Settled) -> None:
        if self._diagnoses:
            found = judge_steady(
                self._routine, self.calls, self._system, self._start, settled=settled.converged
            )
            self.steady.append(found)

    def energy(self) -> Energy | None:
        if not (self._steps and np.isfinite(self._totals).all()):
            return None
        heat_in, stored, *sizes = self._totals.tolist()
        moved = max(sizes)
        return Energy(
            heat_in, stored, abs(heat_in - stored) / moved if moved > _ROUND_OFF * self._content else 0.0
        )
