"""The values on data cards as text, and the text that stands for them once some are changed."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.deck.rewriting import code_of
from mitaspy.deck.shapes import GENERATED
from mitaspy.deck.source import Source
from mitaspy.patterns import regex

_SUBMODEL = regex(r"\w*[A-Za-z_]\w*\.")
_REPEATS = {"SPACE": 1, "ALLSAME": 2}  # and how many fields follow each


def real(value: float) -> str:
    """The shortest form that reads back as the value, with the decimal point that marks a real."""
    digits, e, exponent = repr(float(value)).upper().partition("E")
    return f"{digits}{'' if '.' in digits else '.'}{e}{exponent}"


class Field(NamedTuple):
    """One value on a card, as it is written."""

    line: int
    start: int
    text: str

    @property
    def word(self) -> str:
        return self.text.replace(" ", "").upper()


def changed_cards(source: Source, fields: dict[Field, str]) -> dict[int, str]:
    """The cards that hold these fields, with their new text and without their remarks, by line."""
    cards: dict[int, str] = {}
    for field in sorted(fields, reverse=True):
        code = cards.get(field.line) or code_of(source.lines[field.line - 1])
        cards[field.line] = code[: field.start] + fields[field] + code[field.start + len(field.text) :]
    return cards


def changed_elements(fields: Iterator[Field], values: dict[int, float]) -> dict[Field, str]:
    """New text for an array's fields, given new values by element. A run of like values is split."""
    new: dict[Field, str] = {}
    element, last = 1, max(values)
    while element <= last and (field := next(fields, None)):
        group = [field, *islice(fields, _REPEATS.get(field.word, 0))]
        elements = range(element, element := element + (int(group[1].word) if group[1:] else 1))
        if not any(at in elements for at in values):
            continue
        parts: list[str] = []
        for is_set, like in groupby(elements, values.__contains__):
            run = list(like)
            kept = [field.text, str(len(run)), *(each.text for each in group[2:])]
            parts += [real(values[at]) for at in run] if is_set else kept
        parts += ["SPACE", "0"] * (len(parts) < len(group))
        new |= zip(group, [*parts[: len(group) - 1], ", ".join(parts[len(group) - 1 :])], strict=True)
    return new


def changed_group(
    option: str, texts: list[str], values: FloatArray, noun: str, changed: dict[int, dict[int, float]]
) -> list[tuple[str, list[str]]]:
    """The options and values of the groups that stand for one group, once some of its entries are changed."""
    if not changed:
        return [(option, texts)]
    is_node = noun == "node"
    if option not in GENERATED:
        leading = 1 if is_node else len(texts) - (4 if option == "CAL" else 1)
        is_plain = option == "CAL" and -1 in changed[0]
        return [("" if is_plain else option, texts[:leading] + _tail(texts[leading:], is_node, changed[0]))]
    pairs = [(0, 2), (3, 4), (5, 6)] if noun == "conductor" else [(0, 2)]
    leading = pairs[-1][1] + 1
    numbers = values[:leading].astype(int).tolist()
    groups = []
    for change, run in groupby(range(numbers[1]), lambda step: changed.get(step, {})):
        steps, head = list(run), texts[:leading]
        for first, increment in pairs if steps[0] else ():
            number = abs(numbers[first]) + steps[0] * numbers[increment]
            submodel = found[0] if (found := _SUBMODEL.search(texts[first])) else ""
            head[first] = f"{'-' * (numbers[first] < 0)}{submodel}{number}"
        if len(steps) != numbers[1]:
            head[1] = str(len(steps))
        tail = _tail(texts[leading:], is_node, change)
        if option == "GEN" and len(steps) == 1 and len(tail) == 1 + is_node:
            groups.append(("", [head[first] for first, _ in pairs] + tail))
        else:
            groups.append((option, head + tail))
    return groups


def _tail(texts: list[str], is_node: bool, change: dict[int, float]) -> list[str]:
    """A node's T and C, or another entry's value. A new value stands for all the factors of the old."""
    if 0 in change:
        texts = [real(change[0]), *texts[1:]]
    return [*texts[:is_node], real(change[-1])] if -1 in change else texts
