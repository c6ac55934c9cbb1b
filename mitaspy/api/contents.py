"""What a model holds, as records."""

from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray
from mitaspy.deck.dialects import CONTROL, CONTROL_NAMES, DEFAULTS, is_integer_name
from mitaspy.deck.header import tables
from mitaspy.deck.syntax import Deck
from mitaspy.network.labels import Labels, constant_names
from mitaspy.network.network import Network, Submodels
from mitaspy.network.numbering import Name, Numbering
from mitaspy.network.submodels import MEAN_STEP


class Node(NamedTuple):
    """One node's input values. A value is None where a table or a user constant gives it."""

    name: Name
    kind: Literal["diffusion", "arithmetic", "boundary"]
    temperature: float | None
    capacitance: float | None
    source: float  # the constant one; tables and logic add to it
    label: str


class Conductor(NamedTuple):
    """One conductor's input values. The conductance is None where a table or a user constant gives it."""

    name: Name
    kind: Literal["linear", "radiation", "one-way"]
    nodes: tuple[Name, ...]  # the first and the second, and then any further pairs
    conductance: float | None
    label: str


class Contents:
    """The reader of a network's input values and labels."""

    def __init__(self, deck: Deck, network: Network) -> None:
        self.deck, self.network, self.labels = deck, network, Labels(deck, network)
        self._varies: BoolArray = np.zeros(network.layout.size, np.bool_)
        for varying in network.varying:
            self._varies[varying.target] = True

    def _value(self, region: str, position: int) -> float | None:
        address = self.network.layout[region].start + position
        return None if self._varies[address] else float(self.network.words[address])

    def node(self, at: int) -> Node:
        network = self.network
        return Node(
            network.nodes.name(at),
            "diffusion" if at < network.diffusion else "arithmetic" if at < network.free else "boundary",
            self._value("TEMP", at),
            self._value("CAP", at),
            self._value("BASE", at) or 0.0,
            self.labels.nodes[at],
        )

    def conductor(self, at: int) -> Conductor:
        network, links = self.network, self.network.links
        own = slice(*links.conductor.searchsorted([at, at + 1]))
        is_mutual = (links.acts_on_a[own] & links.acts_on_b[own]).all()
        return Conductor(
            network.conductors.name(at),
            "radiation" if links.radiates[own].any() else "linear" if is_mutual else "one-way",
            tuple(network.nodes.names(np.column_stack([links.a[own], links.b[own]]).ravel())),
            self._value("COND", at),
            self.labels.conductors[at],
        )

    def arrays(self) -> dict[Name, FloatArray]:
        network = self.network
        return {
            network.arrays.name(at): network.words[network.array(int(network.array_addresses[at]))].copy()
            for at in self._on_cards(network.arrays)
        }

    def constants(self) -> dict[str, float]:
        """The control constants that are set, any registers, and then the user constants."""
        network = self.network
        found = self._registers(network.submodels) if network.submodels else self._controls()
        values, names = network.words[network.layout["KONST"]].tolist(), constant_names(network)
        for at in self._on_cards(network.constants):
            found[names[at]] = _typed(values[at], bool(network.integer_constants[at]))
        return found

    def _on_cards(self, numbering: Numbering) -> list[int]:
        """The positions of all but those that the HEADER reader makes for its own use."""
        return np.flatnonzero((numbering.numbers < tables.OWN_NUMBERS) | (not numbering.submodels)).tolist()

    def _controls(self) -> dict[str, float]:
        given = {CONTROL.get(str(each.name)): str(each.name) for each in self.deck.data.settings}
        return {
            given.get(word, self.deck.dialect.spell(name)): _typed(value, is_integer_name(name))
            for word, name in sorted(CONTROL_NAMES.items())
            if (value := float(self.network.words[word])) != DEFAULTS.get(name, 0.0) or word in given
        }

    def _registers(self, submodels: Submodels) -> dict[str, float]:
        """A HEADER deck's named values, without the control constants that are left at their defaults."""
        given, found = {each.name for each in self.deck.data.settings}, {}
        for name, address in self.network.registers.items():
            value = float(self.network.words[address])
            is_control = name in tables.SHARED_CONTROLS or name in tables.OWN_CONTROLS
            is_set = value != tables.DEFAULTS.get(name, 0.0) or tables.SHARED_CONTROLS.get(name) in given
            if (is_set or not is_control) and name not in ("NNOD", "NMACT", MEAN_STEP):
                found[name] = _typed(value, name in submodels.integers)
        return found


def _typed(value: float, is_integer: bool) -> float:
    return int(value) if is_integer and value.is_integer() else value
