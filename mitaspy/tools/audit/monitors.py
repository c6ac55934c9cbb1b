"""The observers of an audit's runs: they keep the outputs, add up heat, and gather evidence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import RunError, error
from mitaspy.executor import Observer, StateView
from mitaspy.executor.observer import Step
from mitaspy.network.network import Network
from mitaspy.solve.steady import SteadyResult
from mitaspy.tools.audit.results import Energy, Steady
from mitaspy.tools.audit.steady import judge_steady
from mitaspy.tools.audit.symptoms import Lag, Peak, Zigzag

OVER_BUDGET = "audit-budget"

_LOOK_EVERY = 16  # steps between looks at C/ΣG
_ROUND_OFF = 1e-9


class Recorder(Observer):
    """A run's outputs, with the range of its temperatures and the length of its steps."""

    follows_steps = True

    def __init__(self, free: int) -> None:
        self._free, self._call, self._longest = free, 0, 0.0
        self.low, self.high = np.inf, -np.inf
        self.calls: list[int] = []
        self.times: list[float] = []
        self.steps: list[float] = []
        self.rows: list[FloatArray] = []
        self.written: list[Sequence[float]] = []

    def begin(self, view: StateView) -> None:
        self._call += 1

    def solved(self, view: StateView, step: Step) -> None:
        if step.scheme:
            self._longest = max(self._longest, step.length)

    def step(self, view: StateView) -> None:
        free = view.temperature[: self._free]
        self.low, self.high = free.min(initial=self.low), free.max(initial=self.high)

    def output(self, view: StateView) -> None:
        self.calls.append(self._call)
        self.times.append(view.time)
        self.steps.append(self._longest)
        self.rows.append(view.temperature.copy())
        self.written.append(view.written)
        self._longest = 0.0
        self.step(view)


class SweepCounter(Observer):
    """A count of a relaxation's sweeps, which ends the run if they pass a budget."""

    follows_steps = True

    def __init__(self, most_sweeps: float = math.inf) -> None:
        self.sweeps = self.exhausted = self.relaxed = 0  # the last two count steps
        self._most_sweeps = most_sweeps

    def solved(self, view: StateView, step: Step) -> None:
        if step.scheme and step.scheme.unsolved() is not None:
            sweeps = step.scheme.effort()[0]
            self.relaxed += 1
            self.sweeps += sweeps
            self.exhausted += sweeps >= view.system.state["NLOOP"]
            if self.sweeps > self._most_sweeps:
                raise RunError(error(OVER_BUDGET, f"given up after {self.sweeps:,} sweeps"))


class EnergyMonitor(Observer):
    """A run's energy balance, by each scheme's own quadrature."""

    follows_steps = True

    def __init__(self) -> None:
        self._totals, self._heat = np.zeros(4), np.zeros(4)  # in, stored, and the sizes of each
        self._content, self._steps = 0.0, 0

    def begin(self, view: StateView) -> None:
        self._content = float(
            np.abs(view.system.capacitance * view.temperature[: view.system.diffusion]).sum()
        )

    def solved(self, view: StateView, step: Step) -> None:
        heat_in, stored = step.heat()
        self._heat[:] = heat_in, stored.sum(), abs(heat_in), np.abs(stored).sum()

    def step(self, view: StateView) -> None:
        self._totals += self._heat
        self._steps += 1

    def energy(self) -> Energy | None:
        if not (self._steps and np.isfinite(self._totals).all()):
            return None
        heat_in, stored, *sizes = self._totals.tolist()
        moved = max(sizes)
        return Energy(
            heat_in, stored, abs(heat_in - stored) / moved if moved > _ROUND_OFF * self._content else 0.0
        )


class _Flows(NamedTuple):
    """The heat flows at both ends of a step."""

    length: float
    change: FloatArray
    net_before: FloatArray
    net_after: FloatArray
    capacitance: FloatArray
    start_weight: float


class SymptomMonitor(Observer):
    """The signs of step error in a run of the deck's own scheme, and its steady solutions."""

    follows_steps = True

    def __init__(self, network: Network) -> None:
        self.steady: list[Steady] = []
        self.zigzag, self.lag, self.imbalance, self.start_error = (Peak(network.free) for _ in range(4))
        self.ratios = np.zeros(network.diffusion)  # of the step to each C/ΣG, at its greatest
        self.time_constants = np.full(network.diffusion, np.inf)  # at that moment
        self._calls = self._steps = 0

    def begin(self, view: StateView) -> None:
        self._calls += 1
        self._system = system = view.system
        self._start = system.balance.temperature.copy()
        self._last: _Flows | None = None
        self._zigzag, self._lag = Zigzag(system.balance.size, self.zigzag), Lag(system, self.lag)

    def solved(self, view: StateView, step: Step) -> None:
        balance, weight = view.system.balance, step.scheme.start_weight if step.scheme else 0.0
        change, capacitance = balance.temperature - step.start, view.system.capacitance.copy()
        self._flows = _Flows(
            step.length, change, balance.net_at(step.start), balance.net(), capacitance, weight
        )

    def step(self, view: StateView) -> None:
        system, step, last = self._system, self._flows, self._last
        self._zigzag.look(step.change)
        if last:
            jump = step.net_before - last.net_after
            jump[: system.diffusion] -= (
                (step.capacitance - last.capacitance) * step.change[: system.diffusion] / step.length
            )
            self._lag.look(jump, step.length)
        elif step.start_weight:
            total = system.balance.total().copy()
            total[: system.diffusion] = 0.0
            self.imbalance.offer(np.where(total > 0, step.net_before / total, 0.0))
            stray = 2 * step.start_weight * step.net_before * (total > 0)
            Lag(system, self.start_error).look(stray, step.length)  # how far that heat moves the other nodes
        if not last or not self._steps % _LOOK_EVERY:
            constants = system.time_constants()
            worse = step.length / constants > self.ratios
            self.time_constants[worse], self.ratios[worse] = constants[worse], step.length / constants[worse]
        self._last = step
        self._steps += 1

    def settled(self, view: StateView, result: SteadyResult) -> None:
        self.steady.append(
            judge_steady(view.routine, self._calls, view.system, self._start, settled=result.converged)
        )


class Monitors(NamedTuple):
    """All that watches one of an audit's runs."""

    sweeps: SweepCounter
    energy: EnergyMonitor
    symptoms: SymptomMonitor
