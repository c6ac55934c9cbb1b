"""The types and limits that the whole package shares."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

Value = bool | int | float | str

MAX_NESTING = 50
MAX_COUNT = 100_000  # a repeat count, a width, a column, the length of a record
MAX_DIGITS = 300  # d, e, m and the scale factor; 10.0**MAX_DIGITS must be finite
MAX_RECORDS = 1_000_000  # in one statement
MAX_CHARACTERS = 50_000_000  # in one statement
MAX_INTEGER = 2**53  # storage is float64, which holds no larger integer exactly

# Text and positioning steps allowed in one statement. The allowance grows with the values
# transferred, so long lists pass while nested repeats that transfer nothing are cut short.
FREE_STEPS = 100_000
STEPS_PER_VALUE = 100


class FormatError(ValueError):
    """A bad format, a value that does not suit its descriptor, or a bad input field."""

    def __init__(self, cause: str, offset: int = 0) -> None:
        super().__init__(cause)
        self.offset = offset


class Member(NamedTuple):
    """A variable of a NAMELIST group."""

    name: str
    kind: type
    bounds: tuple[tuple[int, int], ...]  # the lower bound and the extent of each dimension


class Namelist(NamedTuple):
    """A named group of variables."""

    name: str
    members: tuple[Member, ...]


class Reader(Protocol):
    """One READ statement in progress."""

    def read(self, kind: type, length: int = 0) -> Value | None:
        """The next bool, int, float or str (of `length` characters); None leaves the variable alone."""

    def finish(self) -> None:
        """End the statement, which always consumes at least one record."""


class RecordSource:
    """The records of one READ statement, counted against the limits."""

    def __init__(self, next_record: Callable[[], str]) -> None:
        self._next_record = next_record
        self._characters = 0
        self.count = 0

    def take(self) -> str:
        record = self._next_record()
        self.count += 1
        self._characters += len(record)
        check_size(self.count, self._characters)
        return record


def check_size(records: int, characters: int) -> None:
    if records > MAX_RECORDS:
        raise FormatError(f"one statement transfers more than {MAX_RECORDS:,} records")
    if characters > MAX_CHARACTERS:
        raise FormatError(f"one statement transfers more than {MAX_CHARACTERS:,} characters")


def quoted(text: str) -> str:
    """Text as shown in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
