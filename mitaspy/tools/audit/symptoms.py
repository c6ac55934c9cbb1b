"""Signs of why a scheme errs, read from its steps as they are taken."""

from contextlib import suppress

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.jacobian import Jacobian
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.system import System

_REVERSALS = 3  # in a row, since a single switch in the inputs makes one or two
_REFACTOR_EVERY = 32


class Peak:
    """The greatest size, in degrees, that a symptom has had at each free node."""

    def __init__(self, nodes: int) -> None:
        self.sizes = np.zeros(nodes)

    def offer(self, sizes: FloatArray) -> None:
        np.fmax(self.sizes, np.abs(sizes), out=self.sizes, where=np.isfinite(sizes))

    @property
    def size(self) -> float:
        return max_norm(self.sizes)

    @property
    def position(self) -> int:
        return int(self.sizes.argmax())


class Zigzag:
    """A detector of ringing: a curvature that changes sign at every step."""

    def __init__(self, size: int, peak: Peak) -> None:
        self._peak = peak
        self._change: FloatArray | None = None
        self._bend, self._reversals = np.zeros(size), np.zeros(size, np.intp)
        self._height = np.zeros(size)

    def look(self, change: FloatArray) -> None:
        if self._change is not None:
            bend = change - self._change
            reverses = bend * self._bend < 0
            self._reversals = (self._reversals + 1) * reverses
            self._height = np.maximum(self._height, np.minimum(np.abs(bend), np.abs(self._bend))) * reverses
            # A zigzag of ±a has a second difference of 4a.
            self._peak.offer(self._height * (self._reversals >= _REVERSALS) / 4)
            self._bend = bend
        self._change = change


class Lag:
    """The error of holding values: half of each jump in heat flow, carried through the network."""

    def __init__(self, system: System, peak: Peak) -> None:
        self._peak = peak
        self._newton = Newton(system.balance)  # its own, so that the run's factors are left alone
        self._factors: Jacobian | None = None
        self._error = self._weight = np.zeros(system.balance.size)
        self._step, self._uses = 0.0, 0

    def look(self, jump: FloatArray, step: float) -> None:
        if not (self._factors or jump.any()):
            return
        with suppress(SolveError):  # an estimate must not end the run
            if not self._factors or not 0.8 < step / self._step < 1.25 or self._uses >= _REFACTOR_EVERY:
                self._weight, self._step, self._uses = self._newton.balance.weight(step), step, 0
                self._factors = self._newton.jacobian(step, jump, instead_of=self._factors)
            self._uses += 1
            self._error = self._factors.correction(self._weight * self._error + jump / 2)
            self._peak.offer(self._error)
