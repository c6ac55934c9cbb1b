"""Writes new input values onto the BCD cards that gave the old ones."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from mitaspy.deck import writer
from mitaspy.deck.blocks import PARAMETER_BLOCKS, TITLE_BLOCKS, is_comment, split_blocks
from mitaspy.deck.data import C_CONSTANT, C_OPTION
from mitaspy.deck.dialects import CONTROL, CONTROL_NAMES, is_integer_name
from mitaspy.deck.fields import Field, changed_cards, changed_elements, changed_group, real
from mitaspy.deck.rewriting import CardEdits, code_of
from mitaspy.deck.syntax import Deck, Rows
from mitaspy.diagnostics import Findings
from mitaspy.limits import Limits
from mitaspy.network.expand import Entries, expand
from mitaspy.network.network import Changes, Network
from mitaspy.patterns import regex

_FIELD = regex(r"[^,=\s](?:[^,=]*[^,=\s])?")
_OPTION = regex(r" *[A-Za-z] *[A-Za-z] *[A-Za-z]")
_BLOCK_ORDER = (*TITLE_BLOCKS, "MODULE DATA", "NODE DATA", "SOURCE DATA", "CONDUCTOR DATA", "CONSTANTS DATA")


def card_edits(deck: Deck, network: Network, changes: Changes, limits: Limits) -> CardEdits:
    """The edits after which the deck gives the changed values."""
    editor, new = _Editor(deck, limits), by_region(network, changes)

    def by_number(region: str, letter: str) -> dict[int, float]:
        return {int(network.numbering(letter).numbers[at]): value for at, value in new[region].items()}

    editor.nodes(by_number("TEMP", "T"), by_number("CAP", "C"))
    editor.sources(by_number("BASE", "Q"))
    editor.conductors(by_number("COND", "G"))
    for word, value in new["FIXCON"].items():
        editor.constant(CONTROL_NAMES[word], value)
    for number, value in by_number("KONST", "K").items():
        editor.constant(number, value)
    for at, elements in by_array(network, new["ARRAY"]):
        editor.array(int(network.arrays.numbers[at]), int(network.arrays.lines[at]), elements)
    return editor.finished()


def by_region(network: Network, changes: Changes) -> dict[str, dict[int, float]]:
    """The new values, by the region of their words and their place in it."""
    new: dict[str, dict[int, float]] = defaultdict(dict)
    for address, value in zip(changes.addresses.tolist(), changes.values.tolist(), strict=True):
        for region in "FIXCON", "TEMP", "CAP", "BASE", "COND", "KONST", "ARRAY":
            if (where := network.layout[region]).start <= address < where.stop:
                new[region][address - where.start] = value
    return new


def by_array(network: Network, values: dict[int, float]) -> Iterator[tuple[int, dict[int, float]]]:
    """Each array's position and its new elements, given new values by their places in ARRAY."""
    starts = network.array_addresses - network.layout["ARRAY"].start
    for position, places in groupby(sorted(values), lambda at: int(starts.searchsorted(at)) - 1):
        yield position, {at - int(starts[position]): values[at] for at in places}


class _Editor:
    """The edits so far. A value is changed where it stands, unless its card must be split or simplified."""

    def __init__(self, deck: Deck, limits: Limits) -> None:
        self.deck, self.limits = deck, limits
        self.edits = CardEdits(deck.source)
        self.fields: dict[Field, str] = {}  # their new text
        self.added: dict[str, list[str]] = defaultdict(list)  # new cards, by block
        # By a group's line and first field, then by entry: its new first and last value.
        self.groups: dict[tuple[int, int], dict[int, dict[int, float]]] = defaultdict(dict)

    def nodes(self, temperatures: dict[int, float], capacitances: dict[int, float]) -> None:
        for column, values in (0, temperatures), (-1, capacitances):
            for entries, entry, number, _ in self._entries(self.deck.data.nodes, "node", values):
                self._set(entries, entry, column, values[number])
        self._write_groups(self.deck.data.nodes, "node")

    def sources(self, heat: dict[int, float]) -> None:
        """The first of a node's constant sources takes the new value, and any others become zero."""
        unplaced = dict(heat)
        for entries, entry, number, _ in self._entries(self.deck.data.sources, "source", heat):
            if entries.kinds == "v":
                self._set(entries, entry, -1, unplaced.pop(number, 0.0))
        self._write_groups(self.deck.data.sources, "source")
        self.added["SOURCE DATA"] += [f"{number}, {real(value)}" for number, value in unplaced.items()]

    def conductors(self, values: dict[int, float]) -> None:
        for entries, entry, number, factor in self._entries(self.deck.data.conductors, "conductor", values):
            self._set(entries, entry, -1, values[number] / (factor or 1.0))
        self._write_groups(self.deck.data.conductors, "conductor")

    def constant(self, name: str | int, value: float) -> None:
        def is_it(given: str | int) -> bool:
            return CONTROL.get(str(given), str(given)) == CONTROL.get(str(name), str(name))

        setting = next((each for each in reversed(self.deck.data.settings) if is_it(each.name)), None)
        is_integer = setting.is_integer if setting else is_integer_name(str(name))
        text = str(int(value)) if is_integer and value.is_integer() else real(value)
        if setting is None:
            self.added["CONSTANTS DATA"].append(f"{self.deck.dialect.spell(str(name))}={text}")
            return
        fields = self._fields_of(self.deck.source.line_of(setting.span))
        for label, field in zip(fields[::2], fields[1::2], strict=False):
            if is_it(int(label.word) if label.word.isdigit() else label.word):
                self.fields[field] = text

    def array(self, number: int, line: int, values: dict[int, float]) -> None:
        words = [field.word for field in self._fields_of(line)]
        after_end = (at for at in range(1, len(words)) if words[at - 1] == "END" and words[at].isdigit())
        first = next((at for at in after_end if int(words[at]) == number), 0)
        self.fields |= changed_elements(islice(self._fields_from(line), first + 1, None), values)

    def finished(self) -> CardEdits:
        settings = {self.deck.source.line_of(setting.span) for setting in self.deck.data.settings}
        for line, code in changed_cards(self.deck.source, self.fields).items():
            width = max(len(code_of(self.deck.source.lines[line - 1])), writer.LAST_COLUMN)
            self.edits.replaced[line] = _wrapped(code, width, line in settings)
        for name, cards in self.added.items():
            if cards:
                self._add(name, [writer.data_card(card) for card in cards])
        return self.edits

    def _add(self, name: str, cards: list[str]) -> None:
        """Puts cards at the end of a block, which is made in its usual place if the deck has none."""
        source = self.deck.source
        blocks = split_blocks(source, Findings())
        for block in blocks:
            if block.name in PARAMETER_BLOCKS:
                break
            if block.name == name:
                self.edits.before[block.line + block.text.count("\n") + 1] += cards
                return
        earlier = _BLOCK_ORDER[: _BLOCK_ORDER.index(name)]
        following = (block.line for block in blocks if block.name not in earlier)
        end = blocks[-1].line + blocks[-1].text.count("\n") + 2
        self.edits.before[next(following, end)] += [writer.header_card(name), *cards, writer.END_CARD]

    def _entries(
        self, rows: list[Rows], noun: str, wanted: dict[int, float]
    ) -> Iterator[tuple[Entries, int, int, float]]:
        """Each entry whose number is wanted, with that number and the FAC in force."""
        factor = 1.0
        for entries in expand(rows if wanted else [], noun, self.deck.source, Findings(), self.limits):
            if entries.option == "FAC":
                factor = float(entries.tail[-1, 0])
                continue
            numbers = np.abs(entries.numbers[:, 0])
            for entry in np.flatnonzero(np.isin(numbers, list(wanted))).tolist():
                yield entries, entry, int(numbers[entry]), factor

    def _set(self, entries: Entries, entry: int, column: int, value: float) -> None:
        row = int(entries.row[entry])
        group = self.groups[int(entries.rows.lines[row]), int(entries.rows.fields[row])]
        group.setdefault(entry - int(entries.row.searchsorted(row)), {})[column] = value

    def _write_groups(self, all_rows: list[Rows], noun: str) -> None:
        cards: dict[int, list[tuple[Rows, int]]] = defaultdict(list)
        for rows in all_rows if self.groups else ():
            for row in np.flatnonzero(np.isin(rows.lines, [line for line, _ in self.groups])):
                cards[int(rows.lines[row])].append((rows, int(row)))
        for line, groups in cards.items():
            option = groups[0][0].option
            width = sum(len(rows.kinds) for rows, _ in groups)
            fields = list(islice(self._fields_from(line, bool(option)), width))
            new: list[tuple[str, list[str]]] = []
            for rows, at in groups:
                first = int(rows.fields[at])
                texts = [field.text for field in fields[first : first + len(rows.kinds)]]
                new += changed_group(option, texts, rows.values[at], noun, self.groups.get((line, first), {}))
            texts = [text for _, values in new for text in values]
            if len(texts) == len(fields) and [each for each, _ in new] == [option] * len(groups):
                for field, text in zip(fields, texts, strict=True):
                    if text != field.text:
                        self.fields[field] = text
                continue
            self.edits.replaced |= {field.line: [] for field in fields}
            for each, values in new:
                card = writer.data_card(", ".join(values), each)
                self.edits.replaced[line] += _wrapped(card, writer.LAST_COLUMN)
        self.groups.clear()

    def _fields_of(self, line: int, has_option: bool = False) -> list[Field]:
        code = code_of(self.deck.source.lines[line - 1])
        start = option.end() if has_option and (option := _OPTION.match(code)) else 0
        return [Field(line, found.start(), found[0]) for found in _FIELD.finditer(code, start)]

    def _fields_from(self, first: int, has_option: bool = False) -> Iterator[Field]:
        """The fields of a card, and then those of the cards after it."""
        lines = self.deck.source.lines
        for line in range(first, len(lines) + 1):
            card = lines[line - 1]
            if not is_comment(card) or (line == first and (C_OPTION.match(card) or C_CONSTANT.match(card))):
                yield from self._fields_of(line, has_option and line == first)


def _wrapped(code: str, width: int, in_pairs: bool = False) -> list[str]:
    """The card, continued on others if it is too wide. `in_pairs` keeps each name with its value."""
    if len(code) <= width:
        return [code]
    indent = code[: len(code) - len(code.lstrip())][:11]
    items = re.findall(r"[^,=]+[,=][^,]+,?" if in_pairs else r"[^,]+,?", code)
    cards = [indent + " ".join(items[0].split())]
    for item in (" ".join(item.split()) for item in items[1:]):
        if len(cards[-1]) + len(item) < width:
            cards[-1] += f" {item}"
        else:
            cards.append(writer.data_card(item))
    return cards
