"""Reads CONTROL, USER and REGISTER DATA."""

import re

from mitaspy.deck.dialects import is_integer_name
from mitaspy.deck.header import tables
from mitaspy.deck.header.blocks import cards_of
from mitaspy.deck.header.cards import Value
from mitaspy.deck.header.expressions import Expression, Operation, Reference, combined
from mitaspy.deck.header.syntax import OwnedBlock
from mitaspy.deck.header.values import Definition, Values, fault
from mitaspy.deck.syntax import Setting
from mitaspy.diagnostics import DeckError, Span, did_you_mean
from mitaspy.patterns import regex

_GEN = regex(r" *GEN(?= *[0-9])", re.IGNORECASE)
_CONTROLS = (*tables.SHARED_CONTROLS, *tables.OWN_CONTROLS)


def read_constants(blocks: list[OwnedBlock], values: Values) -> list[Setting]:
    """Defines every name, since any may refer forwards, and then works them out."""
    reader = _ConstantReader(values)
    for block, submodel, *_ in blocks:
        if block.name in ("CONTROL DATA", "USER DATA", "REGISTER DATA"):
            for line, text in cards_of(block, values.findings, values.limits):
                with values.reporting():
                    reader.take(block.name, submodel, block.source.card(line, text))
    reader.combine_submodels({each.submodel for each in blocks if each.block.name == "OUTPUT CALLS"})
    return reader.settings(Span(blocks[0].block.source.name) if blocks else Span(""))


class _ConstantReader:
    """The reader of one deck's constants."""

    def __init__(self, values: Values) -> None:
        self.values, self.definitions, self.header = values, values.definitions, values.header
        self.own: dict[str, dict[str, Definition]] = {}  # what CONTROL DATA sets for single submodels
        self.whole: set[str] = set()  # the numbered constants that are written as integers
        self.generated = 0

    def take(self, block: str, submodel: str, card: Span) -> None:
        if block == "USER DATA" and submodel and (option := _GEN.match(card.card)):
            self._generate(self.values.parser.parse(card, "network_card", option.end()), submodel, card)
            return
        for is_integer, name, value in self.values.parser.parse(card, "settings_card"):
            found = re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", card.card, re.IGNORECASE)
            given = Definition(value.expression, submodel, card.part(*found.span()) if found else card)
            if value.kind == "a" and not value.submodel:  # a register may be called A1
                given = given._replace(expression=Reference(f"A{value.expression:.0f}"))
            elif value.kind == "a":
                raise fault("bad-card", "an array stands here in the place of a value", card)
            if block == "CONTROL DATA":
                self._control(name, given)
            elif name.isdigit() and block == "USER DATA" and submodel:
                self._numbered(int(name[:16]), given, value.kind == "i")
            else:
                self._named(name, given, is_integer or (block == "USER DATA" and is_integer_name(name)))

    def _define(self, name: str, given: Definition) -> None:
        earlier = self.definitions.get(name)
        if earlier and earlier.span and earlier.expression != given.expression:
            message = f"{name} is also set on line {earlier.span.line}; this value holds"
            self.values.findings.warn("set-twice", message, given.span)
        self.definitions[name] = given

    def _control(self, name: str, given: Definition) -> None:
        if name == "UID":
            units = given.expression.name if isinstance(given.expression, Reference) else ""
            if units not in tables.UNITS:
                raise fault("bad-value", "UID must be SI or ENG", given.span)
            if self.definitions["ABSZRO"].span is None:
                self.definitions["ABSZRO"] = Definition(tables.UNITS[units], "", None)
        elif name not in _CONTROLS:
            help = did_you_mean(name, _CONTROLS, "a constant of your own belongs in USER DATA")
            raise fault("unknown-constant", f"there is no control constant {name}", given.span, help)
        elif given.submodel and name in tables.STRICTEST:
            self.own.setdefault(name, {})[given.submodel] = given
        elif given.submodel:
            self.definitions[name] = given
        else:
            self._define(name, given)
        if name == "ITEROT" and isinstance(given.expression, float) and given.expression:
            message = "ITEROT has no effect: a steady solution has outputs at its start and its end only"
            self.values.findings.warn("ignored-constant", message, given.span, once=True)

    def _named(self, name: str, given: Definition, is_integer: bool) -> None:
        if not re.fullmatch(r"[A-Z]\w*", name):
            help = "numbered constants belong in a submodel's USER DATA"
            raise fault("bad-card", f"{name} cannot be the name of a constant here", given.span, help)
        if name in _CONTROLS and not name.endswith(("TEST", "__TD")):
            help = "set it in CONTROL DATA, or choose another name"
            raise fault("duplicate", f"{name} is a control constant", given.span, help)
        if is_integer and name not in _CONTROLS:
            self.header.integers.add(name)
        self._define(name, given)

    def _numbered(self, number: int, given: Definition, is_whole: bool) -> None:
        if not 0 < number <= tables.LARGEST_NUMBER:
            raise fault("bad-value", f"a constant cannot have the number {number}", given.span)
        self._define(name := f"{given.submodel}.XK{number}", given)
        (self.whole.add if is_whole else self.whole.discard)(name)

    def _generate(self, fields: list[Value], submodel: str, card: Span) -> None:
        if len(fields) not in (4, 5) or any(each.kind != "i" for each in fields[:3]):
            raise fault("bad-card", "these values do not fit GEN", card, "write `GEN n, k, d, v, dv`")
        first, count, increment = (self.values.whole(each, submodel, card) for each in fields[:3])
        self.generated += max(count, 0)
        if count < 1:
            raise fault("bad-value", f"GEN needs a count of at least 1, not {count}", card)
        if self.generated * 50 > self.values.limits.words:  # each takes far more room than an array's word
            raise DeckError(self.values.limits.exceeded("words", "there are too many user constants", card))
        start, step = fields[3].expression, fields[4].expression if fields[4:] else 0.0
        for at in range(count):
            value = combined("+", start, combined("*", step, float(at))) if at else start
            is_whole = all(each.kind == "i" for each in fields)
            self._numbered(first + at * increment, Definition(value, submodel, card), is_whole)

    def combine_submodels(self, printing: set[str]) -> None:
        """Gives each constant that submodels set for themselves the strictest of their values."""
        for name, own in self.own.items():
            shared = self.definitions[name]
            owners = sorted(printing) if name == "OUTPUT" and printing else self.header.submodels
            each: dict[str, Expression] = {}
            for owner in owners:
                with self.values.reporting():
                    each[owner] = self.values.qualified(*own.get(owner, shared))
            if not each.get("", True):  # the GLOBAL block has no interval of its own
                each[""] = Operation("LEAST", tuple(given.expression for given in own.values()))
            distinct = tuple(dict.fromkeys(each.values()))
            strictest = Operation(tables.STRICTEST[name], distinct) if len(distinct) > 1 else None
            self.definitions[name] = Definition(
                strictest or (*distinct, 0.0)[0], "", next(iter(own.values())).span
            )
            if strictest:
                self.header.controls[name] = each

    def settings(self, deck: Span) -> list[Setting]:
        settings, values = [], self.values
        for name, (_, submodel, span) in self.definitions.items():
            number = 0.0
            with values.reporting():
                number = values.number(Reference(name), span)
                if span and name not in tables.IDLE_CONTROLS:
                    values.follow(name, values.defined(name), span)
            if "." in name:
                key = values.base(submodel, span) + int(name.rpartition("K")[2])
                settings.append(Setting(key, number, name in self.whole, span or deck))
                continue
            self.header.named[name] = number
            if name in tables.SHARED_CONTROLS and span:
                is_integer = name in self.header.integers
                settings.append(Setting(tables.SHARED_CONTROLS[name], number, is_integer, span))
        if self.header.named["ABSZRO"] > 0:
            message = "ABSZRO is absolute zero on the deck's scale, so it cannot be above zero"
            help = "it is −273.15 for °C and −459.67 for °F"
            values.findings.error("bad-value", message, self.definitions["ABSZRO"].span, help)
        return settings
