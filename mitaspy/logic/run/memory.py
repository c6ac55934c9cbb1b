"""The storage of one run's logic, and the operations on it that are too long to compile in line."""

from typing import Any

from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.formats import pack_text
from mitaspy.logic.operators import Fault
from mitaspy.logic.resolve.storage import TITLE_CHARACTERS
from mitaspy.logic.run.watchdog import CHARACTER, Watchdog
from mitaspy.network.state import State

Text = tuple[list[str], int, int, int]  # a store of characters, an address in it, a length and a limit

_TITLE_CARD = 54


def outside(place: ir.Place, position: int) -> Fault:
    message = f"a subscript of {place.name} leads to its element {position}, outside its storage"
    return Fault(message, "bad-subscript")


class Absent:
    """What a dummy argument points at until some call gives it."""

    def __getitem__(self, *_: Any) -> Any:
        raise Fault("this uses an argument of another ENTRY, which has not been called", "bad-call")

    __setitem__ = __len__ = __getitem__


class Memory:
    """The words and characters of one run."""

    def __init__(self, program: Program, state: State, watchdog: Watchdog) -> None:
        self.words, self.word, self._watchdog = state.words, state.word, watchdog
        self.model_size = program.layout.size
        self.characters = [" "] * program.characters
        self._views: dict[tuple[int, int], memoryview[float]] = {}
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

    def view(self, start: int, limit: int) -> "memoryview[float]":
        """Some of the words. Python itself refuses a subscript past their end."""
        return self._views.setdefault((start, limit), self.word[start:limit])

    def element(self, place: ir.Place, step: int, given: Text | None = None) -> Text:
        """An element of a CHARACTER array. `given` is the actual argument, if the array is a dummy."""
        own = (self.characters, place.start, place.length, place.limit)
        store, first, actual_length, limit = own if given is None else given
        length = place.length or actual_length or 0
        start = first + step * length
        if start < (place.low if given is None else first) or start + length > limit:
            if step or given is None:
                raise outside(place, step + 1)
            length = limit - start  # a dummy declared longer than its actual argument
        return store, start, length, limit

    def read(self, text: Text) -> str:
        store, start, length, _ = text
        self._watchdog.spend(1 + CHARACTER * length)
        return "".join(store[start : start + length])

    def write(self, value: str, text: Text) -> None:
        store, start, length, _ = text
        self._watchdog.spend(1 + CHARACTER * length)
        store[start : start + length] = value.ljust(length)[:length]

    def copy(self, value: str) -> Text:
        """Storage of its own for a value that is passed as an argument."""
        self._watchdog.spend(8 * CHARACTER * len(value))  # a list takes eight bytes a character
        return list(value), 0, len(value), len(value)

    def blank(self, length: int) -> Text:
        self._watchdog.spend(CHARACTER * length)
        return [" "] * length, 0, length, length

    def join(self, left: str, right: str) -> str:
        length, limits = len(left) + len(right), self._watchdog.limits
        if length > limits.characters:
            found = limits.exceeded("characters", "this text is too long")
            raise Fault(found.message, found.code, found.help)
        self._watchdog.spend(CHARACTER * (len(right) + len(left) / 8))
        return left + right


def substring(place: ir.Place, text: Text, low: int, high: int | None = None) -> Text:
    store, start, length, limit = text
    high = length if high is None else high
    if low > high:
        return store, start, 0, limit
    if low < 1 or start + high > limit:  # as a subscript, it may run on in its array
        raise Fault(f"{place.name}({low}:{high}) lies outside its {length} characters", "bad-subscript")
    return store, start + low - 1, high - low + 1, limit


def onward(words: "memoryview[float]", index: int) -> "memoryview[float]":
    """The words from one of them on."""
    if index >= len(words):
        raise IndexError
    return words[index:]


def onward_or_none(words: "memoryview[float]", index: int) -> "memoryview[float]":
    """For a user's routine, which is often passed A(N+1) with a count of zero. Using it is the fault."""
    return words[index:]
