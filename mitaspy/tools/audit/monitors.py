"""The observers of an audit's runs: they keep the outputs, add up heat, and gather evidence."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import RunError, error
from mitaspy.executor import Observer, StateView
from mitaspy.executor.observer import Step
from mitaspy.logic import Stop
from mitaspy.network.network import Network
from mitaspy.network.state import State
from mitaspy.solve.errors import SolveError
from mitaspy.solve.steady import SteadyResult, balance_arithmetic
from mitaspy.solve.system import System
from mitaspy.tools.audit.results import Energy

OVER_BUDGET = "audit-budget"

Moment = tuple[int, float]  # a call of a solution routine, from 1, and a time in it

_LOOK_EVERY = 16  # steps between looks at C/ΣG
_ROUND_OFF = 1e-9
_SAME_TIME = 1e-12


def has_reached(call: int, time: float, moment: Moment) -> bool:
    return (call, time + _SAME_TIME * abs(time)) >= moment


class Recorder(Observer):
    """A run's outputs, with the extremes of its temperatures and the length of its steps.

    A starting guess is no temperature: neither a steady routine's, nor an arithmetic node's.
    The run ends at the first output that reaches `until`.
    """

    follows_steps = True

    def __init__(self, network: Network, until: Moment | None) -> None:
        self._free, self._diffusion, self._until = network.free, network.diffusion, until
        self._call, self._longest, self._known = 0, 0.0, 0
        self.lows, self.highs = np.full(network.free, np.inf), np.full(network.free, -np.inf)
        self.printed = self.lows.copy(), self.highs.copy()  # at the outputs alone
        self.calls: list[int] = []
        self.times: list[float] = []
        self.steps: list[float] = []
        self.rows: list[FloatArray] = []
        self.written: list[Sequence[float]] = []
        self.ends: list[int] = []  # the rows at which a transient reached its TIMEND
        self._spans: list[list[float]] = []  # the start of each transient, and its last time
        self._state: State | None = None

    def now(self) -> tuple[int, float, float]:
        """The number of outputs so far, TIMEO and TIMEN."""
        state = self._state
        return (len(self.times), state["TIMEO"], state["TIMEN"]) if state else (0, 0.0, 0.0)

    @property
    def lengths(self) -> list[tuple[float, float]]:
        """The end and the length of each transient."""
        return [(end, end - start) for start, end in self._spans]

    def begin(self, view: StateView) -> None:
        self._call, self._state = self._call + 1, view.system.state
        self._is_steady = ROUTINES[view.routine].scheme == "steady"
        self._known = 0 if self._is_steady else self._diffusion
        if not self._is_steady:
            self._spans.append([self._state["TIMEO"]] * 2)

    def solved(self, view: StateView, step: Step) -> None:
        self._spans[-1][1] = view.time
        if step.scheme and step.length > self._longest:
            self._longest = step.length

    def step(self, view: StateView) -> None:
        self._known, free = self._free, view.temperature[: self._free]
        np.minimum(self.lows, free, out=self.lows)
        np.maximum(self.highs, free, out=self.highs)

    def settled(self, view: StateView, result: SteadyResult) -> None:
        self.step(view)

    def output(self, view: StateView) -> None:
        if not self._is_steady and has_reached(0, view.time, (0, view.system.state["TIMEND"])):
            self.ends.append(len(self.times))
        self.calls.append(self._call)
        self.times.append(view.time)
        self.steps.append(self._longest)
        self.rows.append(view.temperature.copy())
        self.written.append(view.written)
        self._longest = 0.0
        if known := self._known:
            some, low, high = view.temperature[:known], self.printed[0][:known], self.printed[1][:known]
            np.minimum(low, some, out=low)
            np.maximum(high, some, out=high)
            if known < self._free or self.lows[0] == np.inf:
                np.minimum(self.lows[:known], some, out=self.lows[:known])
                np.maximum(self.highs[:known], some, out=self.highs[:known])
        if self._until and has_reached(self._call, view.time, self._until):
            raise Stop


class SweepCounter(Observer):
    """A count of a relaxation's sweeps, which ends the run if they pass a budget."""

    follows_steps = True

    def __init__(self, most_sweeps: float = math.inf) -> None:
        self.sweeps = self.exhausted = self.relaxed = 0  # the last two count steps
        self.unsolved = 0.0  # the most that the sweeps have left at any node
        self._most_sweeps = most_sweeps

    def solved(self, view: StateView, step: Step) -> None:
        if step.scheme and (unsolved := step.scheme.unsolved()) is not None:
            self.unsolved = max(self.unsolved, max_norm(unsolved))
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


class StepMonitor(Observer):
    """A run's steps against each C/ΣG, and where its arithmetic nodes should have started."""

    follows_steps = True

    def __init__(self, network: Network) -> None:
        self.ratios = np.zeros(network.diffusion)  # of the step to each C/ΣG, at its greatest
        self.time_constants = np.full(network.diffusion, np.inf)  # at that moment
        self.order = 0  # the lowest of the schemes that held values through their steps, if any did
        self.may_ring = False
        self.start = self.balanced = np.zeros(0)  # the free temperatures of a first routine that is transient
        self._calls = self._steps = 0

    def begin(self, view: StateView) -> None:
        self._calls, self._steps = self._calls + 1, 0
        system = view.system
        if self._calls > 1 or ROUTINES[view.routine].scheme == "steady":
            return
        self.start = self.balanced = system.balance.temperature.copy()
        if system.diffusion < system.balance.size:
            trial = view.trial_passes()
            with trial.undone(), suppress(SolveError):
                balance_arithmetic(System(system.state), lambda: trial.update(0), 1e-3)
                self.balanced = system.balance.temperature.copy()

    def solved(self, view: StateView, step: Step) -> None:
        if step.scheme and not self._steps % _LOOK_EVERY:
            constants = view.system.time_constants()
            worse = step.length / constants > self.ratios
            self.time_constants[worse], self.ratios[worse] = constants[worse], step.length / constants[worse]
            self.order = min(self.order or step.scheme.order, step.scheme.order)
            self.may_ring |= bool(self.ratios.max(initial=0.0) > step.scheme.rings_above)
        self._steps += 1


class Trace(Observer):
    """One node's temperature at the step that reaches a moment, and at those on either side of it.

    It then ends the run.
    """

    follows_steps = True

    def __init__(self, position: int, moment: Moment) -> None:
        self._position, self._moment, self._call, self._has_reached = position, moment, 0, False
        self.values: list[float] = []

    def begin(self, view: StateView) -> None:
        if self._has_reached:
            raise Stop
        self._call, self.values = self._call + 1, [float(view.temperature[self._position])]

    def step(self, view: StateView) -> None:
        value = float(view.temperature[self._position])
        self.values = [*self.values[-1 - self._has_reached :], value]
        if self._has_reached:
            raise Stop
        self._has_reached = has_reached(self._call, view.time, self._moment)
