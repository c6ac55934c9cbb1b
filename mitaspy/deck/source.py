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


def read_source(path: Path, limits: Limits) -> Source:
    whole = Span(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limits.file_bytes + 1)
    except OSError as cause:
        raise DeckError(error("unreadable", f"cannot read {path}: {cause.strerror}", whole)) from None
    if len(data) > limits.file_bytes:
        raise DeckError(limits.exceeded("file_bytes", "the file has too many bytes", whole))
    return Source(str(path), decode(data))
