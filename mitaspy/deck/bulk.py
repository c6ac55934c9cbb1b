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
_COMMAS = bytes.maketrans(b"\n", b",")
_PIECE = 100_000  # characters


@cache
def _run_pattern(option: str, shape: str) -> tuple[re.Pattern[str], str]:
    """A pattern for cards that each hold one group of the shape, and the kinds of its columns."""
    kinds = field_kinds(shape)
    fields = [_INTEGER if kind == "i" else r"A[0-9]{1,15}+" if "a" in kind else _NUMBER for kind in kinds]
    # A card that starts with C in column 1 may be a comment, which the slow path must weigh.
    card = rf"(?!C) *+{option} *+{' *+, *+'.join(fields)}{_CARD_END}"
    return re.compile(f"(?:{card})++"), "".join("a" if "a" in kind else "v" for kind in kinds)


def has_no_longer(text: str, columns: int) -> bool:
    """Whether no card is longer than that. It leaps to the last line end within reach, again and again."""
    start = 0
    while len(text) - start > columns:
        start = text.rfind("\n", start, start + columns + 1) + 1
        if not start:
            return False
    return True


def _numbers(run: re.Match[str], option: str = "") -> FloatArray:
    """A piece at a time, so that each copy of the text stays in the processor's cache."""
    text, (start, end), pieces = run.string, run.span(), []
    while start < end:
        stop = text.index("\n", min(start + _PIECE, end - 1)) + 1
        pieces.append(_numbers_of(text[start:stop], option))
        start = stop
    return np.concatenate(pieces)


def _numbers_of(cards: str, option: str) -> FloatArray:
    if "$" in cards:
        cards = re.sub(r"\$[^\n]*", "", cards)
    if option:
        cards = cards.replace(option, "").replace("A", "")
    return np.fromstring(cards.encode().translate(_COMMAS, b" ")[:-1], sep=",")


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
    values = _numbers(run, option).reshape(-1, len(kinds))
    lines = np.arange(line, line + len(values))
    return Rows(option, kinds, values, lines, np.zeros_like(lines)), run.end()


def read_array_values(text: str, start: int) -> tuple[FloatArray, int] | None:
    """The run of cards at `start` that hold only numbers, and where it ends."""
    run = re.compile(_ARRAY_CARDS).match(text, start)
    return (_numbers(run), run.end()) if run else None
