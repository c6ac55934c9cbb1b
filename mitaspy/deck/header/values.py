"""Reads the named values of a HEADER deck, and works out the expressions that use them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mitaspy.deck.dialects import SUBMODEL_STRIDE, is_integer_name
from mitaspy.deck.header import tables
from mitaspy.deck.header.cards import CardParser, Value
from mitaspy.deck.header.expressions import (
    FUNCTION_NAMES,
    FUNCTIONS,
    OPERATIONS,
    Expression,
    Operation,
    Reference,
    evaluate,
    references,
)
from mitaspy.deck.header.syntax import Formula, HeaderData
from mitaspy.diagnostics import DeckError, Findings, Span, counted, did_you_mean, error, listed
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_MODEL_VALUE = regex(r"(T|C|Q|G|X?K)([0-9]{1,10})")
_FORMULA_COST = 30  # in characters of logic, which a formula may become


class Definition(NamedTuple):
    """The expression that a card gives to a name."""

    expression: Expression
    submodel: str  # in which its own names are found
    span: Span | None


class _NotYetKnown(Exception):
    """An expression needs a value of the network, which is still being read."""


def fault(code: str, message: str, span: Span | None, help: str = "") -> DeckError:
    return DeckError(error(code, message, span, help))


class Values:
    """What all the readers of one deck's data share: its names, their values and its formulas."""

    def __init__(self, header: HeaderData, parser: CardParser, findings: Findings, limits: Limits) -> None:
        self.header, self.parser, self.findings, self.limits = header, parser, findings, limits
        self.definitions = {
            name: Definition(tables.DEFAULTS.get(name, 0.0), "", None)
            for name in (*tables.SHARED_CONTROLS, *tables.OWN_CONTROLS)
        }
        header.integers.update(filter(is_integer_name, self.definitions), tables.INTEGER_CONTROLS)
        self._bases = {name: (at + 1) * SUBMODEL_STRIDE for at, name in enumerate(header.submodels)}
        self._known: dict[str, float] = {}
        self._open: set[str] = set()
        self._own_number = tables.OWN_NUMBERS

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Keeps the fault of one card, so that the rest are read too."""
        try:
            yield
        except DeckError as refusal:
            if refusal.diagnostics[0].code == "limit":
                raise
            self.findings.add(refusal.diagnostics[0])

    def base(self, submodel: str, card: Span | None) -> int:
        """What a submodel adds to its numbers to make their keys."""
        if submodel not in self._bases:
            help = did_you_mean(submodel, self._bases, f"the submodels are {listed(self.header.submodels)}")
            raise fault("unknown-submodel", f"there is no submodel {submodel}", card, help)
        return self._bases[submodel]

    def own_number(self) -> int:
        """A number for a constant or an array that no card numbers."""
        self._own_number += 1
        return self._own_number

    def expression(self, value: Value, submodel: str, card: Span) -> Expression:
        """A card's value with its names in full, or as a number if it has none."""
        if value.kind not in "ir" or value.submodel:
            raise fault("bad-card", "a node or an array stands here in the place of a value", card)
        return self.qualified(value.expression, submodel, card)

    def qualified(self, expression: Expression, submodel: str, card: Span | None) -> Expression:
        if isinstance(expression, float) and math.isfinite(expression):
            return expression
        whole = self._qualified(expression, submodel, card)
        return whole if any(references(whole)) else self.number(whole, card)

    def _qualified(self, expression: Expression, submodel: str, card: Span | None) -> Expression:
        if isinstance(expression, Reference):
            return self._reference(expression.name, submodel, card)
        if not isinstance(expression, Operation):
            return expression
        name, operands = expression
        if name == "LOG":
            raise fault(
                "bad-card", "the base of LOG in an expression is not known", card, "write LN or LOG10"
            )
        name = FUNCTION_NAMES.get(name, name)
        if name not in (*OPERATIONS, *FUNCTIONS, "?"):
            help = did_you_mean(name, [*FUNCTIONS, *FUNCTION_NAMES])
            raise fault("unknown-routine", f"an expression cannot use the function {name}", card, help)
        count = FUNCTIONS[name][1] or max(len(operands), 2) if name in FUNCTIONS else len(operands)
        if len(operands) != count:
            raise fault("bad-call", f"{name} takes {counted(count, 'argument')}, not {len(operands)}", card)
        return Operation(name, tuple(self._qualified(each, submodel, card) for each in operands))

    def _reference(self, name: str, submodel: str, card: Span | None) -> Expression:
        prefix, _, own = name.rpartition(".")
        if prefix not in ("", "GLOBAL"):
            self.base(prefix, card)
        found = _MODEL_VALUE.fullmatch(own)
        if own in self.definitions and not (found and prefix):
            return Reference(own)
        if found and (owner := prefix or submodel):
            name = f"{owner}.{found[1].replace('XK', 'K').replace('K', 'XK')}{int(found[2])}"
            if "K" in found[1] and name not in self.definitions:
                raise fault("unknown-constant", f"USER DATA of {owner} does not define {own}", card)
            return Reference(name)
        if name == "PI":
            return math.pi
        help = (
            f"put its submodel before it, as in MAIN.{own}" if found else did_you_mean(own, self.definitions)
        )
        raise fault("unknown-constant", f"there is no register or constant {name}", card, help)

    def number(self, expression: Expression, card: Span | None) -> float:
        """Its value on input. 1 stands in for one that needs the network, until that is built."""
        try:
            return self._worked(expression, card)
        except _NotYetKnown:
            return 1.0
        except RecursionError:
            raise fault("limit", "these registers are defined through too many others", card) from None

    def whole(self, value: Value, submodel: str, card: Span) -> int:
        """A count or an identifying number, which stays as it is on input."""
        if value.kind == "i":
            return int(value.expression)  # type: ignore[arg-type]
        expression = self.expression(value, submodel, card)
        names = list(references(expression))
        for name in names:
            if name not in self.definitions:
                raise fault("bad-value", f"a count or a number cannot depend on {name}", card)
            if name not in self.header.fixed:
                self.header.fixed.add(name)
                names += references(self.defined(name))
        if (number := self.number(expression, card)) % 1:
            raise fault("bad-value", f"{number:g} stands here in the place of a whole number", card)
        return int(number)

    def defined(self, name: str) -> Expression:
        """The expression of a name, in full."""
        expression = self.qualified(*self.definitions[name])
        is_cut = name in self.header.integers and expression != 0.0
        return Operation("AINT", (expression,)) if is_cut else expression

    def _worked(self, expression: Expression, card: Span | None) -> float:
        try:
            if math.isfinite(value := evaluate(expression, self._look_up)):
                return value
        except (ArithmeticError, ValueError):
            pass
        raise fault("bad-value", "a value here is too large, divides by zero or is out of range", card)

    def _look_up(self, name: str) -> float:
        if name not in self.definitions:
            raise _NotYetKnown
        if name not in self._known:
            card = self.definitions[name].span
            if name in self._open:
                raise fault("bad-value", f"{name} is defined through itself", card)
            self._open.add(name)
            try:
                self._known[name] = self._worked(self.defined(name), card)
            finally:
                self._open.remove(name)
        return self._known[name]

    def follow(self, target: str, expression: Expression, card: Span, element: int = 0) -> None:
        """Keeps the formula of a value, if its expression has names."""
        if not isinstance(expression, float) and any(references(expression)):
            self.header.formulas.append(Formula(target, element, expression, card))
            if len(self.header.formulas) * _FORMULA_COST > self.limits.logic_characters:
                what = "too many values are expressions"
                raise DeckError(self.limits.exceeded("logic_characters", what, card))
