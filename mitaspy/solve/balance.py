"""The heat that flows into a run of nodes, and its derivative."""

from functools import cached_property
from typing import Any

import numpy as np

from mitaspy.deck.syntax import BoolArray, FloatArray
from mitaspy.network.state import State
from mitaspy.solve.matrices import Pattern, add_up

_USES_BEFORE_ASSEMBLY = 4  # conductances that change at every step never repay a matrix


class HeatBalance:
    """The balance of nodes `first` to `last`, held as one edge for each link that one of them feels.

    An edge carries its conductance times a difference of potentials. A node has two potentials:
    its temperature, and for radiation the fourth power of its absolute temperature.
    """

    def __init__(self, state: State, first: int, last: int) -> None:
        links, nodes = state.network.links, len(state.temperature)
        self.state, self.first, self.size = state, first, last - first
        self.temperature, self.source = state.temperature[first:last], state.source[first:last]
        own, other = np.concatenate([links.a, links.b]), np.concatenate([links.b, links.a])
        felt = np.concatenate([links.a_feels, links.b_feels]) & (own != other)
        edges = np.flatnonzero(felt & (own >= first) & (own < last))
        self.row, self.other = own[edges] - first, other[edges]
        self.link = edges % max(len(links.a), 1)
        self.inner = np.flatnonzero((self.other >= first) & (self.other < last))  # edges within the run
        self.inner_row, self.inner_column = self.row[self.inner], self.other[self.inner] - first
        self._conductor = links.conductor[self.link]
        self._radiation = np.flatnonzero(links.radiates[self.link])
        self.radiates = bool(len(self._radiation))
        self.symmetric = not self.radiates and bool(
            (links.a_feels & links.b_feels)[self.link[self.inner]].all()
        )
        shift = nodes * links.radiates[self.link]
        self._here, self._there = own[edges] + shift, self.other + shift
        self._both = np.zeros(2 * nodes)
        self._plain, self._fourth = self._both[:nodes], self._both[nodes:]
        self.reload()

    def reload(self) -> None:
        """Takes up new conductances. `conductance` becomes a new array, so its identity dates it."""
        self.conductance = self.state.conductance.take(self._conductor)
        if self.radiates:
            self.conductance[self._radiation] *= self.state.sigma
        self._offset = np.array(self.state.offset)
        self._product: Any = None
        self._uses = 0

    def _potentials(self) -> FloatArray:
        temperature = self.state.temperature
        if not self.radiates:
            return temperature
        self._plain[:] = temperature
        absolute = temperature + self._offset
        # The power keeps its sign, so that the balance stays monotonic for an iterate below zero.
        np.copysign(np.square(np.square(absolute)), absolute, self._fourth)
        return self._both

    def net(self) -> FloatArray:
        """The heat into each node. Differences are taken first, so a stiff link loses no digits."""
        potentials = self._potentials()
        flows = potentials.take(self._there)
        flows -= potentials.take(self._here)
        flows *= self.conductance
        return self.source + np.bincount(self.row, flows, self.size)

    def quick_net(self) -> FloatArray:
        """The same by one matrix product, with a rounding error of ε·T·ΣG."""
        if self._product is None:
            self._uses += 1
            if self._uses < _USES_BEFORE_ASSEMBLY:
                return self.net()
            matrix = self._product_pattern.assemble(np.concatenate([self.conductance, -self.conductance]))
            self._product = matrix.dot if self._product_pattern.dense else matrix.tocsr().__matmul__
        net: FloatArray = self._product(self._potentials())
        net += self.source
        return net

    @cached_property
    def _product_pattern(self) -> Pattern:
        columns = np.concatenate([self._there, self._here])
        return Pattern(np.tile(self.row, 2), columns, (self.size, len(self._potentials())))

    def linearised(self) -> FloatArray:
        """Each edge's heat flow per degree of difference."""
        return self.state.linearised().take(self.link) if self.radiates else self.conductance

    def total(self) -> FloatArray:
        """ΣG at each node."""
        return add_up(self.row, self.linearised(), self.size)

    def connected(self) -> BoolArray:
        """Whether each node feels a conductor that is not zero."""
        return np.bincount(self.row[self.conductance != 0], minlength=self.size) > 0

    def radiative_scale(self) -> float:
        """An absolute temperature typical of the answer, even if every node starts at absolute zero."""
        emission = np.abs(self.conductance[self._radiation]).sum()
        heated = (np.abs(self.source).sum() / emission) ** 0.25 if emission else 0.0
        # Nodes that do not radiate are left out: Newton's first iterates may send them anywhere.
        ends = np.append(self.row[self._radiation] + self.first, self.other[self._radiation])
        known = np.append(self.state.temperature[ends], self.state.temperature[self.state.network.free :])
        hottest = float(np.abs(known + self._offset).max())
        return hottest if hottest > 0.01 * self._offset else max(hottest, float(heated))

    def jacobian(self, weight: FloatArray, held: BoolArray, coldest: float) -> Any:
        """diag(weight) − ∂net/∂T, with the identity's rows and columns for held nodes.

        Radiation is differentiated at no less than `coldest`, since its slope vanishes at absolute zero.
        """
        here, there = self.conductance, self.conductance[self.inner]
        if self.radiates:
            absolute = np.maximum(np.abs(self.state.temperature + self._offset), coldest)
            slopes = np.concatenate([np.ones(len(absolute)), 4 * absolute**3])
            here, there = here * slopes.take(self._here), there * slopes.take(self._there[self.inner])
        diagonal = weight + add_up(self.row, here, self.size)
        if held.any():
            diagonal[held] = 1.0
            there[held[self.inner_row] | held[self.inner_column]] = 0.0
        return self.pattern.assemble(np.concatenate([diagonal, -there]))

    @cached_property
    def pattern(self) -> Pattern:
        """The diagonal, then the inner edges."""
        diagonal = np.arange(self.size)
        rows, columns = np.append(diagonal, self.inner_row), np.append(diagonal, self.inner_column)
        return Pattern(rows, columns, (self.size, self.size))
