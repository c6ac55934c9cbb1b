"""The one contract that every one-step scheme keeps."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.system import System


class Scheme(ABC):
    """A formula that advances the state's free temperatures by one step.

    To take a step back, the stepper puts back the temperatures and does not call `accept`.
    """

    name: ClassVar[str]
    order: ClassVar[int]
    stable_to: ClassVar[float] = np.inf  # the longest step that is sure to be stable, over the smallest C/ΣG
    rings_above: ClassVar[float] = np.inf  # and the longest at which the fastest modes keep their sign
    repeats_change: ClassVar[bool] = False  # whether each step adds a share of the last one's change
    start_weight: ClassVar[float] = 0.0  # of the heat flows at the start of a step; the rest is at its end
    holds_values: ClassVar[bool] = True  # whether the tables are read only once for each step
    is_explicit: ClassVar[bool] = False  # if so, only the arithmetic nodes are solved for

    def __init__(self, system: System) -> None:
        self.system = system
        self.newton: Newton = system.arithmetic if self.is_explicit else system.newton

    @abstractmethod
    def advance(self, step: float) -> None:
        """Raises SolveError."""

    def repeated(self, step: float) -> Callable[[], None]:
        """`advance`, for a series of steps through which no G or C changes."""
        return partial(self.advance, step)

    def accept(self) -> None:  # noqa: B027
        """The last step stands. Only now may it enter a scheme's memory."""

    def unsolved(self) -> FloatArray | None:
        """How far each free node is from the solution of the scheme's equations; None if they are solved."""
        return None

    def effort(self) -> tuple[int, FloatArray]:
        """The last step's iterations, and each free node's change in the last of them."""
        return self.newton.effort()

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        """What entered the free nodes in the last step, by its own quadrature, and what each stored."""
        balance, (weight, early) = self.system.balance, self._early(start)
        heat_in = step * (weight * balance.net_at(early).sum() + (1 - weight) * balance.net().sum())
        return float(heat_in), self.system.capacitance * (balance.temperature - start)[
            : self.system.diffusion
        ]

    def points(self, start: FloatArray) -> list[tuple[float, FloatArray]]:
        """The weight of each point of that quadrature, and the `State.snapshot` there."""
        (weight, early), state = self._early(start), self.system.state
        first = state.snapshot()
        first[state.network.layout["TEMP"]][: len(early)] = early
        return [point for point in ((weight, first), (1 - weight, state.snapshot())) if point[0]]

    def _early(self, start: FloatArray) -> tuple[float, FloatArray]:
        """The quadrature's first point: its weight and its temperatures."""
        return self.start_weight, start
