"""A table that has been read: named columns of numbers, clock times or text."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Span, did_you_mean, error
from mitaspy.tools.tables.headings import is_node, split_heading, time_rank
from mitaspy.tools.tables.numbers import last_digits

Kind = Literal["number", "clock", "text"]


class Row(NamedTuple):
    """One line of a file, or one row of a sheet, cut into cells."""

    line: int
    text: str
    cells: list[str]

    def span(self, file: str) -> Span:
        return Span.of_card(file, self.line, self.text)


class Column(NamedTuple):
    """One column. Clock times become seconds after the first row."""

    heading: str  # as written; empty if the file gives none
    name: str  # without its unit; a node's is T and its number
    unit: str  # as written in the heading or under it; nothing is converted
    kind: Kind
    cells: Sequence[str]  # as written, but that a number has a decimal point and no grouping
    values: FloatArray  # NaN where a cell is empty or holds no number

    def last_digits(self) -> FloatArray:
        """The value of one in each cell's last printed digit."""
        return last_digits(self.cells)


class DataTable(NamedTuple):
    """The columns of a file, all of one length."""

    name: str
    columns: tuple[Column, ...]
    spans: Sequence[Span]  # where each row stands in the file
    notes: tuple[str, ...] = ()  # what the reader had to assume, or left out: show them to the user
    is_listing: bool = False
    iterations: Sequence[int] = ()  # each row's LOOPCT, in a listing that prints it

    def find(self, name: str) -> Column | None:
        """The column with this label, heading or name, in any letter case."""
        bare = split_heading(name)[0].casefold()
        matches = [
            *(column for column in self.columns if self.label(column) == name),
            *(column for column in self.columns if column.heading.casefold() == name.casefold()),
            *(column for column in self.columns if column.name.casefold() == bare),
        ]
        return matches[0] if matches and name else None

    def label(self, column: Column) -> str:
        """Its heading or, if it has none, its number from 1."""
        return column.heading or str(next(at for at, each in enumerate(self.columns, 1) if each is column))

    def column(self, name: str) -> Column:
        """As `find`, but raises DeckError if there is none."""
        if (found := self.find(name)) is None:
            names = [column.name for column in self.columns if column.name]
            known = f"its columns are {', '.join(names[:12])}" if names else "it has no headings"
            message = f"{self.name} has no column {name}"
            raise DeckError(error("bad-table", message, Span(self.name), did_you_mean(name, names, known)))
        return found

    @property
    def time(self) -> Column | None:
        """The column headed as the time; else one of clock times; else the first, unless it is a node's."""
        numeric = [column for column in self.columns if column.kind != "text"]
        ranked = [(time_rank(column.name, column.unit), column) for column in numeric]
        if headed := [(column.kind == "clock", rank, column) for rank, column in ranked if rank is not None]:
            return min(headed, key=lambda entry: entry[:2])[2]
        clocks = [column for column in numeric if column.kind == "clock"]
        return next((column for column in (clocks + numeric)[:1] if not is_node(column.name)), None)

    @property
    def data(self) -> list[Column]:
        """The columns of numbers, other than the time."""
        time = self.time
        return [column for column in self.columns if column.kind == "number" and column is not time]
