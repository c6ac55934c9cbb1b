"""Lists what the text of a data card may have been. The grammar judges the readings afterwards."""

import re
from collections.abc import Callable, Iterator

from mitaspy.deck.dialects import CONTROL
from mitaspy.tools.repair.glyphs import DIGIT_LIKE, Vocabulary, as_digits

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][-+]?[0-9]+)?"
_VALUE = re.compile(rf"{_NUMBER}(?:[*/]{_NUMBER})*")
_INTEGER = re.compile(r"[-+]?[0-9]+(?:\*[-+]?[0-9]+)*")
_REFERENCE = re.compile(r"(A|X?K)[0-9]+")
_BREAK = re.compile(r" *[,;] *|\.|(?<=[\w.|]) +(?=[-\w.|])|$")
_USER_CONSTANT = re.compile(rf"[{DIGIT_LIKE}]+")
_LONGEST_VALUE = 80

Spend = Callable[[int], None]


def _field(text: str) -> tuple[str, str] | None:
    """A value as it was punched, and its kind, as in `deck.cards.Value`."""
    field = as_digits(text.replace(" ", ""))
    if _VALUE.fullmatch(field):
        return field, "i" if _INTEGER.fullmatch(field) else "r"
    if _REFERENCE.fullmatch(field):
        return field, "a" if field[0] == "A" else "k"
    return {"END": ("END", "E"), "5PACE": ("SPACE", "S")}.get(field)


def _values_at(text: str, start: int, spend: Spend) -> Iterator[tuple[str, str, int]]:
    """Each value that can start here, its kind, and where the next would start."""
    for gap in _BREAK.finditer(text, start):
        if gap.start() - start > _LONGEST_VALUE:
            return
        spend(2)
        if field := _field(text[start : gap.start()]):
            yield *field, len(text) - len(text[gap.end() :].lstrip())
        if gap[0].strip() in (",", ";") or text.count(".", start, gap.start()) > 1 + _factors(
            text, start, gap
        ):
            return


def _factors(text: str, start: int, gap: re.Match[str]) -> int:
    return text.count("*", start, gap.start()) + text.count("/", start, gap.start())


def value_lists(text: str, spend: Spend, viable: Callable[[str], bool]) -> Iterator[tuple[list[str], str]]:
    """Each way to cut the text into values, with their kinds. Any period or gap may have been a comma."""
    waiting: list[tuple[int, list[str], str]] = [(0, [], "")]
    while waiting:
        start, fields, kinds = waiting.pop()
        if start == len(text):
            yield fields, kinds
            continue
        for field, kind, following in _values_at(text, start, spend):
            if viable(kinds + kind):
                waiting.append((following, [*fields, field], kinds + kind))


def setting_lists(text: str, names: Vocabulary, spend: Spend) -> Iterator[list[tuple[str, str]]]:
    """Each way to read the text as constants and their values."""
    waiting: list[tuple[int, list[tuple[str, str]]]] = [(0, [])]
    while waiting:
        start, settings = waiting.pop()
        if start == len(text):
            yield settings
            continue
        for name, end in _names_at(text, start, names):
            for value_start in _value_starts(text, end, name):
                for value, kind, following in _values_at(text, value_start, spend):
                    is_doubtful = name.isdigit() and text[end] == "." and kind == "i"  # 15.2 may be 1=5.2
                    if kind in "ir" and not is_doubtful:
                        waiting.append((following, [*settings, (name, value)]))


def _names_at(text: str, start: int, names: Vocabulary) -> Iterator[tuple[str, int]]:
    if number := _USER_CONSTANT.match(text, start):
        yield as_digits(number[0]), number.end()
    for end in range(start + 3, min(start + max(map(len, CONTROL)), len(text)) + 1):
        word = text[start:end]
        # In TSTEP1.5 the 1 may be the name's last letter or the value's first digit.
        if not word[-1].isdigit() or text[end : end + 1] in tuple(" =,"):
            yield from ((name, end) for name in names.readings(word))


def _value_starts(text: str, end: int, name: str) -> list[int]:
    start = len(text) - len(text[end:].lstrip())
    sign = text[start : start + 1]
    if sign in ("=", ",", ":"):
        return [start + 1]
    lost = [start] if start > end or not name.isdigit() else []
    return [*lost, start + 1] if sign in (".", "-") else lost
