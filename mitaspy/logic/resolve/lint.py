"""What resolved logic does that its author can hardly have meant."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from mitaspy.diagnostics import Span, did_you_mean
from mitaspy.logic import ir
from mitaspy.logic.effects import reachable
from mitaspy.logic.resolve.names import extent
from mitaspy.logic.resolve.scope import REFERENCE, Globals, Scope, Symbol
from mitaspy.logic.resolve.storage import Area
from mitaspy.logic.resolve.values import NUMERIC, describe
from mitaspy.patterns import regex

_MOST_ADVISED = 50  # advice searches every name
_LIKE_A_REFERENCE = regex(r"[TQCG][0-9][0-9OIL]{1,12}")
_AS_DIGITS = str.maketrans("OIL", "011")


def warn_of_unset(scopes: list[Scope], shared: Globals) -> None:
    count = 0
    for scope in scopes:
        for symbol in scope.symbols.values():
            if symbol.read_at and not _is_set(symbol):
                start = "blank" if symbol.type == "character" else "zero"
                message = f"{symbol.name} is read but never set, so it is {start}"
                count += 1
                advice = _advice(symbol.name, scope, scopes) if count <= _MOST_ADVISED else ""
                shared.findings.warn("never-set", message, symbol.read_at, advice)
            elif symbol.is_set and not symbol.read_at and (meant := _misread(symbol.name, scope)):
                message = f"{symbol.name} is a variable of the logic's own, which is set but never read"
                help = f"if {meant} is meant, a letter stands for a digit"
                shared.findings.warn("hidden-name", message, symbol.assigned_at or symbol.span, help)


def _misread(name: str, scope: Scope) -> str:
    """The value of the model that a name would be with digits for its letters O, I and L, if there is one."""
    meant = name.translate(_AS_DIGITS)
    is_like = meant != name and scope.sees_model and _LIKE_A_REFERENCE.fullmatch(name)
    return meant if is_like and scope.shared.network.address(name[0], int(meant[1:])) is not None else ""


def _is_set(symbol: Symbol) -> bool:
    area, start = symbol.area, symbol.offset
    if area is None or area.is_model or symbol.is_set:
        return True
    end = area.size if symbol.dimensions and symbol.size == 1 else start + extent(symbol)
    return any(low < end and start < high for low, high in area.set_ranges)


def _advice(name: str, scope: Scope, scopes: list[Scope]) -> str:
    if REFERENCE.fullmatch(name):
        return f"only a card marked M, or a plain card of a block, takes {name} from the model"
    if meant := _misread(name, scope):
        return f"if {meant} is meant, a letter stands for a digit"
    for other in scopes:
        if name in other.symbols and other.symbols[name].is_set:
            return f"{other.name} sets a {name} of its own; share one through COMMON or a user constant"
    if not scope.sees_model and scope.shared.control(name, scope.syntax.span):
        return f"a user routine sees the control constant {name} only through COMMON"
    return did_you_mean(name, (symbol.name for symbol in scope.symbols.values() if symbol.is_set))


def warn_of_mixed_constants(shared: Globals) -> None:
    """Kn and XKn are one word, so the original read nonsense from it under the other type."""
    network = shared.network
    for name, span in shared.computed_with.items():
        reference = REFERENCE.fullmatch(name)
        if not reference or not reference[1].endswith("K") or shared.model_symbols[name].is_set:
            continue
        position = shared.model_symbols[name].offset
        other = shared.model_symbols.get(name[1:] if name[0] == "X" else f"X{name}")
        is_zero = not network.words[network.layout["KONST"]][position]
        differs = network.integer_constants[position] != (name[0] == "K") and not is_zero
        if differs or (other and other.assigned_at):
            holds, meant = ("a real", f"X{name}") if name[0] == "K" else ("an integer", name[1:])
            message = f"{name} is computed with, but user constant {reference[2]} holds {holds}"
            help = f"mitaspy takes its value, where the original took its bits; {meant} is probably meant"
            shared.findings.warn("mixed-types", message, span, help)


def _sharers(scopes: list[Scope]) -> dict[Area, list[Symbol]]:
    """The numeric variables in each run of the logic's own words."""
    sharers: dict[Area, list[Symbol]] = {}
    for symbol in (symbol for scope in scopes for symbol in scope.symbols.values()):
        if symbol.area and not symbol.area.is_model and symbol.type in NUMERIC:
            sharers.setdefault(symbol.area, []).append(symbol)
    return sharers


def warn_of_shifted_words(scopes: list[Scope], shared: Globals) -> None:
    """A DOUBLE PRECISION value took two words. Where others lie over it, all that follows pairs up anew."""
    for area, symbols in _sharers(scopes).items():
        if len({symbol.is_double for symbol in symbols}) < 2:
            continue
        covered = np.zeros((2, area.size), bool)
        for symbol in symbols:
            covered[int(symbol.is_double), symbol.offset : symbol.offset + extent(symbol)] = True
        for first in np.flatnonzero(covered.all(axis=0))[:1]:
            for symbol in symbols:
                if symbol.read_at and not symbol.is_set and symbol.offset + extent(symbol) > first:
                    message = (
                        f"{symbol.name} is read from storage that is DOUBLE PRECISION under some names only"
                    )
                    help = (
                        "such a value took two words in the original, and takes one here; declare all alike"
                    )
                    shared.findings.warn("mixed-types", message, symbol.read_at, help)
                    break


def warn_of_reread_bits(scopes: list[Scope], shared: Globals) -> None:
    """Storage that is set as an integer and read as a real, or the reverse, as R1MACH makes its constants.

    Work space that each type sets before it reads is left alone.
    """
    for area, symbols in _sharers(scopes).items():
        if area.start is None or len({symbol.type for symbol in symbols}) < 2:
            continue
        is_set, in_data = ({type: np.zeros(area.size, bool) for type in NUMERIC} for _ in range(2))
        for symbol in symbols:
            is_set[symbol.type][symbol.offset : symbol.offset + extent(symbol)] |= symbol.is_set
        for type, address, count in shared.storage.data_numbers:
            if type in NUMERIC and (offset := address - area.start) >= 0:
                in_data[type][offset : offset + count] = True
        for symbol in symbols:
            own = slice(symbol.offset, symbol.offset + extent(symbol))
            other: ir.Type = "real" if symbol.type == "integer" else "integer"
            is_foreign = is_set[other][own].any() and not is_set[symbol.type][own].any()
            if symbol.read_at and (is_foreign or in_data[other][own].any()):
                message = (
                    f"{symbol.name} is {describe(symbol.type)}, but is read where {describe(other)} was set"
                )
                help = "mitaspy takes the value, where the original took the bits; give it the number meant"
                shared.findings.warn("mixed-types", message, symbol.read_at, help)


def warn_of_mixed_calls(shared: Globals) -> None:
    for dummy, span in shared.procedures.mixed_calls():
        message = f"the routine passed as {dummy} has an integer where this call has a real, or the reverse"
        help = "mitaspy passes the value; the original passed its bits, and so another number"
        shared.findings.warn("mixed-types", message, span, help)


def without_idle_routines(scopes: list[Scope], shared: Globals) -> list[Scope]:
    """Refuses what is lacking in the routines that can run, and drops the others that use it from checks."""
    if not any(scope.lacking for scope in scopes):
        return scopes
    reached = reachable([scope.name for scope in scopes if not scope.syntax.header], shared.usage).values()
    for scope in scopes:
        for use in scope.lacking[:1] if scope.usage in reached else ():
            shared.findings.add(use)
    return [scope for scope in scopes if not scope.lacking]


def unused_values(scopes: Iterable[Scope]) -> tuple[tuple[str, Span], ...]:
    """The local variables that are assigned and never read."""
    unused = []
    for scope in scopes:
        sharers = Counter(symbol.area for symbol in scope.symbols.values())
        for symbol in scope.symbols.values():
            is_alone = symbol.area is not None and symbol.area.block is None and sharers[symbol.area] == 1
            if symbol.assigned_at and not symbol.read_at and symbol.name != scope.name and is_alone:
                unused.append((symbol.name, symbol.assigned_at))
    return tuple(unused)
