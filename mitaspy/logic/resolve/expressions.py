"""Resolves the expressions of one statement."""

import math
from functools import partial, reduce
from typing import Any

from mitaspy.deck.cards import LARGEST_INTEGER
from mitaspy.deck.evidence import Unverified
from mitaspy.diagnostics import counted
from mitaspy.logic import ir
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve import calls
from mitaspy.logic.resolve.names import Access, Names
from mitaspy.logic.resolve.scope import Scope, Symbol
from mitaspy.logic.resolve.values import NUMERIC, binary, converted, describe, unary
from mitaspy.network.network import REGIONS

Variable = ir.Place | ir.Substring


class Expressions(Names):
    """The resolver of one statement's expressions."""

    def __init__(self, scope: Scope, text: StatementText) -> None:
        super().__init__(scope, text)
        self.bound: dict[str, int] = {}  # the variables of DATA's implied DO loops

    def value(self, node: s.Expression) -> ir.Expression:
        match node:
            case s.Constant(type, float(number)):
                if not math.isfinite(number) or (type == "integer" and number > LARGEST_INTEGER):
                    raise self.fault("bad-value", "a number in this statement is too large")
                return node
            case s.Constant():
                return node
            case s.Complex():
                raise self.complex_used("this statement has a complex constant")
            case s.Unary("()", operand):
                return self.value(operand)
            case s.Unary(sign, operand):
                return unary(sign, self.value(operand))
            case s.Chain(first, rest):
                return reduce(
                    lambda left, pair: binary(pair[0], left, self.value(pair[1])), rest, self.value(first)
                )
            case s.Name(name) if constant := self.named_constant(name):
                return constant
            case s.Substring(s.Name(name), first, last) if constant := self.named_constant(name):
                return self._part_of(converted(constant, "character"), first, last)
            case s.Substring(s.Subscripted(s.Name("NDNAM" | "NMOD") as table) as element, first, last) if (
                table.text in self.shared.intrinsics and not self.array(table)
            ):  # arrays in the original, and functions here
                return self._part_of(self.typed(element, "character"), first, last)
        if variable := self.variable(node, "read"):
            if isinstance(variable, ir.Place) and variable.name in self.shared.model_symbols:
                self.shared.computed_with.setdefault(variable.name, self.card)
            return variable
        if isinstance(node, s.Subscripted) and isinstance(node.base, s.Name):
            return calls.function(self, node.base, node.arguments)
        raise self.fault("bad-statement", "only a variable can have subscripts or a substring", node)

    def typed(self, node: s.Expression, type: ir.Type) -> ir.Expression:
        return converted(self.value(node), type)

    def number(self, node: s.Expression) -> ir.Expression:
        value = self.value(node)
        if value.type not in NUMERIC:
            raise self.fault("wrong-type", f"this needs a number, not {describe(value.type)}", node)
        return value

    def constant(self, node: s.Expression) -> ir.Constant:
        value = self.value(node)
        if not isinstance(value, ir.Constant):
            help = "use numbers, and names that an earlier PARAMETER statement defines"
            raise self.fault("bad-declaration", "this must be a constant", node, help)
        return value

    def count(self, node: s.Expression) -> int:
        constant = self.constant(node)
        if constant.type != "integer":
            raise self.fault("wrong-type", f"this needs an integer, not {describe(constant.type)}", node)
        return int(constant.value)

    def named_constant(self, name: str) -> ir.Constant | None:
        if name in self.bound:
            return ir.integer(self.bound[name])
        symbol = self.scope.find(name)
        return symbol.constant if symbol else None

    def _part_of(
        self, text: ir.Expression, first: s.Expression | None, last: s.Expression | None
    ) -> ir.Expression:
        start = self.typed(first, "integer") if first else ir.integer(1)
        stop = (self.typed(last, "integer"),) if last else ()
        return ir.Apply("character", "a substring", _substring, (text, start, *stop))

    def target(self, node: s.Expression, access: Access = "set") -> Variable:
        variable = self.variable(node, access)
        if variable is None:
            name = self.span(node)
            shown = name.card[name.column - 1 :][: name.width].upper() if name != self.card else "this"
            help = "an array needs a DIMENSION statement" if isinstance(node, s.Subscripted) else ""
            raise self.fault("bad-statement", f"{shown} is not a variable, so it cannot be set", node, help)
        return variable

    def variable(self, node: s.Expression, access: Access) -> Variable | None:
        """The storage that `node` names, or None if it is a value with no storage."""
        if isinstance(node, s.Substring):
            place = self.variable(node.base, access)
            if not isinstance(place, ir.Place) or place.type != "character":
                raise self.fault("wrong-type", "only a CHARACTER variable has substrings", node)
            first, last = (self.typed(end, "integer") if end else None for end in node[1:])
            return ir.Substring("character", place, first, last)
        found = self.locate(node)
        if found is None:
            return None
        self.note(*found, access, node)
        return found[1]

    def locate(self, node: s.Expression) -> tuple[Symbol, ir.Place] | None:
        match node:
            case s.Name(name) if not self.named_constant(name):
                symbol = self.scalar(node)
                if symbol.dimensions or symbol.function or symbol.is_routine:
                    raise self.fault("bad-statement", f"{name} needs its brackets here", node)
                return self._checked(symbol, ir.integer(0), node)
            case s.Element(name, index):
                self._note_array_element()
                return self._checked(self.scalar(name), self.typed(index, "integer"), node)
            case s.Subscripted(s.Name() as name, subscripts) if array := self.array(name):
                if not self._is_own_function(array, subscripts):
                    return self._by_number(array, name, subscripts) or self._element(array, subscripts, node)
        return None

    def _is_own_function(self, array: Symbol, arguments: list[s.Expression]) -> bool:
        """Whether G(…) calls the deck's function G: it is declared here, or has no plain subscript."""
        signature, declared = self.shared.signatures.get(array.name), self.scope.find(array.name)
        if not (signature and signature.result) or declared is array:
            return False
        if declared or array.name in self.scope.externals or len(arguments) != 1 or not array.size:
            return True
        is_whole = isinstance(arguments[0], s.Name) and self.whole_array(arguments[0])
        return bool(is_whole) or self.value(arguments[0]).type != "integer"

    def _by_number(
        self, array: Symbol, name: s.Name, subscripts: list[s.Expression]
    ) -> tuple[Symbol, ir.Place] | None:
        """On a translated card, T(5000) is node 5000, and A(5+I) is element I of array 5."""
        is_model = array.area and array.area.is_model and array.area.block == REGIONS.get(name.text)
        if not is_model or len(subscripts) != 1 or not self.text.is_translated(name.start):
            return None
        number = subscripts[0]
        index: s.Expression = ir.integer(0)
        if name.text == "A" and isinstance(number, s.Chain) and number.rest[0][0] == "+":
            index, number = s.Chain(index, number.rest), number.first
            self._note_array_element()
        if not isinstance(number, s.Constant) or number.type != "integer":
            return None
        symbol = self.shared.reference(name.text, int(min(float(number.value), 1e18)), self.span(name))
        return self._checked(symbol, self.typed(index, "integer"), name)

    def _note_array_element(self) -> None:
        meaning = "value i of array n, after the word that holds its length"
        self.shared.relies_on(Unverified("rule", "An+i", meaning, self.card))

    def _element(self, array: Symbol, subscripts: list[s.Expression], node: Any) -> tuple[Symbol, ir.Place]:
        # Fortran IV let a subscript be left off the end, and took it as 1.
        if not 0 < len(subscripts) <= len(array.dimensions):
            wanted = counted(len(array.dimensions), "subscript")
            raise self.fault("bad-statement", f"{array.name} takes {wanted}, not {len(subscripts)}", node)
        index: ir.Expression | None = None
        for subscript, (lower, size) in reversed(list(zip(subscripts, array.dimensions, strict=False))):
            own = self.typed(subscript, "integer")
            if index is not None and size is not None:
                own = binary("+", own, binary("*", index, size))
            index = binary("-", own, lower)
        return self._checked(array, index or ir.integer(0), node)

    def _checked(self, symbol: Symbol, index: ir.Expression, node: Any) -> tuple[Symbol, ir.Place]:
        offset, varying = _split_constant(index)
        place = self.place(symbol, offset, varying)
        if place.address is not None and not place.low <= place.address < place.limit:
            raise self.fault("bad-subscript", f"this lies outside the storage of {symbol.name}", node)
        return symbol, place

    def whole(self, node: s.Item, access: Access) -> ir.Whole | None:
        """All of an array, if `node` is an array's bare name."""
        array = self.whole_array(node) if isinstance(node, s.Name) else None
        if array is None:
            return None
        place = self.place(array)
        self.note(array, place, access, node)
        sizes = [size for _, size in array.dimensions if size is not None]
        if len(sizes) < len(array.dimensions):
            raise self.fault("bad-statement", f"the size of {array.name} is not known here", node)
        return ir.Whole(place, reduce(partial(binary, "*"), sizes))


def _split_constant(index: ir.Expression) -> tuple[int, ir.Expression | None]:
    """Takes what is constant out of an index, so that T(I) costs one addition."""
    offset = 0
    while isinstance(index, ir.Binary) and index.operator in "+-" and isinstance(index.right, ir.Constant):
        offset += int(index.right.value) * (1 if index.operator == "+" else -1)
        index = index.left
    return (offset + int(index.value), None) if isinstance(index, ir.Constant) else (offset, index)


def _substring(text: str, first: float, last: float | None = None) -> str:
    last = len(text) if last is None else last
    if first <= last and (first < 1 or last > len(text)):
        raise ValueError
    return text[int(first) - 1 : int(last)] if first <= last else ""
