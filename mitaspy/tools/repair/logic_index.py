"""What a deck's logic says as it stands: its statements, its names, and the compiler's faults."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from mitaspy.deck.blocks import Block
from mitaspy.deck.dialects import CONTROL, ROUTINES
from mitaspy.deck.includes import included_name
from mitaspy.deck.reader import read_deck
from mitaspy.diagnostics import DeckError, Diagnostic, Findings
from mitaspy.lazy import cached_property
from mitaspy.logic import compile_logic
from mitaspy.logic.formats import FormatError, parse_format
from mitaspy.logic.intrinsics import INTRINSICS
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.cards import read_statements
from mitaspy.logic.parse.parser import KEYWORDS, StatementParser
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve.scope import REFERENCE
from mitaspy.network.build import build_network
from mitaspy.tools.repair.glyphs import Vocabulary, as_digits
from mitaspy.tools.repair.working_copy import MARK, WorkingCopy

WORD = re.compile(r"[A-Za-z0-9_|]+")
HIDDEN = "\0"  # stands for each character that is not to be repaired

_MORE_KEYWORDS = "IF THEN ELSEIF ENDIF ENDDO WHILE DOUBLE PRECISION SAVE FILE STATUS UNIT ACCESS OR NOT FALSE"
_NOT_CODE = re.compile(r"""'[^']*'?|"[^"]*"?|[$!].*|(?<=[(),/=*.]) *([0-9]{1,4})H""")
_STAR_TEXT = re.compile(r"\*[^*]*\*")
_OWN_ROUTINE = re.compile(r"(?:SUBROUTINE|FUNCTION) *(\w+)", re.IGNORECASE)
DECLARATIONS = (s.Declare, s.Common, s.Equivalence, s.DataStatement, s.External, s.Header)
_ELSEWHERE = ("unknown-label", "bad-nesting")  # faults that are often another card's


def masked(text: str) -> str:
    """The cards with their quoted text, Hollerith text and comments hidden."""
    at = 0
    while found := _NOT_CODE.search(text, at):
        at = min(found.end() + int(found[1] or 0), len(text))
        text = text[: found.start()] + re.sub(".", HIDDEN, text[found.start() : at]) + text[at:]
    return _STAR_TEXT.sub(lambda star: HIDDEN * len(star[0]), text) if is_format(text) else text


def is_format(text: str) -> bool:
    return re.match(r"[^(=]*F[O0]RMAT *\(", text, re.IGNORECASE) is not None


class ScannedStatement(NamedTuple):
    """A logic statement as it stands on its cards."""

    block: Block
    lines: tuple[int, ...]
    text: str  # its cards, with a line end between them
    code: str  # the same, masked, and without the F or M marks
    translated: bool
    parsed: s.Statement | None


def meaning(node: Any) -> Hashable:
    """A statement without its positions, and without brackets that change nothing."""
    if isinstance(node, s.Name):
        return node.text
    if isinstance(node, s.FormatStatement):
        return node.text.replace(" ", "")
    if isinstance(node, s.Unary) and node.operator == "()":
        return meaning(node.operand)
    return (type(node).__name__, *map(meaning, node)) if isinstance(node, tuple | list) else repr(node)


class _EveryFinding(Findings):
    """Findings that keep every diagnostic that has a card, however many there are."""

    def __init__(self) -> None:
        super().__init__()
        self.by_line: list[tuple[int, Diagnostic]] = []

    def add(self, found: Diagnostic, *, once: bool = False) -> None:
        self.errors |= found.severity == "error"
        if found.span:
            self.by_line.append((found.span.line, found))


def _is_own_fault(found: Diagnostic) -> bool:
    return found.severity == "error" and found.code not in _ELSEWHERE


def pattern_of(code: str) -> str:
    """A statement without the numbers in its names, which its siblings share."""
    return re.sub(r"\s|\0", "", re.sub(r"(?<=[A-Z])[0-9]+", "#", code.upper()))


class LogicIndex:
    """An index of a deck's statements and names, with the compiler's errors."""

    def __init__(self, copy: WorkingCopy) -> None:
        self.copy = copy
        self.deck = read_deck(copy.source(), Findings(), copy.limits)
        self.network = build_network(self.deck, Findings(), copy.limits)
        blocks = self.deck.logic.values()
        self.size = sum(len(block.text) for block in blocks)
        copy.spend(3 * self.size)
        own = {name.upper() for block in blocks for name in _OWN_ROUTINE.findall(block.text)}
        routines = {*LIBRARY, *ROUTINES, *own}
        self.parser = StatementParser(routines, set(self.network.arrays.numbers.tolist()), copy.limits)
        self.reserved = Vocabulary([*routines, *KEYWORDS, *_MORE_KEYWORDS.split(), *INTRINSICS])
        self.controls = Vocabulary(CONTROL)
        self.statements = [statement for block in blocks for statement in self._statements(block)]

        findings = _EveryFinding()
        program = compile_logic(self.deck, self.network, findings, copy.limits)
        self.faulty = {line for line, found in findings.by_line if found.severity == "error"}
        self.at_fault_itself = {line for line, found in findings.by_line if _is_own_fault(found)}
        self.unsupported = {line for line, found in findings.by_line if found.code == "unsupported"}
        # Where the compiler cannot read the whole program, what it says of one card is no sign of damage.
        self.is_incomplete = bool(self.unsupported) or any(included_name(card, False) for card in copy.lines)
        self.unset = {found.message.split()[0] for _, found in findings.by_line if found.code == "never-set"}
        self.unused = {name for name, _ in program.unused}

        self.uses: Counter[str] = Counter()  # in how many statements each word stands
        self.declared: set[str] = set()
        self.assigned: set[str] = set()
        for statement in self.statements:
            code = statement.code.upper()
            self.uses.update(set(WORD.findall(code)))
            self.assigned.update(re.findall(r"\b([A-Z]\w*) *=", code))
            if isinstance(statement.parsed, DECLARATIONS):
                self.declared.update(WORD.findall(code))
        self.variables = Vocabulary(w for w in self.uses if w[0].isalpha() and w not in self.reserved)

    @cached_property
    def siblings(self) -> dict[str, list[ScannedStatement]]:
        """The statements of each pattern."""
        alike: dict[str, list[ScannedStatement]] = {}
        for statement in self.statements:
            alike.setdefault(pattern_of(statement.code), []).append(statement)
        return alike

    @cached_property
    def sets_small_l(self) -> bool:
        return any(re.search(r"\bl *=", statement.code) for statement in self.statements)

    def _statements(self, block: Block) -> Iterator[ScannedStatement]:
        for text in read_statements(block, self.parser, Findings(), self.copy.limits):
            cards = [piece.card.card for piece in text.pieces]
            if cards[0].startswith(MARK):
                continue
            first, *rest = text.pieces
            start = len(cards[0]) - len(cards[0].lstrip()) + 1 if text.marked else 0
            starts = [start, *(piece.start for piece in rest)]
            code = "\n".join(" " * at + card[at:] for at, card in zip(starts, cards, strict=True))
            lines = tuple(piece.card.line for piece in text.pieces)
            yield ScannedStatement(
                block, lines, "\n".join(cards), masked(code), first.translated, self._parse(text)
            )

    def _parse(self, text: StatementText) -> s.Statement | None:
        try:
            parsed = self.parser.parse(text)
            if isinstance(parsed, s.FormatStatement):
                parse_format(parsed.text)
                code = masked(f"FORMAT{parsed.text}")
                if self.copy.is_damaged and code.count("(") != code.count(")"):
                    return None  # it reads only because text after the closing bracket is ignored
        except (DeckError, FormatError):
            return None
        return parsed

    def parse(self, block: Block, text: str) -> s.Statement | None:
        """What these cards are in the block, if they are one statement."""
        self.copy.spend(2 * len(text) + 20)
        alone = block._replace(text=text + "\n")
        statements = read_statements(alone, self.parser, Findings(), self.copy.limits)
        return self._parse(statements[0]) if len(statements) == 1 else None

    def resolve(self, trials: Sequence[tuple[ScannedStatement, str]]) -> list[bool]:
        """For each, whether the compiler finds no fault in these cards, put in place of the statement.

        All are tried in one compilation, so that the work does not grow with the square of the logic.
        """
        self.copy.spend(self.size)
        cards = {name: block.text.split("\n") for name, block in self.deck.logic.items()}
        for statement, text in trials:
            for line, card in zip(statement.lines, text.split("\n"), strict=True):
                cards[statement.block.name][line - statement.block.header.line - 1] = card
        logic = {name: block._replace(text="\n".join(cards[name])) for name, block in self.deck.logic.items()}
        findings = _EveryFinding()
        compile_logic(self.deck._replace(logic=logic), self.network, findings, self.copy.limits)
        faulty = {
            line
            for line, found in findings.by_line
            if _is_own_fault(found) or found.code == "extra-arguments"
        }
        return [faulty.isdisjoint(statement.lines) for statement, _ in trials]

    def is_in_use(self, name: str) -> bool:
        return name in self.assigned or name in self.declared

    def is_model(self, word: str, statement: ScannedStatement) -> bool:
        """Whether the word names a control constant, or one of the network's values, on this card."""
        if reference := REFERENCE.fullmatch(word.upper()):
            return statement.translated and self.network.address(reference[1], int(reference[2])) is not None
        return word in self.controls

    def model_like(self, word: str, statement: ScannedStatement) -> list[str]:
        """The names of the model that the word may be a misreading of."""
        reference = as_digits(word)
        if reference != word.upper() and REFERENCE.fullmatch(reference):
            return [reference] if self.is_model(reference, statement) else []
        return self.controls.like(word) if statement.block.name != "SUBROUTINE" else []

    def rewrite(self, statement: ScannedStatement, text: str, reasons: list[str]) -> None:
        for line, card in zip(statement.lines, text.split("\n"), strict=True):
            self.copy.change(line, card, reasons)
