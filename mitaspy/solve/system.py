"""The equations of one run, which its schemes share so that factors outlive a solution routine."""

from math import inf

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.lazy import cached_property
from mitaspy.network.state import State, time_constants
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.few_nodes import FewNodes
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.solved_run import SolvedRun


class System:
    """The heat balance of a state's free nodes, with its Newton solvers."""

    def __init__(self, state: State) -> None:
        self.state, self.diffusion = state, state.network.diffusion
        self.balance = HeatBalance(state, 0, state.network.free)
        self.newton = Newton(self.balance)
        self.capacitance = state.capacitance[: self.diffusion]

    @cached_property
    def arithmetic(self) -> Newton:
        """The solver for the arithmetic nodes alone, with every other held."""
        return Newton(HeatBalance(self.state, self.diffusion, self.state.network.free))

    @cached_property
    def solved(self) -> SolvedRun:
        """What a relaxation's error is measured from, in one call of its routine after another."""
        return SolvedRun(self.balance)

    @cached_property
    def few(self) -> FewNodes | None:
        """The diffusion nodes, if they are few and their ΣG moves from step to step."""
        varies = any(each.region == "COND" for each in self.state.network.varying)
        return FewNodes.of(self.balance, self.diffusion) if varies or self.balance.radiates else None

    def factorisations(self) -> int:
        return self.newton.factorisations + (
            self.arithmetic.factorisations if "arithmetic" in vars(self) else 0
        )

    def time_constants(self) -> FloatArray:
        """C/ΣG at each diffusion node."""
        if few := self.few:
            return np.array(few.time_constants())
        return time_constants(self.capacitance, self.balance.total()[: self.diffusion])

    def least_time_constant(self) -> tuple[float, int]:
        """The smallest C/ΣG and its node's position. It is infinite if no node has one."""
        if not self.diffusion:
            return inf, 0
        if few := self.few:
            listed = few.time_constants()
            return (least := min(listed)), listed.index(least)
        constants = self.time_constants()
        return constants.item(at := int(constants.argmin())), at

    def time_constant_range(self) -> tuple[float, int, float, int]:
        """The same, and then the largest that is finite, or 0."""
        if self.diffusion and (few := self.few):
            listed = few.time_constants()
            if (most := max(listed)) < inf:
                return (least := min(listed)), listed.index(least), most, listed.index(most)
        constants = self.time_constants()
        if not len(constants):
            return inf, 0, 0.0, 0
        least = constants.item(low := int(constants.argmin()))
        if constants.item(high := int(constants.argmax())) == inf:
            constants = np.where(constants < inf, constants, 0.0)
            high = int(constants.argmax())
        return least, low, constants.item(high), high
