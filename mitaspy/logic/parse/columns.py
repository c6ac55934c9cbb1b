"""Fortran's fixed form: whether a routine's cards keep to it, and whether they carry identifiers."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from mitaspy.deck.blocks import Block, is_comment
from mitaspy.deck.identifiers import LAST_COLUMN, shape, without_moved_identifiers
from mitaspy.diagnostics import Findings, Span
from mitaspy.patterns import regex

INITIAL = regex(r"[FM 0-9](?:[ 0-9]{4}[ 0]|[ 0-9]{0,4}$)", re.IGNORECASE)
CONTINUATION = regex(r"([FM ]) {4}([^ 0])(.*)", re.IGNORECASE)

_MOST_CONTINUATIONS = 19  # that Fortran 77 allowed
_END = regex(
    r"[FM]?[ 0-9]*+E *N *D *+($|[$!]|SUBROUTINE|FUNCTION|BLOCK|(?!FILE)(?<= )[\w ]*[0-9] *$)", re.IGNORECASE
)
_AFTER_END = regex(r"IF|DO|FILE|(?P<sets>\w*[=(])", re.IGNORECASE)
_BARE = regex(r"[FM]?[ 0-9]*+(END|RETURN|CONTINUE) *", re.IGNORECASE)
_UNFINISHED = regex(r"(\bTO|GOTO|\bCALL|\.[A-Z]{2,4}\.)$", re.IGNORECASE)
_IDENTIFIER = regex(r" *[A-Z0-9][\w .*/-]*", re.IGNORECASE)
_NUMBERED = regex(r" *(?!GO *TO|STOP|CALL)(?=[0-9]|.{6})[A-Z0-9][\w .-]*[0-9]", re.IGNORECASE)


class RoutineCards(NamedTuple):
    """The cards of one routine, without their identifiers."""

    cards: list[Span]
    is_fixed_form: bool  # whether every card is
    is_users: bool  # as against the block's own routine


def routines_in(block: Block, findings: Findings) -> Iterator[RoutineCards]:
    """Routines come from many places, so each is judged by itself."""
    cards: list[Span] = []
    is_users = block.name == "SUBROUTINE"
    all_cards = list(block.cards())
    for at, card in enumerate(all_cards):
        cards.append(card)
        if _END.match(card.card[:LAST_COLUMN]) and not _is_part(all_cards, at):
            yield _routine(cards, is_users, findings)
            cards, is_users = [], True
    if cards:
        yield _routine(cards, is_users, findings)


def _is_part(cards: list[Span], at: int) -> bool:
    """Whether a card that looks like END is only part of a statement, such as END IF on two cards."""
    if CONTINUATION.match(cards[at].card):
        return True
    rest = continuations(cards, at)
    text = "".join(card.card[6:LAST_COLUMN] for card in rest).replace(" ", "")
    found = _AFTER_END.match(text)
    return found is not None and not (found["sets"] and rest[0].card[5].isalpha())


def continuations(cards: list[Span], at: int) -> list[Span]:
    """The first cards that continue this one, going by column 6."""
    following = (cards[index] for index in range(at + 1, len(cards)))
    code = (card for card in following if card.card.strip() and card.card[0] not in "Cc*")
    return list(islice(takewhile(lambda card: CONTINUATION.match(card.card), code), _MOST_CONTINUATIONS))


def is_in_columns(card: str) -> bool:
    return bool(INITIAL.match(card) or CONTINUATION.match(card))


def _routine(cards: list[Span], is_users: bool, findings: Findings) -> RoutineCards:
    code = [card.card for card in cards if not is_comment(card.card) and card.card[0] != "!"]
    # The first statement may look like a remark, as CHARACTER FUNCTION does if it is broken after its C.
    first = next((card.card for card in cards if card.card.strip() and card.card[0] not in "Cc*!"), "")
    is_begun = bool(code) and (not CONTINUATION.match(code[0]) or bool(INITIAL.match(first)))
    is_fixed = is_begun and all(map(is_in_columns, code))
    texts = _without_identifiers(cards, findings)
    if not is_fixed:
        texts = without_moved_identifiers(texts)
    pairs = zip(cards, texts, strict=True)
    cut = [card if text == card.card else Span.of_card(card.file, card.line, text) for card, text in pairs]
    return RoutineCards(cut, is_fixed, is_users)


def _without_identifiers(cards: list[Span], findings: Findings) -> list[str]:
    long = {
        at: (card.card[:LAST_COLUMN], field)
        for at, card in enumerate(cards)
        if (field := card.card[LAST_COLUMN:].rstrip()) and is_in_columns(card.card)
    }
    texts = [card.card for card in cards]
    code = {at: pair for at, pair in long.items() if not _is_remark(texts[at])}
    shapes = {shape(field) for statement, field in code.values() if _is_proof(statement, field)}
    if not shapes:
        return texts
    doubtful = {at for at, (statement, field) in code.items() if not _is_like(statement, field, shapes)}
    is_numbered = 2 * len(doubtful) < len(code)
    for at, (statement, _) in long.items():
        if at in doubtful:
            fate = "is dropped, as a compiler would" if is_numbered else "is read as part of the statement"
            message = f"other cards of this routine have identifiers from column 73 on; this text {fate}"
            where = cards[at].part(LAST_COLUMN, len(texts[at].rstrip()))
            findings.warn("two-readings", message, where, "end the statement by column 72, or continue it")
        if is_numbered or at not in doubtful:
            texts[at] = statement.rstrip()
    return texts


def _is_remark(card: str) -> bool:
    """Whether what stands past column 72 is part of a remark."""
    code = re.sub(r"""'[^']*'?|"[^"]*"?""", "", card[6:LAST_COLUMN])
    is_format = CONTINUATION.match(card) or "FORMAT" in code.upper()  # where $ may be Hollerith text
    return card[LAST_COLUMN:].lstrip()[0] in "$!" or (not is_format and ("$" in code or "!" in code))


def _is_proof(statement: str, field: str) -> bool:
    """Whether the field cannot belong to the statement."""
    code = statement.rstrip()
    if _BARE.fullmatch(statement):
        return True
    if len(code) <= 6 or _UNFINISHED.search(code) or "$" in code or code.count("'") % 2:
        return False
    gap = len(statement) - len(code) + len(field) - len(field.lstrip())
    ends_in_word = code[-1].isalnum() or code[-1] == "."
    if _NUMBERED.fullmatch(field) and (gap > 3 or (gap and len(field) == 8)):
        return ends_in_word or code[-1] in ")'"
    return gap > 3 and ends_in_word and _IDENTIFIER.fullmatch(field) is not None


def _is_like(statement: str, field: str, shapes: set[str]) -> bool:
    """Whether the field looks like an identifier, in a routine that has some."""
    if shape(field) in shapes or (len(field) == 8 and re.fullmatch(r"[A-Z]*[ 0-9]{2,}", field)):
        return True
    is_finished = statement.endswith("  ") and not statement.rstrip().endswith(tuple(",+-*/=("))
    return is_finished and _IDENTIFIER.fullmatch(field) is not None
