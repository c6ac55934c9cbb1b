"""Resolves calls: of intrinsics, the user's routines, the library and the solvers."""

from typing import TYPE_CHECKING

from mitaspy.deck.evidence import Unverified
from mitaspy.diagnostics import counted, did_you_mean
from mitaspy.logic import ir
from mitaspy.logic.formats import pack_text
from mitaspy.logic.formats.hollerith import WORD_LENGTH
from mitaspy.logic.intrinsics import INTRINSICS, OF_COMPLEX, STANDARD
from mitaspy.logic.library import Actual, LibraryRoutine
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.names import Access
from mitaspy.logic.resolve.procedures import Callee
from mitaspy.logic.resolve.scope import Signature, Symbol
from mitaspy.logic.resolve.unknown import refuse_if_lacking, unknown_subroutine
from mitaspy.logic.resolve.values import NUMERIC, describe, intrinsic_value
from mitaspy.logic.resolve.word_length import SHORT_WORD, WordLengths

if TYPE_CHECKING:
    from mitaspy.logic.resolve.expressions import Expressions

_MOST_ARGUMENTS = 500


def function(resolver: "Expressions", name: s.Name, arguments: list[s.Expression]) -> ir.Expression:
    declared, signatures = resolver.scope.find(name.text), resolver.shared.signatures
    if declared and declared.is_routine:
        return _through_dummy(resolver, name, declared, arguments, declared.type)
    intrinsics = resolver.shared.intrinsics
    signature = declared.function if declared else None
    if not signature and not _means_intrinsic(resolver, name, arguments):
        signature = signatures.get(name.text)
    if signature and signature.result:
        if signature.result.is_complex:
            raise resolver.complex_used(f"{name.text} has that type", name)
        _warn_of_other_type(resolver, name, signature.result)
        length = signature.result.length or (declared.length if declared else None) or 0
        return _invoke(resolver, name, signature, arguments)._replace(
            type=signature.result.type, length=length
        )
    if signature or (name.text in resolver.shared.library and name.text not in intrinsics):
        raise resolver.fault("bad-call", f"{name.text} is a subroutine, and gives no value", name)
    if name.text in intrinsics:
        return _intrinsic(resolver, name, [resolver.value(argument) for argument in arguments])
    if name.text in OF_COMPLEX:
        raise resolver.complex_used(f"{name.text} is one of its functions", name)
    refuse_if_lacking(resolver, name, "FUNCTION")
    arrays = (symbol.name for symbol in resolver.scope.symbols.values() if symbol.dimensions)
    help = did_you_mean(
        name.text, [*INTRINSICS, *signatures, *arrays], "an array needs a DIMENSION statement"
    )
    raise resolver.fault("unknown-routine", f"there is no function or array {name.text}", name, help)


def _warn_of_other_type(resolver: "Expressions", name: s.Name, result: Symbol) -> None:
    """A compiler saw one routine at a time, and took a function's type from its caller."""
    if (here := resolver.scope.find(name.text)) is None:
        resolver.scope.type_implicitly(here := Symbol(name.text, resolver.card))
    if {here.type, result.type} == set(NUMERIC):
        message = f"{name.text} gives {describe(result.type)}, but here its type is {here.type.upper()}"
        help = f"mitaspy takes the value, where the original took the bits; declare it {result.type.upper()}"
        resolver.shared.findings.warn("mixed-types", message, resolver.span(name), help)


def subroutine(resolver: "Expressions", call: s.Call) -> ir.Action:
    name, shared = call.name, resolver.shared
    if (declared := resolver.scope.find(name.text)) and declared.is_routine:
        return _through_dummy(resolver, name, declared, call.arguments, None)
    if signature := shared.signatures.get(name.text):
        if signature.kind != "SUBROUTINE":
            raise resolver.fault("bad-call", f"{name.text} is a {signature.kind}, and cannot be called", name)
        if call.labels and not signature.has_returns:
            raise resolver.fault("bad-call", f"{name.text} has no alternate returns", name)
        return _invoke(resolver, name, signature, call.arguments)._replace(type="integer")
    if name.text in shared.library:
        return library(resolver, shared.library[name.text].form(len(call.arguments)), call.arguments)
    if name.text not in shared.dialect.routines and name.text != "EXIT":
        raise unknown_subroutine(resolver, call)
    if name.text == "EXIT":
        resolver.scope.usage.stops = True
        return ir.Halt()
    if call.arguments:
        raise resolver.fault("bad-call", f"{name.text} takes no arguments", name)
    shared.solver_calls.append((name.text, resolver.card))
    return ir.CallSolver(name.text)


def _means_intrinsic(resolver: "Expressions", name: s.Name, nodes: list[s.Expression]) -> bool:
    """Whether a name that is both a user's routine and an intrinsic means the intrinsic here."""
    scope, shared = resolver.scope, resolver.shared
    if (
        name.text not in shared.signatures
        or name.text not in shared.intrinsics
        or name.text in scope.externals
    ):
        return False
    if name.text in scope.intrinsics:
        return True
    is_plain = not any(
        isinstance(n, s.Name) and (resolver.whole_array(n) or _names_routine(resolver, n)) for n in nodes
    )
    if name.text not in STANDARD or not is_plain:
        return False
    if not shared.intrinsics[name.text].accepts([resolver.value(node).type for node in nodes]):
        return False
    message = f"{name.text} here is Fortran's own function, and not the deck's"
    shared.findings.warn(
        "intrinsic-first", message, resolver.span(name), f"EXTERNAL {name.text} chooses the deck's"
    )
    return True


def _names_routine(resolver: "Expressions", name: s.Name) -> bool:
    scope, declared = resolver.scope, resolver.scope.find(name.text)
    return (
        name.text in scope.externals
        or name.text in scope.intrinsics
        or bool(declared and declared.is_routine)
    )


def _routine_argument(resolver: "Expressions", name: s.Name) -> ir.Argument:
    shared, declared = resolver.shared, resolver.scope.find(name.text)
    if declared and declared.is_routine:
        return ir.Argument(resolver.place(declared))
    signature = None if name.text in resolver.scope.intrinsics else shared.signatures.get(name.text)
    if signature and signature.kind != "BLOCK DATA":
        types = tuple[ir.Type, ...]("integer" if each.is_routine else each.type for each in signature.dummies)
        result = signature.result
        if result and result.is_complex:
            raise resolver.complex_used(f"{name.text} has that type", name)
        type, length = (result.type, result.length) if result else (None, None)
        number = shared.procedures.number(
            Callee(name.text, types, type, length, signature.has_returns), resolver.card
        )
    elif name.text in shared.intrinsics:
        number = shared.procedures.number((name.text, shared.intrinsics[name.text]), resolver.card)
    elif name.text in OF_COMPLEX:
        raise resolver.complex_used(f"{name.text} is one of its functions", name)
    elif name.text in shared.library or name.text in shared.dialect.routines:
        help = "pass a subroutine of the deck's own that calls it"
        raise resolver.fault(
            "unsupported", f"passing {name.text} as an argument is not supported", name, help
        )
    else:
        help = did_you_mean(name.text, [*shared.signatures, *shared.intrinsics])
        raise resolver.fault("unknown-routine", f"there is no routine {name.text}", name, help)
    return _passed(resolver, number, is_variable=False)


def _through_dummy(
    resolver: "Expressions", name: s.Name, dummy: Symbol, nodes: list[s.Expression], result: ir.Type | None
) -> ir.Invoke:
    if result and dummy.is_complex:
        raise resolver.complex_used(f"{name.text} has that type", name)
    arguments = [
        _routine_argument(resolver, node)
        if isinstance(node, s.Name) and _names_routine(resolver, node)
        else _passed(resolver, *_actual(resolver, node, "pass"))
        for node in nodes
    ]
    types = tuple(place.type if place else "character" for place, _ in arguments)
    length = (dummy.length or 0) if result == "character" else 0
    call = Callee(name.text, types, result, length, has_returns=False)
    routine = resolver.shared.procedures.dispatcher(call, resolver.scope.name, resolver.card)
    resolver.scope.usage.callees.add(routine)
    return ir.Invoke(result or "integer", routine, (ir.Argument(resolver.place(dummy)), *arguments), length)


def _intrinsic(resolver: "Expressions", name: s.Name, arguments: list[ir.Expression]) -> ir.Expression:
    intrinsic = resolver.shared.intrinsics[name.text]
    if not intrinsic.least <= len(arguments) <= intrinsic.most:
        wanted = f"{'at least ' * (intrinsic.most > intrinsic.least)}{counted(intrinsic.least, 'argument')}"
        raise resolver.fault("bad-call", f"{name.text} takes {wanted}, not {len(arguments)}", name)
    for argument in arguments:
        if argument.type not in (NUMERIC if intrinsic.takes == "number" else ("character",)):
            raise resolver.fault("wrong-type", f"{name.text} cannot take {describe(argument.type)}", name)
    return intrinsic_value(name.text, intrinsic, arguments)


def _actual(resolver: "Expressions", node: s.Expression, access: Access) -> tuple[ir.Expression, bool]:
    """An argument, and whether it is storage that the callee may set."""
    if isinstance(node, s.Name):
        if _names_routine(resolver, node):
            raise resolver.fault("bad-call", f"{node.text} is a routine, and this call needs a value", node)
        if array := resolver.whole_array(node):
            resolver.note(array, place := resolver.place(array), access, node)
            return place, True
    if (
        isinstance(node, s.Substring)
        and isinstance(node.base, s.Name)
        and resolver.named_constant(node.base.text)
    ):
        return resolver.value(node), False
    variable = resolver.variable(node, access)
    return (variable, True) if variable else (resolver.value(node), False)


def _invoke(
    resolver: "Expressions", name: s.Name, signature: Signature, nodes: list[s.Expression]
) -> ir.Invoke:
    if len(nodes) != len(signature.dummies):
        message = f"{name.text} takes {counted(len(signature.dummies), 'argument')}, not {len(nodes)}"
        if len(nodes) < len(signature.dummies) or signature.name != name.text:  # or a statement function
            raise resolver.fault("bad-call", message, name)
        help = "the rest are ignored, as in the original"
        resolver.shared.findings.warn("extra-arguments", message, resolver.span(name), help)
    resolver.scope.usage.callees.add(signature.name)
    access: Access = "read" if signature.name not in resolver.shared.signatures else "pass"
    pairs = zip(nodes, signature.dummies, strict=False)
    return ir.Invoke(
        "real",
        signature.name,
        tuple(_argument(resolver, name, *pair, access, signature.word_lengths) for pair in pairs),
    )


def _argument(
    resolver: "Expressions",
    routine: s.Name,
    node: s.Expression,
    dummy: Symbol,
    access: Access,
    lengths: WordLengths | None,
) -> ir.Argument:
    storage = resolver.shared.storage
    if (
        isinstance(node, s.Name)
        and _names_routine(resolver, node)
        and (dummy.is_routine or dummy.type in NUMERIC)
    ):
        return _routine_argument(resolver, node)
    value, is_variable = _actual(resolver, node, access)
    if dummy.is_routine:
        own = resolver.scope.find(node.text) if isinstance(node, s.Name) else None
        if (
            own
            and own.slot is not None
            and not own.dimensions
            and isinstance(value, ir.Place)
            and value.type in NUMERIC
        ):
            return ir.Argument(value)  # handed on without EXTERNAL, which the old compilers let pass
        help = f"name the routine in EXTERNAL; or if {dummy.name} is an array, give it a DIMENSION there"
        raise resolver.fault("bad-call", f"{routine.text} takes a routine as {dummy.name}", node, help)
    if dummy.type in NUMERIC and isinstance(value, ir.Constant) and isinstance(text := value.value, str):
        width = (lengths.of(dummy.name, SHORT_WORD) if lengths and dummy.dimensions else None) or WORD_LENGTH
        starts = range(0, len(text) or 1, width)
        words = tuple(ir.Constant(dummy.type, pack_text(text[at : at + width])) for at in starts)
        return ir.Argument(storage.temporary(dummy.type, resolver.card, len(words)), words)
    if value.type != dummy.type:
        message = f"{routine.text} takes {describe(dummy.type)} as {dummy.name}, not {describe(value.type)}"
        if value.type not in NUMERIC or dummy.type not in NUMERIC:
            raise resolver.fault("wrong-type", message, node)
        if not (isinstance(value, ir.Place) and value.slot is None and value.low < storage.layout.size):
            help = "mitaspy passes the value; the original passed its bits, and so another number"
            resolver.shared.findings.warn("mixed-types", message, resolver.span(node), help)
    return _passed(resolver, value, is_variable)


def _passed(resolver: "Expressions", value: ir.Expression, is_variable: bool) -> ir.Argument:
    storage = resolver.shared.storage
    if is_variable and isinstance(value, ir.Place | ir.Substring):
        return ir.Argument(value)
    return ir.Argument(
        None if value.type == "character" else storage.temporary(value.type, resolver.card), (value,)
    )


def library(resolver: "Expressions", routine: LibraryRoutine, nodes: list[s.Expression]) -> ir.CallLibrary:
    if len(nodes) > _MOST_ARGUMENTS:
        raise resolver.fault("bad-call", f"a call may have {_MOST_ARGUMENTS} arguments at most")
    sets, uses = routine.sets(len(nodes)), routine.uses(len(nodes))
    arguments = []
    for position, node in enumerate(nodes):
        access: Access = "read" if position not in sets else "pass" if position in uses else "set"
        value, is_variable = _actual(resolver, node, access)
        place = value if is_variable and isinstance(value, ir.Place) and value.type != "character" else None
        address, limit = (place.address, place.limit) if place else (None, 0)
        if access == "set" and address is not None:
            resolver.scope.usage.assigned.add(address)
        constant = value.value if isinstance(value, ir.Constant) else None
        arguments.append(
            (Actual(value.type, is_variable, address, limit, constant, resolver.span(node)), value)
        )
    shared, usage = resolver.shared, resolver.scope.usage
    routine.check([actual for actual, _ in arguments], shared.network, resolver.card, shared.findings)
    for declared, extents in (routine.reads, usage.read), (routine.writes, usage.written):
        extents.update(extent for quantity in declared for extent in quantity.extents(shared.network.layout))
    usage.transfers |= routine.transfers
    if routine.evidence == "conv" and (sets or routine.writes):  # one that only prints changes no result
        shared.relies_on(Unverified("routine", routine.usage, routine.meaning, resolver.card))
    return ir.CallLibrary(routine, tuple(arguments))
