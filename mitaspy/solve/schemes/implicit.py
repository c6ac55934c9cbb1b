"""The decks' implicit schemes. G, C, Q and the boundaries are held through each step."""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.system import System

_GAMMA = 1 - 0.5**0.5


class BackwardEuler(Scheme):
    """Backward Euler: C·ΔT/Δt = net(new). It is stable at any step and never rings, but it lags."""

    name, order = "backward Euler", 1

    def advance(self, step: float) -> None:
        self.newton.solve(step)


class CrankNicolson(Scheme):
    """Crank and Nicolson's scheme (1947), on the full fourth-power flux: C·ΔT/Δt = (net(old) + net(new))/2.

    It is stable at any step, but does not damp. Arithmetic nodes enter net(old) as they are, balanced or not.
    """

    name, order = "Crank–Nicolson", 2
    rings_above, start_weight = 2.0, 0.5

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.has_mass = (np.arange(system.balance.size) < system.diffusion).astype(np.float64)

    def advance(self, step: float) -> None:
        self.newton.solve(step / 2, explicit=self.has_mass)


class Sdirk(Scheme):
    """Alexander's two-stage diagonally implicit Runge–Kutta scheme (SIAM J. Numer. Anal. 14, 1977).

    It is L-stable: any step is stable, and modes much faster than the step die at once.
    Both stages have one matrix, and each leaves the arithmetic nodes balanced.
    """

    name, order = "SDIRK", 2

    def advance(self, step: float) -> None:
        temperature = self.system.balance.temperature
        start = temperature.copy()
        self.newton.solve(_GAMMA * step)
        self._stage = 1 - _GAMMA, temperature.copy()
        try:
            self.newton.solve(_GAMMA * step, start + (1 - _GAMMA) / _GAMMA * (temperature - start))
        except SolveError as failure:
            if failure.cause != "below-absolute-zero":
                raise
            temperature[:] = start  # the second stage overshot a sudden fall; backward Euler cannot
            self._stage = 0.0, start
            self.newton.solve(step)

    def _early(self, start: FloatArray) -> tuple[float, FloatArray]:
        return self._stage
