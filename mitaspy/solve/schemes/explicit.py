"""The decks' explicit schemes: a formula moves the diffusion nodes, then the arithmetic ones are balanced."""

from abc import abstractmethod
from collections.abc import Callable
from math import nan

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.one_product import OneProduct
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.system import System


class ExplicitScheme(Scheme):
    """A scheme that gives the change of each diffusion node outright."""

    order, start_weight, is_explicit = 1, 1.0, True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._temperature = system.state.temperature[: system.diffusion]

    @abstractmethod
    def change(self, step: float) -> FloatArray:
        """Of each diffusion node."""

    def advance(self, step: float) -> None:
        self._temperature += self.change(step)
        if self.newton.balance.size:
            self.newton.solve()


class ForwardEuler(ExplicitScheme):
    """Forward Euler: C·ΔT/Δt = net(old)."""

    name, stable_to = "forward Euler", 1.0

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._repeated: dict[object, Callable[[], None]] = {}  # the last made, by its step, G and C

    def change(self, step: float) -> FloatArray:
        balance = self.system.balance
        net, weight = balance.quick_net(), balance.weight(step)
        if len(net) > (diffusion := self.system.diffusion):
            net, weight = net[:diffusion], weight[:diffusion]
        net /= weight
        return net

    def repeated(self, step: float) -> Callable[[], None]:
        if self.newton.balance.size or not self.system.balance.is_well_used:
            return super().repeated(step)
        if (key := (step, self.system.state.version())) not in self._repeated:
            self._repeated = {
                key: OneProduct(self.system.balance, step).adder(self._temperature, is_checked=True)
            }
        return self._repeated[key]


class DuFort(ExplicitScheme):
    """SINDA/G's SNDUFR: (C/Δt + ΣG/2)·ΔT = net(old) + ΣG·ΔT(last step)/2.

    It is not the textbook DuFort–Frankel scheme. It is meant for steps near the smallest C/ΣG; longer ones
    stay bounded but overshoot. When the step changes, the last ΔT is scaled to it.
    """

    name = "modified DuFort–Frankel"

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._last = self.trial = 1.0, np.zeros(system.diffusion)  # a step, and its changes
        self._sources = system.balance.source[: system.diffusion]

    def change(self, step: float) -> FloatArray:
        system, (last_step, last) = self.system, self._last
        last = last if step == last_step else last * (step / last_step)
        if few := system.few:
            system.balance.check_capacitance()
            columns = few.balances(), self._sources.tolist(), system.capacitance.tolist(), last.tolist()
            changes = [
                (source + heat + 0.5 * total * moved) / (capacitance / step + 0.5 * total or nan)
                for (heat, total), source, capacitance, moved in zip(*columns, strict=True)
            ]
            change = np.array(changes)
        else:
            balance, diffusion = system.balance, system.diffusion
            half = 0.5 * balance.total()[:diffusion]
            change = (balance.quick_net()[:diffusion] + half * last) / (
                balance.weight(step)[:diffusion] + half
            )
        self.trial = step, change
        return change

    def accept(self) -> None:
        self._last = self.trial
