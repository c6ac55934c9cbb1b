"""Parses one data card of a HEADER deck with the Lark grammar."""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from mitaspy.deck.grammar import load_grammar
from mitaspy.deck.header.expressions import Expression, Operation, Reference, evaluate
from mitaspy.diagnostics import DeckError, Findings, Span, error
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][-+]?[0-9]+)?"
_PLAIN = regex(
    r" *(?:([-+]?[0-9]{1,15})|([-+]?(?:[0-9]{1,40}\.[0-9]{0,40}|\.[0-9]{1,40})(?:E[-+]?[0-9]{1,2})?)"
    r"|(-?)([A-Z_][A-Z0-9_]*)\.(A?)([0-9]{1,15})) *"
)
_CHAIN = regex(rf"(^|[,=])( *[-+]?{_NUMBER})((?: *[-+*/] *{_NUMBER}){{2,40}})(?= *(?:,|$))")
_LINK = regex(rf" *([-+*/]) *({_NUMBER})")
_ARRAY = regex(r"(?:(\w+)\.)?A([0-9]{1,15})")
_MOST_OPERATORS = 150  # on one card: each deepens the tree that is worked by recursion
_EXAMPLES = {
    "network_card": "values are numbers, expressions, nodes (PANEL.10) or arrays (A5), with commas between",
    "settings_card": "write NAME = value, with commas between constants",
    "array_card": "an array is its number, `=` and its values, with commas between them",
}


class Value(NamedTuple):
    """One value of a card. Its kind is i (a whole number, or a node), r (any other), a (an array) or =."""

    kind: str
    expression: Expression  # a number, for all but kind r
    submodel: str = ""  # that stands before a node or an array


class _CardBuilder(Transformer[Token, Any]):
    """The Lark transformer that makes a card's values: a method to a rule. A whole number is an int."""

    def number(self, tokens: list[Token]) -> float:
        return (
            int(tokens[0])
            if tokens[0].isdigit() and len(tokens[0]) < 16
            else float(tokens[0].replace("D", "E"))
        )

    def name(self, tokens: list[Token]) -> Reference:
        return Reference(str(tokens[0]))

    def function(self, parts: list[Any]) -> Operation:
        return _operation(str(parts[0]), *parts[1:])

    def unary(self, parts: list[Any]) -> Expression:
        sign, operand = parts
        if sign == "!":
            return _operation("==", operand, 0)
        if sign == "+":
            return operand  # type: ignore[no-any-return]
        return -operand if isinstance(operand, int | float) else _operation("-", 0, operand)

    def binary(self, parts: list[Any]) -> Operation:
        return _operation(parts[1].replace("^", "**"), parts[0], parts[2])

    def choice(self, parts: list[Any]) -> Operation:
        return _operation("?", *parts)

    def value(self, parts: list[Any]) -> Value:
        if isinstance(value := parts[0], int):
            return Value("i", float(value))
        if isinstance(value, Reference) and (array := _ARRAY.fullmatch(value.name)):
            return Value("a", float(array[2]), array[1] or "")
        return Value("r", value)

    def node(self, tokens: list[Token]) -> Value:
        submodel, _, number = tokens[1].partition(".")
        return Value("i", float(f"{tokens[0] or ''}{number}"), submodel)

    def opening(self, tokens: list[Token]) -> Value:
        return Value("=", float(tokens[0].rstrip("= ")))

    def setting(self, parts: list[Any]) -> tuple[bool, str, Value]:
        return parts[0] is not None, str(parts[1]), parts[2]

    def network_card(self, parts: list[Any]) -> list[Any]:
        return parts

    array_card = settings_card = network_card


def _operation(name: str, *operands: Any) -> Operation:
    return Operation(name, tuple(float(each) if isinstance(each, int) else each for each in operands))


@cache
def _parser() -> Lark:
    return load_grammar("header", _CardBuilder())


def _values(text: str) -> Any:
    return _parser().parse(text, start="network_card")


def plain_values(text: str) -> list[Value] | None:
    """The fast path for a card of numbers, nodes and arrays alone. A test holds it equal to the grammar."""
    values = []
    for field in text.split(","):
        if not (found := _PLAIN.fullmatch(field)):
            return None
        whole, real, sign, submodel, array, number = found.groups()
        if sign and array:
            return None
        if submodel:
            values.append(Value("a" if array else "i", float(sign + number), submodel))
        else:
            values.append(Value("i", float(int(whole))) if whole else Value("r", float(real)))
    return values


class CardParser:
    """The parser of a deck's data cards. SINDA'85 works a chain of numbers `from_the_left`."""

    def __init__(self, from_the_left: bool, findings: Findings, limits: Limits) -> None:
        self.from_the_left, self.findings, self.limits = from_the_left, findings, limits

    def parse(self, card: Span, rule: str, start: int = 0, end: int | None = None) -> Any:
        """What the grammar's `rule` makes of part of a card. Raises DeckError if that does not fit it."""
        text = " " * start + card.card.partition("$")[0][start:end].upper().rstrip()
        if max(sum(map(field.count, "+-*/^?&|!(")) for field in text.split(",")) > _MOST_OPERATORS:
            raise DeckError(error("limit", "this expression is too long", card, "put parts in registers"))
        if text.count("(") > _MOST_OPERATORS:
            raise DeckError(error("limit", "this card has too many brackets", card, "split it"))
        try:
            parsed = _parser().parse(text, start=rule)
        except UnexpectedInput as fault:
            column = len(text) if getattr(fault, "token", None) == "" else fault.pos_in_stream or 0
            misplaced = card.card[column : len(text)].split(",")[0].strip()[:20] or ","
            cause = "it stops short" if column >= len(text) else f"`{misplaced}` is out of place"
            where = card.part(column, column + 1)
            raise DeckError(
                error("bad-card", f"cannot read this card: {cause}", where, _EXAMPLES[rule])
            ) from None
        bracketed = _CHAIN.sub(lambda chain: self._chain(chain, card), text)
        return parsed if bracketed == text else _parser().parse(bracketed, start=rule)

    def _chain(self, chain: re.Match[str], card: Span) -> str:
        """The chain as this deck's program reads it, with a warning if the other would not agree."""
        bracketed = chain[2]
        for sign, number in _LINK.findall(chain[3]):
            bracketed = f"({bracketed}{sign}{number})"
        try:
            left, usual = (
                evaluate(_values(text)[0].expression, float) for text in (bracketed, chain[2] + chain[3])
            )
        except ArithmeticError:
            left, usual = math.nan, 0.0
        if left != usual and not math.isnan(left):
            taken = left if self.from_the_left else usual
            message = (
                f"SINDA'85 works this from the left, to {left:g}, and later versions multiply first, "
                f"to {usual:g}; it is taken as {taken:g}"
            )
            where = card.part(chain.end(2) - len(chain[2].lstrip()), chain.end())
            self.findings.warn("order-of-operations", message, where, "write the one number that is meant")
        return chain[1] + bracketed if self.from_the_left and left != usual else chain[0]
