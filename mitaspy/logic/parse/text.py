"""One statement's text without its blanks, and the way back from that text to the cards."""

import re
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from mitaspy.deck.identifiers import LAST_COLUMN
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.lazy import cached_property
from mitaspy.patterns import regex

_NEEDS_SCAN = regex(r"""['"$!]|[0-9]H|[^ -~]""", re.IGNORECASE)
_HOLLERITH_COUNT = regex(r"[(),/=*.]([0-9]{1,4})$")
_TYPE_AND_LENGTH = regex(r"(CHARACTER|COMPLEX|REAL|INTEGER|LOGICAL)\*[0-9]+")
_IN_FORMAT = regex(
    r"""'[^']*'|"[^"]*"|\*[^*]*\*|(?P<count>(?:[0-9] *+){1,4})H|(?P<remark>!|(?<= )\$(?= )(?! *[,)]))""",
    re.IGNORECASE,
)


class Piece(NamedTuple):
    """The part of a card that belongs to a statement."""

    card: Span
    start: int
    translated: bool  # whether T10 and its like name the model's values here
    in_columns: bool  # whether text that runs on to the next card is padded to column 72

    def text(self, continued: bool) -> str:
        card = self.card.card.rstrip()
        return card.ljust(LAST_COLUMN if continued and self.in_columns else 0)[self.start :]


class StatementText:
    """A card and its continuations."""

    def __init__(self, label: int | None, first: Piece, marked: bool) -> None:
        self.label, self.pieces, self.marked = label, [first], marked

    @classmethod
    def of(cls, pieces: list[Piece], label: int | None = None) -> "StatementText":
        """A trial statement."""
        statement = cls(label, pieces[0], marked=False)
        statement.pieces = list(pieces)
        return statement

    def _texts(self) -> list[str]:
        return [piece.text(piece is not self.pieces[-1]) for piece in self.pieces]

    @cached_property
    def text(self) -> str:
        """In capitals and with no blanks, except in text constants, which are all put in quotes."""
        raw = "".join(self._texts())
        return self._scanned[0] if _NEEDS_SCAN.search(raw) else raw.replace(" ", "").upper()

    @property
    def raw(self) -> str:
        """As punched, for a FORMAT, whose text has rules of its own. Remarks between its cards are blank."""
        texts = self._texts()
        raw, ends, at = "".join(texts), list(accumulate(map(len, texts))), 0
        last_card = len(raw) - len(texts[-1])
        while at < last_card and (found := _IN_FORMAT.search(raw, at)):
            at = found.end() + int((found["count"] or "0").replace(" ", ""))
            if found["remark"] and found.start() < last_card:
                at = ends[bisect_right(ends, found.start())]
                raw = raw[: found.start()].ljust(at) + raw[at:]
        return raw

    @property
    def card(self) -> Span:
        first = self.pieces[0]
        text = first.text(False)
        return first.card.part(first.start + len(text) - len(text.lstrip()), first.start + len(text))

    def span(self, start: int, end: int) -> Span:
        """Where `text[start:end]` stands, as far as it is on one card."""
        places = self._scanned[1]
        if start >= len(places):
            piece, column = places[-1] if places else (self.pieces[0], 0)
            return piece.card.part(column + 1, column + 2)
        piece, column = places[start]
        last_piece, last = places[max(start, min(end, len(places)) - 1)]
        return piece.card.part(column, last + 1 if last_piece is piece else len(piece.card.card))

    def raw_span(self, offset: int) -> Span:
        for piece, text in zip(self.pieces, self._texts(), strict=True):
            if offset < len(text):
                return piece.card.part(piece.start + offset, piece.start + offset + 1)
            offset -= len(text)
        return self.card

    def is_translated(self, position: int) -> bool:
        return (self.pieces[0] if len(self.pieces) == 1 else self._scanned[1][position][0]).translated

    @cached_property
    def _scanned(self) -> tuple[str, list[tuple[Piece, int]]]:
        if len(self.pieces) == 1 and not _NEEDS_SCAN.search(card := (only := self.pieces[0]).text(False)):
            return self.text, [(only, at) for at, each in enumerate(card, only.start) if each != " "]
        kept: list[str] = []
        places: list[tuple[Piece, int]] = []
        quote, to_come = "", 0  # the open quote mark; the characters that a Hollerith count still claims
        for piece, text in zip(self.pieces, self._texts(), strict=True):
            for column, character in enumerate(text, piece.start):
                if to_come:
                    to_come -= 1
                    character = character.replace("'", "''") + ("" if to_come else "'")
                elif quote or character in "'\"":
                    quote = "" if character == quote else quote or character
                elif character in "$!":
                    break
                elif character == " ":
                    continue
                elif character in "Hh" and (count := _hollerith_count(kept, places, column)):
                    del kept[-len(count) :], places[-len(count) :]
                    character, to_come = "'", int(count)
                elif character.isascii():
                    character = character.upper()
                kept += character
                places += [(piece, column)] * len(character)
        if quote:
            raise DeckError(error("bad-statement", "this text has no closing quote", self.card))
        return "".join(kept) + (" " * to_come + "'" if to_come else ""), places


def _hollerith_count(kept: list[str], places: list[tuple[Piece, int]], column: int) -> str:
    """The digits that make the H in `column` the start of a text such as 4HTIME."""
    found = _HOLLERITH_COUNT.search("".join(kept[-5:]))
    if not found or not int(found[1]) or places[-1][1] != column - 1:
        return ""
    return "" if len(kept) < 16 and _TYPE_AND_LENGTH.fullmatch("".join(kept)) else found[1]
