"""An explicit step's changes by one matrix product, for as long as no G or C changes."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.balance import HeatBalance


class OneProduct:
    """step·net/C at every node of a balance, from temperatures, fourth powers and sources. All have mass."""

    def __init__(self, balance: HeatBalance, step: float) -> None:
        self._balance, self._product = balance, balance.change_product(step)
        self._inputs = np.zeros(len(balance.state.temperature) * (1 + balance.radiates) + balance.size)

    def adder(self, target: FloatArray, *, is_checked: bool) -> Callable[[], None]:
        """The function that adds those changes to `target`.

        If each temperature `is_checked` against absolute zero first, its fourth power needs no sign.
        """
        balance, temperature = self._balance, self._balance.state.temperature
        count, radiates, source = len(temperature), balance.radiates, balance.source
        plain, fourth, heat = np.split(self._inputs, [count, count * (1 + radiates)])
        add_change = self._product.accumulator(self._inputs, target)
        offset, add, square = np.array(balance.state.offset * radiates), np.add, np.square

        def add_to_target() -> None:
            add(temperature, offset, plain)
            if radiates:
                square(square(plain, fourth), fourth)
                if not is_checked:
                    np.copysign(fourth, plain, fourth)
            heat[...] = source
            add_change()

        return add_to_target
