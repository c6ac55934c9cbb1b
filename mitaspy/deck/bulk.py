"""The fast path for long runs of regular cards. A property test holds it equal to the grammar."""

import re
from functools import cache

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.shapes import field_kinds
from mitaspy.deck.syntax import Rows
from mitaspy.patterns import regex

_INTEGER = r"-? *+[0-9]{1,15}+"
_NUMBER = r"[-+]?+(?:[0-9]{1,40}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:[Ee][-+]?+[0-9]{1,2}+)?+"
_CARD_END = r" *+(?:\$[^\n]*+)?+\n"
_OPTION = regex(r" *([A-Z]{3}|)")
_ARRAY_CARDS = rf"(?: *+{_NUMBER}(?: *+, *+{_NUMBER})*+{_CARD_END})++"


@cache
def _run_pattern(option: str, shape: str) -> tuple[re.Pattern[str], str]:
    """A pattern for cards that each hold one group of the shape, and the kinds of its columns."""
    kinds = field_kinds(shape)
    fields = [_INTEGER if kind == "i" else r"A[0-9]{1,15}+" if "a" in kind else _NUMBER for kind in kinds]
    # A card that starts with C in column 1 may be a comment, which the slow path must weigh.
    card = rf"(?!C) *+{option} *+{' *+, *+'.join(fields)}{_CARD_END}"
    return re.compile(f"(?:{card})++"), "".join("a" if "a" in kind else "v" for kind in kinds)


def _numbers(cards: str, option: str = "") -> FloatArray:
    if "$" in cards:
        cards = re.sub(r"\$[^\n]*", "", cards)
    if option:
        cards = cards.replace(option, "").replace("A", "")
    return np.fromstring(cards.replace(" ", "").replace("\n", ",")[:-1], sep=",")


def read_rows(
    text: str, start: int, line: int, shapes: dict[str, tuple[str, ...]]
) -> tuple[Rows, int] | None:
    """The run of like cards at `start`, and where it ends."""
    option = found[1] if (found := _OPTION.match(text, start)) else ""
    if option not in shapes:
        return None
    pattern, kinds = _run_pattern(option, shapes[option][0])
    if not (run := pattern.match(text, start)):
        return None
    values = _numbers(run[0], option).reshape(-1, len(kinds))
    lines = np.arange(line, line + len(values))
    return Rows(option, kinds, values, lines, np.zeros_like(lines)), run.end()


def read_array_values(text: str, start: int) -> tuple[FloatArray, int] | None:
    """The run of cards at `start` that hold only numbers, and where it ends."""
    run = re.compile(_ARRAY_CARDS).match(text, start)
    return (_numbers(run[0]), run.end()) if run else None
