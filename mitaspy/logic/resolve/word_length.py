"""How many characters of Hollerith text a word held on the deck's machine, as far as a routine shows it."""

import re
from collections.abc import Iterator, Sequence

from mitaspy.logic.formats.hollerith import WORD_LENGTH
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line
from mitaspy.patterns import regex

SHORT_WORD = 4  # the characters in a word of DEC's and IBM's machines
_A_WIDTH = regex(r"(?<![A-Z])A([0-9]{1,2})(?![0-9])")


class WordLengths:
    """The characters to a word with which one routine fills or prints each of its arrays."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._widths: dict[str, set[int]] = {}

    def of(self, array: str, least: int = 1) -> int | None:
        """None unless the routine keeps to one length, which a word can hold."""
        if array not in self._widths:
            self._widths[array] = set(_widths(array, self._lines))
        widths = self._widths[array]
        return min(widths) if len(widths) == 1 and least <= min(widths) <= WORD_LENGTH else None


def _widths(name: str, lines: Sequence[Line]) -> Iterator[int]:
    """The widths of the A descriptors in the transfers that list this array, and of its Hollerith DATA."""
    formats = {text.label: each.text for text, each in lines if isinstance(each, s.FormatStatement)}
    for _, statement in lines:
        statement = statement.then if isinstance(statement, s.If) else statement
        if isinstance(statement, s.DataStatement):
            for items, values in statement.sets:
                texts = [v.value.value for v in values if isinstance(v.value, s.Constant)]
                if len(texts) > 1 and all(_is_named(item, name) for item in items):
                    yield max((len(text) for text in texts if isinstance(text, str)), default=WORD_LENGTH)
        elif isinstance(statement, s.Transfer) and any(_is_named(item, name) for item in statement.items):
            for _, given in statement.specifiers[1:2]:
                if isinstance(given, s.Constant):
                    text = given.value if isinstance(given.value, str) else formats.get(int(given.value), "")
                    yield from map(
                        int, _A_WIDTH.findall(re.sub("'[^']*'| ", "", text.upper()).replace("X", ","))
                    )


def _is_named(item: s.Item, name: str) -> bool:
    if isinstance(item, s.ImpliedDo):
        return any(_is_named(inner, name) for inner in item.items)
    base = item.base if isinstance(item, s.Subscripted) else item
    return isinstance(base, s.Name) and base.text == name
