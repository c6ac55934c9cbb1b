"""A deck's bytes as text, one card to a line."""

import os
import re
from bisect import bisect_right
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.encodings import decode
from mitaspy.deck.inputs import read_at_most
from mitaspy.deck.tidying import tidy
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.lazy import cached_property
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_FIRST_BLOCK = regex(
    r"(?:^|(?<=\r))[ \t>]*+(?:BCD *3|(HEADER)[ \t]++(?:OP|NODE|CON|SO|[CT]?ARR|USER|REG|VAR|OUT|SUB|FL|FP))",
    re.IGNORECASE | re.MULTILINE,
)


def is_header_form(text: str) -> bool:
    """Whether a deck is in SINDA'85's HEADER form, as against the BCD form. Its first block tells."""
    first = _FIRST_BLOCK.search(text)
    return bool(first and first[1])


class Stretch(NamedTuple):
    """Consecutive cards of one file: from line `start` of the whole deck, which is `line` of the file."""

    start: int
    file: str
    line: int


class Source:
    """A deck's cleaned text, one card to a line.

    Its lines count through the whole text, with any included files, and so do those that a network keeps.
    A Span is always in a file's own lines: `span` and `origin` lead there, and `line_of` leads back.
    """

    def __init__(self, name: str, text: str, is_header: bool | None = None) -> None:
        self.name = name
        self.is_header = is_header_form(text) if is_header is None else is_header
        self.text = tidy(text, has_columns=not self.is_header)
        self.stretches = [Stretch(1, name, 1)]
        self.original: bytes | str = text  # the deck's own file as it was given, for saving it again

    def spliced(self, text: str, stretches: list[Stretch]) -> "Source":
        """The same deck with its included files, each of which has been cleaned by itself."""
        whole = Source(self.name, "", self.is_header)
        whole.original = self.original
        whole.text, whole.stretches = text, stretches or self.stretches
        return whole

    def origin(self, line: int) -> tuple[str, int]:
        """The file that a line came from, and its line there."""
        start, file, first = self.stretches[max(bisect_right(self.stretches, line, key=itemgetter(0)) - 1, 0)]
        return file, first + line - start

    def line_of(self, span: Span) -> int:
        """The line of the whole text that a span is on."""
        return self._first_lines[span.file, span.line] if len(self.stretches) > 1 else span.line

    @cached_property
    def _first_lines(self) -> dict[tuple[str, int], int]:
        return {self.origin(line): line for line in range(len(self.lines), 0, -1)}

    def where(self, line: int) -> str:
        """`line 5`, or in a deck of several files `line 5 of rad.inc`."""
        file, own = self.origin(line)
        return f"line {own} of {Path(file).name}" if len(self.stretches) > 1 else f"line {own}"

    def card(self, line: int, text: str) -> Span:
        return Span.of_card(*self.origin(line), text)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def span(self, line: int, field: int = -1) -> Span:
        """A whole card, or one of its comma-separated fields (counted from 0)."""
        card = self.lines[line - 1]
        whole = self.card(line, card)
        fields = card.partition("$")[0].split(",")
        if not 0 <= field < len(fields):
            return whole
        end = len(",".join(fields[: field + 1]).rstrip())
        return whole.part(end - len(fields[field].strip()), end)


def read_source(path: Path, limits: Limits, name: str | None = None) -> Source:
    """`name` is what diagnostics call the file, if not its path."""
    try:
        data = read_at_most(path, limits.file_bytes + 1)
    except OSError as cause:
        help = "`mitaspy batch` finds the decks in a folder" if os.path.isdir(path) else ""
        raise DeckError(
            error("unreadable", f"cannot read {path}: {cause.strerror}", Span(str(path)), help)
        ) from None
    return source_of(data, name or str(path), limits)


def source_of(data: bytes, name: str, limits: Limits, is_header: bool | None = None) -> Source:
    """Sizes are checked first, since tidying a hostile file could take all memory."""
    too_large = limits.exceeded("file_bytes", "the file has too many bytes, with tabs as blanks", Span(name))
    if len(data) > limits.file_bytes:
        raise DeckError(too_large)
    text = decode(data)
    if len(text) + 7 * _count("\t", text) > limits.file_bytes:
        raise DeckError(too_large)
    check_cards(text, name, limits)
    source = Source(name, text, is_header)
    source.original = data
    return source


def _count(character: str, text: str) -> int:
    return text.count(character) if character in text else 0  # which is told ten times as fast


def check_cards(text: str, name: str, limits: Limits) -> None:
    if max(_count("\n", text), _count("\r", text)) > limits.cards:
        raise DeckError(limits.exceeded("cards", "the file has too many lines", Span(name)))
