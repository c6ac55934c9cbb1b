"""Repairs the data blocks, card by card."""

import re
from collections.abc import Container, Hashable, Iterator
from typing import Any, NamedTuple

from mitaspy.deck.blocks import PARAMETER_BLOCKS, Block, is_comment, is_end
from mitaspy.deck.cards import parse_card
from mitaspy.deck.data import read_arrays, read_constants, read_network_block
from mitaspy.deck.dialects import CONTROL, UNDERSTOOD, is_integer_name
from mitaspy.deck.reader import read_deck
from mitaspy.deck.shapes import CHANGE_SHAPES, GENERATED, SHAPES, Shapes, groupings
from mitaspy.diagnostics import DeckError, Findings, Span, listed
from mitaspy.network.build import build_network
from mitaspy.tools.repair.glyphs import DIGIT_LIKE, LOOK_ALIKE, Vocabulary
from mitaspy.tools.repair.readings import Spend, setting_lists, value_lists
from mitaspy.tools.repair.working_copy import MARK, SearchLimitReached, WorkingCopy

_WORK_PER_CARD = 60_000
_MOST_CARDS_PER_GROUP = 6
_KEEPS_POINTS = "taking it that every real value has its decimal point"
# Damage can make a card that starts with a C of its own pass for a comment.
_HIDDEN_OPTION = re.compile(rf"C(AL|G[S5D]) *-? *[{DIGIT_LIKE}]+ *[,.;].*[0-9]")
_HIDDEN_CONSTANT = re.compile(r"C([S5]G(FAC|M[I1l]N|MAX)|TE[S5]T) *[=,.]? *-?[.0-9OIlSB]+ *($|[,.$E])")


class _Reading(NamedTuple):
    """One candidate for what a damaged card said."""

    text: str
    meaning: Hashable
    keeps_points: bool = True  # whether every real value in it has a decimal point


def repair_data(copy: WorkingCopy) -> None:
    """Nodes first, since their numbers help to judge the other cards."""
    nodes: Container[int] | None = None
    for is_first in True, False:
        shapes = SHAPES
        for block in copy.blocks():
            if block.name in PARAMETER_BLOCKS:
                shapes = CHANGE_SHAPES
            elif (block.name == "NODE DATA") != is_first:
                continue
            elif block.name in shapes:
                _NetworkRepair(copy, block, shapes[block.name], nodes if shapes is SHAPES else None).repair()
            elif block.name == "CONSTANTS DATA":
                _ConstantsRepair(copy, block).repair()
            elif block.name == "ARRAY DATA":
                _ArrayRepair(copy, block).repair()
        if is_first and copy.is_damaged and not copy.flagged:
            deck = read_deck(copy.source(), Findings(), copy.limits)
            nodes = set(build_network(deck, Findings(), copy.limits).nodes.numbers.tolist())


def _code(card: Span) -> str:
    return card.card.partition("$")[0].strip()


def _reasons(before: str, after: str) -> Iterator[str]:
    def count(characters: str) -> int:
        return sum(map(after.count, characters)) - sum(map(before.count, characters))

    if count(".") < 0:
        yield "a period stood for a comma"
    if count("=") > 0:
        yield "`=` was lost"
    if count(",=") > -count(".;") + max(count("="), 0):
        yield "a comma was lost"
    if count(";:") < 0:
        yield "a separator was misread"
    if re.sub(r"[^\w|]", "", before.upper()) != re.sub(r"\W", "", after):
        yield LOOK_ALIKE


class _BlockRepair:
    """The repair of one data block. A subclass says which cards are valid, and what another may have been."""

    hidden: re.Pattern[str] | None = None

    def __init__(self, copy: WorkingCopy, block: Block) -> None:
        self.copy, self.block = copy, block
        self.omits_points = False  # whether sound cards here write a real as an integer

    def cards(self) -> list[Span]:
        """The cards to look at: none if the reader finds no fault."""
        cards = [card for card in self.block.cards() if self._is_card(card.card)]
        findings = Findings()
        if self.copy.was_refused:
            self.read(findings)
        return cards if findings.errors or any(is_comment(card.card) for card in cards) else []

    def _is_card(self, card: str) -> bool:
        if len(card) > self.copy.limits.card_columns or card.startswith(MARK):
            return False
        return not is_comment(card) or bool(
            self.hidden and not self.block.has_columns and self.hidden.match(card)
        )

    def read(self, findings: Findings) -> None:
        raise NotImplementedError

    def readings(self, text: str, spend: Spend) -> list[_Reading]:
        raise NotImplementedError

    def parse(self, text: str, rule: str) -> Any:
        self.copy.spend(len(text) + 10)
        try:
            return parse_card(Span("", 1, card=text), rule, Findings())
        except DeckError:
            return None

    def search(self, text: str) -> list[_Reading] | None:
        """The readings that differ in meaning, or None if there are too many to try."""
        spent = 0

        def spend(work: int) -> None:
            nonlocal spent
            spent += work
            if spent > _WORK_PER_CARD:
                raise SearchLimitReached

        try:
            found = sorted(self.readings(text, spend), key=lambda reading: reading.keeps_points)
        except SearchLimitReached:
            return None
        finally:
            self.copy.spend(spent)
        return list({reading.meaning: reading for reading in found}.values())

    def settle(self, card: Span, readings: list[_Reading] | None) -> None:
        """CardChange the card if one reading fits, and otherwise mark it for review."""
        if readings is None:
            self.copy.flag(card.line, "this card has too many readings to try")
            return
        code = _code(card)
        strict = [reading for reading in readings if reading.keeps_points]
        fitting = readings if self.omits_points or not strict else strict
        if len(fitting) > 1:
            self.copy.flag(card.line, "this card has several readings", [r.text for r in fitting])
        elif fitting and not (strict or self.omits_points) and fitting[0].text.count(".") < code.count("."):
            reason = "the only reading has a value with no decimal point, so more may be lost"
            self.copy.flag(card.line, reason, [fitting[0].text])
        elif fitting:
            reasons = list(_reasons(code, fitting[0].text)) or ["a sign was misread"]
            if len(readings) > 1:
                reasons[0] += f", {_KEEPS_POINTS}"
            self.copy.change(card.line, card.card.replace(code, fitting[0].text, 1), reasons)
        elif is_comment(card.card):
            self.copy.flag(card.line, "this passes for a comment, but looks like a damaged card")


class _NetworkRepair(_BlockRepair):
    """The repair of a block of nodes, sources or conductors."""

    hidden = _HIDDEN_OPTION

    def __init__(self, copy: WorkingCopy, block: Block, shapes: Shapes, nodes: Container[int] | None) -> None:
        super().__init__(copy, block)
        self.shapes, self.nodes, self.options = shapes, nodes, Vocabulary(shapes)

    def read(self, findings: Findings) -> None:
        read_network_block(self.block, self.shapes, findings, self.copy.limits)

    def repair(self) -> None:
        cards, at = self.cards(), 0
        damaged = []
        while at < len(cards):
            taken = self._valid_group(cards[at : at + _MOST_CARDS_PER_GROUP])
            if not taken and not is_end(cards[at].card):
                damaged.append(at)
            at += taken or 1
        for at in damaged:
            if at == 0 or not self._is_unfinished(cards[at - 1]):
                self.settle(cards[at], self.search(_code(cards[at])))

    def _is_unfinished(self, card: Span) -> bool:
        """Whether the card, as repaired, is the start of a group that goes on into the next."""
        text = self.copy.lines[card.line - 1].partition("$")[0].rstrip()
        return text.endswith(",") and self._judge(text) is None

    def _valid_group(self, cards: list[Span]) -> int:
        """How many cards make whole groups as they stand: none if the first is damaged."""
        text = ""
        for count, card in enumerate(cards, 1):
            if count > 1 and not text.endswith(",") and self._judge(_code(card)):
                break
            text = f"{text.removesuffix(',')},{_code(card)}" if text else _code(card)
            if reading := self._judge(text):
                self.omits_points |= not reading.keeps_points
                return count
            if self.parse(text, "network_card") is None:
                break
        return 0

    def _judge(self, text: str) -> _Reading | None:
        parsed = self.parse(text, "network_card")
        if parsed is None or parsed[0] not in self.shapes:
            return None
        option, values = parsed
        kinds = "".join(value.kind for value in values)
        self.copy.spend(len(kinds) ** 2 // 8)
        ways = groupings(kinds, self.shapes[option])
        if len(ways) != 1:
            return None
        groups = [values[start:end] for start, end in zip((0, *ways[0]), ways[0], strict=False)]
        meaning = (option, tuple(tuple(value.number for value in group) for group in groups))
        return _Reading(text, meaning, all(self._keeps_points(option, group) for group in groups))

    def _keeps_points(self, option: str, group: list[Any]) -> bool:
        """Whether the integers of a group all stand where a number of a node or conductor belongs."""
        kinds = "".join(value.kind for value in group)
        values = len(kinds.lstrip("i"))
        tails = [re.sub(r"^([nkdgab]\w?,|\.\.\.,)*", "", shape) for shape in self.shapes[option]]
        return "i" not in kinds.lstrip("i") and any(tail.count(",") + 1 == values for tail in tails)

    def readings(self, text: str, spend: Spend) -> list[_Reading]:
        starts = [("", text), *((f"{name} ", text[3:].lstrip()) for name in self.options.readings(text[:3]))]
        found = []
        for prefix, rest in starts:
            for fields, kinds in value_lists(rest, spend, lambda _: True):
                spend(len(kinds))
                fits = groupings(kinds, self.shapes[prefix.strip()])
                if fits and (reading := self._judge(prefix + ",".join(fields))):
                    found.append(reading)
        known = [reading for reading in found if self._joins_known_nodes(reading.meaning)]
        if not any(reading.keeps_points for reading in known):
            return found  # node numbers choose among readings, but do not promote a doubtful one
        return known

    def _joins_known_nodes(self, meaning: Any) -> bool:
        option, groups = meaning
        if self.nodes is None or option == "FAC":
            return True
        if self.block.name == "SOURCE DATA":
            return all(group[0] in self.nodes for group in groups)
        places = (3, 5) if option in GENERATED else (1, 2)
        return all(abs(group[place]) in self.nodes for group in groups for place in places)


class _ConstantsRepair(_BlockRepair):
    """The repair of CONSTANTS DATA."""

    hidden = _HIDDEN_CONSTANT

    def __init__(self, copy: WorkingCopy, block: Block) -> None:
        super().__init__(copy, block)
        self.names = Vocabulary(CONTROL)

    def read(self, findings: Findings) -> None:
        read_constants(self.block, findings, self.copy.limits)

    def repair(self) -> None:
        for card in self.cards():
            if self._judge(_code(card)) is None:
                self.settle(card, self.search(_code(card)))
                if card.line not in self.copy.reasons and not is_end(card.card):
                    self._mark_truncated(card)

    def _judge(self, text: str) -> _Reading | None:
        settings = self.parse(text, "constants_card")
        if not settings or not all(_can_be_set(name, value.number) for name, value in settings):
            return None
        return _Reading(
            text, tuple((name, value if name.isdigit() else value.number) for name, value in settings)
        )

    def readings(self, text: str, spend: Spend) -> list[_Reading]:
        found = []
        for settings in setting_lists(text, self.names, spend):
            spend(len(text))
            if reading := self._judge(", ".join(f"{name}={value}" for name, value in settings)):
                found.append(reading)
        # A period that ends the card is a comma only if it cannot be a decimal point.
        texts = {reading.text for reading in found}
        return [reading for reading in found if f"{reading.text}." not in texts]

    def _mark_truncated(self, card: Span) -> None:
        last = re.search(r"(?<![A-Z0-9])([A-Z][A-Z0-9]+) *=?$", _code(card).upper())
        names = sorted(name for name in UNDERSTOOD if last and name.startswith(last[1]))
        if last and names:
            before = self.search(_code(card)[: last.start()].rstrip()) or []
            start = f"{before[0].text}, " if len(before) == 1 else ""
            reason = (
                f"the card is cut short after {last[1]}, which starts {listed(names)}: "
                "its value is lost, with any constants that followed it"
            )
            self.copy.flag(card.line, reason, [f"{start}{name}=..." for name in names])


def _can_be_set(name: str, value: float) -> bool:
    return name.isdigit() or (name in CONTROL and (value.is_integer() or not is_integer_name(name)))


class _ArrayRepair(_BlockRepair):
    """The repair of ARRAY DATA."""

    state = "E"  # the kind of the last value before the card: E for END, S for SPACE

    def read(self, findings: Findings) -> None:
        read_arrays(self.block, findings, self.copy.limits)

    def repair(self) -> None:
        for card in self.cards():
            if self._judge(_code(card)) is None:
                self.settle(card, self.search(_code(card)))
            last = self.copy.lines[card.line - 1].partition("$")[0].upper().rstrip(" ,.")
            self.state = "E" if last.endswith("END") else "S" if last.endswith("SPACE") else "r"

    def _judge(self, text: str) -> _Reading | None:
        values = self.parse(text, "array_card")
        kinds = self.state + "".join(value.kind[0] for value in values or ())
        if values is None or re.search("[ES][^i]", kinds):
            return None
        meaning = tuple((value.kind in ("END", "SPACE") and value.kind, value.number) for value in values)
        return _Reading(text, meaning, not re.search("[ir]i", kinds))

    def readings(self, text: str, spend: Spend) -> list[_Reading]:
        # A long card has thousands of readings with integers for values: the card itself stands for them.
        strict = self._readings(text, spend, re.compile("[ir]i|[ES][^i]|[ak]"))
        if strict and not self.omits_points and text.count(".") > 8:
            return [*strict, _Reading(text, None, False)]
        return self._readings(text, spend, re.compile("[ES][^i]|[ak]"))

    def _readings(self, text: str, spend: Spend, wrong: re.Pattern[str]) -> list[_Reading]:
        found = []
        for fields, _ in value_lists(text, spend, lambda kinds: not wrong.search((self.state + kinds)[-2:])):
            spend(len(text))
            if reading := self._judge(",".join(fields)):
                found.append(reading)
        return found
