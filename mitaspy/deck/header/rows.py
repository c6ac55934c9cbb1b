"""Reads NODE, CONDUCTOR and SOURCE DATA into the rows that the BCD form's cards give too.

Numbers become keys, generated cards are spelt out, factors are multiplied in, and expressions are worked out.
"""

from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from mitaspy.deck.dialects import SUBMODEL_STRIDE
from mitaspy.deck.evidence import Unverified
from mitaspy.deck.header import tables
from mitaspy.deck.header.binary import Conductors
from mitaspy.deck.header.blocks import cards_of
from mitaspy.deck.header.cards import Value, plain_values
from mitaspy.deck.header.expressions import Expression, Reference, combined
from mitaspy.deck.header.syntax import OwnedBlock, TimeOption
from mitaspy.deck.header.values import Values, fault
from mitaspy.deck.shapes import groupings
from mitaspy.deck.syntax import Data, Rows, Setting
from mitaspy.diagnostics import DeckError, Span, did_you_mean, listed
from mitaspy.patterns import regex

_OPTION = regex(r" *([A-Z]{3})(?![A-Z_]|[0-9]*[._][A-Z_])(?: *,)?")
_TIME_ARRAY = regex(r"(?:(\w+)\.)?T([0-9]{1,9})")
_NOUNS = {"NODE DATA": "node", "CONDUCTOR DATA": "conductor", "SOURCE DATA": "source"}
_IN_TIME = ("SIT", "DIT", "DTV", "TVS", "TVD", "CYC", "PER")
_MOST_VALUES = 400  # on one card


@lru_cache(maxsize=256)
def _group_ends(kinds: str, shapes: tuple[str, ...]) -> list[tuple[int, ...]]:
    """How a card's values fall into groups. Only a plain card may have several."""
    if len(shapes) == 1 and "..." in shapes[0]:
        return groupings(kinds.replace("a", "r"), shapes) if len(kinds) <= _MOST_VALUES else []
    widths = [shape.count(",") + 1 for shape in shapes]
    if shapes[0] in ("n,T,C", "n,Q") and not len(kinds) % widths[0]:
        return [tuple(range(widths[0], len(kinds) + 1, widths[0]))]
    return [(len(kinds),)] if len(kinds) in widths else []


class _RowList:
    """The rows of one kind of block, gathered while they have one shape."""

    def __init__(self, rows: list[Rows]) -> None:
        self.rows, self.count = rows, 0
        self._shape = "", ""
        self._waiting: list[list[float]] = []

    def add(self, option: str, kinds: str, values: list[float], line: int, field: int) -> None:
        if self._shape != (option, kinds):
            self.flush()
            self._shape = option, kinds
        self._waiting.append([*values, line, field])

    def flush(self) -> None:
        if self._waiting:
            table, self._waiting = np.array(self._waiting, np.float64), []
            self.rows.append(Rows(*self._shape, table[:, :-2], *table[:, -2:].T.astype(np.intp)))


class RowReader:
    """The reader of a deck's nodes, conductors and sources."""

    def __init__(self, values: Values, data: Data) -> None:
        self.values, self.header, self._data = values, values.header, data
        self._lists = {"node": _RowList(data.nodes), "conductor": _RowList(data.conductors)}
        self._lists["source"] = _RowList(data.sources)
        self._plain_sources: dict[int, tuple[Expression, int, int, Span]] = {}
        self._arrays = {array.number for array in data.arrays}
        self._submodel, self._noun, self._card, self._line = "", "", Span(""), 0
        self._factor: Expression = 1.0  # the block's own, times that of the last FAC
        self._block_factor: Expression = 1.0
        self._conversion = 1.0, 0.0

    def read(self, owned: OwnedBlock, binary: Conductors | None = None) -> None:
        block, values = owned.block, self.values
        self._submodel, self._noun, self._card = owned.submodel, _NOUNS[block.name], block.header
        self._factor = self._block_factor = 1.0
        self._conversion = 1.0, 0.0
        with values.reporting():
            if binary:
                self._binary(binary, block.line)
            self._header_fields(owned.fields)
        for self._line, text in cards_of(block, values.findings, values.limits):
            self._card = block.source.card(self._line, text)
            with values.reporting():
                self._take(block.name)

    def finish(self) -> None:
        for key, (heat, line, field, card) in self._plain_sources.items():
            self._card = card
            with self.values.reporting():
                self._lists["source"].add("", "vv", [key, self._value("Q", key, heat)], line, field)
        for rows in self._lists.values():
            rows.flush()

    def _header_fields(self, fields: tuple[str, ...]) -> None:
        if fields and fields[-1] in tables.CONVERSIONS and self._noun == "node":
            self._conversion = tables.CONVERSIONS[fields[-1]]
            if fields[-1] != "CTF":
                self._relies_on(fields[-1], "converts the starting temperatures, as CTF does")
            fields = fields[:-1]
        if len(fields) > 1:
            help = f"a factor may follow the submodel, and for nodes one of {listed([*tables.CONVERSIONS])}"
            raise fault("bad-card", f"`{fields[-1][:40]}` is out of place on this card", self._card, help)
        if fields and fields[0]:
            start = self._card.card.index(",", self._card.card.index(",") + 1) + 1
            end = (self._card.card + ",").index(",", start)
            factor = self.values.parser.parse(self._card, "network_card", start, end)[0]
            self._factor = self._block_factor = self._expression(factor)

    def _binary(self, file: Conductors, line: int) -> None:
        self._make_room(len(file.numbers))
        listed_nodes = [self.values.base(name, self._card) + numbers for name, numbers in file.groups]
        nodes = np.concatenate([np.zeros(0, np.intp), *listed_nodes])
        keys = np.sign(file.numbers) * self.values.base(self._submodel, self._card) + file.numbers
        rows, lines = self._lists["conductor"], np.full(len(keys), line)
        rows.flush()
        if len(keys):
            table = np.column_stack([keys, nodes[file.ends], file.values])
            rows.rows.append(Rows("", "vvvv", table, lines, np.zeros_like(lines)))

    def _make_room(self, count: int) -> None:
        rows, limit = self._lists[self._noun], "conductors" if self._noun == "conductor" else "nodes"
        rows.count += count
        if rows.count > getattr(self.values.limits, limit):
            raise DeckError(
                self.values.limits.exceeded(limit, f"the deck has too many {self._noun}s", self._card)
            )

    def _take(self, block: str) -> None:
        card, shapes = self._card, tables.SHAPES[block]
        code = card.card.partition("$")[0].upper()
        option, start = (found[1], found.end()) if (found := _OPTION.match(code)) else ("", 0)
        if option not in shapes:
            options = sorted(filter(None, shapes))
            help = did_you_mean(option, options, f"this block takes {listed(options, 20)}")
            raise fault("unknown-option", f"{block} has no card option {option}", card, help)
        fields = plain_values(code[start:]) or self.values.parser.parse(card, "network_card", start)
        ways = _group_ends("".join([each.kind for each in fields]), shapes[option])
        if not ways:
            forms = (
                f"{option} {shape}".replace(",...", "").replace("B1", "A1").replace("B2", "A2")
                for shape in shapes[option]
            )
            help = "write " + " or ".join(f"`{form.strip().replace(',', ', ')}`" for form in forms)
            message = f"these {len(fields)} values do not fit a {option or 'plain'} card of {block}"
            raise fault("bad-card", message, card, help)
        if len(ways) > 1:
            help = "give each value that is not a number of a node or conductor a decimal point"
            raise fault("ambiguous-card", "these values fall into groups in several ways", card, help)
        if option == "FAC":
            self._factor = combined("*", self._expression(fields[0]), self._block_factor)
            return
        for first, end in pairwise((0, *ways[0])):
            self._group(option, fields[first:end], first)

    def _group(self, option: str, fields: list[Value], place: int) -> None:
        """One group of values, which may generate many nodes, conductors or sources."""
        is_conductor = self._noun == "conductor"
        if option in tables.GENERATED:
            width = 7 if is_conductor else 3
            count, firsts, steps = self._whole(fields[1]), [fields[0], *fields[3:width:2]], fields[2:width:2]
            increments, option = [self._whole(each) for each in steps], tables.GENERATED[option]
        else:
            tail = {"": 1, "CAL": 4}.get(option, len(fields) - 3)
            width = len(fields) - tail if is_conductor else 1
            count, firsts, increments = 1, fields[:width], [0] * width
        if count < 1:
            raise fault("bad-value", f"this card needs a count of at least 1, not {count}", self._card)
        self._make_room(count)
        if firsts[0].submodel not in ("", self._submodel) and self._noun != "source":
            raise fault("bad-card", f"a {self._noun} of {self._submodel} takes a plain number", self._card)
        keys = [self._key(first, (count - 1) * step) for first, step in zip(firsts, increments, strict=True)]
        entry = {"node": self._node, "conductor": self._conductor, "source": self._source}[self._noun]
        for _ in range(count):
            entry("" if option == "CAL" else option, keys, fields[width:], place)
            if count > 1:
                keys = [
                    key + (step if key > 0 else -step) for key, step in zip(keys, increments, strict=True)
                ]

    def _relies_on(self, rule: str, meaning: str) -> None:
        if all(each.name != rule for each in self.header.unverified):
            self.header.unverified.append(Unverified("rule", rule, meaning, self._card))

    def _whole(self, value: Value) -> int:
        return self.values.whole(value, self._submodel, self._card)

    def _expression(self, value: Value) -> Expression:
        if value.kind == "a" and f"A{value.expression:.0f}" in self.values.definitions and not value.submodel:
            return Reference(f"A{value.expression:.0f}")
        return self.values.expression(value, self._submodel, self._card)

    def _key(self, value: Value, reach: int = 0) -> int:
        """The key of a node or conductor, with the sign of its number. GEN takes that `reach` further."""
        number = self._whole(value)
        for each in abs(number), abs(number) + reach:
            if not 0 < each <= tables.LARGEST_NUMBER:
                help = f"they are numbered from 1 to {tables.LARGEST_NUMBER:,}"
                raise fault("bad-value", f"no node or conductor can have the number {each}", self._card, help)
        base = self.values.base(value.submodel or self._submodel, self._card)
        return base + number if number > 0 else number - base

    def _name(self, letter: str, key: int) -> str:
        submodel, number = divmod(abs(key), SUBMODEL_STRIDE)
        return f"{self.header.submodels[submodel - 1]}.{letter}{number}"

    def _value(self, letter: str, key: int, expression: Expression) -> float:
        if isinstance(expression, float):
            return expression
        self.values.follow(self._name(letter, key), expression, self._card)
        return self.values.number(expression, self._card)

    def _array(self, value: Value, in_time: bool = False) -> int:
        """The key of an array. An option in time may name one of TARRAY DATA, as T1."""
        submodel, number = value.submodel, value.expression
        if in_time and isinstance(number, Reference) and (found := _TIME_ARRAY.fullmatch(number.name)):
            submodel, number = found[1] or "", float(found[2]) + tables.TIME_ARRAYS
            self._relies_on(
                "TARRAY DATA", "an option in time reads these arrays as it does those of ARRAY DATA"
            )
        elif value.kind != "a":
            raise fault("bad-card", "a value stands here in the place of an array, such as A5", self._card)
        assert isinstance(number, float)
        key = self.values.base(submodel := submodel or self._submodel, self._card) + int(number)
        if key not in self._arrays or number >= tables.OWN_NUMBERS:
            block = "TARRAY" if value.kind != "a" else "ARRAY"
            number %= tables.TIME_ARRAYS
            message = f"this card uses array {submodel}.{number:.0f}, which {block} DATA does not define"
            raise fault("unknown-array", message, self._card)
        return key

    def _terms(
        self, tail: list[Value], factor: Expression, may_fold: bool = False
    ) -> tuple[str, list[float]]:
        """The kinds and values of arrays with their factors. A factor with names becomes a constant.

        With `may_fold`, its sign goes to the constant's key, where the builder looks for it.
        """
        kinds = ""
        numbers: list[float] = []
        for table, own in zip(tail[::2], tail[1::2], strict=True):
            scale = combined("*", self._expression(own), factor)
            if table.kind == "a" or len(tail) == 2:
                kinds, numbers = kinds + "a", [*numbers, float(self._array(table))]
            else:
                kinds, numbers = kinds + "v", [*numbers, 1.0]
                scale = combined("*", scale, self._expression(table))
            if isinstance(scale, float):
                kinds, numbers = kinds + "v", [*numbers, scale]
                continue
            sign = -1.0 if may_fold and self.values.number(scale, self._card) < 0 else 1.0
            key = self.values.base(self._submodel, self._card) + self.values.own_number()
            number = self._value("XK", key, combined("*", scale, sign))
            self._data.settings.append(Setting(key, number, False, self._card))
            kinds, numbers = kinds + "k", [*numbers, sign * key]
        return kinds, numbers

    def _node(self, option: str, keys: list[int], tail: list[Value], place: int) -> None:
        key, (scale, shift) = keys[0], self._conversion
        start = self._value("T", key, combined("+", combined("*", self._expression(tail[0]), scale), shift))
        if option:
            kinds, numbers = self._terms(tail[1:], self._factor)
            self._lists["node"].add(option, "vv" + kinds, [key, start, *numbers], self._line, place)
            return
        factors = [*map(self._expression, tail[1:]), self._factor]
        expression = reduce(lambda left, right: combined("*", left, right), factors)
        capacitance = (
            expression if isinstance(expression, float) else self.values.number(expression, self._card)
        )
        if key < 0 and capacitance < 0:
            self.header.heaters.append(-key)
        elif key > 0 and capacitance > 0:
            self._value("C", key, expression)
        elif key > 0 and not capacitance:
            message = "a capacitance of zero stops SINDA'85; here the node is arithmetic"
            self.values.findings.warn("odd-value", message, self._card, "give it a negative one", once=True)
        self._lists["node"].add("", "vvv", [key, start, capacitance], self._line, place)

    def _conductor(self, option: str, keys: list[int], tail: list[Value], place: int) -> None:
        numbers: list[Any]
        if option in _IN_TIME:
            self._in_time(option, self._name("G", keys[0]), tail)
            option, kinds, numbers = "", "v", [0.0]
        elif option:
            kinds, numbers = self._terms(tail, self._factor, may_fold=option in ("SIV", "SPV"))
            if option == "PIV":
                self._relies_on("conductor PIV", "G = F1·A1(Ta) + F2·A2(Tb)")
            elif option == "DPV":
                message = "mitaspy reads the second polynomial at Tb, where SINDA'85 reads both at Ta"
                help = "that looks like a defect of the original, so expect its results to differ"
                self.values.findings.note("successor-differs", message, self._card, help)
        else:
            value = self._expression(tail[0])
            for sign, more in zip("**/", tail[1:], strict=False):
                value = combined(sign, value, self._expression(more))
            kinds, numbers = "v", [self._value("G", keys[0], combined("*", value, self._factor))]
        self._lists["conductor"].add(option, "v" * len(keys) + kinds, [*keys, *numbers], self._line, place)

    def _source(self, option: str, keys: list[int], tail: list[Value], place: int) -> None:
        key = abs(keys[0])
        if not option:
            self._plain_sources[key] = self._expression(tail[0]), self._line, place, self._card
            return
        if option in _IN_TIME:
            self._in_time(option, self._name("Q", key), tail[:2] if option == "DTV" else tail)
            self._plain_sources.setdefault(
                key, (0.0, self._line, place, self._card)
            )  # so its node is checked
        if option == "DTV" and tail[2].kind != "a":
            self._in_time(option, self._name("Q", key), tail[2:])
        elif option in ("SIV", "DTV"):
            kinds, numbers = self._terms(tail[-2:], 1.0)
            self._lists["source"].add("SIV", "v" + kinds, [key, *numbers], self._line, place)

    def _in_time(self, option: str, target: str, tail: list[Value]) -> None:
        cycle = None
        if option in ("CYC", "PER"):
            cycle, tail = (self._expression(tail[-2]), self._expression(tail[-1])), tail[:-2]
            if not self.values.number(cycle[1], self._card) > 0:
                raise fault("bad-value", "the period must be above zero", self._card)
        width = 3 if option in ("TVS", "TVD", "PER") else 2
        for start in range(0, len(tail), width):
            *arrays, own = tail[start : start + width]
            factor, first = combined("*", self._expression(own), self._factor), arrays[0].expression
            is_table = arrays[0].kind == "a" or (
                isinstance(first, Reference) and _TIME_ARRAY.fullmatch(first.name)
            )
            if option in ("DIT", "DTV") and not is_table:
                arrays, factor = [], combined("*", factor, self._expression(arrays[0]))
            keys = tuple(self._array(each, in_time=True) for each in arrays)
            self.header.time_options.append(
                TimeOption(self._submodel, target, keys, factor, cycle, self._card)
            )
