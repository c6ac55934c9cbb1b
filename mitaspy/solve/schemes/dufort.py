"""SINDA/G's SNDUFR: (C/Δt + ΣG/2)·ΔT = net(old) + ΣG·ΔT(last step)/2.

First order, explicit, and not the textbook DuFort–Frankel scheme. It is meant for steps near the
smallest C/ΣG; longer ones stay bounded but overshoot. When the step changes, the last ΔT is scaled to it.
"""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.schemes.base import ExplicitScheme
from mitaspy.solve.system import System


class DuFort(ExplicitScheme):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._rate = self._trial_rate = np.zeros(system.diffusion)

    def change(self, step: float) -> FloatArray:
        balance, diffusion = self.system.balance, self.system.diffusion
        half = 0.5 * balance.total()[:diffusion]
        heat = balance.net()[:diffusion] + half * self._rate * step
        change: FloatArray = heat / (self.weight(step)[:diffusion] + half)
        self._trial_rate = change / step
        return change

    def accept(self) -> None:
        self._rate = self._trial_rate
