"""Observers that turn a run into text as it goes, so that memory stays flat."""

import math
import re
from collections.abc import Callable, Sequence

from mitaspy.arrays import FloatArray
from mitaspy.deck.syntax import Deck
from mitaspy.executor import Model, Observer
from mitaspy.output.files import Spool, Stream

Write = Callable[[str], None]

# The two lines of constants that each solution routine prints as it starts.
_ROUTINE_HEADING = re.compile(r" {14}(TIMEND=.{13}, CSGFAC|ARLXCA=.{13}, ATMPCA)=")


class CsvWriter(Observer):
    """A row for each output: the time, every temperature, then the written variables."""

    def __init__(self, write: Write) -> None:
        self._write = write

    @staticmethod
    def heading(model: Model) -> str:
        nodes = [f"T{number}" for number in model.network.nodes.numbers.tolist()]
        return ",".join(["time", *nodes, *model.program.columns]) + "\n"

    def output(self, time: float, temperatures: FloatArray, written: Sequence[float]) -> None:
        values = [float(time), *temperatures.tolist(), *map(float, written)]
        row = ",".join(map(repr, values))
        if "n" in row:  # inf or nan; a spreadsheet would take -inf for a formula
            row = ",".join(repr(value) if math.isfinite(value) else "" for value in values)
        self._write(row + "\n")


class ListingWriter(Observer):
    def __init__(self, write: Write) -> None:
        self._write = write

    def listing(self, text: str) -> None:
        self._write(text)


class RecordWriter(Observer):
    def __init__(self, write: Write) -> None:
        self._write = write

    def record(self, text: str, names: Sequence[str]) -> None:
        self._write(text + "\n")


class StandardOutput(Observer):
    """The deck's records, or its listing if it writes none, which is known only at the end."""

    def __init__(self, stream: Stream, deck: Deck) -> None:
        self.stream = stream
        self._titles = {"", *(line.strip() for case in deck.parameter_runs for line in case.title)}
        self._held: Spool | None = Spool()
        self._has_listing = False

    @property
    def hides_listing(self) -> bool:
        """Whether records have displaced a listing that has more than headings and the cases' titles."""
        return self._has_listing and self._held is None

    def record(self, text: str, names: Sequence[str]) -> None:
        if self._held:
            self._held.close()
            self._held = None
        self.show_record(text, names)

    def listing(self, text: str) -> None:
        self._has_listing = self._has_listing or not all(
            line.strip() in self._titles or _ROUTINE_HEADING.match(line) for line in text.splitlines()
        )
        if self._held:
            self._held.write(text)

    def finish(self) -> None:
        for text in self._held.drain() if self._held else ():
            self.show_listing(text)
        self.stream.flush()

    def show_record(self, text: str, names: Sequence[str]) -> None:
        self.stream.write(text + "\n")

    def show_listing(self, text: str) -> None:
        self.stream.write(text)
