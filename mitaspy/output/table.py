"""A deck's records on a terminal: a table under its title, drawn row by row as the run goes."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import printable
from mitaspy.output.files import Stream
from mitaspy.output.messages import Messages
from mitaspy.output.terminal import Painter
from mitaspy.output.writers import StandardOutput
from mitaspy.patterns import regex

_FIELD = regex(r" *\S+")
_NUMBER = regex(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([EeDd]?[-+][0-9]+)?|\*+")
_ITEM = regex(r"(?<=[0-9.,]) +(?=[A-Z])")
_HEADING_LINES = 3
_LEAST_ROOM = 40  # lines of a listing that are shown, however small the screen


def _heads(line: str, row: str) -> bool:
    """Whether `line` has a word for each of the row's columns, or words above most of them."""
    fields = [found.span() for found in _FIELD.finditer(row)]
    covered = sum(bool(line[start:end].strip()) for start, end in fields)
    return 2 * covered > len(fields) or len(line.split()) == len(fields)


def _folded(line: str, width: int) -> Iterator[str]:
    """A printer's line of up to 132 columns, broken between its `NAME=value` items where it has any."""
    line = line.rstrip()
    while len(line) > width:
        if len(line.lstrip()) < width:
            line = f" {line.lstrip()}"
            break
        breaks = [found.start() for found in _ITEM.finditer(line) if found.start() <= width]
        at = max(breaks, default=0) or len(line[: width + 1].rpartition(" ")[0].rstrip()) or width
        yield line[:at]
        line = line[at:]
    yield line


class TableOutput(StandardOutput):
    """A record with one number for each item of its WRITE list is a row. Any other is shown as it is.

    A deck that heads one table itself is left to lay out all the rest.
    """

    def __init__(
        self, stream: Stream, deck: Deck, messages: Messages, file_listing: Callable[[Iterator[str]], None]
    ) -> None:
        """`file_listing` takes a listing that is too long for the screen."""
        super().__init__(stream)
        self._file_listing = file_listing
        self._painter, self._messages, self._title = Painter(stream), messages, deck.title
        self._names: tuple[str, ...] = ()
        self._widths: list[int] = []
        self._above: deque[str] = deque(maxlen=_HEADING_LINES)  # the lines of words since the last row
        self._shown = self._has_headings = False

    def show_record(self, text: str, names: Sequence[str]) -> None:
        self._make_way()
        cells = text.split()
        if cells and all(map(_NUMBER.fullmatch, cells)):
            self._has_headings |= any(_heads(line, text) for line in self._above)
            self._above.clear()
            if any(names) and len(cells) == len(names) and not self._has_headings:
                if tuple(names) != self._names:
                    self._begin_table(text, names)
                text = self._row(cells)
            else:
                self._names = ()
        elif any(map(str.isalnum, text)):
            self._above.append(text)
            self._names = ()
        self.stream.write(text + "\n", flush=True)

    def show_listing(self, parts: Iterator[str]) -> None:
        if not (first := next(parts, "")):
            return
        self._make_way()
        width, height = self._painter.console.size
        room, lines = max(height, _LEAST_ROOM), first.replace("\f", "\n").strip("\n").split("\n")
        lines = [part for line in lines[: room + 1] for part in _folded(line, width)]
        if (second := next(parts, "")) or len(lines) > room:
            self._shown = False
            self._file_listing(chain([first, second], parts))
        else:
            self.stream.write("\n".join(lines) + "\n")

    def finish(self) -> None:
        super().finish()
        if self._shown:
            self.stream.write("\n", flush=True)

    def _make_way(self) -> None:
        self._messages.clear()
        if not self._shown and self._title:
            self.stream.write(self._painter.paint("\n".join(map(printable, self._title)), "bold") + "\n\n")
        self._shown = True

    def _begin_table(self, text: str, names: Sequence[str]) -> None:
        """Columns are as wide as FORMAT made them, or narrower if the row then fits the screen."""
        self._names = tuple(names)
        fields = list(zip(_FIELD.findall(text), names, strict=False))
        self._widths = [max(len(field) - 1, len(name) + 1) for field, name in fields]
        if sum(self._widths) + len(fields) > self._painter.console.width:
            self._widths = [max(len(field.strip()) + 1, len(name)) for field, name in fields]
        heading = self._painter.paint(self._row(names), "bold cyan")
        rule = "-" if self._painter.console.options.ascii_only else "─"
        rules = self._painter.paint(self._row([rule * width for width in self._widths]), "dim")
        self.stream.write(f"{heading}\n{rules}\n")

    def _row(self, cells: Sequence[str]) -> str:
        return " ".join(cell.rjust(width) for cell, width in zip(cells, self._widths, strict=False))
