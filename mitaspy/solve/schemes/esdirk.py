"""Kennedy and Carpenter's ESDIRK4(3)6L[2]SA, which gives each step's error with the step.

Fourth order and L-stable, with a third-order embedded method. All five implicit stages have one matrix.
The last stage is the step's result, so arithmetic nodes end balanced. It holds nothing:
G, C, Q and the boundaries are those of each stage's own time and temperatures.
"""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, IntArray, max_norm
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.anderson import Anderson
from mitaspy.solve.nonlinear.jacobian import Jacobian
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
_SLOW = 0.4
_LEAST_RATE = 0.02  # of convergence, that is taken on trust from earlier stages
_MOST_ITERATIONS = 25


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
        self._factors: Jacobian | None = None
        self._drift: FloatArray | None = None  # how the last step ended, if the next goes on from it
        self._step, self._rate = 0.0, 1.0
        self._powers = np.zeros((len(NODES), 2)) if meters else None  # heat in and stored, at each stage

    def restart(self) -> None:
        """The temperatures or the values have jumped."""
        self._drift, self._rate = None, 1.0

    def accept(self) -> None:
        self._slopes[0] = self._slopes[-1]
        if self._powers is not None:
            self._powers[0] = self._powers[-1]
        self._drift = (self._values[-1] - self._values[-2]) / ((1 - NODES[-2]) * self._step)

    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        """Moves the temperatures and returns their errors. `set_values` takes a share of the step.

        Raises SolveError. To take the step back, put back the temperatures.
        """
        slopes, values, temperature = self._slopes, self._values, self._temperature
        values[0], self._step, self._factors = temperature, step, None
        if self._drift is None:
            set_values(0.0)
            self._system.balance.weight(step)  # refuses a bad capacitance
            diffusion = self._system.diffusion
            slopes[0] = 0.0
            slopes[0, :diffusion] = self._system.balance.net()[:diffusion] / self._system.capacitance
            if self._powers is not None:
                self._meter(self._powers, 0)
        self._rate = min(1.0, 2 * self._rate + 0.01)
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
            self._solve_stage(history, tolerance, set_values, NODES[stage])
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

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        """What entered the free nodes in the last attempt, and what they stored in all. It needs `meters`."""
        assert self._powers is not None
        totals = self._step * (np.array([*STAGES[-1], GAMMA]) @ self._powers)
        return float(totals[0]), totals[1:]

    def effect(self, heat: FloatArray) -> FloatArray:
        """How far this much more heat would have moved the temperatures in one stage."""
        return self._factors.correction(heat) if self._factors else heat

    def _check_drained(self, sinking: IntArray | None, tolerance: float) -> None:
        if sinking is not None:
            state = self._system.state
            is_spent = self._values[0, sinking] + state.offset <= tolerance
            drained = sinking[is_spent & (self._slopes[0, sinking] < 0) & (state.source[sinking] < 0)]
            if len(drained):
                raise DrainedError("below-absolute-zero", drained)

    def _solve_stage(
        self, history: FloatArray, tolerance: float, set_values: Callable[[float], None], share: float
    ) -> None:
        balance, newton, temperature = self._system.balance, self._system.newton, self._temperature
        previous, is_fresh, anderson = np.inf, False, None
        for count in range(_MOST_ITERATIONS):
            if self._feeds_back or not count:
                set_values(share)
            weight = self._system.balance.weight(GAMMA * self._step)
            heat = balance.net() + weight * (history - temperature)
            factors = self._factors = self._factors or newton.jacobian(GAMMA * self._step, heat)
            correction = factors.correction(heat)
            size = max_norm(correction)
            if not size < np.inf:
                break
            if count and not anderson:
                self._rate = size / previous
            is_exact = (
                not self._feeds_back and factors.needs_no_iteration and factors.is_exact(GAMMA * self._step)
            )
            rate = self._rate if count else max(self._rate, _LEAST_RATE)
            is_solved = is_exact or size * min(rate / max(1 - rate, 1e-9), 3.0) <= _UNSOLVED * tolerance
            if is_solved:
                factors.wasted += count > 1 or not (is_exact or balance.radiates or self._feeds_back)
            elif count and rate > _SLOW and not is_fresh:
                self._factors, is_fresh = newton.jacobian(GAMMA * self._step, heat, instead_of=factors), True
                correction = self._factors.correction(heat)
            elif count and rate > _SLOW and self._feeds_back and not anderson:
                anderson = Anderson(-balance.state.offset)  # the matrix lacks the logic's derivatives
            previous = max_norm(correction) or size
            if anderson:
                temperature[:] = anderson.next_guess(temperature.copy(), correction)
            elif not is_solved or is_exact or rate < 1 or not self._feeds_back:
                self._check_drained(factors.move(correction, previous, 2.0), tolerance)
            if is_solved:
                return
        self._rate = 1.0
        raise SolveError("no-convergence", [int(np.abs(correction).argmax())])
