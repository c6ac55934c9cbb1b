"""Card identifiers: the sequence numbers that were punched from column 73 on.

Real decks also have data there, so a field is dropped only where some card proves that it cannot be data.
This module decides for the deck. Each routine of the logic then decides for itself, in `logic.parse.columns`.
"""

import math
import re
from bisect import bisect_left
from typing import NamedTuple

from mitaspy.patterns import regex

LAST_COLUMN = 72

_HEADER = regex(r"\n( *+)BCD *3", re.IGNORECASE)
_LOGIC = regex(
    r"\n *BCD *3 *(?:MODULE|EXECUTION|VARIABLES|OUTPUT|SUBROUTINE)[^\n]*+((?:\n(?! *BCD *3)[^\n]*+)*+)",
    re.IGNORECASE,
)
_ROUTINE = regex(r"\n(?![C*])[ \w*]{0,40}(SUBROUTINE|FUNCTION)", re.IGNORECASE)
_FIELD = regex(r"\n([^\n]{72})( {0,7}[A-Za-z0-9][A-Za-z0-9 _-]{0,7}?) *+(?=\n)")
_BARE = r" *+(?:END|BCD *3 *END *OF *DATA)"  # cards on which nothing more can be data
_BARE_CARD = regex(_BARE + " *", re.IGNORECASE)
_FINISHED_CARD = regex(r"[^Cc*$][^$]*[\w.)] {4,}+")
_CLOSING_END = regex(r"(\n(?= *END {9})[ END]{72})[^\n$]++(?=\s*\n *BCD *3)", re.IGNORECASE)

_NAME_AND_NUMBER = r"((?:[A-Z][A-Z0-9]{0,6}?)??) *+([0-9]{1,8}) *+"
_LOOSE_ON_BARE = regex(
    rf"[FM]?{_BARE}( ++)(?!FILE|DO\b|IF\b|SUBROUTINE|FUNCTION|BLOCK){_NAME_AND_NUMBER}", re.IGNORECASE
)
_LOOSE_AFTER_GAP = regex(
    r"(?![C*] )[^$!]*?[\w.)]( {8,}+)(?=0[0-9]{4}|(?!XK|GO *TO|STOP)[A-Z]{2}[\w ]{5}[0-9])" + _NAME_AND_NUMBER
)
_MAY_BE_LOOSE = regex(rf"\n{_BARE}(?![^\n]{{58}}  ) ++\w[\w ]*+\n", re.IGNORECASE)


def shape(field: str) -> str:
    """What the identifiers of one series have in common."""
    return re.sub("[0-9 ]", "9", field.rstrip())


def without_identifiers(text: str) -> str:
    """The deck, which starts with a line end, without the identifiers that its data and BCD cards prove."""
    header = _HEADER.search(text)
    if header is None and _ROUTINE.search(text):  # an included file of routines
        return text
    is_moved = header is not None and len(header[1]) < 7
    if _MAY_BE_LOOSE.search(text) or (is_moved and re.search(r" {8}(?<=[\w.)] {8}) *+\w", text)):
        text = "\n".join(without_moved_identifiers(text.split("\n"), LAST_COLUMN))
    fields = [field for field in _FIELD.finditer(text) if len(field[2]) <= 8]
    if not fields:
        return _CLOSING_END.sub(r"\1", text) if " " * 40 in text else text
    edges = [edge for block in _LOGIC.finditer(text) for edge in block.span(1)]

    def is_logic(field: re.Match[str]) -> bool:
        return bisect_left(edges, field.end()) % 2 == 1

    proofs = [field[2] for field in fields if not is_logic(field) and _is_proof(field[1], field[2])]
    ends, shapes = set(map(len, proofs)), set(map(shape, proofs))

    def cut(field: re.Match[str]) -> str:
        if is_logic(field):
            is_identifier = shape(field[2]) in shapes
        else:
            is_identifier = len(field[2]) in ends or (len(field[2]) <= 8 and field[1].endswith("    "))
        return "\n" + field[1].rstrip() if is_identifier else field[0]

    return _CLOSING_END.sub(r"\1", _FIELD.sub(cut, text) if proofs else text)


def _is_proof(card: str, field: str) -> bool:
    """Whether the field cannot be data: nothing follows END, nor a finished value and a gap."""
    if _BARE_CARD.fullmatch(card):
        return True
    is_title = card.lstrip()[:3].upper() == "BCD"
    return len(field) == 8 and field[-2:].isdigit() and not is_title and bool(_FINISHED_CARD.fullmatch(card))


class _Proof(NamedTuple):
    """An identifier that has left its columns, on a card where it can be nothing else."""

    at: int
    name: str
    digits: str
    is_plain: bool  # whether it alone is enough


def without_moved_identifiers(cards: list[str], before: float = math.inf) -> list[str]:
    """For cards that lost their blanks, so that their identifiers moved. A proof starts `before` that column.

    A field is dropped if it has a proof's form and stands apart, or if it continues the sequence.
    """
    proofs = []
    for at, card in enumerate(cards):
        found = _LOOSE_ON_BARE.fullmatch(card) or (" " * 8 in card and _LOOSE_AFTER_GAP.fullmatch(card))
        if found and found.end(1) < before:
            proofs.append(
                _Proof(at, found[2], found[3], len(found[2] + found[3]) > (2 if len(found[1]) > 1 else 4))
            )
    if len(proofs) < 2 and not any(proof.is_plain for proof in proofs):
        return cards
    widths = sorted({len(proof.digits) for proof in proofs if proof.digits[0] == "0"})
    names = "|".join(sorted({proof.name for proof in proofs}, key=len, reverse=True)[:50])
    digits = "|".join(f"[0-9]{{{width}}}" for width in widths) or "(?<![0-9.])[0-9]{1,8}"
    in_form = re.compile(rf"(?<! )( *+)({names}) *({digits})$")
    is_throughout = sum(in_form.search(card.rstrip()) is not None for card in cards) > 0.8 * sum(
        map(bool, cards)
    )
    places, kept, last = [proof.at for proof in proofs], [], 0
    for at, card in enumerate(map(str.rstrip, cards)):
        following = proofs[index] if (index := bisect_left(places, at)) < len(proofs) else None
        if (found := in_form.search(card)) and found.start():
            gap, number = len(found[1]), int(found[3])
            is_marked = found[2] != "" or (found[3][0] == "0" and len(found[3]) > 2)  # as no value is written
            is_next = following is not None and (at == following.at or last < number < int(following.digits))
            is_apart = gap > 1 if is_marked else gap > 7 and card[found.start() - 1] != ","
            if is_apart or (is_next and (is_marked or (gap and is_throughout))):
                card, last = card[: found.start()], number
        kept.append(card)
    return kept
