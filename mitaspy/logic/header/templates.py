"""Statements that no card holds, written as Fortran with names to be filled in."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from mitaspy.diagnostics import Span
from mitaspy.lazy import cached_property
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.routines import Line
from mitaspy.logic.parse.text import Piece, StatementText


class GeneratedText(StatementText):
    """The text of a generated statement. Every place in it is the card that gave rise to it."""

    def __init__(self, card: Span, text: str = "", label: int | None = None) -> None:
        super().__init__(label, Piece(Span("", card=text), 0, False, False), marked=False)
        self._card = card

    @cached_property
    def text(self) -> str:
        return self.pieces[0].card.card.replace(" ", "")

    @property
    def card(self) -> Span:
        return self._card

    def span(self, start: int, end: int) -> Span:
        return self._card

    def is_translated(self, position: int) -> bool:
        return False


def rewritten(node: Any, change: Callable[[Any], Any]) -> Any:
    """A piece of syntax in which each outermost part that `change` gives a new one for is replaced."""
    if not isinstance(node, tuple | list) or type(node) is s.Constant:
        return node
    if (new := change(node)) is not None:
        return new
    parts = [rewritten(part, change) for part in node]
    return type(node)(*parts) if hasattr(node, "_fields") else type(node)(parts)


def name(text: str) -> s.Name:
    return s.Name(text, 0)


def shared(text: str) -> s.Name:
    """A name that every routine sees: a named value, a whole region such as T, or a generated variable."""
    return name(f"GLOBAL.{text}")


def number(value: float) -> s.Constant:
    return s.Constant("integer" if isinstance(value, int) else "real", float(value))


def applied(function: str, *arguments: s.Expression) -> s.Subscripted:
    return s.Subscripted(name(function), list(arguments))


def total(terms: Iterable[s.Expression]) -> s.Expression:
    first, *rest = terms
    return s.Unary("()", s.Chain(first, [("+", term) for term in rest]))


@cache
def _parsed(statement: str) -> s.Statement:
    return StatementParser((), (), DEFAULT_LIMITS).parse(GeneratedText(Span(""), statement))


def generate(template: str, card: Span, **parts: s.Expression | float) -> list[Line]:
    """The template's statements. Its other variables are the `shared` ones of those names."""

    def change(node: Any) -> Any:
        if type(node) is s.Call:
            return s.Call(node.name, rewritten(node.arguments, change))
        if type(node) is s.Subscripted and type(node.base) is s.Name and node.base.text.isalpha():
            return s.Subscripted(node.base, rewritten(node.arguments, change))  # a function
        if type(node) is not s.Name:
            return None
        part = parts.get(node.text, shared(node.text.rstrip("_")))
        return number(part) if isinstance(part, int | float) else part

    return [line(rewritten(_parsed(each.strip()), change), card) for each in template.strip().split("\n")]


def line(statement: s.Statement, card: Span) -> Line:
    return Line(GeneratedText(card), statement)
