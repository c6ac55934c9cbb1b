"""Single expressions as functions, for the statements that run as closures: transfers and library calls."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mitaspy.logic import ir
from mitaspy.logic.run.expressions import Expressions, Linker
from mitaspy.logic.run.memory import Text, outside
from mitaspy.logic.run.survey import word_of
from mitaspy.logic.run.tree import Value

Getter = Callable[[], Any]
Elements = tuple[Any, range, int]  # a store, the addresses of an array's elements in it, and their length


class Values:
    """The linker of expressions and places, which makes a function of each."""

    def __init__(self, linker: Linker) -> None:
        self._linker, self.memory = linker, linker.memory

    def _function(self, build: Callable[[Expressions], Value]) -> Getter:
        """Compiled when it is first called. A fault in it is charged to the statement that called it."""
        tree, compiled = self._linker.tree, None

        def call() -> Any:
            nonlocal compiled
            if compiled is None:
                tree.move_to(None)
                compiled = tree.function([], [tree.give(build(Expressions(self._linker)))])
            return compiled()

        return call

    def getter(self, node: ir.Expression) -> Getter:
        if isinstance(node, ir.Constant):
            value = node.value
            return lambda: value
        if (address := word_of(node)) is not None:
            return partial(self.memory.word.__getitem__, address)
        return self._function(lambda expressions: expressions.value(node))

    def address(self, place: ir.Place) -> Callable[[], int]:
        """Finds a number's word, and makes sure that it is within reach."""
        fixed, find = place.address, self.reference(place)
        return (lambda: find()[0]) if fixed is None else lambda: fixed

    def reference(self, place: ir.Place) -> Callable[[], tuple[int, int]]:
        """A number's word, and the limit of the words that may be reached from it."""
        if place.address is not None:
            fixed = place.address, place.limit
            return lambda: fixed
        find = self._function(lambda expressions: expressions.tree.several(*expressions.reference(place)))

        def locate() -> tuple[int, int]:
            words, limit = find()
            count = len(words)
            return limit - count, limit

        return locate

    def text(self, node: ir.Place | ir.Substring) -> Callable[[], Text]:
        return self._function(lambda expressions: expressions.text(node))

    def store_text(self, store: list[str], start: int, length: int, text: str) -> None:
        self.memory.write(text, (store, start, length, start + length))

    def elements(self, whole: ir.Whole) -> Callable[[], Elements]:
        place, count = whole.first, self.getter(whole.size)
        text = self.text(place) if place.type == "character" else None
        reference = self.reference(place)

        def find() -> Elements:
            if text:
                store, start, length, limit = text()
            else:
                (start, limit), length = reference(), 1
            end = start + max(0, int(count())) * length
            if end > limit:
                raise outside(place, int(count()))
            return store if text else self.memory.word, range(start, end, length or 1), length

        return find
