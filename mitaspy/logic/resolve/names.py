"""Resolves the names in one statement to symbols and places, and notes what is read and set."""

from typing import Any, Literal

from mitaspy.deck.dialects import is_integer_name
from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.logic import ir
from mitaspy.logic.effects import TEXT
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve import given
from mitaspy.logic.resolve.scope import REFERENCE, Scope, Symbol
from mitaspy.logic.resolve.storage import Area
from mitaspy.network.network import REGIONS

# "assign" is a plain assignment; "set" any other way to give a value; "pass" may read and set.
Access = Literal["read", "assign", "set", "pass", "none"]


class FeatureLacking(DeckError):
    """A use of COMPLEX or direct access, which is an error only in a routine that can run."""


class Names:
    """The meanings of the names in one statement."""

    def __init__(self, scope: Scope, text: StatementText) -> None:
        self.scope, self.shared, self.text = scope, scope.shared, text
        self.card = text.card

    def span(self, node: Any) -> Span:
        """Where the first name of a piece of syntax stands; the whole card if it has none."""
        while isinstance(node, s.Subscripted | s.Substring | s.Element | s.Chain):
            node = node[0]
        return (
            self.text.span(node.start, node.start + len(node.text)) if isinstance(node, s.Name) else self.card
        )

    def fault(self, code: str, message: str, node: Any = None, help: str = "") -> DeckError:
        return DeckError(error(code, message, self.span(node), help))

    def complex_used(self, what: str, node: Any = None) -> FeatureLacking:
        help = "work with the real and imaginary parts as two reals"
        return FeatureLacking(
            error("unsupported", f"COMPLEX is not supported: {what}", self.span(node), help)
        )

    def known(self, name: s.Name) -> Symbol | None:
        """What a name with no subscripts stands for, unless it is a variable that is new here."""
        declared = self.scope.find(name.text)
        reference = REFERENCE.fullmatch(name.text)
        if reference and self.text.is_translated(name.start):
            letter, number = reference[1], int(reference[2])
            if declared is None or self._yields_to_model(declared, letter, number):
                symbol = self.shared.model_symbols.get(name.text)
                return symbol or self.shared.reference(letter, number, self.span(name))
        if (
            self.scope.sees_model
            and (declared is None or _is_only_typed(declared))
            and not self._is_own(name.text, declared)
        ):
            return self.shared.control(name.text, self.card) or declared
        return declared

    def _is_own(self, name: str, declared: Symbol | None) -> bool:
        """Whether a name that SINDA/G declares is this block's own, by DATA or by another type."""
        if not given.is_given(name):
            return False
        is_retyped = declared is not None and (declared.type == "integer") != is_integer_name(name)
        return is_retyped or name in self.scope.in_data

    def _yields_to_model(self, declared: Symbol, letter: str, number: int) -> bool:
        """A variable called T1, from an F card, does not hide node 1 from a translated card."""
        return not declared.dimensions and self.shared.network.address(letter, number) is not None

    def scalar(self, name: s.Name) -> Symbol:
        return self.known(name) or self.scope.local(name.text, self.span(name))

    def array(self, name: s.Name) -> Symbol | None:
        """The array that a name with subscripts stands for, if any."""
        declared = self.scope.find(name.text)
        if declared and declared.dimensions:
            return declared
        if declared and (declared.function or declared.slot is not None):
            return None
        sees_model = self.scope.sees_model or self.text.is_translated(name.start)
        if (name.text in REGIONS and sees_model) or (
            name.text == "NA" and "NA" not in self.shared.signatures
        ):
            return self.shared.model_array(name.text, self.card)
        is_given = name.text in given.ARRAYS and self.scope.sees_model and self.shared.dialect.sees_fixcon
        if is_given and not declared and name.text not in self.shared.signatures:
            return self.shared.model_array(name.text, self.card)
        return None

    def whole_array(self, name: s.Name) -> Symbol | None:
        """The array that a bare name stands for. T is the model's unless the routine has a variable T."""
        declared = self.scope.find(name.text)
        if declared:
            return declared if declared.dimensions else None
        is_model = (name.text in REGIONS or name.text == "NA") and self.scope.sees_model
        if is_model and not _is_variable([line.statement for line in self.scope.syntax.lines], name.text):
            array = self.shared.model_array(name.text, self.card)
            return array if array.size else None
        return None

    def place(self, symbol: Symbol, offset: int = 0, index: ir.Expression | None = None) -> ir.Place:
        if symbol.is_complex and not symbol.is_routine:
            raise self.complex_used(f"{symbol.name} has that type")
        if symbol.is_routine:  # it holds the routine's number
            return ir.Place("integer", symbol.name, 0, 0, 0, slot=symbol.slot)
        if symbol.slot is not None:
            return ir.Place(symbol.type, symbol.name, 0, 0, 0, offset, index, symbol.slot, symbol.length)
        if symbol.area is None:
            symbol.area = Area(symbol.type == "character", size=symbol.size * (symbol.length or 1))
        low = self.shared.storage.start_of(symbol.area, symbol.span)
        start, limit = low + symbol.offset, low + symbol.area.size
        return ir.Place(symbol.type, symbol.name, start, low, limit, offset, index, None, symbol.length)

    def note(self, symbol: Symbol, place: ir.Place, access: Access, node: Any) -> None:
        if access == "none":
            return
        if access in ("read", "pass") and symbol.read_at is None:
            symbol.read_at = self.span(node)
        if access == "assign" and symbol.assigned_at is None:
            symbol.assigned_at = self.span(node)
        area = symbol.area
        if area is None:  # a dummy argument: its caller answers for it
            return
        reach = TEXT if place.type == "character" else (place.low, place.limit)
        if area.is_model and area.block == "FIXCON" and not symbol.dimensions:
            reach = place.start, place.start + 1
        if access in ("read", "pass"):
            self.scope.usage.read.add(reach)
            self.scope.usage.named.add(place.start)
        if access != "read":
            self.scope.usage.written.add(reach)
            symbol.is_set = True
            to_the_end = symbol.dimensions and symbol.size == 1  # as in COMMON /X/ V(1)
            area.set_ranges.add((symbol.offset, area.size if to_the_end else symbol.offset + extent(symbol)))
        if access == "assign" and area.is_model and place.address is not None:
            self.scope.usage.assigned.add(place.address)


def extent(symbol: Symbol) -> int:
    """How many words or characters a variable takes."""
    return symbol.size * (symbol.length or 1)


def _is_only_typed(symbol: Symbol) -> bool:
    """As in `REAL TIMEN`, which only restates what the control constant is."""
    plain = symbol.area is None and symbol.constant is None and symbol.slot is None and not symbol.dimensions
    return plain and symbol.type in ("real", "integer") and symbol.function is None


def _is_variable(node: Any, name: str) -> bool:
    """Whether `name` stands bare anywhere but as a whole argument or as an item to write."""
    if isinstance(node, s.Name):
        return node.text == name
    if isinstance(node, s.Call) or (
        isinstance(node, s.Transfer) and node.verb not in ("READ", "DECODE", "INQUIRE")
    ):
        node = [
            part
            for part in (node.arguments if isinstance(node, s.Call) else node.items)
            if not isinstance(part, s.Name)
        ]
    elif isinstance(node, s.Subscripted):
        node = node.arguments
    return isinstance(node, tuple | list) and any(_is_variable(part, name) for part in node)
