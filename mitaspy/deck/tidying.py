"""Undoes what editors, mail and card punches add to a deck. Every card stays on its own line."""

import re

from mitaspy.deck.identifiers import without_identifiers
from mitaspy.deck.pasting import with_commas_for_tabs
from mitaspy.patterns import regex

_HEADER_COLUMN = 7  # blanks before BCD
_LOOK_ALIKES = {
    **dict.fromkeys([0xA0, 0x202F, 0x205F, 0x3000, *range(0x2000, 0x200B)], " "),
    **dict.fromkeys([0x2212, 0xFE63, 0xFF0D, *range(0x2010, 0x2016)], "-"),
    **dict.fromkeys([0x200B, 0x200C, 0x200D, 0x200E, 0x200F, 0x2060, 0xFEFF], ""),
    **dict.fromkeys([0x85, 0x2028, 0x2029], "\n"),
}
_CURLY_QUOTES = str.maketrans("‘’“”", "''\"\"")
_ONLY_CURLY = regex(r"""^[^'"\n‘“]*+[‘“][^'"\n]*+$""", re.MULTILINE)
_FORM_FEED_BETWEEN = regex(r"(?<=[^\n\f])\f++(?=[^\n])")

_HEADER = regex(r"^([ >]*+)BCD *3", re.IGNORECASE | re.MULTILINE)
_LAST_CARD = regex(r"BCD *3 *END *OF *DATA", re.IGNORECASE)
_MARGIN = regex(r"^([ >]*+)(?=[^\n])(C+ |C+$|[FM] )?", re.IGNORECASE | re.MULTILINE)


def tidy(text: str, has_columns: bool = True) -> str:
    """The text with plain blanks, signs and line ends, in its columns, and with no sequence numbers."""
    text = text.rstrip("\r\n\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = _ONLY_CURLY.sub(lambda card: card[0].translate(_CURLY_QUOTES), text.translate(_LOOK_ALIKES))
    if "\f" in text:
        text = _FORM_FEED_BETWEEN.sub("\n", text).replace("\f", "")
    if "\t" in text:
        text = (with_commas_for_tabs(text) if has_columns else text).expandtabs()
    if not has_columns:  # the HEADER form has no sequence numbers
        return text + "\n"
    return without_identifiers(f"\n{_without_margin(text)}\n")[1:]


def _without_margin(text: str) -> str:
    """Takes off the blanks or `>` that stand before every card, so that column 1 holds the marks again."""
    header = _HEADER.search(text)
    if header is None or header[1] in ("", " " * _HEADER_COLUMN):
        return text
    last = _LAST_CARD.search(text, header.start())
    cards = _MARGIN.finditer(text, header.start(), last.end() if last else len(text))
    margins = {(len(card[1]), card[2] is not None) for card in cards}
    width = min(margins)[0]
    if (width, True) not in margins and len(header[1]) > _HEADER_COLUMN:
        width = min(width, len(header[1]) - _HEADER_COLUMN)
    elif (width, True) not in margins and width < len(header[1]) and ">" not in header[1]:
        return text  # the header is short of its column, and what stands further left is a Fortran label
    return re.sub(rf"(?m)^[ >]{{1,{width}}}", "", text) if width else text
