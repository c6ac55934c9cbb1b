"""What the schemes of one run share, so that factors outlive a solver call."""

from functools import cached_property

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.network.state import State, time_constants
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.newton import Equations


class System:
    """A state's equations. Call `refresh` whenever a G, a C, SIGMA or the offset may have changed."""

    def __init__(self, state: State) -> None:
        self.state, network = state, state.network
        self.diffusion = network.diffusion
        self.balance = HeatBalance(state, 0, network.free)
        self.free = Equations(self.balance)
        self._capacitance = state.capacitance[: self.diffusion]
        self.capacitance = self._capacitance.copy()  # a new array at each change, like the conductances
        self._seen = self._conductances()
        self._time_constants: FloatArray | None = None

    @cached_property
    def arithmetic(self) -> Equations:
        """The arithmetic nodes alone, with every other held."""
        return Equations(HeatBalance(self.state, self.diffusion, self.state.network.free))

    def _in_use(self) -> list[Equations]:
        return [self.free, self.arithmetic] if "arithmetic" in vars(self) else [self.free]

    def factorisations(self) -> int:
        return sum(equations.factorisations for equations in self._in_use())

    def _conductances(self) -> tuple[bytes, float, float]:
        return self.state.conductance.tobytes(), self.state.sigma, self.state.offset

    def refresh(self) -> bool:
        """Whether anything had changed."""
        conductances = self._conductances()
        changed = conductances != self._seen
        if changed:
            self._seen = conductances
            for equations in self._in_use():
                equations.balance.reload()
        if self._capacitance.tobytes() != self.capacitance.tobytes():
            self.capacitance, changed = self._capacitance.copy(), True
        if changed:
            self._time_constants = None
        return changed

    def check_capacitance(self) -> None:
        sound = (self.capacitance > 0) & (self.capacitance < np.inf)
        if not sound.all():
            raise SolveError("bad-capacitance", np.flatnonzero(~sound))

    def time_constants(self) -> FloatArray:
        """C/ΣG at each diffusion node."""
        if self._time_constants is None or self.balance.radiates:
            self._time_constants = time_constants(self.capacitance, self.balance.total()[: self.diffusion])
        return self._time_constants
