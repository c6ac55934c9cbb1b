"""What a run knows of the units that a deck reads without opening them: the card reader and scratch tapes."""

from collections.abc import Callable
from typing import NamedTuple

from .base import CARD_READER


class Unopened(NamedTuple):
    """How to treat the units that are never opened."""

    read_back: frozenset[int] = frozenset()  # these are files, fort.N, and not user units
    keeps_copies: bool = False  # some READ's unit is not known beforehand, so any user unit may be read
    cards: Callable[[], bytes] = bytes  # for unit 5, unless there is a fort.5


class NoInput(EOFError):
    """The end of a unit that has nothing behind it at all."""

    def __init__(self, unit: int) -> None:
        is_reader = unit == CARD_READER
        what = (
            "the card reader, unit 5, has no cards"
            if is_reader
            else f"unit {unit} was neither opened nor written"
        )
        super().__init__(f"there is nothing to read: {what}")
        others = (
            ", after END OF DATA, or on the standard input of `mitaspy run`"
            if is_reader
            else ", or OPEN a file"
        )
        self.help = f"put the data in a file called fort.{unit} beside the deck{others}"
