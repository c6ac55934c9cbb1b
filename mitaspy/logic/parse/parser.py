"""Parses one statement."""

import re
from collections.abc import Collection, Container
from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput

from mitaspy.deck.grammar import load_grammar
from mitaspy.deck.sinda_g import ROUTINE_NAMES
from mitaspy.diagnostics import DeckError, did_you_mean, error
from mitaspy.lazy import cached_property
from mitaspy.limits import Limits
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.builder import Builder
from mitaspy.logic.parse.shapes import Shapes
from mitaspy.logic.parse.text import StatementText
from mitaspy.patterns import regex

KEYWORDS = """
    BACKSPACE BLOCKDATA CALL CHARACTER CLOSE COMMON CONTINUE CYCLE DATA DIMENSION DOUBLEPRECISION DO ELSE END
    EQUIVALENCE EXIT EXTERNAL FORMAT FUNCTION GOTO IMPLICIT INTEGER LOGICAL OPEN PARAMETER PRINT READ REAL
    ENTRY PAUSE RETURN REWIND STOP SUBROUTINE WRITE DECODE ENCODE INQUIRE NAMELIST
""".split()  # noqa: SIM905
_LONGEST = 200_000
_KEYWORD = regex("|".join(KEYWORDS))
_UNSUPPORTED = regex(
    "ALLOCATE|BUFFER(IN|OUT)|CASE|CONTAINS|DEALLOCATE|DEFINEFILE|ENDSELECT"
    "|FORALL|INCLUDE|INTERFACE|POINTER|PROGRAM|PUNCH|RECURSIVE|SELECTCASE|WHERE"
    "|ELEMENTAL|ENDMODULE|MODULE|PRIVATE|PUBLIC"
)
_SPELLED_OUT = {
    "DEFINEFILE": "direct access, with DEFINE FILE,",
    "ENDMODULE": "END MODULE",
    "INCLUDE": "INCLUDE in this form, which is not `INCLUDE 'name'` on one card,",
    "SELECTCASE": "SELECT CASE",
}
_SECTION = regex(r"\w\([^()']*(:[^()']*,|,[^()']*:)[^()']*\)")
_FORMAT = regex(r" *F *O *R *M *A *T *(?=\()(?!\((?:(?![0-9] *H)[^'\"=*])*\) *=)", re.IGNORECASE)
_BY_RECORD = regex(r" *(READ|WRITE|FIND) *\( *\w+ *' *\w", re.IGNORECASE)  # as IBM wrote it
_BARE_PARAMETER = regex(r" *PARAMETER +[A-Z]\w* *=", re.IGNORECASE)  # else a variable PARAMETERN is set
_LIKE_A_KEYWORD = regex(r" *(USE|SAVE|TYPE)\w", re.IGNORECASE)
_TEXT = regex(r"""'[^']*'|"[^"]*\"""")
_BRACKET = regex(r"[()]")
_ASSIGNMENT = regex(r"[A-Z]\w*(@\w+)?(\(\)){0,2}=(?!=)[^,]*")
_BARE_CALL = regex(r"([A-Z]\w*)(\(\))?")
_ARRAY_PLUS = regex(r"(?<![\w.])A([0-9]{1,15})\+(?=([0-9]+|[I-N]\w*)(?![\w(]|\.(?![A-Z]{2,4}\.)))")
_OTHER_CONSTANT = regex(
    r"(?<![\w.])(?:(?P<octal>[0-7]{2,}B)|(?P<quadruple>(?:[0-9]+\.?[0-9]*|\.[0-9]+)Q[-+]?[0-9]+)"
    r"|(?P<bits>[BOZ]'[0-9A-F]+'|'[0-9A-F]+'[BOXZ]))(?![\w.])"
)
_OTHER_CONSTANTS = {"octal": "an octal constant", "quadruple": "a Q exponent", "bits": "a pattern of bits"}
_LOOK_ALIKES = str.maketrans("OIL|SB", "011158")
_LABELS = regex(r"[0-9]{1,5},[0-9]{1,5},[0-9]{1,5}")


@cache
def _parser() -> Lark:
    return load_grammar("fortran", Builder())


class StatementParser:
    """A parser of statements. `routines` may be called without CALL; `arrays` are the array numbers."""

    def __init__(self, routines: Collection[str], arrays: Container[int], limits: Limits) -> None:
        self.routines, self.arrays, self.limits = routines, arrays, limits
        self._shapes = Shapes()

    def accepts(self, statement: StatementText) -> bool:
        """Whether a card that may be a comment is a statement that makes sense."""
        try:
            parsed = self.parse(statement)
        except DeckError:
            return False
        if not isinstance(parsed, s.Call) or parsed.name.start > 0 or parsed.name.text in self.routines:
            return True
        return bool(parsed.arguments) and parsed.name.text in ROUTINE_NAMES

    def is_near_a_routine(self, word: str) -> bool:
        """Whether one character lost, added, changed or moved, look-alikes apart, makes it a routine."""
        word, (names, changed) = word.translate(_LOOK_ALIKES), self._slips
        slips = ((word[:at], word[at:]) for at in range(len(word) + 1))
        return any(
            f"{start}?{end}" in changed
            or f"{start}?{end[1:]}" in changed
            or not names.isdisjoint((start + end[1:], start + end[:2][::-1] + end[2:]))
            for start, end in slips
        )

    @cached_property
    def _slips(self) -> tuple[set[str], set[str]]:
        """The names as a scanner sees them, and each with one character in doubt."""
        names = {name.translate(_LOOK_ALIKES) for name in self.routines if 5 <= len(name) <= 31}
        return names, {f"{name[:at]}?{name[at + 1 :]}" for name in names for at in range(len(name))}

    def parse(self, statement: StatementText) -> s.Statement:
        if sum(len(piece.card.card) for piece in statement.pieces) > _LONGEST:
            message = f"a statement may have {_LONGEST:,} characters at most"
            raise DeckError(error("limit", message, statement.card, "split it"))
        if statement.pieces[0].text(False).lstrip()[:1] in "Ff" and (found := _FORMAT.match(statement.raw)):
            return s.FormatStatement(found.string[found.end() :], found.end())
        if _BY_RECORD.match(statement.pieces[0].text(False)):
            raise DeckError(error("unsupported", "direct access is not supported", statement.card))
        text = statement.text
        masked = _TEXT.sub(lambda found: "'" * len(found[0]), text)
        if "@" in masked:
            raise _unreadable(statement, masked.index("@"))
        for found in _ARRAY_PLUS.finditer(masked):
            if int(found[1]) in self.arrays and statement.is_translated(found.start()):
                plus = found.end() - 1
                text, masked = (f"{whole[:plus]}@{whole[plus + 1 :]}" for whole in (text, masked))
        parsed: s.Statement = self._statement(statement, text, masked, 0)
        return parsed

    def _statement(self, statement: StatementText, text: str, masked: str, start: int) -> Any:
        outline, closes = self._outline(statement, masked, start)
        if not start and _BARE_PARAMETER.match(statement.pieces[0].text(False)):
            return _parse(statement, text, start, "statement")
        if _ASSIGNMENT.fullmatch(outline):
            return self._by_shape(statement, text, start, "assignment")
        if outline.startswith("IF()") and (not start or _LABELS.fullmatch(outline, 4)):
            condition, after = (
                self._by_shape(statement, text[: closes[0]], start + 3, "condition"),
                closes[0] + 1,
            )
            if _LABELS.fullmatch(text, after):
                return s.GoTo([int(label) for label in text[after:].split(",")], condition, by_sign=True)
            then = None if text[after:] == "THEN" else self._statement(statement, text, masked, after)
            return s.If(condition, then)
        call = _BARE_CALL.fullmatch(outline)
        if call and (
            call[1] in self.routines or call[1] in ROUTINE_NAMES or _is_only_like_a_keyword(statement)
        ):
            return self._by_shape(statement, text, start, "call")
        if found := _UNSUPPORTED.match(masked, start):
            name = _SPELLED_OUT.get(found[0], found[0])
            raise DeckError(error("unsupported", f"{name} is not supported", statement.span(*found.span())))
        if (special := _without_grammar(outline)) is not None:  # Use() is an empty tuple, and so false
            return special
        try:
            parse = self._by_shape if outline.startswith("CALL") else _parse
            return parse(statement, text, start, "statement")
        except DeckError:
            if call and call[1] not in KEYWORDS and not call[1].startswith("CALL"):
                return self._by_shape(statement, text, start, "call")  # the resolver finds the nearest name
            if _KEYWORD.match(outline):
                raise
        if "=" in outline:
            return self._by_shape(statement, text, start, "assignment")
        where = statement.span(start, len(text))
        help = did_you_mean(re.split("[^A-Z]", where.card[where.column - 1 :].upper())[0], KEYWORDS)
        raise DeckError(error("bad-statement", "this is no statement that mitaspy knows", where, help))

    def _by_shape(self, statement: StatementText, text: str, start: int, rule: str) -> Any:
        return self._shapes.parse(
            " " * start + text[start:], rule, lambda: _parse(statement, text, start, rule)
        )

    def _outline(self, statement: StatementText, masked: str, start: int) -> tuple[str, list[int]]:
        """The statement with its brackets emptied, and where each outermost one closes."""
        opened: list[int] = []
        parts, closes, kept_from = [], [], start
        for bracket in _BRACKET.finditer(masked, start):
            at = bracket.start()
            if bracket[0] == "(":
                if not opened:
                    parts.append(masked[kept_from : at + 1])
                opened.append(at)
                if len(opened) > self.limits.nesting:
                    raise DeckError(self.limits.exceeded("nesting", "brackets lie too deep", statement.card))
            elif not opened:
                raise DeckError(
                    error("bad-statement", "this bracket was never opened", statement.span(at, at + 1))
                )
            else:
                opened.pop()
                if not opened:
                    closes.append(kept_from := at)
        if opened:
            where = statement.span(opened[0], opened[0] + 1)
            raise DeckError(error("bad-statement", "this bracket is never closed", where))
        return "".join(parts) + masked[kept_from:], closes


def _is_only_like_a_keyword(statement: StatementText) -> bool:
    """USER1 is a call, not USE R1. On a card for the compiler, which has no such calls, SAVEK is SAVE K."""
    found = _LIKE_A_KEYWORD.match(statement.pieces[0].text(False))
    return found is not None and (statement.pieces[0].translated or found[1].upper() != "SAVE")


def _without_grammar(outline: str) -> s.Statement | None:
    """Statements whose details do not matter: every local is saved, and there is one module."""
    if re.fullmatch(r"SAVE[\w/,:]*", outline):
        return s.Declare(None, [], [])
    if re.fullmatch(r"USE\w+", outline):
        return s.Use()
    return s.Keyword("END") if re.fullmatch(r"END(SUBROUTINE|FUNCTION|BLOCKDATA)\w*", outline) else None


def _parse(statement: StatementText, text: str, start: int, rule: str) -> Any:
    try:
        return _parser().parse(" " * start + text[start:], start=rule)  # the blanks keep positions true
    except UnexpectedInput as fault:
        at_end = getattr(fault, "token", None) == ""
        raise _unreadable(statement, len(text) if at_end else fault.pos_in_stream or 0) from None


def _unreadable(statement: StatementText, position: int) -> DeckError:
    for other in _OTHER_CONSTANT.finditer(statement.text):
        if other.start() <= position < other.end():
            message = f"{_OTHER_CONSTANTS[other.lastgroup or '']}, as in {other[0]}, is not supported"
            return DeckError(error("unsupported", message, statement.span(*other.span())))
    for section in _SECTION.finditer(statement.text[max(position - 200, 0) : position + 200]):
        if section.start() < min(position, 200) < section.end():
            where = statement.span(position, position + 1)
            return DeckError(
                error("unsupported", "an array section is not supported", where, "use a DO loop")
            )
    found = re.compile(r"\w{1,20}|.").match(statement.text, position)
    cause = f"`{found[0]}` is out of place" if found else "it stops short"
    where = statement.span(position, found.end() if found else position)
    return DeckError(error("bad-statement", f"cannot read this statement: {cause}", where))
