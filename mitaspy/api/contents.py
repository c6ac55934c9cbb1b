"""What a model holds, as records."""

from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray
from mitaspy.deck.dialects import CONTROL, CONTROL_NAMES, DEFAULTS, is_integer_name
from mitaspy.deck.syntax import Deck
from mitaspy.network.labels import Labels, constant_names
from mitaspy.network.network import Network
from mitaspy.network.numbering import Name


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

    def constants(self) -> dict[str, float]:
        """The control constants that are set, then the user constants and the registers."""
        network, words = self.network, self.network.words
        given = {CONTROL.get(str(each.name)): str(each.name) for each in self.deck.data.settings}
        found: dict[str, float] = {}
        for word, name in sorted(CONTROL_NAMES.items()):
            if word in given or words[word] != DEFAULTS.get(name, 0.0):
                value = float(words[word])
                found[given.get(word, self.deck.dialect.spell(name))] = (
                    int(value) if is_integer_name(name) else value
                )
        values = words[network.layout["KONST"]].tolist()
        for name, value, is_integer in zip(
            constant_names(network), values, network.integer_constants, strict=False
        ):
            found[name] = int(value) if is_integer and value.is_integer() else value
        return found | {name: float(words[address]) for name, address in network.registers.items()}
