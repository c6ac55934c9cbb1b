"""Tells comments, marks, labels and continuations apart, whether or not the cards kept their columns."""

import re
from collections.abc import Callable

from mitaspy.deck.blocks import Block, is_remark, warn_of_two_readings
from mitaspy.diagnostics import Findings, Span
from mitaspy.limits import Limits
from mitaspy.logic.parse.text import Piece, StatementText

_MOST_CONTINUATIONS = 2000

# F or M is a mark only if a label or a blank follows: FWDBCK, M10=3 and F = 2 keep their first letter.
_MARK = re.compile(r" *([FM])(?= +[^ =(]| *$|[0-9]+ +[A-Z]|[0-9]+FORMAT)", re.IGNORECASE)
_COLUMN_6 = re.compile(r"([FM ]) {4}([^ 0])(.*)", re.IGNORECASE)
_LABEL = re.compile(r" *([0-9]{1,5}) *(?=[A-Za-z])| {4,5}0")
_INDENTED_COMMENT = re.compile(r" +C +[A-Z]| *[!*]", re.IGNORECASE)
_PROSE = re.compile(r"[A-Z0-9] +[A-Z]", re.IGNORECASE)
_C_KEYWORD = re.compile(
    r"(CALL +\w+ *(\(|$)|CONTINUE *$|CYCLE *$|CLOSE *\(|COMMON */|CHARACTER *[*(:])", re.I
)
_C_DECLARATION = re.compile(r"(COMMON|CHARACTER) +\w+ *($|[,(*])", re.IGNORECASE)
_C_NAME = re.compile(r"C\w* *(\(|=|$)", re.IGNORECASE)
_C_WITHOUT_EQUALS = re.compile(
    r"C[0-9]+ +([-+.(0-9]|(T|Q|C|G|X?K)[0-9])[^ ]*$", re.IGNORECASE
)  # as in C10 2.5


def read_statements(
    block: Block, reads_as_statement: Callable[[StatementText], bool], findings: Findings, limits: Limits
) -> list[StatementText]:
    reader = _Reader(block, reads_as_statement, findings)
    for card in block.cards():
        if len(text := card.card.rstrip()) <= limits.card_columns:
            if not reader.is_comment(card):
                reader.take(card)
        elif text[:2].upper() != "C " and (text[0] in "Cc" or not is_remark(text)):
            findings.add(limits.exceeded("card_columns", "this card is too long", card))
    return reader.statements


def _code(text: str) -> str:
    return text.partition("$")[0].strip()


class _Reader:
    """The reader of one logic block, which gathers its cards into statements."""

    def __init__(
        self, block: Block, reads_as_statement: Callable[[StatementText], bool], findings: Findings
    ) -> None:
        self.block, self.reads_as_statement, self.findings = block, reads_as_statement, findings
        self.is_fortran = block.name == "SUBROUTINE"
        self.statements: list[StatementText] = []

    def is_comment(self, card: Span) -> bool:
        text = card.card
        if self.statements and self._continues_in_column_6(text):
            return False
        if text[:1] not in ("C", "c"):
            return is_remark(text) or _INDENTED_COMMENT.match(text) is not None
        if not self._starts_with_its_own_c(card):
            return True
        if self.block.has_columns:
            warn_of_two_readings(card, self.findings)
        return False

    def _starts_with_its_own_c(self, card: Span) -> bool:
        code = _code(card.card)
        if self.block.has_columns and code[1:2] in ("", " "):
            return False
        if _C_KEYWORD.match(code) or (_C_DECLARATION.match(code) and not self.block.has_columns):
            # Where columns are lost, such a card is a statement even if it is faulty or unfinished.
            if not self.block.has_columns and code.isupper():
                return True
        elif not self.block.has_columns and _C_WITHOUT_EQUALS.match(code):
            return True
        elif not _C_NAME.match(code) or _PROSE.search(re.sub("'[^']*'", "", code)):
            return False
        elif not self.block.has_columns and re.match(r"C\w+ *= *[-+(.\w]", code):
            return True
        return self.reads_as_statement(StatementText(None, self._piece(card, 0, ""), marked=False))

    def _piece(self, card: Span, start: int, mark: str) -> Piece:
        translated = mark == "M" or (not mark and not self.is_fortran)
        return Piece(card, start, translated, self.block.has_columns)

    def _last_code(self) -> str:
        return _code(self.statements[-1].pieces[-1].text(False)) if self.statements else ""

    def _is_unfinished(self) -> bool:
        return self._last_code().endswith((",", "(", "+", "-", "="))

    def _continues_in_column_6(self, text: str) -> bool:
        found = _COLUMN_6.match(text)
        if not found:
            return False
        mark, sign, rest = found.groups()
        if (mark != " " or self.is_fortran) and self.block.header.column == 8:
            return True
        if sign in "$!" and mark == " ":
            return self._is_unfinished()
        if sign.isalpha() and mark == " " and not self.is_fortran and not self.statements[-1].marked:
            return False  # a plain card that only happens to start in column 6
        return not sign.isalnum() or self._is_unfinished() or rest.lstrip().startswith(tuple("+-*/,)"))

    def take(self, card: Span) -> None:
        text = card.card
        if self.statements and self._continues_in_column_6(text):
            self._continue(self._piece(card, 6, text[0].strip().upper()))
            return
        found = _MARK.match(text)
        mark, start = (found[1].upper(), found.end()) if found else ("", 0)
        rest = text[start:].lstrip()
        first = len(text) - len(rest)
        if not _code(rest):
            return
        if self._is_unfinished() and not mark and not self.is_fortran and not self.statements[-1].marked:
            self._continue(self._piece(card, first + (rest[0] in "&:>"), mark))
        elif self.statements and (rest[0] in "+-*/&:>.#" or (rest[0].isdigit() and self._is_unfinished())):
            if rest[0] in "+-*/." and self._last_code()[-1:].isalnum() and rest[1:].lstrip()[:1].isalnum():
                message = f"this `{rest[0]}` may be a continuation mark or part of the statement"
                help = "put a continuation mark in column 6, and the statement after it"
                self.findings.error("ambiguous-card", message, card.part(first, first + 1), help)
            self._continue(self._piece(card, first + 1, mark))
        else:
            label = _LABEL.match(text, start)
            piece = self._piece(card, label.end() if label else start, mark)
            number = int(label[1] or 0) if label else 0
            self.statements.append(StatementText(number or None, piece, marked=bool(mark)))

    def _continue(self, piece: Piece) -> None:
        pieces = self.statements[-1].pieces
        if len(pieces) > _MOST_CONTINUATIONS:
            message = f"a statement may have {_MOST_CONTINUATIONS:,} continuation cards at most"
            self.findings.error("bad-statement", message, pieces[0].card)
        else:
            pieces.append(
                piece if piece.card.card[0] != " " else piece._replace(translated=pieces[0].translated)
            )
