"""Reads a whole deck: puts its blocks in their places and tells its dialect."""

import re

from mitaspy.deck.blocks import LOGIC_BLOCKS, PARAMETER_BLOCKS, TITLE_BLOCKS, Block, is_comment, split_blocks
from mitaspy.deck.data import read_arrays, read_constants, read_network_block
from mitaspy.deck.dialects import ALIASES, MITAS, SINDA_G
from mitaspy.deck.shapes import CHANGE_SHAPES, SHAPES, Shapes
from mitaspy.deck.source import Source, check_cards
from mitaspy.deck.syntax import Data, Deck, ParameterRun
from mitaspy.diagnostics import Findings
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_TITLE_CARD = regex(r" *BCD *[0-9](.*)", re.IGNORECASE)


def read_deck(source: Source, findings: Findings, limits: Limits) -> Deck:
    """The deck's syntax. Faults go to `findings`, and the cards that have them are left out."""
    check_cards(source.text, source.name, limits)
    title: Block | None = None
    data = current = Data([], [], [], [], [])
    logic: dict[str, Block] = {}
    runs: list[ParameterRun] = []
    for block in split_blocks(source, findings):
        if block.name in PARAMETER_BLOCKS:
            current = Data([], [], [], [], [])
            runs.append(ParameterRun(block.name == "INITIAL PARAMETERS", _title(block, findings), current))
        elif block.name not in (*TITLE_BLOCKS, *LOGIC_BLOCKS):
            _read_data(block, current, CHANGE_SHAPES if runs else SHAPES, findings, limits)
        elif runs:
            findings.error("misplaced-block", f"a parameter run cannot change {block.name}", block.header)
        elif earlier := title if block.name in TITLE_BLOCKS else logic.get(block.name):
            message = f"the deck already has this block, on {source.where(earlier.line)}"
            findings.error("misplaced-block", message, block.header, "is END OF DATA missing before it?")
        elif block.name in TITLE_BLOCKS:
            title = block
        else:
            logic[block.name] = block
    is_mitas = title.name == "TITLE DATA" if title else any(s.name in ALIASES for s in data.settings)
    lines = _title(title, findings) if title else ()
    return Deck(source, MITAS if is_mitas else SINDA_G, lines, data, logic, runs)


def _read_data(
    block: Block, data: Data, shapes: dict[str, Shapes], findings: Findings, limits: Limits
) -> None:
    if block.name == "CONSTANTS DATA":
        data.settings.extend(read_constants(block, findings, limits))
    elif block.name == "ARRAY DATA":
        data.arrays.extend(read_arrays(block, findings, limits))
    elif block.name == "NODE DATA":
        with findings.excusing("unknown-node"):  # a card that cannot be read may define any node
            data.nodes.extend(read_network_block(block, shapes[block.name], findings, limits))
    else:
        rows = {"SOURCE DATA": data.sources, "CONDUCTOR DATA": data.conductors}
        rows[block.name].extend(read_network_block(block, shapes[block.name], findings, limits))


def _title(block: Block, findings: Findings) -> tuple[str, ...]:
    lines = []
    for card in block.cards():
        if found := _TITLE_CARD.match(card.card):
            lines.append(found[1].rstrip())
        elif not is_comment(card.card):
            findings.error("bad-card", "this is not a title card", card, "start it with `BCD 9`")
    return tuple(lines)
