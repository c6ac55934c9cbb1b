"""Backward Euler: C·ΔT/Δt = net(new).

First order. It is stable at any step and never rings, but it lags.
"""

from mitaspy.solve.schemes.base import ImplicitScheme


class BackwardEuler(ImplicitScheme):
    def advance(self, step: float) -> None:
        self.equations.solve(self.weight(step))
