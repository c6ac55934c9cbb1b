"""Alexander's two-stage diagonally implicit Runge–Kutta scheme, which stands in for unknown ones.

Second order and L-stable: any step is stable, and modes much faster than the step die at once.
Both stages have one matrix, and each leaves the arithmetic nodes balanced.
"""

from mitaspy.arrays import FloatArray
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.base import ImplicitScheme

_GAMMA = 1 - 0.5**0.5


class Sdirk(ImplicitScheme):
    stage: tuple[float, FloatArray]  # the weight of the last step's first stage, and its temperatures

    def advance(self, step: float) -> None:
        temperature, weight = self.system.balance.temperature, self.weight(_GAMMA * step)
        start = temperature.copy()
        self.equations.solve(weight)
        self.stage = 1 - _GAMMA, temperature.copy()
        try:
            self.equations.solve(weight, start + (1 - _GAMMA) / _GAMMA * (temperature - start))
        except SolveError as trouble:
            if trouble.cause != "below-absolute-zero":
                raise
            temperature[:] = start  # the second stage overshot a sudden fall; backward Euler cannot
            self.stage = 0.0, start
            self.equations.solve(self.weight(step))
