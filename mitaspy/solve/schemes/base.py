"""The one contract that every time-stepping scheme keeps."""

from abc import ABC, abstractmethod

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.nonlinear.newton import Equations
from mitaspy.solve.system import System


class Weights:
    """C/step at each free node: the same array for as long as its values hold."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._weighed: tuple[float, FloatArray | None] = (0.0, None)
        self._weight = np.zeros(0)

    def __call__(self, step: float) -> FloatArray:
        system = self._system
        if step != self._weighed[0] or system.capacitance is not self._weighed[1]:
            system.check_capacitance()
            self._weight = np.zeros(system.balance.size)
            self._weight[: system.diffusion] = system.capacitance / step
            self._weighed = step, system.capacitance
        return self._weight


class Scheme(ABC):
    """Advances the state's free temperatures, with G, C, Q and the boundaries held through each step.

    To take a step back, the driver puts back the temperatures and does not call `accept`.
    """

    def __init__(self, system: System, equations: Equations) -> None:
        self.system = system
        self.equations = equations  # those that each step solves
        self.weight = Weights(system)

    @abstractmethod
    def advance(self, step: float) -> None:
        """Raises SolveError."""

    def accept(self) -> None:  # noqa: B027
        """The last step stands. Only now may it enter a scheme's memory."""

    def effort(self) -> tuple[int, FloatArray]:
        """The last step's iterations, and each free node's change in the last of them."""
        equations = self.equations
        return equations.iterations, np.append(np.zeros(equations.balance.first), equations.correction)


class ImplicitScheme(Scheme):
    """Solves for all the free nodes together."""

    def __init__(self, system: System) -> None:
        super().__init__(system, system.free)


class ExplicitScheme(Scheme):
    """Moves the diffusion nodes by a formula, and then balances the arithmetic ones."""

    def __init__(self, system: System) -> None:
        super().__init__(system, system.arithmetic)
        self._temperature = system.state.temperature[: system.diffusion]

    @abstractmethod
    def change(self, step: float) -> FloatArray:
        """Of each diffusion node."""

    def advance(self, step: float) -> None:
        self._temperature += self.change(step)
        if self.equations.balance.size:
            self.equations.solve(self.equations.weightless)
