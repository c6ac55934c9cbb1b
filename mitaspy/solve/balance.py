"""The heat that flows into a range of nodes, and its derivative."""

from typing import Any

import numpy as np
from numpy import copysign, square

from mitaspy.arrays import BoolArray, FloatArray, IntArray, extremes
from mitaspy.lazy import cached_property
from mitaspy.network.state import State
from mitaspy.solve.errors import SolveError
from mitaspy.solve.linear.matrices import SMALL, Pattern, add_up
from mitaspy.solve.linear.product import Product, Terms
from mitaspy.solve.linear.splitting import Splitting

_USES_TO_BUILD = 12  # of the slower form, before a product's matrix is made
_USES_TO_LOAD = 3  # that repay the renewal of all its entries


class HeatBalance:
    """The heat balance of nodes `first` to `last`, held as one edge for each link that acts on one of them.

    An edge carries its conductance times a difference of potentials. A node has two potentials:
    its temperature, and for radiation the fourth power of its absolute temperature.
    """

    def __init__(self, state: State, first: int, last: int) -> None:
        links, nodes = state.network.links, len(state.temperature)
        self.state, self.first, self.size = state, first, last - first
        self.temperature, self.source = state.temperature[first:last], state.source[first:last]
        a_inside, b_inside = ((first <= end) & (end < last) for end in (links.a, links.b))
        joins = links.a != links.b
        at_a = np.flatnonzero(links.acts_on_a & a_inside & joins)
        at_b = np.flatnonzero(links.acts_on_b & b_inside & joins)
        self.link, self._from_a = np.concatenate([at_a, at_b]), len(at_a)
        own = np.concatenate([links.a[at_a], links.b[at_b]])
        self.row, self.other = own - first, np.concatenate([links.b[at_a], links.a[at_b]])
        self.inner = np.flatnonzero(
            np.concatenate([b_inside[at_a], a_inside[at_b]])
        )  # edges within the range
        self.inner_row, self.inner_column = self.row[self.inner], self.other[self.inner] - first
        self.is_radiation = links.radiates[self.link]
        self.radiates = bool(self.is_radiation.any())
        is_one_way = a_inside & b_inside & joins & (links.acts_on_a != links.acts_on_b)
        self.is_two_way = not is_one_way.any()
        shift = nodes * self.is_radiation
        self._here, self._there = own + shift, self.other + shift
        self._both, self._width = np.zeros(2 * nodes), nodes * (1 + self.radiates)
        self._plain, self._fourth = self._both[:nodes], self._both[nodes:]
        # Many nodes are summed by links and sparse products; a few, or a small part of a network, by edges.
        self._by_links = self.size > SMALL and len(self.link) > len(links.a)
        self._loaded = _Conductances(self, state.version().conductance, 0)
        self._capacitance = state.capacitance[first : state.network.diffusion]
        self.zeros = np.zeros(self.size)
        self.zeros.flags.writeable = False
        self._weight, self._weighed, self._checked = self.zeros, (0.0, 0), -1
        self._product: Product | None = None
        self._product_sigma, self._slow_uses = 0.0, 0

    def _conductances(self) -> "_Conductances":
        loaded, version = self._loaded, self.state.version()[0]
        if loaded.version != version:
            loaded = self._loaded = _Conductances(self, version, loaded.uses)
        return loaded

    @property
    def conductance(self) -> FloatArray:
        """Of each edge."""
        return self._conductances().of_edges

    @property
    def is_definite(self) -> bool:
        """Whether it is linear and symmetric, with no negative conductor."""
        return self.is_two_way and not self.radiates and bool((self.conductance >= 0).all())

    def weight(self, step: float) -> FloatArray:
        """C/step at each node, and 0 where there is no mass. Raises SolveError for a bad C."""
        if step == np.inf:
            return self.zeros
        key = step, self.state.version()[1]
        if key != self._weighed:
            self.check_capacitance()
            self._weight, self._weighed = np.zeros(self.size), key
            np.divide(self._capacitance, step, self._weight[: len(self._capacitance)])
        return self._weight

    def check_capacitance(self) -> None:
        """Raises SolveError unless every C is a positive number."""
        if (version := self.state.version()[1]) != self._checked:
            least, most = extremes(capacitance := self._capacitance)
            if not (least > 0 and most < np.inf):
                bad = ~(capacitance > 0) | np.isinf(capacitance)
                raise SolveError("bad-capacitance", np.flatnonzero(bad))
            self._checked = version

    def _absolute_potentials(self) -> FloatArray:
        if not self.radiates:
            return self.state.temperature
        absolute, fourth = self.state.absolute(self._plain), self._fourth
        # The power keeps its sign, so that the balance stays monotonic for an iterate below zero.
        copysign(square(square(absolute, fourth), fourth), absolute, fourth)
        return self._both

    def net(self) -> FloatArray:
        """The heat into each node. Differences are taken first, so a stiff link loses no digits."""
        loaded, potentials = self._conductances(), self._absolute_potentials()
        if self.radiates:
            self._plain[:] = self.state.temperature
        if self._by_links:
            differences, sums = self._incidence
            flows = differences @ potentials
            flows *= loaded.of_links
            return np.asarray(self.source + (sums @ flows)[:-1])
        flows = potentials[self._there]
        flows -= potentials[self._here]
        flows *= loaded.of_edges
        return self.source + np.bincount(self.row, flows, self.size)

    def net_at(self, temperature: FloatArray) -> FloatArray:
        """The same, were these nodes at other temperatures."""
        kept = self.temperature.copy()
        self.temperature[:] = temperature
        net = self.net()
        self.temperature[:] = kept
        return net

    @cached_property
    def _incidence(self) -> tuple[Any, Any]:
        """The matrices that take differences of potential along links, and sum their flows at nodes."""
        from scipy.sparse import csc_array, csr_array

        links, count = self.state.network.links, len(self.state.network.links.a)
        shift = len(self._plain) * links.radiates * self.radiates
        ends = np.column_stack([links.b + shift, links.a + shift]).astype(np.int32).ravel()
        starts = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
        differences = csr_array((np.tile([1.0, -1.0], count), ends, starts), (count, self._width))
        # An end that lies outside goes to one more row, which `net` leaves out.
        rows = np.full((count, 2), self.size, np.int32)
        rows[self.link, (np.arange(len(self.link)) < self._from_a).astype(np.int8)] = self.row
        return differences, csc_array((-differences.data, rows.ravel(), starts), (self.size + 1, count))

    def quick_net(self) -> FloatArray:
        """The same by one matrix product, with a rounding error of ε·T·ΣG."""
        loaded = self._conductances()
        loaded.uses += 1
        product = loaded.product or self._load(loaded)
        if product is None:
            return self.net()
        return product.times_plus(self._absolute_potentials(), self.source)

    @property
    def is_well_used(self) -> bool:
        """Whether the present conductances have served often enough to repay a matrix."""
        return self._conductances().product is not None

    def change_product(self, step: float) -> Product:
        """The matrix that gives step·net/C from the potentials and then the sources, until G or C changes."""
        rows, columns, factors, which = self._terms()
        own, values = np.arange(self.size), self.state.conductance
        rows, columns = np.append(rows, own), np.append(columns, self._width + own)
        factors = np.append(factors, np.ones(self.size)) / self.weight(step)[rows]
        terms = Terms(rows, columns, factors, np.append(which, np.full(self.size, len(values))))
        return Product(lambda: terms, (self.size, self._width + self.size), np.append(values, 1.0))

    def _load(self, loaded: "_Conductances") -> Product | None:
        """The product with these conductances, once it is likely to repay what it costs."""
        state, product = self.state, self._product
        if product is None or self._product_sigma != state.sigma:
            self._slow_uses += 1
            if self._slow_uses < _USES_TO_BUILD:
                return None
            product = self._product = Product(self._terms, (self.size, self._width), state.conductance)
            self._product_sigma, self._slow_uses = state.sigma, 0
        elif (
            product.varying_share
            and max(loaded.uses, loaded.uses_before) < _USES_TO_LOAD * product.varying_share
        ):
            return None
        else:
            product.load(state.conductance)
        loaded.product = product
        return product

    def _terms(self) -> Terms:
        factors = np.where(self.is_radiation, self.state.sigma, 1.0)
        which, columns = self.state.network.links.conductor[self.link], np.append(self._there, self._here)
        return Terms(np.tile(self.row, 2), columns, np.append(factors, -factors), np.tile(which, 2))

    def linearised(self) -> FloatArray:
        """Each edge's heat flow per degree of difference."""
        return self.state.linearised()[self.link] if self.radiates else self.conductance

    def total(self) -> FloatArray:
        """ΣG at each node."""
        loaded = self._conductances()
        if not self.radiates:
            return np.asarray(loaded.sums[0])
        if (temperature := self.state.temperature.tobytes()) != loaded.total[0]:
            loaded.total = temperature, self._radiating_total(loaded)
            loaded.total[1].flags.writeable = False
        return loaded.total[1]

    def _radiating_total(self, loaded: "_Conductances") -> FloatArray:
        if loaded.product is None or loaded.uses < _USES_TO_LOAD:
            return add_up(self.row, self.linearised(), self.size)
        # Radiation gives G·(a³ + a²b + ab² + b³), and a product gives the sum of G·(bⁿ − aⁿ).
        absolute, power = self.state.absolute(), self._fourth
        own, (conduction, radiation) = absolute[self.first : self.first + self.size], loaded.sums
        self._plain[:], power[:], total = 0.0, absolute, 4 * radiation
        for _ in range(3):
            total *= own
            total = loaded.product.times_plus(self._both, total)
            power *= absolute
        return np.asarray(total + conduction)

    def connected(self) -> BoolArray:
        """Whether a conductor that is not zero acts on each node."""
        return np.bincount(self.row[self.conductance != 0], minlength=self.size) > 0

    @property
    def radiating(self) -> IntArray:
        """The places in this range of the nodes whose absolute temperature matters."""
        return self._conductances().radiating

    @cached_property
    def _radiation_ends(self) -> BoolArray:
        ends = np.zeros(len(self._both), np.bool_)
        ends[self._here] = ends[self._there] = True
        return ends[len(self._plain) :]

    def radiative_scale(self) -> float:
        """An absolute temperature typical of the answer, even if every node starts at absolute zero."""
        emission, ends, offset = self._conductances().emission, self._radiation_ends, self.state.offset
        heated = (np.abs(self.source).sum() / emission) ** 0.25 if emission else 0.0
        # Nodes that do not radiate are left out: Newton's first iterates may send them anywhere.
        known = np.append(self.state.temperature[ends], self.state.temperature[self.state.network.free :])
        hottest = float(np.abs(known + offset).max())
        return hottest if hottest > 0.01 * offset else max(hottest, float(heated))

    def jacobian(self, weight: FloatArray, held: BoolArray, coldest: float) -> Any:
        """diag(weight) − ∂net/∂T, with the identity's rows and columns for held nodes.

        Radiation is differentiated at no less than `coldest`, since its slope vanishes at absolute zero.
        """
        diagonal, couplings = self._derivatives(held, coldest)
        return self.pattern.assemble(np.concatenate([diagonal + weight * ~held, -couplings]))

    def splitting(self, held: BoolArray, coldest: float) -> Splitting:
        """The same for any weight, in the form that needs no full factors."""
        (diagonal, couplings), (order, places, is_radiation) = self._derivatives(held, coldest), self._by_rows
        return Splitting(diagonal, couplings.take(order), places, is_radiation, is_two_way=self.is_two_way)

    @cached_property
    def _by_rows(self) -> tuple[IntArray, tuple[IntArray, IntArray], BoolArray]:
        """The inner edges in the order of a matrix's rows: that order, their places, and which radiate."""
        order = np.argsort(self.inner_row * self.size + self.inner_column)
        return order, (self.inner_row[order], self.inner_column[order]), self.is_radiation[self.inner[order]]

    def _derivatives(self, held: BoolArray, coldest: float) -> tuple[FloatArray, FloatArray]:
        """−∂net/∂T on the diagonal, and ∂net/∂T along the inner edges."""
        here, there = self.conductance, self.conductance[self.inner]
        if self.radiates:
            absolute = np.maximum(np.abs(self.state.temperature + self.state.offset), coldest)
            slopes = np.concatenate([np.ones(len(absolute)), 4 * absolute**3])
            here, there = here * slopes.take(self._here), there * slopes.take(self._there[self.inner])
        diagonal = add_up(self.row, here, self.size)
        if held.any():
            diagonal[held] = 1.0
            there[held[self.inner_row] | held[self.inner_column]] = 0.0
        return diagonal, there

    @cached_property
    def pattern(self) -> Pattern:
        """The diagonal, then the inner edges."""
        diagonal = np.arange(self.size)
        rows, columns = np.append(diagonal, self.inner_row), np.append(diagonal, self.inner_column)
        return Pattern(rows, columns, (self.size, self.size))


class _Conductances:
    """One version of a balance's conductances, and what is derived from them."""

    product: Product | None = None  # once it holds these
    total = b"?", np.zeros(0)  # the last temperatures at which ΣG was wanted, and ΣG there

    def __init__(self, balance: HeatBalance, version: int, uses_before: int) -> None:
        self._balance, self.version = balance, version
        self.uses, self.uses_before = 0, uses_before  # of `quick_net`, with these and with the last

    @cached_property
    def of_links(self) -> FloatArray:
        state, links = self._balance.state, self._balance.state.network.links
        conductance: FloatArray = state.conductance[links.conductor]
        if self._balance.radiates and state.sigma != 1:
            np.multiply(conductance, state.sigma, conductance, where=links.radiates)
        return conductance

    @cached_property
    def of_edges(self) -> FloatArray:
        return self.of_links.take(self._balance.link)

    @cached_property
    def sums(self) -> FloatArray:
        """Of the conductances at each node: a row for conduction, and one for radiation."""
        balance = self._balance
        sums = add_up(balance.row + balance.size * balance.is_radiation, self.of_edges, 2 * balance.size)
        sums.flags.writeable = False
        return sums.reshape(2, balance.size)

    @cached_property
    def radiating(self) -> IntArray:
        nodes = self._balance.state.radiating_nodes() - self._balance.first
        return nodes[(nodes >= 0) & (nodes < self._balance.size)]

    @cached_property
    def emission(self) -> float:
        """The sum of the radiation conductances."""
        return float(np.abs(self.of_edges).sum(where=self._balance.is_radiation))
