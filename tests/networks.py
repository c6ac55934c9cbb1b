"""Small decks and their states, written from lists of cards."""

from mitaspy.deck.reader import read_deck
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Findings
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.network.build import build_network
from mitaspy.network.state import State
from mitaspy.solve.system import System

_BLOCKS = {
    "nodes": "NODE DATA",
    "sources": "SOURCE DATA",
    "conductors": "CONDUCTOR DATA",
    "constants": "CONSTANTS DATA",
    "arrays": "ARRAY DATA",
    "execution": "EXECUTION",
    "variables_1": "VARIABLES 1",
    "variables_2": "VARIABLES 2",
    "output": "OUTPUT CALLS",
}


def blocks_text(**blocks):
    """Each block is a list of cards, or one string of them with `;` between. `M ` marks an M card."""
    assert blocks.keys() <= _BLOCKS.keys()
    lines = []
    for key, name in _BLOCKS.items():
        if key in blocks:
            cards = blocks[key].split(";") if isinstance(blocks[key], str) else blocks[key]
            cards = [card.strip() for card in cards]
            cards = ["M     " + card[2:] if card.startswith("M ") else " " * 11 + card for card in cards]
            lines += [f"       BCD 3{name}", *cards, "       END"]
    return "".join(line + "\n" for line in lines)


def deck_text(title="THERMAL LPCS", more="", **blocks):
    return f"       BCD 3{title}\n       END\n{blocks_text(**blocks)}{more}       BCD 3END OF DATA\n"


def system_of(**blocks):
    findings = Findings()
    deck = read_deck(Source("test.dat", deck_text(**blocks)), findings, DEFAULT_LIMITS)
    state = State(build_network(deck, findings, DEFAULT_LIMITS))
    findings.raise_errors()
    state.source[:] = state.constant_source
    return System(state)


def temperatures(network, values):
    return dict(zip(network.nodes.numbers.tolist(), values.tolist(), strict=True))


def grid(*shape, conductance=1.0):
    """Nodes of unit mass at 100, the first of them joined to a boundary at 0."""
    count, stride, conductors = 1, 1, []
    for length in shape:
        count *= length
    for length in shape:
        pairs = [
            (node + 1, node + 1 + stride) for node in range(count) if node // stride % length < length - 1
        ]
        conductors += [f"{len(conductors) + i + 1},{a},{b},{conductance}" for i, (a, b) in enumerate(pairs)]
        stride *= length
    conductors.append(f"{len(conductors) + 1},1,{count + 1},{conductance}")
    return {"nodes": [f"GEN 1,{count},1,100.,1.", f"-{count + 1},0.,1."], "conductors": conductors}
