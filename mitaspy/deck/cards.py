"""Parses one data card with the Lark grammar."""

import math
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from mitaspy.deck.grammar import load_grammar
from mitaspy.deck.pasting import TAB_SIGN
from mitaspy.diagnostics import DeckError, Findings, Span, error
from mitaspy.patterns import regex

LARGEST_INTEGER = 2**53  # storage is float64, which holds whole numbers exactly up to here

_BLANK_IN_NUMBER = regex(r"(?<=[0-9.]) +(?=[0-9.])")
_BARE_EXPONENT = regex(r"(?<![0-9.])([0-9.]++) *+([-+][0-9]{1,3})(?![0-9.])")
_EXAMPLES = {
    "network_card": "values are numbers, arrays (A5) or user constants (K3), with commas between them",
    "constants_card": "write NAME=value, with commas between constants",
    "array_card": "an array is its number, its values and END, with commas between them",
}


class Value(NamedTuple):
    """One value of a card. Its kind is i (integer), r (real), a (array), k (user constant) or a keyword."""

    kind: str
    number: float


class _CardBuilder(Transformer[Token, Any]):
    """The Lark transformer that makes a card's values: a method to a rule."""

    def value(self, tokens: list[Token]) -> Value:
        numbers = [float(token.replace("D", "E")) for token in tokens[::2]]
        result = numbers[0]
        for operator, number in zip(tokens[1::2], numbers[1:], strict=True):
            result = result * number if operator == "*" else result / number if number else math.nan
        whole = not set("".join(tokens)) & set(".ED/") and abs(result) < LARGEST_INTEGER
        return Value("i" if whole else "r", result)

    def reference(self, tokens: list[Token]) -> Value:
        return Value("a" if tokens[0][0] == "A" else "k", float(tokens[0].lstrip("AXK")))

    def setting(self, parts: list[Any]) -> tuple[str, Value]:
        return str(parts[0]), parts[1]

    def network_card(self, parts: list[Any]) -> tuple[str, list[Value]]:
        return str(parts[0] or ""), parts[1:]

    def constants_card(self, settings: list[tuple[str, Value]]) -> list[tuple[str, Value]]:
        return settings

    def array_card(self, parts: list[Any]) -> list[Value]:
        return [Value(str(part), 0.0) if isinstance(part, Token) else part for part in parts]


@cache
def _parser() -> Lark:
    return load_grammar("data", _CardBuilder())


def parse_card(card: Span, rule: str, findings: Findings) -> Any:
    """What the grammar's `rule` makes of a card. Raises DeckError if the card does not fit it."""
    text = card.card.partition("$")[0]
    try:
        parsed = _parser().parse(text.replace(" ", "").upper(), start=rule)
    except UnexpectedInput as fault:
        columns = [column for column, character in enumerate(text) if character != " "]
        at_end = getattr(fault, "token", None) == "" or (fault.pos_in_stream or 0) >= len(columns)
        column = len(text.rstrip()) if at_end else columns[fault.pos_in_stream or 0]
        misplaced = text[column:].split(",")[0].strip()[:20] or ","
        cause = "it stops short" if at_end else f"`{misplaced}` is out of place"
        message, where = f"cannot read this card: {cause}", card.part(column, column + 1)
        raise DeckError(error("bad-card", message, where, _advice(text, column) or _EXAMPLES[rule])) from None
    if not all(math.isfinite(value.number) for value in _values_in(parsed)):
        raise DeckError(error("bad-value", "a value here is too large, or divides by zero", card))
    if gap := _BLANK_IN_NUMBER.search(text):
        message = "blanks are ignored, so the digits on both sides of this gap make one number"
        findings.warn("blank-in-number", message, card.part(*gap.span()), "is a comma missing?")
    return parsed


def _advice(text: str, column: int) -> str:
    if TAB_SIGN in text:
        return f"{TAB_SIGN} shows a tab, in a row whose numbers hold commas: give them decimal points only"
    for found in _BARE_EXPONENT.finditer(text):
        if found.start(2) == column:
            value, exponent = found.groups()
            return f"{value}{exponent} may mean {value}E{exponent}, as Fortran read it; or a comma is missing"
    return ""


def _values_in(parsed: Any) -> list[Value]:
    if isinstance(parsed, Value):
        return [parsed]
    return [] if isinstance(parsed, str) else [value for part in parsed for value in _values_in(part)]
