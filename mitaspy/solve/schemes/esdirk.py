"""Kennedy and Carpenter's ESDIRK4(3)6L[2]SA, which gives each step's error with the step.

Fourth order and L-stable, with a third-order embedded method. All five implicit stages have one matrix.
The last stage is the step's result, so arithmetic nodes end balanced. It holds nothing:
G, C, Q and the boundaries are those of each stage's own time and temperatures.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.stopping import WithinTolerance
from mitaspy.solve.system import System

GAMMA = 1 / 4
NODES = (0.0, 1 / 2, 83 / 250, 31 / 50, 17 / 20, 1.0)
STAGES = (
    (),
    (1 / 4,),
    (8611 / 62500, -1743 / 31250),
    (5012029 / 34652500, -654441 / 2922500, 174375 / 388108),
    (15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912),
    (82889 / 524892, 0.0, 15625 / 83664, 69875 / 102672, -2260 / 8211),
)
EMBEDDED = (
    4586570599 / 29645900160,
    0.0,
    178811875 / 945068544,
    814220225 / 1159782912,
    -3700637 / 11593932,
    61727 / 225920,
)
_ROWS = [np.array(row) for row in STAGES]
_ERROR = np.array([*STAGES[-1], GAMMA]) - EMBEDDED
_GUESS_FROM = ((), (0,), (0, 1), (0, 2, 1), (0, 2, 3), (0, 1, 4))  # the stages that predict each

_UNSOLVED = 0.03  # the share of the tolerance that a stage's iteration may leave


def _through(points: list[float], at: float) -> list[float]:
    """Lagrange's weights."""
    return [float(np.prod([(at - b) / (a - b) for b in points if b != a])) for a in points]


_GUESSES = [
    np.array(_through([NODES[i] for i in known], at)) for known, at in zip(_GUESS_FROM, NODES, strict=True)
]


class DrainedError(SolveError):
    """A heat sink still cools a node at absolute zero, so no shorter step can help."""


class Esdirk:
    """The ESDIRK scheme (Appl. Numer. Math. 44, 2003).

    `feeds_back` says that the values which `attempt` is to set may depend on the temperatures.
    """

    name, order = "ESDIRK", 4

    def __init__(self, system: System, *, feeds_back: bool, meters: bool = False) -> None:
        self._system, self._feeds_back = system, feeds_back
        self._temperature = system.balance.temperature
        self._slopes, self._values = np.zeros((2, len(NODES), system.balance.size))
        self._drift: FloatArray | None = None  # how the last step ended, if the next goes on from it
        self._step, self._stop = 0.0, WithinTolerance()
        self._powers = np.zeros((len(NODES), 2)) if meters else None  # heat in and stored, at each stage
        self._snapshots = [np.empty(0)] * len(NODES)

    def restart(self) -> None:
        """The temperatures or the values have jumped."""
        self._drift, self._stop.rate = None, 1.0

    def accept(self) -> None:
        self._slopes[0] = self._slopes[-1]
        if self._powers is not None:
            self._powers[0], self._snapshots[0] = self._powers[-1], self._snapshots[-1]
        self._drift = (self._values[-1] - self._values[-2]) / ((1 - NODES[-2]) * self._step)

    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        """Moves the temperatures and returns their errors. `set_values` takes a share of the step.

        Raises SolveError. To take the step back, put back the temperatures.
        """
        slopes, values, temperature = self._slopes, self._values, self._temperature
        values[0], self._step, self._stop.tolerance = temperature, step, _UNSOLVED * tolerance
        if self._drift is None:
            set_values(0.0)
            self._system.balance.weight(step)  # refuses a bad capacitance
            diffusion = self._system.diffusion
            slopes[0] = 0.0
            slopes[0, :diffusion] = self._system.balance.net()[:diffusion] / self._system.capacitance
            if self._powers is not None:
                self._meter(self._powers, 0)
        self._stop.rate = min(1.0, 2 * self._stop.rate + 0.01)
        floating = self._system.newton.floating
        held = np.append(floating.unconnected, floating.pins) if len(floating.pins) else floating.unconnected
        for stage in range(1, len(NODES)):
            history = values[0] + (step * _ROWS[stage]) @ slopes[:stage]
            if stage > 1:
                temperature[:] = _GUESSES[stage] @ values[list(_GUESS_FROM[stage])]
            elif self._drift is not None:
                temperature += NODES[1] * step * self._drift
            if len(held):  # no correction reaches these, so a guess's rounding would grow from step to step
                temperature[held] = values[0, held]
            self._solve_stage(history, partial(set_values, NODES[stage]))
            values[stage] = temperature
            slopes[stage] = (temperature - history) / (GAMMA * step)
            if self._powers is not None:
                self._meter(self._powers, stage)
        # A stiff node forgets its error within the step, which one more solve allows for.
        return self.effect(self._system.balance.weight(GAMMA * step) * ((step * _ERROR) @ slopes))

    def _meter(self, powers: FloatArray, stage: int) -> None:
        system = self._system
        stored = system.capacitance @ self._slopes[stage, : system.diffusion]
        powers[stage] = system.balance.net().sum(), stored
        self._snapshots[stage] = system.state.snapshot()

    def points(self, start: FloatArray) -> list[tuple[float, FloatArray]]:
        """The weight of each stage of the last attempt, and the `State.snapshot` there. It needs `meters`."""
        return [point for point in zip([*STAGES[-1], GAMMA], self._snapshots, strict=True) if point[0]]

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        """What entered the free nodes in the last attempt, and what they stored in all. It needs `meters`."""
        assert self._powers is not None
        totals = self._step * (np.array([*STAGES[-1], GAMMA]) @ self._powers)
        return float(totals[0]), totals[1:]

    def effect(self, heat: FloatArray) -> FloatArray:
        """How far this much more heat would have moved the temperatures in one stage."""
        jacobian = self._system.newton.last
        return (
            jacobian.correction(heat, GAMMA * self._step)
            if jacobian
            else heat / np.maximum(self._system.balance.weight(GAMMA * self._step), 1e-300)
        )

    def _solve_stage(self, history: FloatArray, set_values: Callable[[], None]) -> None:
        self._stop.update = set_values if self._feeds_back else None
        set_values()
        try:
            self._system.newton.correct(GAMMA * self._step, history, self._stop)
        except SolveError as failure:
            self._stop.rate, state, nodes = 1.0, self._system.state, failure.nodes
            is_spent = self._values[0, nodes] + state.offset <= self._stop.tolerance / _UNSOLVED
            drained = nodes[is_spent & (self._slopes[0, nodes] < 0) & (state.source[nodes] < 0)]
            if failure.cause == "below-absolute-zero" and len(drained):
                raise DrainedError(failure.cause, drained) from None
            raise
