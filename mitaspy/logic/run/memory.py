"""The storage of one run's logic, and the count that stops an endless loop."""

from collections.abc import Callable
from typing import Any

from mitaspy.diagnostics import RunError, Span
from mitaspy.limits import Limits
from mitaspy.logic.compiler import Program
from mitaspy.logic.formats import pack_text
from mitaspy.logic.resolve.storage import TITLE_CHARACTERS
from mitaspy.network.state import State

_TITLE_CARD = 54
_CHECK_EVERY = 256  # passes


class Memory:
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


class Watchdog:
    """Counts passes through loops, and calls, since the executor last had control."""

    def __init__(self, limits: Limits, check_time: Callable[[], None]) -> None:
        self.limits, self.check_time = limits, check_time
        self.passes = 0

    def tick(self, span: Span) -> None:
        self.passes += 1
        if not self.passes % _CHECK_EVERY or self.passes > self.limits.loops:
            self.check_time()
            if self.passes > self.limits.loops:
                raise RunError(
                    self.limits.exceeded("loops", "this loop makes too many passes, and may be endless", span)
                )
