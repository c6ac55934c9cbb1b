"""Crank–Nicolson on the full fourth-power flux: C·ΔT/Δt = (net(old) + net(new))/2.

Second order and stable at any step, but it does not damp: beyond about twice the smallest C/ΣG, the
fastest modes change sign at every step. Arithmetic nodes enter net(old) as they are, balanced or not.
"""

import numpy as np

from mitaspy.solve.schemes.base import ImplicitScheme
from mitaspy.solve.system import System

RINGS_ABOVE = 2.0  # times the smallest C/ΣG


class CrankNicolson(ImplicitScheme):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.has_mass = (np.arange(system.balance.size) < system.diffusion).astype(np.float64)

    def advance(self, step: float) -> None:
        self.equations.solve(self.weight(step / 2), repeat=self.has_mass)
