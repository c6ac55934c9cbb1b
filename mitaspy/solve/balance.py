"""The heat that flows into a run of nodes, and its derivative."""

from functools import cached_property
from typing import Any

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.network.state import State
from mitaspy.solve.linear.matrices import SMALL, Pattern, add_up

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
        a_inside, b_inside = ((first <= end) & (end < last) for end in (links.a, links.b))
        joins = links.a != links.b
        at_a = np.flatnonzero(links.a_feels & a_inside & joins)
        at_b = np.flatnonzero(links.b_feels & b_inside & joins)
        self.link, self._from_a = np.concatenate([at_a, at_b]), len(at_a)
        own = np.concatenate([links.a[at_a], links.b[at_b]])
        self.row, self.other = own - first, np.concatenate([links.b[at_a], links.a[at_b]])
        self.inner = np.flatnonzero(np.concatenate([b_inside[at_a], a_inside[at_b]]))  # edges within the run
        self.inner_row, self.inner_column = self.row[self.inner], self.other[self.inner] - first
        self._is_radiation = links.radiates[self.link]
        self.radiates = bool(self._is_radiation.any())
        is_one_way = a_inside & b_inside & joins & (links.a_feels != links.b_feels)
        self.symmetric = not (self.radiates or is_one_way.any())
        shift = nodes * self._is_radiation
        self._here, self._there = own + shift, self.other + shift
        self._both = np.zeros(2 * nodes)
        self._plain, self._fourth = self._both[:nodes], self._both[nodes:]
        # A large run sums by links and sparse products. A small one, or a small part of a network, by edges.
        self._by_links = self.size > SMALL and len(self.link) > len(links.a)
        self.reload()

    def reload(self) -> None:
        """Takes up new conductances."""
        state, links = self.state, self.state.network.links
        self._of_links = state.conductance.take(links.conductor)
        if self.radiates and state.sigma != 1:
            self._of_links[links.radiates] *= state.sigma
        self._offset = np.array(state.offset)
        self._product: Any = None
        self._uses = 0
        for name in "conductance", "radiating", "_emission":
            vars(self).pop(name, None)

    @cached_property
    def conductance(self) -> FloatArray:
        """Of each edge. It is a new array after each `reload`, so its identity dates it."""
        return self._of_links.take(self.link)

    def _potentials(self) -> FloatArray:
        temperature, fourth = self.state.temperature, self._fourth
        if not self.radiates:
            return temperature
        absolute = np.add(temperature, self._offset, self._plain)
        # The power keeps its sign, so that the balance stays monotonic for an iterate below zero.
        np.copysign(np.square(np.square(absolute, fourth), fourth), absolute, fourth)
        self._plain[:] = temperature
        return self._both

    def net(self) -> FloatArray:
        """The heat into each node. Differences are taken first, so a stiff link loses no digits."""
        potentials = self._potentials()
        if self._by_links:
            differences, sums = self._incidence
            flows = differences @ potentials
            flows *= self._of_links
            return np.asarray(self.source + (sums @ flows)[:-1])
        flows = potentials.take(self._there)
        flows -= potentials.take(self._here)
        flows *= self.conductance
        return self.source + np.bincount(self.row, flows, self.size)

    @cached_property
    def _incidence(self) -> tuple[Any, Any]:
        """The matrices that take differences of potential along links, and sum their flows at nodes."""
        from scipy.sparse import csc_array, csr_array

        links, count = self.state.network.links, len(self._of_links)
        shift = len(self._plain) * links.radiates * self.radiates
        ends = np.column_stack([links.b + shift, links.a + shift]).astype(np.int32).ravel()
        starts = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
        differences = csr_array((np.tile([1.0, -1.0], count), ends, starts), (count, len(self._potentials())))
        # An end that is not felt here goes to one more row, which `net` leaves out.
        rows = np.full((count, 2), self.size, np.int32)
        rows[self.link, (np.arange(len(self.link)) < self._from_a).astype(np.int8)] = self.row
        return differences, csc_array((-differences.data, rows.ravel(), starts), (self.size + 1, count))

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

    @cached_property
    def radiating(self) -> IntArray:
        """The places in this run of the nodes whose absolute temperature matters."""
        nodes = self.state.radiating_nodes() - self.first
        return nodes[(nodes >= 0) & (nodes < self.size)]

    @cached_property
    def _emission(self) -> tuple[float, BoolArray]:
        """The sum of the radiation conductances, and the nodes at their ends."""
        ends = np.zeros(len(self._both), np.bool_)
        ends[self._here] = ends[self._there] = True
        return float(np.abs(self.conductance).sum(where=self._is_radiation)), ends[len(self._plain) :]

    def radiative_scale(self) -> float:
        """An absolute temperature typical of the answer, even if every node starts at absolute zero."""
        emission, ends = self._emission
        heated = (np.abs(self.source).sum() / emission) ** 0.25 if emission else 0.0
        # Nodes that do not radiate are left out: Newton's first iterates may send them anywhere.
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
