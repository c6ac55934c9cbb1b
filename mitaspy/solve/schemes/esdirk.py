"""Kennedy and Carpenter's ESDIRK4(3)6L[2]SA, which gives each step's error with the step.

Fourth order and L-stable, with a third-order embedded method. All five implicit stages have one matrix.
The last stage is the step's result, so arithmetic nodes end balanced.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.stopping import WithinTolerance
from mitaspy.solve.schemes.embedded import EmbeddedPair, Integrals, hermite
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
_MOST_PASSES = 4  # in which a stage's temperatures and integrals are solved in turn


def _through(points: list[float], at: float) -> list[float]:
    """Lagrange's weights."""
    return [float(np.prod([(at - b) / (a - b) for b in points if b != a])) for a in points]


_GUESSES = [
    np.array(_through([NODES[i] for i in known], at)) for known, at in zip(_GUESS_FROM, NODES, strict=True)
]


def _end_slopes() -> FloatArray:
    """The stages' weights in each end's slope: exact for a parabola, and blind to an infinitely fast mode."""
    tableau = np.array([[*row, GAMMA, *[0.0] * (len(NODES) - len(row) - 1)] for row in STAGES[1:]])
    fast = np.append(1.0, np.linalg.solve(tableau[:, 1:], -tableau[:, 0]))
    shapes = np.vstack([np.vander(NODES, 3, increasing=True).T, fast])
    return np.asarray((np.linalg.pinv(shapes) @ [[0, 0], [1, 1], [0, 2], [0, 0]]).T)


_END_SLOPES = _end_slopes()


class DrainedError(SolveError):
    """A heat sink still cools a node at absolute zero, so no shorter step can help."""


class Esdirk(EmbeddedPair):
    """The ESDIRK scheme (Appl. Numer. Math. 44, 2003).

    `feeds_back` says that the values which `attempt` is to set may depend on the temperatures.
    """

    name, error_order, reliable_from = "ESDIRK", 4, 0.95

    def __init__(self, system: System, integrals: Integrals, *, feeds_back: bool) -> None:
        super().__init__(system, integrals, len(NODES))
        self._feeds_back, self._values = feeds_back, np.zeros_like(self._slopes)
        self._drift: FloatArray | None = None  # how the last step ended, if the next goes on from it
        self._stop = WithinTolerance()

    def restart(self) -> None:
        super().restart()
        self._drift, self._stop.rate = None, 1.0

    def accept(self) -> None:
        super().accept()
        self._drift = (self._values[-1] - self._values[-2]) / ((1 - NODES[-2]) * self._step)

    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        slopes, values, free = self._slopes, self._values, self._free
        values[0], self._step, self._interpolant = self.unknowns(), step, None
        self._stop.tolerance, self._stop.rate = _UNSOLVED * tolerance, min(1.0, 2 * self._stop.rate + 0.01)
        if not self._has_slope:
            set_values(0.0)
            self._measure_slopes(0)
            self._has_slope = True
        floating, unsolved = self._system.newton.floating, 0 * self._integrals.values
        held = np.append(floating.unconnected, floating.pins) if len(floating.pins) else floating.unconnected
        for stage in range(1, len(NODES)):
            history = values[0] + (step * _ROWS[stage]) @ slopes[:stage]
            if stage > 1:
                guess = _GUESSES[stage] @ values[list(_GUESS_FROM[stage])]
            else:
                guess = values[0] + (0.0 if self._drift is None else NODES[1] * step * self._drift)
            if len(held):  # no correction reaches these, so a guess's rounding would grow from step to step
                guess[held] = values[0, held]
            self._temperature[:] = guess[:free]
            if len(unsolved):
                self._integrals.values[:] = history[free:] + GAMMA * step * slopes[stage - 1, free:]
                unsolved += self._solve_with_integrals(history, partial(set_values, NODES[stage]))
            else:
                self._solve_stage(history, partial(set_values, NODES[stage]))
            values[stage, :free], values[stage, free:] = self._temperature, self._integrals.values
            slopes[stage] = (values[stage] - history) / (GAMMA * step)
            self._keep_snapshot(stage)
        errors: FloatArray = (step * _ERROR) @ slopes
        errors[free:] = np.abs(errors[free:]) + unsolved
        # A stiff node forgets its error within the step, which one more solve allows for.
        if jacobian := self._system.newton.last:
            heat = self._system.balance.weight(GAMMA * step) * errors[:free]
            errors[:free] = jacobian.correction(heat, GAMMA * step)
        if self._feeds_back:
            set_values(1.0)
        return errors

    def _weights(self, share: float) -> FloatArray:
        return np.array([*STAGES[-1], GAMMA + share - 1]) if share > 0.5 else share * np.eye(len(NODES))[0]

    def _coefficients(self) -> FloatArray:
        """Hermite's cubic, on slopes from which a stiff node's fast transient has been taken out.

        After a switch or a corner that transient is far too small to show in the error, but its slope is not.
        So slopes are read from the stages' values, and what the true ones add is damped as the error is.
        """
        start, end, free = self._values[0], self._values[-1], self._free
        first, last = self._step * self._slopes[0], self._step * self._slopes[-1]
        if self._drift is None:  # an integral may follow such a node
            most = 3 * np.maximum(np.abs(end - start), np.abs(last))
            first = np.clip(first, -most, most)
        jacobian = self._system.newton.last
        for slope, smooth in zip((first, last), _END_SLOPES @ (self._values - start)[:, :free], strict=True):
            excess = slope[:free] - smooth
            excess[self._system.diffusion :] = 0.0
            slope[:free] = smooth + (jacobian.correction(jacobian.weight * excess) if jacobian else excess)
        return np.array([*hermite(start, end, first, last), 0 * start])

    def _solve_with_integrals(self, history: FloatArray, set_values: Callable[[], None]) -> FloatArray:
        """Returns how far the integrals are from their own equations."""
        values, rates, tolerances = self._integrals
        for _ in range(_MOST_PASSES):
            self._solve_stage(history[: self._free], set_values)
            set_values()
            change = history[self._free :] + GAMMA * self._step * rates - values
            values += change
            if (np.abs(change) <= _UNSOLVED * tolerances).all():
                break
        return np.abs(change)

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
