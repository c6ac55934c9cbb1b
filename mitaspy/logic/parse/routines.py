"""Cuts the logic blocks into routines: one for each block, and the user's own."""

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from mitaspy.deck.blocks import Block
from mitaspy.diagnostics import DeckError, Findings, Span
from mitaspy.limits import Limits, give_up_if_hopeless
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.cards import read_statements
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.text import StatementText
from mitaspy.patterns import regex

_CARD_COST = 10  # characters
_SUBROUTINE = regex(r"^[^C*\n]?[ \d]*(?:SUBROUTINE|ENTRY) *(\w+)", re.IGNORECASE | re.MULTILINE)


class Line(NamedTuple):
    """A statement's text and its syntax."""

    text: StatementText
    statement: s.Statement | None  # None if it could not be read


class RoutineSyntax(NamedTuple):
    """The statements of a logic block, or of a user's routine."""

    name: str
    header: s.Header | None  # None for a block
    span: Span
    lines: list[Line]


def parse_routines(
    blocks: Iterable[Block], known: Iterable[str], arrays: Container[int], findings: Findings, limits: Limits
) -> list[RoutineSyntax]:
    """`known` names the library's routines and the solvers."""
    blocks = list(blocks)
    check_size(blocks, limits)
    own = {name.upper() for block in blocks for name in _SUBROUTINE.findall(block.text)}
    parser = StatementParser(own.union(known), arrays, limits)
    routines = []
    for block in blocks:
        lines = []
        for text in read_statements(block, parser, findings, limits):
            try:
                lines.append(Line(text, parser.parse(text)))
            except DeckError as fault:
                findings.add(fault.diagnostics[0])
                lines.append(Line(text, None))
                give_up_if_hopeless(findings)
        routines += split_routines(block, lines, findings)
    return routines


def check_size(blocks: list[Block], limits: Limits) -> None:
    size = 0
    for block in blocks:
        size += len(block.text) - block.text.count(" ") + _CARD_COST * block.text.count("\n")
        if size > limits.logic_characters:
            raise DeckError(limits.exceeded("logic_characters", "the logic is too long", block.header))


def split_routines(block: Block, lines: list[Line], findings: Findings) -> list[RoutineSyntax]:
    current = None if block.name == "SUBROUTINE" else RoutineSyntax(block.name, None, block.header, [])
    routines = [current] if current else []
    for line in lines:
        text, statement = line
        if isinstance(statement, s.Header):
            if current and current.name and (current.header or current.lines):
                message = f"{current.name} must end before {statement.name.text} begins"
                findings.error("missing-end", message, text.card, "put the card `F     END` before this one")
            routines.append(current := RoutineSyntax(statement.name.text, statement, text.card, []))
        elif current is None:
            if statement is not None:
                message = "this statement is in no routine"
                findings.error(
                    "stray-end", message, text.card, "a SUBROUTINE or FUNCTION card must come first"
                )
            current = RoutineSyntax(
                "", None, text.card, []
            )  # takes the rest, so that they are not blamed too
        current.lines.append(line)
        if statement == s.Keyword("END"):
            current = None
    return routines
