"""Settles the cards that have two readings: a compiler's, and the one for cards that lost their columns."""

import re
from collections import Counter

from mitaspy.deck.blocks import Block, is_remark, warn_of_two_readings
from mitaspy.deck.identifiers import LAST_COLUMN
from mitaspy.deck.sinda_g import ROUTINE_NAMES
from mitaspy.diagnostics import Findings, Span
from mitaspy.lazy import cached_property
from mitaspy.logic.parse.columns import RoutineCards
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.text import Piece, StatementText
from mitaspy.patterns import regex

_WIDE_GAP = 4  # blanks
_INDENTED_COMMENT = regex(r" +C +[A-Z]| *[!*]", re.IGNORECASE)
_SETS_REM = regex(r" *REM( *)\([^=]*\) *=", re.IGNORECASE)
_PROSE = regex(r"[A-Z0-9] +[A-Z]", re.IGNORECASE)
_C_KEYWORD = regex(r"(CALL +\w+ *(\(|$)|CONTINUE *$|CYCLE *$|CLOSE *\(|COMMON */|CHARACTER *[*(:])", re.I)
_C_DECLARATION = regex(r"(COMMON|CHARACTER) +\w+ *($|[,(*])", re.IGNORECASE)
_C_NAME = regex(r"C\w* *(\(|=|$)", re.IGNORECASE)
_C_WITHOUT_EQUALS = regex(r"C[0-9]+ +([-+.(0-9]|(T|Q|C|G|X?K)[0-9])[^ ]*$", re.IGNORECASE)  # C10 2.5
_C_CALL = regex(r"(C[\w|]{3,30}) *(\(.*)?[.,]?", re.IGNORECASE)
_LIKE_A_NAME = regex(r"C(?!C)[A-Z0-9]{5}")  # as long as the names of the library are
_MISREAD_CALL = regex(r"CA[L1I|]{2} +\w+ *(\(|$)")
_TARGET = regex(r"([A-Z]\w*)(\([^=]*\))?=")
_ACTION = regex(r"GO *TO *[0-9(]|CALL +\w+ *(\(|$)|(IF|WRITE) *\(|DO *[0-9]|(RETURN|STOP)$")
_REMARK_AFTER_CODE = regex(r"""(?:[^'"$!]|'[^']*'|"[^"]*")++\$([^$]*)""")
_GAP_IN_NUMBER = regex(r"(?<=[0-9.]) {8,}+(?=[0-9]+ *$)")
_LABEL = regex(r" *([0-9]{1,5} *(?=[A-Za-z]))?")


def code_of(text: str) -> str:
    return text.partition("$")[0].strip()


class Readings:
    """The judge of one routine's doubtful cards. It warns where both readings make a program."""

    def __init__(
        self, block: Block, routine: RoutineCards, parser: StatementParser, findings: Findings
    ) -> None:
        self.block, self.routine, self.parser, self.findings = block, routine, parser, findings
        self.is_fortran = block.name == "SUBROUTINE"
        self.is_for_compiler = routine.is_fixed_form and routine.is_users
        self._marks_have_moved = False

    def piece(self, card: Span, start: int, mark: str) -> Piece:
        translated = mark == "M" or (not mark and not self.is_fortran)
        return Piece(card, start, translated, self.block.has_columns or self.routine.is_fixed_form)

    def is_statement(self, card: Span, start: int) -> bool:
        return self.parser.accepts(StatementText(None, self.piece(card, start, ""), marked=False))

    def _warn(self, message: str, card: Span, help: str) -> None:
        self.findings.warn("two-readings", message, card, help)

    @cached_property
    def _words(self) -> Counter[str]:
        """How often each name and number stands in the routine's statements, their labels apart."""
        cards = (card.card for card in self.routine.cards if card.card[:1] not in "Cc*")
        text = "\n".join(re.sub("^[FMfm]?[ 0-9]*", "", code_of(card)) for card in cards).upper()
        return Counter(re.findall(r"[A-Z]\w*", text) + re.findall(r"(?<![0-9.])[0-9]+(?![0-9.])", text))

    def _sets_a_known_name(self, text: str) -> bool:
        target = _TARGET.match(text.replace(" ", "").upper())
        return target is not None and target[1] in self._words

    def is_comment(self, card: Span, rest: list[Span]) -> bool:
        """`rest` holds the cards that would continue it."""
        if card.card[:1] in ("C", "c"):
            return not self._starts_with_its_own_c(card)
        sets_rem = _SETS_REM.match(card.card)
        if sets_rem and (not sets_rem[1] or rest or self.is_statement(card, 0)):
            return False
        if not is_remark(card.card) and not _INDENTED_COMMENT.match(card.card):
            return False
        code = code_of(card.card)
        if card.column < 7 or not code[:1].isalpha() or (card.column == 8 and code[0] in "Rr"):
            return True
        if self.is_for_compiler and rest and not code.upper().startswith("REM "):
            whole = StatementText.of([self.piece(each, 6, "") for each in (card, *rest)])
            if card.column == 7 or self.parser.accepts(whole):
                return False
        if not (self.is_for_compiler or self._sets_a_known_name(code)) or not self.is_statement(card, 0):
            return True
        message = "this looks like a comment that has left its column, but a compiler reads a statement"
        self._warn(f"{message}, and so does mitaspy", card, "close up its first word, or put a C in column 1")
        return False

    def _starts_with_its_own_c(self, card: Span) -> bool:
        code, has_columns = code_of(card.card), self.block.has_columns or self.is_for_compiler
        if has_columns and code[1:2] in ("", " "):
            return False
        if not self._reads_as_statement(card, code, has_columns):
            return self._is_misread_call(card, code, has_columns)
        if self.is_for_compiler:
            message = "this reads as a statement, but has C in column 1 and is a comment, as for a compiler"
            help = "indent it if it is a statement; put a blank after the C if it is a comment"
            self.findings.warn("card-or-comment", message, card, help)
        elif has_columns:
            warn_of_two_readings(card, self.findings)
        return not self.is_for_compiler

    def _reads_as_statement(self, card: Span, code: str, has_columns: bool) -> bool:
        if _C_KEYWORD.match(code) or (_C_DECLARATION.match(code) and not has_columns):
            # Where columns are lost, such a card is a statement even if it is faulty or unfinished.
            if not has_columns and code.isupper():
                return True
        elif not has_columns and _C_WITHOUT_EQUALS.match(code):
            return True
        elif not _C_NAME.match(code) or _PROSE.search(re.sub("'[^']*'", "", code)):
            return False
        elif not has_columns and re.match(r"C\w+ *= *[-+(.\w]", code):
            return True
        return self.is_statement(card, 0)

    def _is_misread_call(self, card: Span, code: str, has_columns: bool) -> bool:
        """Whether the card is all but a known call, and so should get the error that a comment would not."""
        call = _C_CALL.fullmatch(code)
        name = call[1].upper() if call else ""
        if (
            self.is_for_compiler
            or name.lstrip("C") in self.parser.routines
            or name[1:] in self.parser.routines
        ):
            return False  # a call that was commented out
        is_near = bool(_MISREAD_CALL.match(code)) or (bool(name) and self.parser.is_near_a_routine(name))
        is_near |= name in ROUTINE_NAMES and _LIKE_A_NAME.fullmatch(code) is not None
        if is_near and not has_columns:
            return True
        is_like_a_call = call is not None and bool(call[2] or _LIKE_A_NAME.fullmatch(code))
        if is_near or (is_like_a_call and not has_columns and code.isupper() and " " not in code):
            message = "this is taken for a comment, but looks like a call of a routine whose name is misspelt"
            self.findings.warn("card-or-comment", message, card, "correct it, or put a blank after the C")
        return False

    def is_mark(self, card: Span, end: int) -> bool:
        """Whether an F or M that stands among the statements' columns is a mark, and not part of a name."""
        if self._marks_have_moved:
            return True
        label = _LABEL.match(card.card, end)
        as_mark, as_name = self.is_statement(card, label.end() if label else end), self.is_statement(card, 0)
        if not as_name:
            self._marks_have_moved = as_mark
            return as_mark or not self.is_for_compiler
        if not as_mark:
            return False
        is_name = self.is_for_compiler or self._sets_a_known_name(card.card)
        reading = (
            "part of a name, as a compiler takes it" if is_name else "a mark, though it is not in column 1"
        )
        where = card.part(end - 1, end)
        self._warn(
            f"this {card.card[end - 1]} is taken for {reading}", where, "close up the name, or move the mark"
        )
        return not is_name

    def label(self, card: Span) -> int:
        """The label in columns 1 to 5. A zero in column 6 is part of it only if statements say so."""
        field = card.card[:5].lstrip("FMfm")
        label = int(field.replace(" ", "") or 0)
        if card.card[5:6] != "0" or not field[-1:].isdigit() or str(10 * label) not in self._words:
            return label
        is_longer = str(label) not in self._words
        reading = (
            f"{10 * label}, though a compiler reads {label}" if is_longer else f"{label}, as by a compiler"
        )
        message = f"this label ends in column 6, and is read as {reading}"
        self._warn(message, card.part(0, 6), "keep the label in columns 1 to 5, and column 6 blank")
        return 10 * label if is_longer else label

    def reviewed(self, statement: StatementText) -> StatementText:
        """The statement to compile. Warns of text that is dropped and may be code, or the reverse."""
        for piece in statement.pieces:
            text = piece.card.card
            if "$" in text[6:] and (remark := _REMARK_AFTER_CODE.match(text, piece.start)):
                self._review_remark(piece.card, remark)
            elif (
                " " * 8 in text and "'" not in text and (gap := _GAP_IN_NUMBER.search(text, piece.start + 1))
            ):
                message = "blanks are ignored, so the digits on both sides of this gap make one number"
                help = "is the second a sequence number?"
                self.findings.warn("blank-in-number", message, piece.card.part(*gap.span()), help)
        return self._cut(statement) if self.is_for_compiler else statement

    def _review_remark(self, card: Span, remark: re.Match[str]) -> None:
        text = remark[1].strip()
        is_action = _ACTION.match(text) or self._sets_a_known_name(text)
        if is_action and self.is_statement(card._replace(card=card.card[: remark.end()]), remark.start(1)):
            message = "this is taken for a remark, but CDC's compilers ran what follows a $ as a statement"
            help = "if it is a statement, give it a card of its own"
            self.findings.warn("statement-in-remark", message, card.part(*remark.span(1)), help, once=True)

    def _cut(self, statement: StatementText) -> StatementText:
        """Without its text past column 72, if that stands well apart and makes nonsense of a statement."""
        long = [
            p.card for p in statement.pieces if len(re.split("[$!]", p.card.card)[0].rstrip()) > LAST_COLUMN
        ]
        if not long:
            return statement
        cut = [p._replace(card=p.card._replace(card=p.card.card[:LAST_COLUMN])) for p in statement.pieces]
        if not self.parser.accepts(shorter := StatementText.of(cut, statement.label)):
            return statement
        is_apart = all(" " * _WIDE_GAP in card.card[LAST_COLUMN - _WIDE_GAP :].rstrip() for card in long)
        is_dropped = is_apart and not self.parser.accepts(statement)
        message = (
            "this lies past column 72 and makes no sense in the statement, so it is dropped, as by a compiler"
            if is_dropped
            else "this is read as part of the statement, but a compiler that stops at column 72 drops it"
        )
        where = long[0].part(LAST_COLUMN, len(long[0].card.rstrip()))
        self._warn(message, where, "end the statement by column 72, or continue it")
        return shorter if is_dropped else statement
