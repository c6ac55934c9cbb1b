"""The decks' explicit schemes: a formula moves the diffusion nodes, then the arithmetic ones are balanced."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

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
    def move(self, step: float) -> None:
        """Advances the diffusion nodes."""

    def advance(self, step: float) -> None:
        self.move(step)
        if self.newton.balance.size:
            self.newton.solve()


class ForwardEuler(ExplicitScheme):
    """Forward Euler: C·ΔT/Δt = net(old)."""

    name, stable_to = "forward Euler", 1.0

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._repeated: dict[object, Callable[[], None]] = {}  # the last made, by its step, G and C

    def move(self, step: float) -> None:
        balance = self.system.balance
        net, weight = balance.quick_net(), balance.weight(step)
        if len(net) > (diffusion := self.system.diffusion):
            net, weight = net[:diffusion], weight[:diffusion]
        net /= weight
        self._temperature += net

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
    overshoot, but stay bounded unless logic sets the node. When the step changes, the last ΔT is scaled.
    """

    name, repeats_change = "modified DuFort–Frankel", True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._few = system.few
        self._last: tuple[float, Any] = 1.0, [0.0] * system.diffusion if self._few else 0.0
        self.trial = self._last  # a step, and its changes

    def move(self, step: float) -> None:
        last_step, last = self._last
        if self._few:
            self.trial = step, self._few.du_fort(step, last, step / last_step)
            return
        balance, diffusion = self.system.balance, self.system.diffusion
        last = last if step == last_step else last * (step / last_step)
        half = 0.5 * balance.total()[:diffusion]
        change = (balance.quick_net()[:diffusion] + half * last) / (balance.weight(step)[:diffusion] + half)
        self._temperature += change
        self.trial = step, change

    def accept(self) -> None:
        self._last = self.trial
