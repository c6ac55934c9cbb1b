"""Reads ARRAY, TARRAY and CARRAY DATA."""

import numpy as np

from mitaspy.deck.header.blocks import cards_of
from mitaspy.deck.header.cards import Value, plain_values
from mitaspy.deck.header.expressions import Reference
from mitaspy.deck.header.syntax import OwnedBlock
from mitaspy.deck.header.tables import LARGEST_NUMBER, TIME_ARRAYS
from mitaspy.deck.header.values import Values, fault
from mitaspy.deck.syntax import Array
from mitaspy.diagnostics import DeckError, Span
from mitaspy.patterns import regex

_TEXT = regex(r" *([0-9]{1,9}) *=(.*)")
_REPEATS = {"SPACE": 1, "ALLSAME": 2}  # and how many values each takes
TEXT_LENGTH = 128


class ArrayReader:
    """The reader of a deck's arrays, which gathers them from a stream of values."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.arrays: list[Array] = []
        self._words = 0
        self._submodel, self._shift = "", 0
        self._opened: tuple[int, Span] | None = None
        self._needs_end = False
        self._numbers: list[float] = []
        self._repeat: list[Value] = []  # SPACE or ALLSAME, and its values so far

    def read(self, owned: OwnedBlock) -> None:
        block, values = owned.block, self.values
        self._submodel, self._shift = owned.submodel, TIME_ARRAYS * (block.name == "TARRAY DATA")
        for line, text in cards_of(block, values.findings, values.limits):
            card = block.source.card(line, text)
            with values.reporting():
                code = text.partition("$")[0].upper().rstrip(", ")
                for value in plain_values(code) or values.parser.parse(card, "array_card"):
                    self._take(value, card)
        with values.reporting():
            self._close(ends=False)

    def add(self, array: Array) -> None:
        """Takes an array that no card holds."""
        self._spend(len(array.values), array.span)
        self.arrays.append(array)

    def _spend(self, words: int, card: Span) -> None:
        self._words += words
        if self._words > self.values.limits.words:
            raise DeckError(self.values.limits.exceeded("words", "ARRAY DATA holds too many values", card))

    def _take(self, value: Value, card: Span) -> None:
        word = value.expression.name if isinstance(value.expression, Reference) else ""
        if value.kind == "=" or self._opened is None:
            self._open(value, card)
        elif self._repeat or word in _REPEATS:
            self._repeat.append(value)
            self._repeated(card)
        elif word == "END":
            self._close(ends=True)
        else:
            self._extend(value, 1, card)

    def _open(self, value: Value, card: Span) -> None:
        self._close(ends=False)
        number = value.expression if value.kind in "=i" and not value.submodel else 0
        is_sound = isinstance(number, float) and 0 < number <= LARGEST_NUMBER
        self._opened = (int(number) + self._shift if isinstance(number, float) and is_sound else 0), card
        self._needs_end = is_sound and value.kind != "="
        if not is_sound:
            raise fault("bad-card", "an array starts with its number, as in `5 = 0., 1.`", card)

    def _repeated(self, card: Span) -> None:
        word, *given = self._repeat
        if isinstance(word.expression, Reference) and len(given) == _REPEATS[word.expression.name]:
            self._repeat = []
            if (count := self.values.whole(given[0], self._submodel, card)) < 0:
                raise fault("bad-value", f"{word.expression.name} cannot have the count {count}", card)
            self._extend(given[1] if given[1:] else Value("r", 0.0), count, card)

    def _extend(self, value: Value, count: int, card: Span) -> None:
        self._spend(count, card)
        expression, first = self.values.expression(value, self._submodel, card), len(self._numbers) + 1
        if isinstance(expression, float):
            self._numbers += [expression] * count
            return
        self._numbers += [self.values.number(expression, card)] * count
        for element in range(first, first + count) if self._opened and self._opened[0] else ():
            self.values.follow(f"{self._submodel}.A{(self._opened or (0,))[0]}", expression, card, element)

    def _close(self, ends: bool) -> None:
        opened, numbers, repeat = self._opened, self._numbers, self._repeat
        self._opened, self._numbers, self._repeat = None, [], []
        if opened is None or not opened[0]:
            return
        number, card = opened
        self.arrays.append(Array(self.values.base(self._submodel, card) + number, np.array(numbers), card))
        if repeat:
            help = "write `SPACE, count` or `ALLSAME, count, value`"
            self.values.findings.error("bad-card", "this array stops short", card, help)
        elif self._needs_end and not ends:
            help = "end it with END, or put `=` after its number"
            self.values.findings.error("missing-end", "this array has no END", card, help)


def read_texts(owned: OwnedBlock, values: Values) -> None:
    block, findings = owned.block, values.findings
    for line, text in cards_of(block, findings, values.limits):
        card, found = block.source.card(line, text), _TEXT.fullmatch(text.partition("$")[0])
        if not found or len(found[2].strip()) > TEXT_LENGTH:
            help = f"write `n = text`, with {TEXT_LENGTH} characters at most"
            findings.error("bad-card", "this is no string of CARRAY DATA", card, help)
        elif (name := f"{owned.submodel}.UCA{int(found[1])}") in values.header.texts:
            findings.error("duplicate", f"string {found[1]} of {owned.submodel} is defined twice", card)
        else:
            values.header.texts[name] = found[2].strip()
