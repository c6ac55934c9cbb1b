"""Observers that turn a run into text as it goes, so that memory stays flat."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mitaspy.executor import Model, Observer, StateView
from mitaspy.output.files import Spool, Stream

Write = Callable[[str], None]


def output_columns(model: Model) -> list[str]:
    """The names of an output's values: the time, every temperature, then the written variables."""
    return [
        "time",
        *model.network.nodes.references("T"),
        *model.program.columns,
    ]


class CsvWriter(Observer):
    """A writer of one CSV row for each output."""

    def __init__(self, write: Write) -> None:
        self._write = write

    @staticmethod
    def header(model: Model) -> str:
        return ",".join(output_columns(model)) + "\n"

    def output(self, view: StateView) -> None:
        self._write(_row([float(view.time), *view.temperature.tolist(), *map(float, view.written)]))


class FlowWriter(Observer):
    """A writer of one CSV row for each output: each conductor's heat, from its first node to its second."""

    def __init__(self, model: Model, write: Write) -> None:
        self._write, self._owners = write, model.network.links.conductor
        self._count = len(model.network.conductors)

    @staticmethod
    def header(model: Model) -> str:
        return ",".join(["time", *model.network.conductors.references("G")]) + "\n"

    def output(self, view: StateView) -> None:
        flows = np.bincount(self._owners, view.heat_flows(), self._count)
        self._write(_row([float(view.time), *flows.tolist()]))


def _row(values: list[float]) -> str:
    row = ",".join(map(repr, values))
    if "n" in row:  # inf or nan; a spreadsheet would take -inf for a formula
        row = ",".join(repr(value) if math.isfinite(value) else "" for value in values)
    return row + "\n"


class ListingWriter(Observer):
    """A writer of the printer listing."""

    def __init__(self, write: Write) -> None:
        self._write = write

    def listing(self, text: str) -> None:
        self._write(text)


class RecordWriter(Observer):
    """A writer of the records to user units."""

    def __init__(self, write: Write) -> None:
        self._write = write

    def record(self, text: str, names: Sequence[str]) -> None:
        self._write(text + "\n")


class StandardOutput(Observer):
    """A writer of the deck's records, or of its listing if it writes none, which is known only at the end."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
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
        self._has_listing = self._has_listing or bool(text.strip())
        self.heading(text)

    def heading(self, text: str) -> None:
        if self._held:
            self._held.write(text)

    def finish(self) -> None:
        if self._held:
            self.show_listing(self._held.drain())
        self.stream.flush()

    def show_record(self, text: str, names: Sequence[str]) -> None:
        self.stream.write(text + "\n")

    def show_listing(self, parts: Iterator[str]) -> None:
        for text in parts:
            self.stream.write(text)
