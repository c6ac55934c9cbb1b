"""The storage of one run's logic."""

from typing import Any

from mitaspy.logic.compiler import Program
from mitaspy.logic.formats import pack_text
from mitaspy.logic.resolve.storage import TITLE_CHARACTERS
from mitaspy.network.state import State

_TITLE_CARD = 54


class Memory:
    """The words, characters and argument slots of one run."""

    def __init__(self, program: Program, state: State) -> None:
        self.words, self.word = state.words, state.word
        self.characters = [" "] * program.characters
        # Where each dummy argument points: (address, limit), or for text (store, address, length, limit).
        self.slots: list[Any] = [None] * program.slots
        title = "".join(card.ljust(_TITLE_CARD)[:_TITLE_CARD] for card in program.title)
        title = title.ljust(TITLE_CHARACTERS)[:TITLE_CHARACTERS]
        self.characters[:TITLE_CHARACTERS] = title
        self.words[state.network.layout["TITLE"]] = [
            pack_text(title[at : at + 6]) for at in range(0, len(title), 6)
        ]
        for address, count, value in program.initial:
            if isinstance(value, str):
                self.characters[address : address + count * len(value)] = value * count
            else:
                self.words[address : address + count] = value
