"""The names that SINDA/G declares in every block, beyond the model's values and the control constants."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mitaspy.deck.dialects import CONTROL, CONTROL_NAMES, REPORTED, UNDERSTOOD
from mitaspy.deck.evidence import Unverified
from mitaspy.deck.sinda_g import BY_THEIR_NAMES, DIMENS, NODE_COUNTS, TAPE, TAPE_WORDS, WORK_SPACE
from mitaspy.deck.syntax import Deck
from mitaspy.logic.parse import syntax as s

if TYPE_CHECKING:
    from mitaspy.logic.resolve.scope import Globals, Scope, Symbol

# The block and the word of each.
WORDS = {
    **{name: ("DIMENS", word) for word, name in enumerate(DIMENS)},
    **{name: ("TAPE", word) for word, name in enumerate(TAPE)},
    "NTH": ("XSPACE", 1),
}
ARRAYS = {"IA": ("ARRAY", 0), "X": ("XSPACE", 2), "NX": ("XSPACE", 2)}

_KNOWN = {*UNDERSTOOD, *REPORTED, *NODE_COUNTS, *BY_THEIR_NAMES, *TAPE} - {"NDIM", "NDSTOR", "NCOLUM"}


def reserve(shared: "Globals") -> None:
    """Sizes /TAPE/ and /XSPACE/. They take storage only if the logic uses them."""
    tape, space = shared.storage.block("TAPE"), shared.storage.block("XSPACE")
    tape.size, space.size = TAPE_WORDS, 2 + max(int(shared.network.control("NDIM")), WORK_SPACE)
    tape.set_ranges.add((0, TAPE_WORDS))  # `review` answers for the words that are not known
    space.set_ranges.add((0, 2))


def initialise(shared: "Globals") -> None:
    """Their values go before those of DATA, which may replace them."""
    space = shared.storage.block("XSPACE").size - 2
    for block, values in ("TAPE", TAPE.values()), ("XSPACE", [shared.network.control("NDIM") or space]):
        if (start := shared.storage.block(block).start) is not None:
            shared.initial[:0] = [(start + word, 1, float(value)) for word, value in enumerate(values)]


def is_given(name: str) -> bool:
    """Whether a routine may take the name for a variable of its own, by giving it a value in DATA."""
    return (name in WORDS or name in CONTROL) and name not in UNDERSTOOD and name not in NODE_COUNTS


def names_in_data(scope: "Scope") -> set[str]:
    statements = (line.statement for line in scope.syntax.lines)
    items = (
        item
        for each in statements
        if isinstance(each, s.DataStatement)
        for pair in each.sets
        for item in pair[0]
    )
    names = {item.text for item in items if isinstance(item, s.Name)}
    declarations = (line.statement for line in scope.syntax.lines if isinstance(line.statement, s.Declare))
    return names | {entity.name.text for each in declarations for entity in each.entities if entity.initial}


def review(scopes: list["Scope"], shared: "Globals", deck: Deck) -> None:
    """Notes the words that logic reads and whose meaning is unverified, and warns where it is unknown."""
    settings = [*deck.data.settings, *(each for run in deck.parameter_runs for each in run.changes.settings)]
    given = {("FIXCON", CONTROL.get(str(setting.name))) for setting in settings}
    words = list(_words(scopes, shared))
    given |= {place for place, symbol in words if symbol.is_set}
    for place, symbol in words:
        name = _name(*place)
        if symbol.read_at is None or place in given:
            continue
        if name in BY_THEIR_NAMES:
            shared.relies_on(Unverified("rule", name, BY_THEIR_NAMES[name], symbol.read_at))
        elif name not in _KNOWN:
            what = name if name == symbol.name else f"{symbol.name}, which is {name},"
            message = (
                f"{what} is a word of /{place[0]}/ whose value in the original is not known, so it is zero"
            )
            help = "set it before it is read"
            shared.findings.warn("unknown-word", message, symbol.read_at, help)


def _words(scopes: list["Scope"], shared: "Globals") -> Iterator[tuple[tuple[Any, Any], "Symbol"]]:
    """The single words of these blocks that logic names, by SINDA/G's names or through COMMON."""
    blocks = ("FIXCON", "DIMENS", "TAPE", "XSPACE") if shared.dialect.sees_fixcon else ("FIXCON", "DIMENS")
    for symbols in shared.model_symbols, *(scope.symbols for scope in scopes):
        for symbol in symbols.values():
            area = symbol.area
            if not area or area.block not in blocks or area.is_text or symbol.dimensions:
                continue
            if area.block != "XSPACE" or symbol.offset == 1:
                yield (area.block, symbol.offset), symbol


def _name(block: str, word: int) -> str:
    names = {place: name for name, place in WORDS.items()}
    known = CONTROL_NAMES.get(word) if block == "FIXCON" else names.get((block, word))
    return known or f"word {word + 1}"
