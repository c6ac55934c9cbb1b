"""The arguments of translated calls that must be known before the run."""

from contextlib import suppress

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.logic.header.templates import number, shared
from mitaspy.logic.parse import syntax as s
from mitaspy.network import tables
from mitaspy.network.network import Network


def _refusal(what: str, card: Span) -> DeckError:
    return DeckError(error("bad-argument", f"an argument of this call must be {what}", card))


def text_of(node: s.Expression, card: Span) -> str:
    if not isinstance(node, s.Constant) or not isinstance(node.value, str):
        raise _refusal("a name in quotes", card)
    return node.value.strip().upper()


def whole_number(node: s.Expression, card: Span) -> int:
    match node:
        case s.Constant("integer", float(value)) if abs(value) < 1e15:
            return int(value)
        case s.Unary("+" | "-" | "()" as sign, operand):
            return whole_number(operand, card) * (-1 if sign == "-" else 1)
        case s.Chain(first, rest) if all(sign in "+-" for sign, _ in rest):
            return whole_number(first, card) + sum(whole_number(s.Unary(*each), card) for each in rest)
    raise _refusal("a whole number, written out", card)


def array_address(node: s.Expression, network: Network, card: Span) -> int:
    """The address of A5, NA5 or A(5+2)."""
    words, address = network.layout["ARRAY"], None
    match node:
        case s.Name(text) if (own := text.rpartition("."))[2].startswith(("A", "NA")) and own[0]:
            address = network.address("A", f"{own[0]}.{own[2].lstrip('NA')}")
        case s.Subscripted(s.Name("GLOBAL.A()" | "GLOBAL.NA()"), [place]):
            address = words.start + whole_number(place, card) - 1
    if address is None or not words.start <= address < words.stop:
        raise _refusal("an array of ARRAY DATA, such as A5", card)
    return address


def known_address(node: s.Expression, network: Network) -> int | None:
    with suppress(DeckError):
        return array_address(node, network, Span(""))
    return None


def array_word(network: Network, address: int) -> s.Expression:
    return s.Subscripted(shared("A()"), [number(address - network.layout["ARRAY"].start + 1)])


def array_at(network: Network, address: int, card: Span) -> FloatArray:
    try:
        return tables.array_at(network.words, address, network.layout["ARRAY"].stop)
    except tables.TableError as cause:
        raise DeckError(error("bad-argument", f"an array of this call {cause}", card)) from None
