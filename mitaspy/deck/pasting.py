"""Tables pasted into a data block from a spreadsheet, which puts a tab between its cells."""

import re

from mitaspy.deck.identifiers import LAST_COLUMN
from mitaspy.patterns import regex

TAB_SIGN = "→"  # shows a tab that could not be taken for a comma

_DATA_BLOCK = regex(
    r"^([ \t>]*+BCD[ \t]*3[ \t]*(NODE|SOURCE|CONDUCTOR|CONSTANT|ARRAY)[^\n]*+)"
    r"((?:\n(?![ \t>]*+BCD[ \t]*3)[^\n]*+)*+)",
    re.IGNORECASE | re.MULTILINE,
)
_OPTION = regex(r"\s*[A-Z]{3}\b", re.IGNORECASE)
_NOT_DATA = regex(
    r"^(?![C*])[ \t]*+(?:[A-Z]{3}\b)?+"
    r"(?:[-+*/.,0-9 \t]|(?<=[0-9.])[ED]|(?:A|X?K)(?=[0-9])|END|SPACE)*+[^$\n]",
    re.IGNORECASE | re.MULTILINE,
)
_WITH_TAB = regex(r"^(?![Cc][ \t]|\*)[^\t\n$]*+\t[^\n$]*+", re.MULTILINE)
_BETWEEN_CELLS = regex(r"(?<=[0-9.]) *+\t[ \t]*+(?=[-+.0-9]|(?![ED][-+0-9])[A-Z])", re.IGNORECASE)
_IDENTIFIER = regex(r"\t\t[\w ]{1,8}$")
_COMMA_IN_NUMBER = regex(r"[-+]?([0-9]+,[0-9]+([Ee][-+]?[0-9]+)?|[0-9]{1,3}(,[0-9]{3})+(\.[0-9]+)?)")


def with_commas_for_tabs(text: str) -> str:
    """Blanks within a value mean nothing, so two cells would otherwise run together into one number."""

    def block(found: re.Match[str]) -> str:
        is_array = found[2].upper() == "ARRAY"
        return found[1] + _WITH_TAB.sub(lambda card: _row(card[0], is_array), found[3])

    if not _NOT_DATA.search(text):  # an included file of values
        return _WITH_TAB.sub(lambda card: _row(card[0], is_array=not _OPTION.match(card[0])), text)
    return _DATA_BLOCK.sub(block, text)


def _row(card: str, is_array: bool) -> str:
    end = len(card)
    if (last := _IDENTIFIER.search(card)) and len(card[: last.start() + 2].expandtabs()) == LAST_COLUMN:
        end = last.start()
    # With a decimal comma, or one between thousands, the cells cannot be told from the values.
    is_doubtful = is_array and any(_COMMA_IN_NUMBER.fullmatch(cell.strip()) for cell in card.split("\t"))
    row = _BETWEEN_CELLS.sub(TAB_SIGN if is_doubtful else ",", card[:end])
    return (
        card
        if row == card[:end]
        else row.expandtabs().ljust(LAST_COLUMN * (end < len(card))) + card[end:].lstrip()
    )
