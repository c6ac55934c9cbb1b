"""Lays cards out in their columns: marks in 1, labels in 2 to 5, BCD and options from 8, data from 12."""

from textwrap import wrap

from mitaspy.patterns import regex

LAST_COLUMN = 72

_OPTION_MARGIN = " " * 7
_DATA_MARGIN = " " * 11
_STATEMENT_WIDTH = LAST_COLUMN - 6
_PLAIN_COMMENT = regex(r"[Cc]( .*)?|C+|\*.*")

END_CARD = _OPTION_MARGIN + "END"


def header_card(name: str) -> str:
    return f"{_OPTION_MARGIN}BCD 3{name}"


def title_card(text: str) -> str:
    return f"{_OPTION_MARGIN}BCD 9{text}".rstrip()


def data_card(text: str, option: str = "") -> str:
    """A card of a data block, or a plain card of a logic block."""
    return f"{_OPTION_MARGIN}{option:4}{text}" if option else _DATA_MARGIN + text


def comment_cards(text: str) -> list[str]:
    return [f"C     {line}" for line in wrap(text, _STATEMENT_WIDTH, break_on_hyphens=False)] or ["C"]


def kept_comment(card: str) -> str:
    """A card that was read as a comment, in a form that can be read as nothing else."""
    card = card.rstrip()
    if not card or _PLAIN_COMMENT.fullmatch(card):
        return card
    text = card.lstrip()
    return text if _PLAIN_COMMENT.fullmatch(text) else f"C     {text}"


def statement_cards(
    text: str, mark: str = "", label: int | None = None, continues: bool = False
) -> list[str]:
    """A Fortran statement marked M, F or not at all, over as many cards as it needs.

    With `continues`, the text carries on the statement before it. Text with a `$` or `!`, which may start
    a comment, stays on one card.
    """
    width = len(text) if "$" in text or "!" in text else _STATEMENT_WIDTH
    first, *rest = [text[at : at + width] for at in range(0, len(text), width)] or [""]
    continuation = f"{mark:5}&"
    start = continuation if continues else f"{mark}{label or '':>{5 - len(mark)}} "
    return [(start + first).rstrip(), *((continuation + part).rstrip() for part in rest)]
