"""What resolved logic does that its author can hardly have meant."""

from collections import Counter
from collections.abc import Iterable

from mitaspy.diagnostics import Span, did_you_mean
from mitaspy.logic.resolve.names import extent
from mitaspy.logic.resolve.scope import REFERENCE, Globals, Scope, Symbol

_MOST_ADVISED = 50  # advice searches every name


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


def _is_set(symbol: Symbol) -> bool:
    area, start = symbol.area, symbol.offset
    if area is None or area.is_model or symbol.is_set:
        return True
    end = area.size if symbol.dimensions and symbol.size == 1 else start + extent(symbol)
    return any(low < end and start < high for low, high in area.set_ranges)


def _advice(name: str, scope: Scope, scopes: list[Scope]) -> str:
    if REFERENCE.fullmatch(name):
        return f"only a card marked M, or a plain card of a block, takes {name} from the model"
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
