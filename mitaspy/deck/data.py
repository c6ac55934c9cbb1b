"""Reads the data blocks: NODE, SOURCE, CONDUCTOR, CONSTANTS and ARRAY."""

import re
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck import bulk
from mitaspy.deck.blocks import Block, is_comment, is_end, warn_of_two_readings
from mitaspy.deck.cards import Value, parse_card
from mitaspy.deck.dialects import CONTROL, UNDERSTOOD, is_integer_name
from mitaspy.deck.shapes import UNSUPPORTED, Shapes, describe, groupings
from mitaspy.deck.syntax import Array, Rows, Setting
from mitaspy.diagnostics import DeckError, Findings, Span, did_you_mean, listed
from mitaspy.limits import Limits, give_up_if_hopeless
from mitaspy.patterns import regex

BULK_FROM = 1500  # characters: in a shorter block the fast path does not repay compiling its patterns
_MOST_VALUES = 400  # in the groups of one card and its continuations
_WORD = regex(r"[\w.]+")

# Cards that start with a C of their own, and so look like comments once they stand in column 1.
# A faulty or misread one must match too: it then gets an error, where a comment would vanish.
C_OPTION = regex(
    r"(CA[L1I]|CG[S5]|CGD|CYC)"
    r"( *-? *[0-9]+ *[,.]|(?=[^$]*[0-9])[ ,.]*[-0-9OILSB]+([ ,.]+[-+*/0-9OILSBAKED]+){3,}[ ,.]*(\$|$))",
    re.IGNORECASE,
)
_C_NAMES = "|".join(name for name in CONTROL if name[0] == "C").replace("S", "[S5]").replace("I", "[I1L]")
C_CONSTANT = regex(rf"({_C_NAMES}) *(=|[, ] *[-+.0-9]|[-+.0-9][.0-9])", re.IGNORECASE)


class _Cursor:
    """A place in a block's cards, from which the fast path may take many at once."""

    def __init__(self, block: Block, findings: Findings, limits: Limits) -> None:
        self.block, self.findings, self.limits = block, findings, limits
        self.text = block.text
        self.offset = 0
        self.line = block.line + 1
        # Only the slow path reports a card that is too long.
        self.in_bulk = len(block.text) >= BULK_FROM and bulk.has_no_longer(block.text, limits.card_columns)

    def more(self) -> bool:
        return self.offset < len(self.text)

    def skip_to(self, offset: int) -> None:
        self.line += self.text.count("\n", self.offset, offset)
        self.offset = offset

    def next_card(self, starts_with_c: re.Pattern[str] | None = None) -> Span | None:
        """The next card, or None if it is a comment or cannot be a card at all."""
        give_up_if_hopeless(self.findings)
        end = self.text.index("\n", self.offset)
        text, line = self.text[self.offset : end], self.line
        self.offset, self.line = end + 1, line + 1
        doubtful = starts_with_c and text[:1] in "Cc" and text[1:2].isalnum() and starts_with_c.match(text)
        if is_comment(text) and not doubtful:
            return None
        card = self.block.source.card(line, text)
        if doubtful and self.block.has_columns:
            warn_of_two_readings(card, self.findings)
        if len(text.rstrip()) > self.limits.card_columns:
            self.findings.add(self.limits.exceeded("card_columns", "this card is too long", card))
            return None
        return card

    def parse(self, card: Span, rule: str) -> Any:
        try:
            return parse_card(card, rule, self.findings)
        except DeckError as fault:
            if is_end(card.card):
                message = f"{self.block.name} goes on after this END"
                self.findings.error("stray-end", message, card, "remove it, or add the missing `BCD 3` card")
            else:
                self.findings.add(fault.diagnostics[0])
            return None


class _Card(NamedTuple):
    """A parsed card of NODE, SOURCE or CONDUCTOR DATA, with its continuations."""

    span: Span
    option: str
    values: list[Value]

    @property
    def kinds(self) -> str:
        return "".join(value.kind for value in self.values)


def read_network_block(block: Block, shapes: Shapes, findings: Findings, limits: Limits) -> list[Rows]:
    """NODE, SOURCE or CONDUCTOR DATA. A card that ends in mid-group goes on into the next."""
    cursor = _Cursor(block, findings, limits)
    items: list[Rows] = []
    unfinished: _Card | None = None

    def refuse(card: _Card) -> None:
        count, option = len(card.values), card.option or "plain"
        message = f"these {count} values do not fit a {option} card of {block.name}"
        findings.error("bad-card", message, card.span, f"write {describe(card.option, shapes[card.option])}")

    while cursor.more():
        in_bulk = cursor.in_bulk and not unfinished
        if in_bulk and (run := bulk.read_rows(block.text, cursor.offset, cursor.line, shapes)):
            items.append(run[0])
            cursor.skip_to(run[1])
            continue
        card = _next_network_card(cursor, shapes)
        if card is None:
            continue
        ways = groupings(card.kinds, shapes[card.option])
        if unfinished:
            # Without a comma at its end, a short card is not completed by one that is whole in itself.
            invited = unfinished.span.card.partition("$")[0].rstrip().endswith(",")
            joined = unfinished._replace(values=unfinished.values + card.values)
            joinable = not card.option and len(joined.values) <= _MOST_VALUES and (invited or not ways)
            joined_ways = groupings(joined.kinds, shapes[joined.option]) if joinable else []
            if joined_ways or (joinable and not ways and invited):
                card, ways = joined, joined_ways
            else:
                refuse(unfinished)
        unfinished = None if ways else card
        if len(ways) > 1:
            help = "give each value that is not a number of a node or conductor a decimal point"
            findings.error("ambiguous-card", "these values fall into groups in several ways", card.span, help)
        elif ways:
            items += _groups(card, ways[0], block.source.line_of(card.span))
    if unfinished:
        refuse(unfinished)
    return _joined(items)


def _next_network_card(cursor: _Cursor, shapes: Shapes) -> _Card | None:
    span = cursor.next_card(C_OPTION)
    if span is None:
        return None
    option = span.card.lstrip()[:3].upper()
    where = span.part(span.column - 1, span.column + 2)
    if option in UNSUPPORTED:
        help = "its arguments are not known; set the value in VARIABLES 1 instead"
        cursor.findings.error("unsupported", f"the card option {option} is not supported", where, help)
        return None
    parsed = cursor.parse(span, "network_card")
    if parsed is None:
        return None
    if parsed[0] not in shapes:
        options = sorted(filter(None, shapes))
        help = f"this block takes {listed(options, 20)}" if options else "a parameter run takes plain cards"
        message = f"{cursor.block.name} has no card option {parsed[0]}"
        cursor.findings.error("unknown-option", message, where, did_you_mean(parsed[0], options, help))
        return None
    return _Card(span, *parsed)


def _groups(card: _Card, ends: tuple[int, ...], on_line: int) -> list[Rows]:
    kinds = card.kinds.replace("i", "v").replace("r", "v")
    numbers, line = np.array([[value.number for value in card.values]]), np.array([on_line])
    return [
        Rows(card.option, kinds[start:end], numbers[:, start:end], line, np.array([start]))
        for start, end in pairwise((0, *ends))
    ]


def _joined(items: list[Rows]) -> list[Rows]:
    """Joins neighbours of one shape, so that what follows works on arrays."""
    joined = []
    for shape, group in groupby(items, lambda item: (item.option, item.kinds)):
        like = list(group)
        columns = zip(*(item[2:] for item in like), strict=True)
        joined.append(Rows(*shape, *map(np.concatenate, columns)) if like[1:] else like[0])
    return joined


def read_constants(block: Block, findings: Findings, limits: Limits) -> list[Setting]:
    cursor = _Cursor(block, findings, limits)
    settings = []
    while cursor.more():
        if card := cursor.next_card(C_CONSTANT):
            for name, value in cursor.parse(card, "constants_card") or ():
                found = next((word for word in _WORD.finditer(card.card) if word[0].upper() == name), None)
                span = card.part(*found.span()) if found else card
                if setting := _setting(name, value, span, findings):
                    settings.append(setting)
    return settings


def _setting(name: str, value: Value, span: Span, findings: Findings) -> Setting | None:
    if name.isdigit() and len(name) < 16:
        return Setting(int(name), value.number, value.kind == "i", span)
    if name not in CONTROL:
        help = did_you_mean(name, UNDERSTOOD, "a user constant has a number for its name")
        findings.error("unknown-constant", f"there is no control constant {name}", span, help)
        return None
    if is_integer_name(name) and not value.number.is_integer():
        findings.error("bad-value", f"{name} must be a whole number, not {value.number:g}", span)
        return None
    if name not in UNDERSTOOD:
        findings.warn("ignored-constant", f"{name} is stored, but has no effect on the solution", span)
    return Setting(name, value.number, is_integer_name(name), span)


def read_arrays(block: Block, findings: Findings, limits: Limits) -> list[Array]:
    cursor = _Cursor(block, findings, limits)
    reader = _ArrayReader(findings, limits)
    while cursor.more():
        in_bulk = cursor.in_bulk and reader.opened and not reader.after_space
        if in_bulk and (run := bulk.read_array_values(block.text, cursor.offset)):
            reader.extend(run[0], block.header)
            cursor.skip_to(run[1])
        elif card := cursor.next_card():
            values = cursor.parse(card, "array_card")
            if values is None:
                reader.pass_over(card)
            for value in values or ():
                reader.take(value, card)
    if reader.opened:
        help = "each array ends with END, and then the block does"
        findings.error("missing-end", "this array has no END", reader.opened[1], help)
    return reader.arrays


class _ArrayReader:
    """The reader of ARRAY DATA, which gathers arrays from a stream of values."""

    def __init__(self, findings: Findings, limits: Limits) -> None:
        self.findings, self.limits = findings, limits
        self.arrays: list[Array] = []
        self.opened: tuple[int, Span] | None = None
        self.parts: list[FloatArray] = []
        self.after_space = False
        self.words = 0

    def extend(self, values: FloatArray, card: Span) -> None:
        self.words += len(values)
        if self.words > self.limits.words:
            raise DeckError(self.limits.exceeded("words", "ARRAY DATA holds too many values", card))
        self.parts.append(values)

    def pass_over(self, card: Span) -> None:
        """Keeps in step after a bad card, so that it causes no further errors."""
        ends = "END" in card.card.partition("$")[0].upper()
        self.opened = None if ends else self.opened or (-card.line, card)

    def take(self, value: Value, card: Span) -> None:
        is_count = value.kind == "i" and value.number >= 0
        if self.opened is None:
            if not is_count:
                self.findings.error("bad-card", "an array starts with its number, a positive integer", card)
            if value.kind != "END":
                self.opened, self.parts = (int(value.number) if is_count else -card.line, card), []
        elif self.after_space:
            self.after_space = False
            if is_count:
                self.extend(np.zeros(min(int(value.number), self.limits.words + 1)), card)
            else:
                self.findings.error("bad-card", "SPACE takes a count, as in `SPACE, 10`", card)
        elif value.kind == "SPACE":
            self.after_space = True
        elif value.kind == "END":
            self.arrays.append(Array(self.opened[0], np.concatenate([[], *self.parts]), self.opened[1]))
            self.opened = None
        else:
            self.extend(np.array([value.number]), card)
