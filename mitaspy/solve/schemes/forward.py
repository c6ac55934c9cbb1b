"""Forward Euler: C·ΔT/Δt = net(old).

First order. It is sure to be stable only while the step is within the smallest C/ΣG.
"""

from mitaspy.arrays import FloatArray
from mitaspy.solve.schemes.base import ExplicitScheme


class ForwardEuler(ExplicitScheme):
    def change(self, step: float) -> FloatArray:
        diffusion = self.system.diffusion
        return self.system.balance.quick_net()[:diffusion] / self.weight(step)[:diffusion]
