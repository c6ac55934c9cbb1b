"""A deck's bytes as text, one card to a line."""

from functools import cached_property
from pathlib import Path

from mitaspy.deck.encodings import decode
from mitaspy.deck.tidying import tidy
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.limits import Limits


class Source:
    """A deck's cleaned text. Line numbers are those of the file that it came from."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = tidy(text)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def span(self, line: int, field: int = -1) -> Span:
        """A whole card, or one of its comma-separated fields (counted from 0)."""
        card = self.lines[line - 1]
        whole = Span.of_card(self.name, line, card)
        fields = card.partition("$")[0].split(",")
        if not 0 <= field < len(fields):
            return whole
        end = len(",".join(fields[: field + 1]).rstrip())
        return whole.part(end - len(fields[field].strip()), end)


def read_source(path: Path, limits: Limits, name: str | None = None) -> Source:
    """`name` is what diagnostics call the file, if not its path."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.file_bytes + 1)
    except OSError as cause:
        raise DeckError(
            error("unreadable", f"cannot read {path}: {cause.strerror}", Span(str(path)))
        ) from None
    return source_of(data, name or str(path), limits)


def source_of(data: bytes, name: str, limits: Limits) -> Source:
    """Sizes are checked first, since tidying a hostile file could take all memory."""
    too_large = limits.exceeded("file_bytes", "the file has too many bytes, with tabs as blanks", Span(name))
    if len(data) > limits.file_bytes:
        raise DeckError(too_large)
    text = decode(data)
    if len(text) + 7 * text.count("\t") > limits.file_bytes:
        raise DeckError(too_large)
    check_cards(text, name, limits)
    return Source(name, text)


def check_cards(text: str, name: str, limits: Limits) -> None:
    if max(text.count("\n"), text.count("\r")) > limits.cards:
        raise DeckError(limits.exceeded("cards", "the file has too many lines", Span(name)))
