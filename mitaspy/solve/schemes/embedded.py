"""The contract of the schemes that give each step's error with the step."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.system import System


class Integrals(NamedTuple):
    """Further unknowns, beside the temperatures. Setting the network's values also sets their rates."""

    values: FloatArray
    rates: FloatArray
    tolerances: FloatArray


class EmbeddedPair(ABC):
    """A Runge–Kutta pair that holds nothing: G, C, Q and the boundaries are those of each stage.

    Its unknowns are the free temperatures and then the integrals.
    """

    name: ClassVar[str]
    error_order: ClassVar[int]  # the power of the step in its estimate
    reliable_from: ClassVar[float]  # the share of a step from which `move_to` is as good as a step
    is_explicit: ClassVar[bool] = False  # if so, its steps are too short to magnify a product's rounding

    def __init__(self, system: System, integrals: Integrals, stages: int) -> None:
        self._system, self._integrals = system, integrals
        self._temperature, self._free = system.balance.temperature, system.balance.size
        self._slopes = np.zeros((stages, self._free + len(integrals.values)))
        self._step, self._has_integrals = 0.0, bool(len(integrals.values))
        self._has_slope = False  # whether the first slope is that with which the last step ended
        self._interpolant: FloatArray | None = None
        self.snapshots: dict[int, FloatArray] | None = None  # of the state at each stage, if they are wanted

    def restart(self) -> None:
        """The unknowns or the values have jumped."""
        self._has_slope = False

    def accept(self) -> None:
        """The next step starts where the last attempt ended."""
        self._slopes[0], self._has_slope = self._slopes[-1], True
        if self.snapshots:
            self.snapshots[0] = self.snapshots[len(self._slopes) - 1]

    @abstractmethod
    def attempt(self, step: float, tolerance: float, set_values: Callable[[float], None]) -> FloatArray:
        """Moves the unknowns and returns their errors. `set_values` takes a share of the step.

        It leaves the values of the step's end. Raises SolveError. To take the step back, `load` the start.
        """

    @abstractmethod
    def _coefficients(self) -> FloatArray:
        """Of each function of `basis`, in the last attempt's dense output."""

    @abstractmethod
    def _weights(self, share: float) -> FloatArray:
        """Of each stage's slope in the change up to this share of the step."""

    def points(self, share: float) -> list[tuple[float, FloatArray]]:
        """The last attempt's quadrature as far as this share: each weight, and the snapshot there."""
        assert self.snapshots
        return [(each / share, self.snapshots[i]) for i, each in enumerate(self._weights(share)) if each]

    def _keep_snapshot(self, stage: int) -> None:
        if self.snapshots is not None:
            self.snapshots[stage] = self._system.state.snapshot()

    def move_to(self, share: float) -> None:
        """Sets the unknowns to those at this share of the last attempt."""
        if self._interpolant is None:
            self._interpolant = self._coefficients()
        self.load(basis(share).dot(self._interpolant))

    def unknowns(self) -> FloatArray:
        if self._has_integrals:
            return np.concatenate([self._temperature, self._integrals.values])
        return self._temperature.copy()

    def load(self, unknowns: FloatArray) -> None:
        if self._has_integrals:
            self._temperature[:], self._integrals.values[:] = unknowns[: self._free], unknowns[self._free :]
        else:
            self._temperature[...] = unknowns

    def _measure_slopes(self, stage: int) -> None:
        """From the heat flows. That of a node without mass is not known, and is given as zero."""
        balance, diffusion, slopes = self._system.balance, self._system.diffusion, self._slopes[stage]
        net = balance.quick_net() if self.is_explicit else balance.net()
        if diffusion == len(slopes):
            np.divide(net, balance.weight(1.0), slopes)
        else:
            np.divide(net[:diffusion], balance.weight(1.0)[:diffusion], slopes[:diffusion])
            slopes[diffusion : self._free], slopes[self._free :] = 0.0, self._integrals.rates
        self._keep_snapshot(stage)


def basis(share: float) -> FloatArray:
    bulge = share * (1 - share)
    return np.array([1, share, bulge, share * bulge, bulge * bulge])


def hermite(start: FloatArray, end: FloatArray, first: FloatArray, last: FloatArray) -> list[FloatArray]:
    """The first four coefficients of a dense output, from the ends' values and slopes per whole step."""
    change = end - start
    return [start, change, first - change, 2 * change - first - last]
