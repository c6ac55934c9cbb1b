"""Writes new input values onto the cards of a HEADER deck that gave the old ones."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import SINDA_85, SUBMODEL_STRIDE
from mitaspy.deck.fields import Field, changed_cards, changed_elements, changed_group, real
from mitaspy.deck.header import tables
from mitaspy.deck.header.blocks import cards_of, split_blocks
from mitaspy.deck.header.cards import CardParser
from mitaspy.deck.header.expressions import evaluate
from mitaspy.deck.header.syntax import OwnedBlock
from mitaspy.deck.rewriting import CardEdits, code_of
from mitaspy.deck.syntax import Deck, Rows
from mitaspy.diagnostics import DeckError, Findings, error
from mitaspy.limits import Limits
from mitaspy.network.card_values import by_array, by_region
from mitaspy.network.network import Changes, Network
from mitaspy.patterns import regex

_OPTION = regex(r" *([A-Z]{3})(?![A-Z_]|[0-9]*[._][A-Z_]| *=)(?: *,)?", re.IGNORECASE)
_MARKS = regex(r"[<>=!]=|[(),=]")
_WHOLE = regex(r"([-+]?)(?:\w*[A-Z_]\w*\.)?([0-9]+)")
_INDENT = " " * 6

Change = dict[int, float]  # an entry's new first value (0), which is a node's T, and its new last value (-1)


def header_card_edits(deck: Deck, network: Network, changes: Changes, limits: Limits) -> CardEdits:
    """The edits after which the deck gives the changed values. Raises DeckError."""
    words = network.words.copy()
    words[changes.addresses] = changes.values
    editor, new = _Editor(deck, network._replace(words=words), limits), by_region(network, changes)
    for noun, rows, numbering, columns in (
        ("node", deck.data.nodes, network.nodes, {0: new["TEMP"], -1: new["CAP"]}),
        ("conductor", deck.data.conductors, network.conductors, {-1: new["COND"]}),
        ("source", deck.data.sources, network.nodes, {-1: new["BASE"]}),
    ):
        by_key: dict[int, Change] = defaultdict(dict)
        for column, values in columns.items():
            for at, value in values.items():
                by_key[int(numbering.keys[at])][column] = value
        editor.entries(noun, rows, by_key)
    changed = set(changes.addresses.tolist())
    for name, address in network.registers.items():
        if address in changed:
            editor.named(name, float(words[address]))
    for at, value in new["KONST"].items():
        submodel, _, number = network.constants.label(at).partition(".")
        editor.numbered(submodel, number, _text(value, bool(network.integer_constants[at])))
    for at, elements in by_array(network, new["ARRAY"]):
        editor.array(int(network.arrays.numbers[at]), int(network.arrays.lines[at]), elements)
    return editor.finished()


def _text(value: float, is_integer: bool) -> str:
    return str(int(value)) if is_integer and value.is_integer() else real(value)


class _Editor:
    """The edits so far. `network` holds the new values, which a FAC card may depend on."""

    def __init__(self, deck: Deck, network: Network, limits: Limits) -> None:
        self.source, self.network, self.limits = deck.source, network, limits
        self.parser = CardParser(deck.dialect is SINDA_85, Findings(), limits)
        self.blocks = split_blocks(deck.source, Findings())
        self.edits = CardEdits(deck.source)
        self.fields: dict[Field, str] = {}  # their new text
        self.added: dict[tuple[str, str], list[str]] = defaultdict(list)  # new cards, by block and submodel

    def entries(self, noun: str, all_rows: list[Rows], wanted: dict[int, Change]) -> None:
        """Changes nodes, conductors or constant sources, by key. A source that has no card gets one."""
        cards: dict[int, dict[int, dict[int, Change]]] = defaultdict(dict)  # by line, first field and key
        unplaced = dict(wanted)
        for rows in all_rows if wanted else ():
            keys = np.abs(rows.values[:, 0]).astype(np.int64)
            for at in np.flatnonzero(np.isin(keys, list(wanted))).tolist():
                key, line = int(keys[at]), int(rows.lines[at])
                if noun != "source" or self._option(line)[0] in ("", "GEN"):
                    cards[line].setdefault(int(rows.fields[at]), {})[key] = unplaced.pop(key)
        for line, groups in cards.items():
            starts = {int(first) for rows in all_rows for first in rows.fields[rows.lines == line]}
            self._card(noun, line, sorted(starts | {0}), groups)
        for key, change in unplaced.items():
            submodel, _, number = str(self.network.nodes.name_of_key(key)).partition(".")
            self.added["SOURCE DATA", submodel].append(f"{number}, {real(change[-1])}")

    def named(self, name: str, value: float) -> None:
        assert self.network.submodels
        text = _text(value, name in self.network.submodels.integers)
        if not self._set(name, text, ("CONTROL DATA", "USER DATA", "REGISTER DATA")):
            self.added["CONTROL DATA", ""].append(f"{name} = {text}")

    def numbered(self, submodel: str, number: str, text: str) -> None:
        """One that GEN made is set again, on a card after it."""
        if not self._set(number, text, ("USER DATA",), submodel):
            line = max(line for line in self._lines(("USER DATA",), submodel) if self._option(line)[0])
            cards = self.edits.replaced.setdefault(line, [code_of(self.source.lines[line - 1])])
            cards.append(f"{_INDENT}{number} = {text}")

    def array(self, number: int, line: int, values: dict[int, float]) -> None:
        own, code = self._fields_of(line), self.source.lines[line - 1]
        openings = (
            at
            for at, field in enumerate(own)
            if code[field.start + len(field.text) :].lstrip().startswith("=") or own[at - 1].word == "END"
        )
        first = next((at for at in openings if own[at].word == str(number % tables.TIME_ARRAYS)), 0)
        cards = cards_of(self._block(line).block, Findings(), self.limits)
        later = (field for at, _ in cards if at > line for field in self._fields_of(at))
        try:
            self.fields |= changed_elements(chain(own[first + 1 :], later), values)
        except ValueError:
            raise self._refusal(line, "a count in this array is an expression") from None

    def finished(self) -> CardEdits:
        self.edits.replaced |= {at: [code] for at, code in changed_cards(self.source, self.fields).items()}
        for (name, submodel), cards in self.added.items():
            cards = [_INDENT + card for card in cards]
            if first := next(self._lines((name,), submodel), None):
                self.edits.before[first] += cards
            else:
                line = next(each.block.line for each in self.blocks if each.block.name != "OPTIONS")
                self.edits.before[line] += [f"HEADER {name}, {submodel or 'GLOBAL'}", *cards]
        return self.edits

    def _set(self, name: str, text: str, blocks: tuple[str, ...], submodel: str | None = None) -> bool:
        """Changes every `name = value` in those blocks. Returns whether there is any."""
        count = len(self.fields)
        for line in self._lines(blocks, submodel):
            fields = [] if submodel and self._option(line)[0] else self._fields_of(line)
            for label, field in zip(fields[::2], fields[1::2], strict=False):
                if label.word.removeprefix("INT:").lstrip("0") == name:
                    self.fields[field] = text
        return len(self.fields) > count

    def _card(self, noun: str, line: int, starts: list[int], groups: dict[int, dict[int, Change]]) -> None:
        """A value is changed where it stands, unless its card must be split or simplified."""
        if (owned := self._block(line)).binary and owned.block.line == line:
            raise self._refusal(line, f"the conductor is in the binary file {owned.binary}")
        option, start = self._option(line)
        fields = self._fields_of(line, start)
        width = 3 if noun == "node" else 2
        if not option and noun != "conductor":  # a later source replaces an earlier one, which has no row
            starts = list(range(0, len(fields), width))
        new: list[tuple[str, list[str]]] = []
        for first, end in pairwise([*starts, len(fields)]):
            numbers = self._generator(fields, noun) if option in tables.GENERATED else np.zeros(3)
            changed = {
                int((key % SUBMODEL_STRIDE - abs(numbers[0])) // numbers[2]) if numbers[2] else 0: {
                    column: self._as_written(noun, line, column, value) for column, value in change.items()
                }
                for key, change in groups.get(first, {}).items()
            }
            new += changed_group(option, [each.text for each in fields[first:end]], numbers, noun, changed)
        texts = [text for _, values in new for text in values]
        if len(texts) == len(fields) and [each for each, _ in new] == [option] * len(starts):
            self.fields |= zip(fields, texts, strict=True)
        else:
            self.edits.replaced[line] = [f"{_INDENT}{each:4}{', '.join(values)}" for each, values in new]

    def _generator(self, fields: list[Field], noun: str) -> FloatArray:
        """The first numbers, the count and the increments of a card such as GEN."""
        found = [_WHOLE.fullmatch(field.word) for field in fields[: 7 if noun == "conductor" else 3]]
        if not all(found):
            raise self._refusal(fields[0].line, "a number or the count on this card is an expression")
        return np.array([float(each[1] + each[2]) for each in found if each])

    def _as_written(self, noun: str, line: int, column: int, value: float) -> float:
        """What a card must say for a value, given its block's factor and conversion, and any FAC."""
        owned = self._block(line)
        scale, shift = tables.CONVERSIONS.get(owned.fields[-1] if owned.fields else "", (1.0, 0.0))
        if column == 0:
            return round((value - shift) / scale, 12) if shift else value
        factors = [each for each in owned.fields[:1] if each and each not in tables.CONVERSIONS]
        earlier = range(line - 1, owned.block.line, -1) if noun != "source" else ()
        if last := next((at for at in earlier if self._option(at)[0] == "FAC"), None):
            factors.append(self._fields_of(last, self._option(last)[1])[0].text)

        def read(name: str) -> float:
            address = self.network.locate(name) or self.network.locate(f"{owned.submodel}.{name}")
            return np.pi if address is None else float(self.network.words[address])

        for text in factors:
            expression = self.parser.parse(self.source.card(line, text), "network_card")[0].expression
            value /= evaluate(expression, read) or 1.0
        return value

    def _block(self, line: int) -> OwnedBlock:
        return next(each for each in reversed(self.blocks) if each.block.line <= line)

    def _lines(self, names: tuple[str, ...], submodel: str | None) -> Iterator[int]:
        """The lines of the cards in the blocks of these names. A `submodel` of None is any."""
        for owned in self.blocks:
            if owned.block.name in names and submodel in (None, owned.submodel):
                yield from (line for line, _ in cards_of(owned.block, Findings(), self.limits))

    def _option(self, line: int) -> tuple[str, int]:
        """A card's option code, and the column after it."""
        found = _OPTION.match(self.source.lines[line - 1])
        return (found[1].upper(), found.end()) if found else ("", 0)

    def _fields_of(self, line: int, start: int = 0) -> list[Field]:
        """What stands between the commas and equals signs that are outside brackets."""
        code, depth, fields = code_of(self.source.lines[line - 1]) + ",", 0, []
        for mark in _MARKS.finditer(code, start):
            depth += (mark[0] == "(") - (mark[0] == ")")
            if not depth and mark[0] in (",", "="):
                if text := code[start : mark.start()].strip():
                    fields.append(Field(line, code.index(text, start), text))
                start = mark.end()
        return fields

    def _refusal(self, line: int, message: str) -> DeckError:
        return DeckError(error("bad-change", message, self.source.span(line)))
