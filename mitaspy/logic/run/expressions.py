"""Compiles expressions: their values, the storage that they name, and calls."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from mitaspy.deck.cards import LARGEST_INTEGER
from mitaspy.logic import ir
from mitaspy.logic.intrinsics import INTRINSICS
from mitaspy.logic.operators import BINARY, Fault, no_power, trip_count, whole
from mitaspy.logic.run import tree as t
from mitaspy.logic.run.memory import Memory, onward, onward_or_none, outside, substring
from mitaspy.logic.run.steps import Selector
from mitaspy.logic.run.survey import Survey
from mitaspy.logic.run.tree import Name, Role, Tree, Value

_ARITHMETIC = {"+": t.ADD, "-": t.SUBTRACT, "*": t.MULTIPLY, "/": t.DIVIDE}
_RELATIONS = {".EQ.": t.EQ, ".NE.": t.NE, ".LT.": t.LT, ".LE.": t.LE, ".GT.": t.GT, ".GE.": t.GE}
_INDEXING = {"+": t.ADD, "-": t.SUBTRACT, "integer*": t.MULTIPLY}
_LONGEST_NESTED = 40  # a longer chain of operators is worked in stages, so that it needs no deep stack
_DEEPEST_INDEX = 12
_BEYOND = 2**62  # an index that is past the end of any storage


class Linker(Protocol):
    """What compiled code needs of its machine."""

    tree: Tree
    memory: Memory

    @property
    def survey(self) -> Survey: ...

    def callee(self, name: str) -> tuple[Name, ir.CompiledRoutine]: ...


class Counter(NamedTuple):
    """A DO variable as a Python integer, which a subscript can use as it is."""

    name: Name
    least: float


def _overflow() -> None:
    raise OverflowError


def _undefined(name: str, *values: Any) -> Fault:
    shown = ", ".join(f"{value:g}" for value in values if isinstance(value, int | float))
    return Fault(f"{name} is not defined for {shown}")


class Expressions:
    """The compiler of one function's expressions."""

    def __init__(self, linker: Linker) -> None:
        self.linker, self.tree, self.memory = linker, linker.tree, linker.memory
        self.registers: dict[int, Name] = {}
        self.counters: dict[int | None, Counter] = {}
        self.by_value: set[int] = set()
        self.selector = self.tree.name(Role.CONTROL, 0)
        self.temporaries = 0  # in use by the statement
        self._words: dict[int, Value] = {}

    def temporary(self) -> Name:
        self.temporaries += 1
        return self.tree.name(Role.TEMPORARY, self.temporaries)

    def held(self, value: Value) -> tuple[Value, Value]:
        """A value that is needed more than once: for its first use, and for the later ones."""
        if self.tree.is_simple(value):
            return value, value
        return self.tree.named(name := self.temporary(), value), name

    def word(self, address: int) -> Value:
        if address not in self._words:
            self._words[address] = self.tree.item(
                self.tree.outside(self.memory.word), self.tree.number(address)
            )
        return self._words[address]

    def value(self, node: ir.Expression | Selector) -> Value:
        tree = self.tree
        if isinstance(node, ir.Place) and node.type != "character":
            return self.variable(node)
        if isinstance(node, ir.Constant):
            return tree.outside(node.value) if isinstance(node.value, str) else tree.number(node.value)
        if isinstance(node, ir.Binary):
            return self._chain(node)
        if isinstance(node, ir.Apply):
            return self._apply(node, [self.value(argument) for argument in node.arguments])
        if isinstance(node, ir.Invoke):
            return self._invoke(node)
        if isinstance(node, Selector):
            return self.selector
        return tree.call(self.memory.read, self.text(node))

    def finite(self, node: ir.Expression) -> Value:
        """A value that is fit to store. Only an infinity or a NaN differs from itself."""
        if self._is_finite(node):
            return self.value(node)
        tree, (first, again) = self.tree, self.held(self.value(node))
        return tree.choice(tree.arithmetic(first, t.SUBTRACT, again), tree.call(_overflow), again)

    def _is_finite(self, node: ir.Expression) -> bool:
        if (
            isinstance(node, ir.Binary)
            and node.operator in ("+", "-")
            and isinstance(node.right, ir.Constant)
        ):
            is_small = abs(float(node.right.value)) < 1e100
            return is_small and not isinstance(node.left, ir.Binary) and self._is_finite(node.left)
        if isinstance(node, ir.Place):
            return node.start >= self.memory.model_size or node.type != "real"
        if isinstance(node, ir.Apply) and node.function in (whole, trip_count):
            return True
        return node.type == "logical" or isinstance(node, ir.Constant | ir.Invoke)

    def _chain(self, node: ir.Binary) -> Value:
        spine = [node]
        while isinstance(inner := spine[-1].left, ir.Binary):
            spine.append(inner)
        result, stages = self.value(spine[-1].left), []
        so_far = self.temporary() if len(spine) > _LONGEST_NESTED else None
        for count, link in enumerate(reversed(spine), 1):
            result = self._binary(link, result, self.value(link.right))
            if so_far and not count % _LONGEST_NESTED:
                stages.append(self.tree.named(so_far, result))
                result = so_far
        return self.tree.item(self.tree.several(*stages, result), self.tree.number(-1)) if stages else result

    def _binary(self, node: ir.Binary, left: Value, right: Value) -> Value:
        tree, sign = self.tree, node.operator.removeprefix("integer")
        if sign in _RELATIONS:
            return tree.compare(left, _RELATIONS[sign], right)
        if sign in (".AND.", ".OR."):
            return tree.logical(t.AND if sign == ".AND." else t.OR, left, right)
        if sign in _ARITHMETIC:
            result = tree.arithmetic(left, _ARITHMETIC[sign], right)
        elif sign == "**" and isinstance(node.right, ir.Constant) and node.right.value == 2:
            first, again = self.held(left)
            result = tree.arithmetic(first, t.MULTIPLY, again)
        elif sign == "**":
            result = self._call(math.pow, no_power, [left, right])
        else:
            return tree.call(self.memory.join if sign == "//" else BINARY[sign], left, right)
        return result if sign == node.operator else self._whole(result)

    def _whole(self, value: Value) -> Value:
        """`operators.whole`, with its usual case in line."""
        tree, (first, again) = self.tree, self.held(value)
        positive = tree.compare(first, t.GT, tree.number(0.0))
        usual = tree.logical(t.AND, positive, tree.compare(again, t.LE, tree.number(float(LARGEST_INTEGER))))
        return tree.choice(
            usual, tree.arithmetic(again, t.FLOOR_DIVIDE, tree.number(1.0)), tree.call(whole, again)
        )

    def _call(
        self, function: Callable[..., Any], explain: Callable[..., Fault], values: list[Value]
    ) -> Value:
        pairs = [self.held(value) for value in values]
        call = self.tree.call(function, *(first for first, _ in pairs))
        return self.tree.explained(call, ValueError, explain, *(again for _, again in pairs))

    def _apply(self, node: ir.Apply, values: list[Value]) -> Value:
        tree, function = self.tree, node.function
        last = node.arguments[-1] if values else None
        if function is operator.neg or function is operator.not_:
            return tree.unary(t.MINUS if function is operator.neg else t.NOT, *values)
        if function is float and last and last.type != "logical":
            return values[0]
        if function is whole:
            return self._whole(*values)
        if (function is max or function is min) and len(values) == 2:
            (first, a), (second, b) = map(self.held, values)
            return tree.choice(tree.compare(first, t.LT if function is max else t.GT, second), b, a)
        if function is INTRINSICS["MOD"].function and isinstance(last, ir.Constant) and last.value:
            function = math.fmod
        if function is trip_count and last == ir.integer(1) and node.arguments[0] == ir.integer(1):
            first, again = self.held(values[1])
            return tree.choice(
                tree.compare(first, t.GT, tree.number(0.0)), self._whole(again), tree.number(0.0)
            )
        return self._call(function, partial(_undefined, node.name), values)

    def variable(self, place: ir.Place) -> Value:
        """A numeric variable or element, to read or to assign."""
        if (address := place.address) is not None:
            return self.registers.get(address) or self.word(address)
        if place.slot is not None and place.slot in self.by_value:
            return self.tree.name(Role.SLOT, place.slot)
        return self._within(place, self.tree.item)

    def reference(self, place: ir.Place, may_be_empty: bool = False) -> tuple[Value, Value]:
        """The words from a variable on, as far as they may be reached, and the address of that limit."""
        tree = self.tree
        limit = tree.number(place.limit) if place.slot is None else tree.name(Role.SLOT_LIMIT, place.slot)
        if place.address is not None:
            return tree.outside(self.memory.view(place.address, place.limit)), limit
        if place.slot is not None and not (place.subscript or place.offset):
            return tree.name(Role.SLOT, place.slot), limit
        return self._within(place, partial(tree.call, onward_or_none if may_be_empty else onward)), limit

    def _within(self, place: ir.Place, access: Callable[[Value, Value], Value]) -> Value:
        """An access by subscript. Python refuses an index past the end, and one below zero is made so."""
        tree, shift = self.tree, place.start - place.low
        if place.slot is None:
            words = tree.outside(self.memory.view(place.low, place.limit))
        else:
            words = tree.name(Role.SLOT, place.slot)
        index, least = self._index(place.subscript, place.offset + shift)
        first, again = self.held(index)
        if least < 0:
            first = tree.choice(tree.compare(first, t.GE, tree.number(0)), again, tree.number(_BEYOND))
        return tree.explained(
            access(words, first), IndexError, lambda at: outside(place, at - shift + 1), again
        )

    def _index(self, node: ir.Expression | None, offset: int = 0) -> tuple[Value, float]:
        """A subscript as a Python integer, and a bound below it."""
        tree = self.tree
        if node is None:
            return tree.number(offset), offset
        index, least = self._integer(node, _DEEPEST_INDEX if self._counts(node, _DEEPEST_INDEX) else 0)
        return tree.arithmetic(index, t.ADD, tree.number(offset)) if offset else index, least + offset

    def _counts(self, node: ir.Expression, depth: int) -> bool:
        """Whether a subscript is built on a DO variable."""
        if isinstance(node, ir.Binary) and node.operator in _INDEXING and depth:
            return self._counts(node.left, depth - 1) or self._counts(node.right, depth - 1)
        return isinstance(node, ir.Place) and node.address in self.counters

    def _integer(self, node: ir.Expression, depth: int) -> tuple[Value, float]:
        tree = self.tree
        if isinstance(node, ir.Constant):
            return tree.number(int(node.value)), float(node.value)
        if isinstance(node, ir.Place) and node.address in self.counters:
            return self.counters[node.address]
        if not (isinstance(node, ir.Binary) and node.operator in _INDEXING and depth):
            return tree.call(math.floor, self.value(node)), -math.inf
        (left, a), (right, b) = self._integer(node.left, depth - 1), self._integer(node.right, depth - 1)
        if node.operator == "-":
            least = a - b if isinstance(node.right, ir.Constant) else -math.inf
        else:
            least = a + b if node.operator == "+" else a * b if min(a, b) >= 0 else -math.inf
        return tree.arithmetic(left, _INDEXING[node.operator], right), least

    def text(self, node: ir.Place | ir.Substring) -> Value:
        """Where a CHARACTER variable lies, as a `memory.Text`."""
        tree = self.tree
        if isinstance(node, ir.Substring):
            ends = [self._index(end)[0] for end in (node.first or ir.integer(1), node.last) if end]
            return tree.call(partial(substring, node.place), self.text(node.place), *ends)
        if node.address is not None:
            return tree.outside((self.memory.characters, node.address, node.length, node.limit))
        given = [] if node.slot is None else [tree.name(Role.SLOT, node.slot)]
        return tree.call(
            partial(self.memory.element, node), self._index(node.subscript, node.offset)[0], *given
        )

    def _invoke(self, node: ir.Invoke) -> Value:
        """An argument goes as a number, or as its storage and its limit."""
        tree, (name, routine) = self.tree, self.linker.callee(node.routine)
        by_value, arguments = self.linker.survey.by_value(node.routine), []
        for (place, values), slot in zip(node.arguments, routine.slots, strict=True):
            if place is None:
                arguments += [tree.call(self.memory.copy, self.value(values[0])), tree.number(0)]
            elif isinstance(place, ir.Substring) or place.type == "character":
                arguments += [self.text(place), tree.number(0)]
            elif slot in by_value:
                arguments.append(self.finite(values[0]) if values else self.value(place))
            else:
                words, limit = self.reference(place, may_be_empty=True)
                stores = [
                    tree.call(operator.setitem, words, tree.number(at), self.finite(value))
                    for at, value in enumerate(values)
                ]
                arguments += [tree.logical(t.OR, *stores, words) if stores else words, limit]
        if routine.result and routine.result.slot is not None:
            arguments += [tree.call(self.memory.blank, tree.number(node.length)), tree.number(0)]
        return tree.call(name, *arguments)
