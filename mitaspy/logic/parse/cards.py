"""Tells marks, labels and continuations apart: by their columns, or by their look where those are lost."""

import re

from mitaspy.deck.blocks import Block, is_remark
from mitaspy.diagnostics import Findings, Span
from mitaspy.limits import Limits
from mitaspy.logic.parse.columns import CONTINUATION, INITIAL, RoutineCards, continuations, routines_in
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.readings import Readings, code_of
from mitaspy.logic.parse.text import Piece, StatementText
from mitaspy.patterns import regex

_MOST_CONTINUATIONS = 2000

# F or M is a mark only if a label or a blank follows: FWDBCK, M10=3 and F = 2 keep their first letter.
_MARK = regex(r" *([FM])(?= +[^ =(]| *$|[0-9]+ +[A-Z]|[0-9]+FORMAT)", re.IGNORECASE)
_LABEL = regex(r" *([0-9]{1,5}) *(?=[A-Za-z])| {4,5}0")
_AFTER_TAB = regex(r" {8}[1-9](?![0-9 ]*$)")  # DEC's continuation card: a tab, then a digit


def read_statements(
    block: Block, parser: StatementParser, findings: Findings, limits: Limits
) -> list[StatementText]:
    statements: list[StatementText] = []
    for routine in routines_in(block, findings):
        statements += _Reader(block, routine, parser, findings).read(limits)
    return statements


class _Reader:
    """The reader of one routine, which gathers its cards into statements."""

    def __init__(
        self, block: Block, routine: RoutineCards, parser: StatementParser, findings: Findings
    ) -> None:
        self.routine, self.parser, self.findings = routine, parser, findings
        self.readings = Readings(block, routine, parser, findings)
        self.is_fortran = block.name == "SUBROUTINE"
        self.in_columns = block.header.column == 8 or routine.is_fixed_form
        self.statements: list[StatementText] = []
        self.waiting: tuple[int | None, str] | None = None  # the label and mark of a card with nothing else

    def read(self, limits: Limits) -> list[StatementText]:
        cards = self.routine.cards
        for at, card in enumerate(cards):
            if len(text := card.card.rstrip()) > limits.card_columns:
                if text[:2].upper() != "C " and (text[0] in "Cc" or not is_remark(text)):
                    self.findings.add(limits.exceeded("card_columns", "this card is too long", card))
            elif text:
                self._read_card(card, [] if text[0] in "Cc*" else continuations(cards, at))
        return [self.readings.reviewed(statement) for statement in self.statements]

    def _read_card(self, card: Span, rest: list[Span]) -> None:
        text = card.card
        if self.waiting and CONTINUATION.match(text):
            self._start(self.waiting[0], card, 6, self.waiting[1])
        elif self.statements and self._continues_in_column_6(card):
            self._continue(self.readings.piece(card, 6, text[0].strip().upper()))
        elif not self.readings.is_comment(card, rest) and not self._take_by_columns(card, bool(rest)):
            self._take_by_look(card)

    def _start(self, label: int | None, card: Span, start: int, mark: str) -> None:
        self.statements.append(
            StatementText(label, self.readings.piece(card, start, mark), marked=bool(mark))
        )
        self.waiting = None

    def _last_code(self) -> str:
        return code_of(self.statements[-1].pieces[-1].text(False)) if self.statements else ""

    def _is_unfinished(self) -> bool:
        return self._last_code().endswith((",", "(", "+", "-", "="))

    def _continues_in_column_6(self, card: Span) -> bool:
        found = CONTINUATION.match(card.card)
        if not found:
            return False
        mark, sign, rest = found.groups()
        if (mark != " " or self.is_fortran) and self.in_columns:
            return True
        if sign in "$!" and mark == " ":
            return self._is_unfinished() or (sign == "$" and self.in_columns and self._needs_more(card, 6))
        if sign.isalpha() and mark == " " and not self.is_fortran and not self.statements[-1].marked:
            return False  # a plain card that only happens to start in column 6
        if not sign.isalnum() or self._is_unfinished() or rest.lstrip().startswith(tuple("+-*/,)")):
            return True
        is_own = sign.isalpha() or not rest.strip() or self._starts_a_statement(card)
        return self.in_columns and (not is_own or self._needs_more(card, 6))

    def _starts_a_statement(self, card: Span) -> bool:
        label = _LABEL.match(card.card)
        return label is not None and self.readings.is_statement(card, label.end())

    def _needs_more(self, card: Span, start: int) -> bool:
        """Whether the last statement is none as it stands, and this card may be the rest of it."""
        pieces = self.statements[-1].pieces
        if len(pieces) > 20:
            return True
        longer = StatementText.of([*pieces, self.readings.piece(card, start, "")])
        is_whole = self.parser.accepts(StatementText.of(pieces))
        return not is_whole and (
            self.parser.accepts(longer) or self._last_code().count("(") > self._last_code().count(")")
        )

    def _take_by_columns(self, card: Span, is_continued: bool) -> bool:
        """Takes a card whose first six columns hold a label, or a zero, as fixed form has them."""
        text = card.card
        if not (self.in_columns and INITIAL.match(text) and text[:6].lstrip("FMfm").strip()):
            return False
        rest, mark = code_of(text[6:]), text[0].upper() if text[0].isalpha() else ""
        if not self.routine.is_fixed_form and self._is_unfinished():
            return False
        if rest[:1].isalpha():
            self._start(self.readings.label(card) or None, card, 6, mark)
        elif not rest and is_continued:
            self.waiting = self.readings.label(card) or None, mark
        else:
            return False
        return True

    def _take_by_look(self, card: Span) -> None:
        text, piece = card.card, self.readings.piece
        found = _MARK.match(text)
        if found and found.start(1) > 5 and self.in_columns and not self.readings.is_mark(card, found.end()):
            found = None
        mark, start = (found[1].upper(), found.end()) if found else ("", 0)
        rest = text[start:].lstrip()
        first = len(text) - len(rest)
        if not code_of(rest):
            return
        if self._is_unfinished() and not mark and not self.is_fortran and not self.statements[-1].marked:
            self._continue(piece(card, first + (rest[0] in "&:>"), mark))
        elif self.statements and (
            rest[0] in "+-*/&:>.#" or (rest[0].isdigit() and self._digit_continues(card))
        ):
            if rest[0] in "+-*/." and self._last_code()[-1:].isalnum() and rest[1:].lstrip()[:1].isalnum():
                message = f"this `{rest[0]}` may be a continuation mark or part of the statement"
                help = "put a continuation mark in column 6, and the statement after it"
                self.findings.error("ambiguous-card", message, card.part(first, first + 1), help)
            self._continue(piece(card, first + 1, mark))
        else:
            label = _LABEL.match(text, start)
            self._start(
                int(label[1] or 0) or None if label else None, card, label.end() if label else start, mark
            )

    def _digit_continues(self, card: Span) -> bool:
        if self._is_unfinished():
            return True
        if not (self.readings.is_for_compiler and _AFTER_TAB.match(card.card)):
            return False
        return not _LABEL.match(card.card) or self._needs_more(card, 9) or not self._starts_a_statement(card)

    def _continue(self, piece: Piece) -> None:
        pieces = self.statements[-1].pieces
        if len(pieces) > _MOST_CONTINUATIONS:
            message = f"a statement may have {_MOST_CONTINUATIONS:,} continuation cards at most"
            self.findings.error("bad-statement", message, pieces[0].card)
        else:
            pieces.append(
                piece if piece.card.card[0] != " " else piece._replace(translated=pieces[0].translated)
            )
