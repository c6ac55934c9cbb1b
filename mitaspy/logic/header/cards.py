"""Gathers the cards of a HEADER deck's logic block into statements, and finds their submodel prefixes."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from mitaspy.deck.blocks import Block
from mitaspy.deck.header.blocks import is_no_card
from mitaspy.diagnostics import DeckError, Findings, Span, did_you_mean, error
from mitaspy.lazy import cached_property
from mitaspy.limits import Limits
from mitaspy.logic.parse.text import Piece, StatementText
from mitaspy.patterns import regex

_DIRECTIVE = regex(r" *(FSTART|FSTOP|BUILDF?|DEFMOD)(?: +(?! *[=(])|,|$)(.*)", re.IGNORECASE)
_MARK = regex(r"[FM](?![A-Z_(=])", re.IGNORECASE)
_LABEL = regex(r" *([0-9]{1,5}) *(?=[A-Za-z])| {4,5}0")
_OPERATOR = r"(?:EQ|NE|LT|LE|GT|GE|AND|OR|NOT|EQV|NEQV|XOR|TRUE|FALSE)\."
_PREFIX = regex(rf"""'[^']*'|"[^"]*"|\.{_OPERATOR}|(?<!\w)(\w*[A-Z_]\w*)\.(?!{_OPERATOR})(?=[A-Z])""")
_RECURSIVE = regex(r"RECURSIVE(?=SUBROUTINE|[A-Z0-9*]*FUNCTION)")
_MOST_CONTINUATIONS = 5_000


class Directive(NamedTuple):
    """A BUILD, BUILDF or DEFMOD card."""

    word: str
    names: list[str]
    card: Span


class HeaderText(StatementText):
    """A statement whose names the resolver takes as they are, since they are translated before it sees them.

    In `text`, PANEL.T10 is made to look like one name. `prefixes` has each such submodel, by its place.
    """

    submodels: Collection[str] = ()

    @cached_property
    def _masked(self) -> tuple[str, dict[int, str]]:
        plain, prefixes = StatementText.of(self.pieces), {}
        whole = plain.text

        def mask(found: re.Match[str]) -> str:
            if found[1] is None:
                return found[0]
            if found[1] not in self.submodels and found[1] != "GLOBAL":
                message = f"there is no submodel {found[1]}"
                help = did_you_mean(found[1], self.submodels)
                raise DeckError(error("unknown-submodel", message, plain.span(*found.span(1)), help))
            prefixes[found.start()] = found[1]
            return "Z" * len(found[0])

        return _PREFIX.sub(mask, whole) if "." in whole else whole, prefixes

    @cached_property
    def text(self) -> str:
        """A routine that does call itself is refused when it does, so RECURSIVE is dropped."""
        return (
            _RECURSIVE.sub("", self._masked[0])
            if self._masked[0].startswith("RECURSIVE")
            else self._masked[0]
        )

    @property
    def prefixes(self) -> dict[int, str]:
        return self._masked[1]

    def translates(self, position: int) -> bool:
        """Whether the card that holds this place of `text` is translated."""
        return super().is_translated(position)

    def is_translated(self, position: int) -> bool:
        return False


def read_statements(
    block: Block, submodels: Collection[str], findings: Findings, limits: Limits
) -> Iterator[HeaderText | Directive]:
    statement: HeaderText | None = None
    is_fortran = False
    for card in block.cards():
        text = card.card.rstrip()
        mark = text[0].upper() if _MARK.match(text) else ""
        body = " " + text[1:] if mark else text
        continues = statement is not None and not body[:5].strip() and body[5:6] not in ("", " ", "0")
        if continues and body[5] == "$":  # a continuation mark only where one is awaited
            continues = statement is not None and _is_unfinished(statement)
        if (is_no_card(body) and not continues) or (body.lstrip().startswith("!") and not continues):
            continue
        if len(text) > limits.card_columns:
            findings.add(limits.exceeded("card_columns", "this card is too long", card))
            continue
        is_translated = mark == "M" or not (mark or is_fortran)
        if statement and (start := 6 if continues else _after_loose_mark(body, statement)):
            if len(statement.pieces) >= _MOST_CONTINUATIONS:
                message = f"a statement may have {_MOST_CONTINUATIONS:,} continuation cards at most"
                raise DeckError(error("limit", message, statement.card, "split it"))
            statement.pieces.append(Piece(card, start, is_translated, True))
            continue
        if statement:
            yield statement
        statement = None
        if found := _DIRECTIVE.match(body.partition("$")[0].rstrip()):
            if (word := found[1].upper()) in ("FSTART", "FSTOP"):
                is_fortran = word == "FSTART"
            else:
                yield Directive(word, found[2].upper().replace(",", " ").split(), card)
        else:
            is_prefixed = body.partition(".")[0].strip().upper() in submodels  # as in 1U_FRAME.Q1 = 2.
            label = None if is_prefixed else _LABEL.match(body)
            piece = Piece(card, label.end() if label else len(mark), is_translated, True)
            statement = HeaderText(int(label[1] or 0) or None if label else None, piece, bool(mark))
            statement.submodels = submodels
    if statement:
        yield statement


def _is_unfinished(statement: StatementText) -> bool:
    return statement.pieces[-1].text(False).partition("$")[0].rstrip().endswith(tuple(",(+-*/="))


def _after_loose_mark(body: str, statement: StatementText) -> int:
    """Where a card goes on after a continuation mark that a tab has taken to column 9; otherwise 0."""
    is_after_tab = not body[:8].strip() and body[8:9] in tuple("123456789")
    return 9 if is_after_tab and (_is_unfinished(statement) or not _LABEL.match(body)) else 0
