"""The values of one run, and the heat flows that follow from them."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.lazy import cached_property, forget
from mitaspy.network.inflows import Inflows
from mitaspy.network.network import Links, Network, Term
from mitaspy.network.tables import Table
from mitaspy.network.term_tables import structure_of, table_of

_SIGMA, _OFFSET = CONTROL["SIGMA"], CONTROL["TMPZRO"]


class Version(NamedTuple):
    """How many times the conductances, with SIGMA and the offset, and the capacitances have changed."""

    conductance: int
    capacitance: int


class State:
    """One run's words. The named arrays are views of them, so logic and solvers see the same values.

    What solvers derive from G and C is dated by `version`, so those two views are read-only. They change by
    `store`, or through logic and tables, whose runners set `is_dirty`.
    """

    def __init__(self, network: Network, size: int = 0) -> None:
        layout = network.layout
        self.network = network
        self.words = np.zeros(max(size, layout.size))
        self.words[: layout.size] = network.words
        self.word: memoryview[float] = self.words.data  # type: ignore[assignment]  # for fast scalar access
        self.node_numbers = network.nodes.numbers.data  # likewise
        self.temperature = self.words[layout["TEMP"]]
        self.source = self.words[layout["SOURCE"]]
        self.capacitance = self.words[layout["CAP"]]
        self.conductance = self.words[layout["COND"]]
        self.constant_source = self.words[layout["BASE"]]
        # numpy takes a view of one word in half the time that a float takes.
        self._sigma, self._signed_offset = self.words[_SIGMA, ...], self.words[_OFFSET, ...]
        self._first_words = self.words[: layout["COND"].stop]
        self._tables: dict[object, tuple[Table, Term]] = {}
        self._structure: IntArray = np.zeros(0, np.intp)
        self._structure_seen: bytes | None = b""
        self.capacitance.flags.writeable = self.conductance.flags.writeable = False
        self.is_dirty, self.stores = True, 0
        self._seen: tuple[object, object] = (None, None)
        self._version = Version(0, 0)
        self.reported: dict[str, int] = {}  # for CSGMIN and its like, the position of the node that has it

    def version(self) -> Version:
        if self.is_dirty:
            word, (g, c), (old_g, old_c) = self.word, self._version, self._seen
            new_g = self.conductance.tobytes(), word[_SIGMA], abs(word[_OFFSET])
            new_c = self.capacitance.tobytes()
            self._version = tuple.__new__(Version, (g + (new_g != old_g), c + (new_c != old_c)))
            self._seen, self.is_dirty = (new_g, new_c), False
        return self._version

    def store(self, addresses: IntArray | slice, values: FloatArray | float) -> None:
        """Sets any words."""
        self.words[addresses] = values
        self.is_dirty, self.stores = True, self.stores + 1

    def snapshot(self) -> FloatArray:
        """A copy of the first words, which hold the control constants, T, Q, C and G."""
        return self._first_words.copy()

    def reconnect(self, links: Links) -> None:
        """Takes other links for the same nodes and conductors. Equations made before no longer hold."""
        self.network = self.network._replace(links=links)
        forget(self, *(name for name, member in vars(State).items() if isinstance(member, cached_property)))

    def copy(self) -> "State":
        other = State(self.network, len(self.words))
        other.store(slice(None), self.words)
        return other

    def __getitem__(self, constant: str) -> float:
        return self.word[CONTROL[constant]]

    def __setitem__(self, constant: str, value: float) -> None:
        self.word[address := CONTROL[constant]] = value
        self.is_dirty |= address in (_SIGMA, _OFFSET)

    @property
    def sigma(self) -> float:
        return self.word[_SIGMA]

    @property
    def offset(self) -> float:
        """What to add to a temperature to make it absolute. Decks give it with either sign."""
        return abs(self.word[_OFFSET])

    def absolute(self, out: FloatArray | None = None) -> FloatArray:
        """Every temperature, above absolute zero."""
        shift = np.subtract if self.word[_OFFSET] < 0 else np.add
        return shift(self.temperature, self._signed_offset, out)

    def table(self, term: Term) -> Table:
        """A term's table, as a view of its arrays. `review_tables` keeps it true to their shape."""
        if (key := term.table_key) not in self._tables:
            self._tables[key] = table_of(term, self.words, self.network), term
            self._structure_seen = None
        return self._tables[key][0]

    def review_tables(self) -> None:
        """Unpacks the cards' tables again if a length, a count or an axis has changed. Raises TableError."""
        if self.words.take(self._structure).tobytes() == self._structure_seen:
            return
        for table, term in self._tables.values():
            fresh = table_of(term, self.words, self.network)
            table.axes, table.rows = fresh.axes, fresh.rows
        self._structure = np.concatenate(
            [structure_of(term, self.words) for _, term in self._tables.values()]
        )
        self._structure_seen = self.words.take(self._structure).tobytes()

    def linearised(self) -> FloatArray:
        """Each link's heat flow per degree of difference, at the present temperatures."""
        conductance = self.conductance[self.network.links.conductor]
        radiating, at_a, at_b = self._radiation
        if len(radiating):
            absolute = self.absolute()
            a, b = absolute[at_a], absolute[at_b]
            conductance[radiating] *= self._sigma * (a * a + b * b) * (a + b)
        return conductance

    @cached_property
    def _radiation(self) -> tuple[IntArray, IntArray, IntArray]:
        """The links that radiate, and their nodes."""
        links = self.network.links
        radiating = np.flatnonzero(links.radiates)
        return radiating, links.a[radiating], links.b[radiating]

    def radiating_nodes(self) -> IntArray:
        """The nodes whose absolute temperature matters, at the present conductances."""
        radiating, *ends = self._radiation
        live = self.conductance[self.network.links.conductor[radiating]] * self.sigma != 0
        radiates = np.zeros(len(self.temperature), np.bool_)
        for nodes in ends:
            radiates[nodes if live.all() else nodes[live]] = True
        return np.flatnonzero(radiates)

    def flows(self) -> FloatArray:
        """The heat that each link carries from its node b to its node a."""
        links = self.network.links
        return self.linearised() * (self.temperature[links.b] - self.temperature[links.a])

    @cached_property
    def inflows(self) -> Inflows:
        return Inflows(self.network)

    def sum_at_nodes(self, at_a: FloatArray, at_b: FloatArray) -> FloatArray:
        """Adds up a value per link at the nodes that the link acts on."""
        links, nodes = self.network.links, len(self.temperature)
        total = np.zeros(nodes)
        total += np.bincount(links.a, at_a * links.acts_on_a, nodes)
        total += np.bincount(links.b, at_b * links.acts_on_b, nodes)
        return total

    def total_conductance(self) -> FloatArray:
        """ΣG at each node, with radiation linearised."""
        conductance = self.linearised()
        return self.sum_at_nodes(conductance, conductance)


def time_constants(capacitance: FloatArray, total: FloatArray) -> FloatArray:
    """C/ΣG, whose smallest value decks know as CSGMIN. It is infinite at an unconnected node."""
    if len(total) and total[total.argmin()] > 0:
        return capacitance / total
    result = np.full(len(total), np.inf)
    np.divide(capacitance, total, out=result, where=total > 0)
    return result
