"""Reads a routine's declarations: types, dimensions, named constants, COMMON and EQUIVALENCE."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from math import prod

from mitaspy.diagnostics import DeckError
from mitaspy.logic import ir
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import extent
from mitaspy.logic.resolve.reporting import resolving
from mitaspy.logic.resolve.scope import Dimension, Scope, Signature, Symbol
from mitaspy.logic.resolve.sharing import equivalence
from mitaspy.logic.resolve.storage import MODEL_BLOCKS, Area
from mitaspy.logic.resolve.values import converted

_MOST_DIMENSIONS = 7
_MOST_ENTRIES = 50

# For each COMMON block, its runs of words and of characters as first declared.
Patterns = dict[str, list[tuple[bool, int]]]


def declare(scope: Scope, module: Scope | None, patterns: Patterns) -> None:
    """Fills the scope. No address is given yet, since another routine may lengthen a COMMON block."""
    declarer = _Declarer(scope, module)
    for text, statement in scope.syntax.lines:
        if isinstance(statement, s.Declaration):
            with resolving(scope, text) as resolver:
                declarer.take(statement, resolver)
    _find_dummy_routines(scope)
    _share_results(scope)
    _complete_lengths(scope)
    for symbol, text in declarer.arrays:
        if symbol.slot is None:
            with resolving(scope, text) as resolver:
                _fix_dimensions(symbol, resolver)
    for block, members in declarer.blocks.items():
        _lay_out(block, members, scope, patterns)
    for text, statement in scope.syntax.lines:
        if isinstance(statement, s.Equivalence):
            with resolving(scope, text) as resolver:
                for group in statement.groups:
                    equivalence(group, resolver)
    scope.adjustable = [(symbol, text) for symbol, text in declarer.arrays if symbol.slot is not None]


class _Declarer:
    """The reader of one routine's declarations, which fills its scope."""

    def __init__(self, scope: Scope, module: Scope | None) -> None:
        self.scope, self.module = scope, module
        self.arrays: list[tuple[Symbol, StatementText]] = []
        self.blocks: dict[str, list[Symbol]] = defaultdict(list)
        self.in_common: set[str] = set()

    def take(self, statement: s.Declaration, resolver: Expressions) -> None:
        match statement:
            case s.Header():
                self._header(statement, resolver)
            case s.Use():
                self.scope.outer = self.module
            case s.Entry(name, dummies):
                if not self.scope.entries or self.scope.entries[0].kind == "BLOCK DATA":
                    raise resolver.fault("bad-statement", "ENTRY belongs in a SUBROUTINE or FUNCTION", name)
                if len(self.scope.entries) > _MOST_ENTRIES:
                    raise resolver.fault("limit", f"a routine may have {_MOST_ENTRIES} entries at most", name)
                self._header(s.Header(self.scope.entries[0].kind, name, dummies), resolver)
            case s.External(names, is_intrinsic):
                (self.scope.intrinsics if is_intrinsic else self.scope.externals).update(
                    name.text for name in names
                )
            case s.Implicit(letters):
                self.scope.needs_declarations |= not letters
                for letter, spec in letters:
                    self.scope.implicit[letter] = spec.type, _length(spec, resolver), spec.is_double
                for symbol in self.scope.symbols.values():
                    if not symbol.is_typed:
                        self.scope.type_implicitly(symbol)
            case s.Declare():
                for entity in statement.entities:
                    self._declare(statement, entity, resolver)
            case s.NamelistStatement(members):
                for group, entity in members:
                    if not group or entity.bounds:
                        raise resolver.fault(
                            "bad-declaration", "write NAMELIST /GROUP/ and plain names", entity.name
                        )
                    self.scope.namelists.setdefault(group, []).append(entity.name.text)
            case s.Common(members):
                for block, entity in members:
                    symbol = self._entity(entity, None, resolver)
                    if symbol.slot is not None or symbol.constant or symbol.name in self.in_common:
                        message = f"{symbol.name} is already an argument, a constant or in COMMON"
                        raise resolver.fault("bad-declaration", message, entity.name)
                    self.in_common.add(symbol.name)
                    self.blocks[block].append(symbol)

    def _header(self, header: s.Header, resolver: Expressions) -> None:
        shared = self.scope.shared
        names = [name for name in header.dummies if isinstance(name, s.Name)]
        dummies = [self.scope.declare(name.text, resolver.span(name)) for name in names]
        for dummy in dummies:
            if dummy.constant or dummy.name in self.in_common:
                raise resolver.fault("bad-declaration", f"{dummy.name} is already a constant or in COMMON")
            dummy.slot = shared.storage.slot() if dummy.slot is None else dummy.slot
        result = None
        if header.kind == "FUNCTION":
            result = self._entity(s.Entity(header.name), header.result, resolver)
        if header.name.text in shared.signatures and header.kind != "BLOCK DATA":
            raise resolver.fault("duplicate", f"{header.name.text} is defined twice", header.name)
        has_returns = header.kind == "SUBROUTINE" and len(names) < len(header.dummies)
        lengths = self.scope.word_lengths
        self.scope.entries.append(
            Signature(header.name.text, header.kind, dummies, result, has_returns, lengths)
        )
        shared.signatures[header.name.text] = self.scope.entries[-1]
        shared.usage[header.name.text] = self.scope.usage
        if len(set(dummies)) < len(dummies):
            raise resolver.fault("bad-declaration", "two arguments have one name", header.name)

    def _declare(self, statement: s.Declare, entity: s.Entity, resolver: Expressions) -> None:
        attributes = {attribute.name.text: attribute.bounds for attribute in statement.attributes}
        for name in attributes.keys() & {"ALLOCATABLE", "POINTER", "OPTIONAL"}:
            raise resolver.fault("unsupported", f"{name} is not supported")
        entity = entity._replace(bounds=entity.bounds or attributes.get("DIMENSION"))
        symbol = self._entity(entity, statement.type, resolver)
        if "EXTERNAL" in attributes:
            self.scope.externals.add(symbol.name)
        if "PARAMETER" not in attributes or symbol.is_complex:  # which is refused where it is used
            return
        if entity.bounds or not entity.initial or symbol.slot is not None or symbol.name in self.in_common:
            raise resolver.fault("bad-declaration", "a PARAMETER is one name with one value", entity.name)
        value = converted(resolver.constant(entity.initial[0].value), symbol.type)
        if not isinstance(value, ir.Constant):
            raise resolver.fault("bad-value", f"{symbol.name} cannot hold this value", entity.name)
        if isinstance(value.value, str) and symbol.length:
            self.scope.shared.storage.start_of(Area(True, size=symbol.length), resolver.card)  # for its limit
            value = value._replace(value=value.value.ljust(symbol.length)[: symbol.length])
        symbol.constant = value._replace(type=symbol.type)

    def _entity(self, entity: s.Entity, spec: s.TypeSpec | None, resolver: Expressions) -> Symbol:
        symbol = self.scope.declare(entity.name.text, resolver.span(entity.name))
        if (spec and symbol.is_typed and spec.type != symbol.type) or (entity.bounds and symbol.bounds):
            raise resolver.fault("bad-declaration", f"{symbol.name} is declared twice", entity.name)
        if spec:
            symbol.type, symbol.is_double, symbol.is_typed = spec.type, spec.is_double, True
            symbol.length = _length(spec._replace(length=entity.length or spec.length), resolver)
        if entity.bounds:
            if len(entity.bounds) > _MOST_DIMENSIONS:
                raise resolver.fault("bad-declaration", "an array has seven dimensions at most", entity.name)
            symbol.bounds = entity.bounds
            symbol.dimensions = [Dimension(ir.integer(1), None)] * len(entity.bounds)  # until they are known
            self.arrays.append((symbol, resolver.text))
        return symbol


def _length(spec: s.TypeSpec, resolver: Expressions) -> int | None:
    """Characters or words in an element. The length of a number, as in REAL*8, makes no difference."""
    if spec.is_complex:
        return 2
    if spec.type != "character" or spec.length is None:
        return 1
    if isinstance(spec.length, str):
        return None
    length, limits = resolver.count(spec.length), resolver.shared.limits
    if length > limits.characters:
        raise DeckError(limits.exceeded("characters", "this text is too long", resolver.card))
    if length < 1:
        raise resolver.fault("bad-declaration", "a CHARACTER length must be at least 1")
    return length


def _find_dummy_routines(scope: Scope) -> None:
    """A dummy argument that is not an array stands for a routine if it is called, or is EXTERNAL."""
    dummies = [dummy for entry in scope.entries for dummy in entry.dummies if not dummy.dimensions]
    called = set(scope.externals)
    for _, statement in scope.syntax.lines if dummies else ():
        for node in s.within(None if isinstance(statement, s.Equivalence) else statement):
            if isinstance(node, s.Call | s.Subscripted) and isinstance(node[0], s.Name):
                called.add(node[0].text)
    for dummy in dummies:
        dummy.is_routine = dummy.name in called


def _share_results(scope: Scope) -> None:
    """A function's entries have one result. One of text lies in the caller's storage, like an argument."""
    results = [entry.result for entry in scope.entries if entry.result]
    slot, area = scope.shared.storage.slot(), Area(False, size=1)
    for result in results:
        if (result.type == "character") != (results[0].type == "character"):
            message = "the entries of a function must all give text, or none"
            scope.shared.findings.error("bad-declaration", message, result.span)
        if result.type == "character":
            result.slot = slot
        else:
            result.area = area


def _complete_lengths(scope: Scope) -> None:
    for symbol in scope.symbols.values():
        if (
            symbol.length is None
            and symbol.slot is None
            and symbol.constant is None
            and symbol.name not in scope.externals
        ):
            message = f"{symbol.name} is no argument, so its length cannot be *"
            scope.shared.findings.error("bad-declaration", message, symbol.span)
            symbol.length = 1


def _fix_dimensions(symbol: Symbol, resolver: Expressions) -> None:
    bounds = []
    for lower, upper in symbol.bounds or ():
        if isinstance(upper, str):
            raise resolver.fault("bad-declaration", f"{symbol.name} is no argument, so its size cannot be *")
        _refuse_if_automatic(symbol, (lower, upper), resolver)
        first = resolver.count(lower) if lower else 1
        bounds.append((first, resolver.count(upper) - first + 1))
    if min(size for _, size in bounds) < 1:
        raise resolver.fault("bad-declaration", f"{symbol.name} has no elements")
    if prod(size for _, size in bounds) > resolver.shared.limits.words:
        raise DeckError(resolver.shared.limits.exceeded("words", f"{symbol.name} is too large", symbol.span))
    symbol.dimensions = [Dimension(ir.integer(first), ir.integer(size)) for first, size in bounds]
    symbol.size = prod(size for _, size in bounds)


def _refuse_if_automatic(array: Symbol, bounds: Iterable[s.Expression | None], resolver: Expressions) -> None:
    for name in (node for bound in bounds for node in s.within(bound) if isinstance(node, s.Name)):
        if (size := resolver.scope.find(name.text)) and size.slot is not None:
            message = f"an automatic array is not supported: {array.name} takes its size from an argument"
            raise resolver.fault("unsupported", message, name, "give it a fixed size that is large enough")


def _lay_out(block: str, members: list[Symbol], scope: Scope, patterns: Patterns) -> None:
    """Places the members by position, whatever other routines call them."""
    used = {False: 0, True: 0}
    for symbol in members:
        is_text = symbol.type == "character"
        symbol.area, symbol.offset = scope.shared.storage.block(block, is_text), used[is_text]
        used[is_text] += extent(symbol)
        if not symbol.area.is_model:
            symbol.area.size = max(symbol.area.size, used[is_text])
    kinds = groupby(members, lambda symbol: symbol.type == "character")
    runs = [(is_text, sum(map(extent, run))) for is_text, run in kinds]
    if block in MODEL_BLOCKS and block != "TITLE":
        patterns.setdefault(block, [(False, 0)])
    other = patterns.setdefault(block, runs)
    shared = min(len(runs), len(other)) - 1
    overruns = len(runs) != len(other) and min(runs, other, key=len)[-1] > max(runs, other, key=len)[shared]
    differs = runs[:shared] != other[:shared] or runs[shared][0] != other[shared][0] or overruns
    if differs and block != "TITLE":
        message = f"COMMON /{block}/ has text here where it has numbers elsewhere, which is not supported"
        scope.shared.findings.error("unsupported", message, members[0].span)
