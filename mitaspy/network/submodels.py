"""The submodels of a HEADER deck's network: their named values, and which of their parts are active."""

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.deck.header.syntax import HeaderData
from mitaspy.deck.header.tables import SHARED_CONTROLS
from mitaspy.diagnostics import Findings
from mitaspy.network.formulas import bind_formulas, worked_out
from mitaspy.network.network import Links, Network, Submodels

MEAN_STEP = "mean step"  # a named word that no deck can name


def named_words(header: HeaderData) -> list[str]:
    """The names that need words of their own."""
    return [*(name for name in header.named if name not in SHARED_CONTROLS), MEAN_STEP]


def with_submodels(network: Network, header: HeaderData, is_85: bool, findings: Findings) -> Network:
    """The network with a HEADER deck's named values in place, and its formulas worked out."""
    words, layout = network.words, network.layout
    registers = {name: CONTROL[shared] for name, shared in SHARED_CONTROLS.items()}
    registers |= {name: at for at, name in enumerate(named_words(header), layout["NAMED"].start)}
    for name, value in (header.named | {"NNOD": len(network.nodes), "NMACT": len(header.submodels)}).items():
        words[registers[name]] = value
    words[layout["BUILT"]] = 1.0
    submodels = Submodels(
        header.submodels,
        header.options["MODEL"][0] if "MODEL" in header.options else "SINDA85" if is_85 else "SINDA",
        np.isin(network.nodes.keys, header.heaters) & is_85,
        network.links,
        frozenset(header.integers),
        frozenset(header.fixed),
        (),
    )
    network = network._replace(registers=registers)
    formulas = () if findings.errors else bind_formulas(header.formulas, network, findings)
    network = network._replace(submodels=submodels._replace(formulas=formulas))
    for address, value in worked_out(network, None, findings, "bad-value").items():
        words[address] = value
    return network


def original_order(network: Network, letter: str) -> IntArray:
    """The positions of the nodes or conductors as the original stores them: by submodel, and then by kind."""
    assert network.submodels
    if letter == "G":
        links, radiates = network.submodels.links, np.zeros(len(network.conductors), np.bool_)
        radiates[links.conductor] = links.radiates
        return np.lexsort((radiates, network.conductors.owners))
    return np.lexsort((node_kinds(network), network.nodes.owners))


def node_kinds(network: Network) -> IntArray:
    """0 for each diffusion node, 1 for an arithmetic node, 2 for a heater node and 3 for a boundary node."""
    assert network.submodels
    kinds = np.searchsorted([network.diffusion, network.free], np.arange(len(network.nodes)), "right")
    return np.where(kinds < 2, kinds, 3 - network.submodels.is_heater)


def held_nodes(network: Network, words: FloatArray) -> BoolArray:
    """The nodes that are held by HTRNOD or DRPMOD, or that BUILD has left out."""
    layout = network.layout
    is_idle = (words[layout["BUILT"]] == 0) | (words[layout["DROPPED"]] != 0)
    held: BoolArray = is_idle[network.nodes.owners] | (words[layout["HELD"]] != 0)
    return held


def built_links(network: Network, words: FloatArray) -> Links:
    """The links, of which each that BUILD leaves out now joins a node to itself, and so carries nothing."""
    assert network.submodels
    links, is_built = network.submodels.links, words[network.layout["BUILT"]] != 0
    at_nodes = is_built[network.nodes.owners]
    is_kept = is_built[network.conductors.owners][links.conductor] & at_nodes[links.a] & at_nodes[links.b]
    return links._replace(
        b=np.where(is_kept, links.b, links.a),
        acts_on_a=links.acts_on_a & is_kept,
        acts_on_b=links.acts_on_b & is_kept,
    )
