"""What the names of a routine stand for."""

from typing import Literal, NamedTuple

from mitaspy.deck.dialects import CONTROL, UNDERSTOOD, Dialect, is_integer_name
from mitaspy.deck.evidence import Unverified
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, Span, error
from mitaspy.lazy import cached_property
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.effects import Usage
from mitaspy.logic.intrinsics import INTRINSICS
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import RoutineSyntax
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve import given
from mitaspy.logic.resolve.procedures import Procedures
from mitaspy.logic.resolve.storage import Area, Storage
from mitaspy.logic.resolve.word_length import WordLengths
from mitaspy.network.changes import unknown_reference
from mitaspy.network.network import REGIONS, Network
from mitaspy.patterns import regex

REFERENCE = regex(r"(T|Q|C|G|X?K|A)([0-9]{1,15})")
_COUNTS = ("NND", "NNC", "NNT")


class Dimension(NamedTuple):
    """One dimension of a declared array."""

    lower: ir.Expression
    extent: ir.Expression | None  # None for *


class Symbol:
    """A name, with all that the declarations say of it and what the statements do to it."""

    def __init__(self, name: str, span: Span, type: ir.Type = "real") -> None:
        self.name, self.span = name, span
        self.type: ir.Type = type
        self.is_typed = False  # by a declaration of its own
        self.length: int | None = 1  # of an element, in characters or words
        self.is_double = False  # two words for a compiler, and one here
        self.bounds: s.Bounds | None = None
        self.dimensions: list[Dimension] = []
        self.size = 1  # in words or characters; not known for a dummy argument
        self.area: Area | None = None
        self.offset = 0
        self.slot: int | None = None
        self.constant: ir.Constant | None = None
        self.function: Signature | None = None  # if it is a statement function
        self.read_at: Span | None = None
        self.assigned_at: Span | None = None
        self.is_set = False
        self.is_routine = False  # a dummy argument that stands for one

    @property
    def is_complex(self) -> bool:
        return self.type == "real" and self.length == 2


class Signature(NamedTuple):
    """An entry point of a program unit, as its callers see it."""

    name: str
    kind: Literal["SUBROUTINE", "FUNCTION", "BLOCK DATA"]
    dummies: list[Symbol]
    result: Symbol | None
    has_returns: bool = False  # alternate ones
    word_lengths: WordLengths | None = None


class Globals:
    """What all routines share while they are resolved."""

    def __init__(self, network: Network, dialect: Dialect, findings: Findings, limits: Limits) -> None:
        self.network, self.dialect, self.findings, self.limits = network, dialect, findings, limits
        self.library, self.intrinsics = dict(LIBRARY), dict(INTRINSICS)  # a dialect may change these
        self.storage = Storage(network.layout, limits)
        self.signatures: dict[str, Signature] = {}
        self.routines: dict[str, ir.CompiledRoutine] = {}
        self.usage: dict[str, Usage] = {}
        self.procedures = Procedures()
        self.model_symbols: dict[str, Symbol] = {}
        self.computed_with: dict[str, Span] = {}  # model symbols in expressions, where their type counts
        self.solver_calls: list[tuple[str, Span]] = []
        self.unverified: dict[str, Unverified] = {}
        self.columns: dict[str, ir.Place] = {}
        self.initial: list[tuple[int, int, float | str]] = []  # address, count and value, from DATA

    def relies_on(self, unverified: Unverified) -> None:
        self.unverified.setdefault(unverified.name, unverified)

    def _model_symbol(self, name: str, span: Span, is_integer: bool, block: str, offset: int) -> Symbol:
        symbol = self.model_symbols[name] = Symbol(name, span, "integer" if is_integer else "real")
        symbol.area, symbol.offset = self.storage.block(block), offset
        return symbol

    def reference(self, letter: str, number: int, span: Span) -> Symbol:
        """T10 and its like."""
        name, region = f"{letter}{number}", REGIONS[letter]
        if name in self.model_symbols:
            return self.model_symbols[name]
        address = self.network.address(letter, number)
        if address is None:
            raise DeckError(unknown_reference(self.network, letter, number, span))
        return self._model_symbol(
            name, span, letter == "K", region, address - self.network.layout[region].start
        )

    def model_array(self, name: str, span: Span) -> Symbol:
        """T, G and the others as arrays in storage order; NA holds the node numbers."""
        if name not in self.model_symbols:
            block, offset = given.ARRAYS.get(name) or (" NODES" if name == "NA" else REGIONS[name], 0)
            symbol = self._model_symbol(name, span, is_integer_name(name), block, offset)
            symbol.size = self.storage.block(block).size - offset
            symbol.dimensions = [Dimension(ir.integer(1), ir.integer(symbol.size))]
        return self.model_symbols[name]

    def control(self, name: str, span: Span) -> Symbol | None:
        """A control constant or a count that every block sees."""
        if name in (given.WORDS if self.dialect.sees_fixcon else _COUNTS):
            block, offset = given.WORDS[name]
        elif name in (CONTROL if self.dialect.sees_fixcon else UNDERSTOOD):
            block, offset = "FIXCON", CONTROL[name]
        else:
            return None
        return self.model_symbols.get(name) or self._model_symbol(
            name, span, is_integer_name(name), block, offset
        )


class Scope:
    """The names of one routine. `outer` holds further names that it sees, such as MODULE DATA's."""

    def __init__(self, syntax: RoutineSyntax, shared: Globals, outer: "Scope | None" = None) -> None:
        self.syntax, self.shared, self.outer = syntax, shared, outer
        self.name = syntax.name
        self.sees_model = syntax.header is None
        self.word_lengths = WordLengths(syntax.lines)
        self.symbols: dict[str, Symbol] = {}
        self.implicit: dict[str, tuple[ir.Type, int | None, bool]] = {}
        self.adjustable: list[tuple[Symbol, StatementText]] = []  # dummy arrays, and their declarations
        self.externals: set[str] = set()
        self.intrinsics: set[str] = set()  # those named in an INTRINSIC statement
        self.entries: list[Signature] = []  # the routine's own, and then those of its ENTRY statements
        self.lacking: list[Diagnostic] = []  # errors only if the routine can be reached
        self.namelists: dict[str, list[str]] = {}  # the names in each group
        self.needs_declarations = False  # IMPLICIT NONE
        self.usage = shared.usage.setdefault(syntax.name, Usage())

    @cached_property
    def in_data(self) -> set[str]:
        return given.names_in_data(self)

    @cached_property
    def assigned_labels(self) -> dict[int, str | None]:
        """The labels that ASSIGN statements name, each with its text if it is a FORMAT's."""
        lines = self.syntax.lines
        named = {
            node.label for line in lines for node in s.within(line.statement) if type(node) is s.AssignLabel
        }
        return {
            text.label: statement.text if isinstance(statement, s.FormatStatement) else None
            for text, statement in lines
            if text.label and text.label in named
        }

    def find(self, name: str) -> Symbol | None:
        return self.symbols.get(name) or (self.outer.find(name) if self.outer else None)

    def declare(self, name: str, span: Span) -> Symbol:
        if name not in self.symbols:
            self.symbols[name] = Symbol(name, span)
            self.type_implicitly(self.symbols[name])
        return self.symbols[name]

    def type_implicitly(self, symbol: Symbol) -> None:
        default: ir.Type = "integer" if is_integer_name(symbol.name) else "real"
        symbol.type, symbol.length, symbol.is_double = self.implicit.get(symbol.name[0], (default, 1, False))

    def local(self, name: str, span: Span) -> Symbol:
        """A variable that no card declares."""
        if self.needs_declarations:
            raise DeckError(
                error("bad-declaration", f"{name} has no type, and IMPLICIT NONE is in force", span)
            )
        return self.declare(name, span)


class StatementFunctionScope(Scope):
    """Has only the function's dummy arguments: every other name is its routine's."""

    def __init__(self, host: Scope, name: str) -> None:
        super().__init__(host.syntax._replace(name=name), host.shared, host)
        self.host, self.implicit = host, host.implicit
        self.externals, self.intrinsics = host.externals, host.intrinsics

    def dummy(self, name: str, span: Span) -> Symbol:
        symbol = self.declare(name, span)
        if typed := self.host.find(name):
            symbol.type, symbol.length = typed.type, typed.length
        symbol.slot = self.shared.storage.slot()
        return symbol

    def local(self, name: str, span: Span) -> Symbol:
        return self.host.local(name, span)
