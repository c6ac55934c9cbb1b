"""Turns expressions into closures that give their values, and places into closures that find them."""

from collections.abc import Callable
from typing import Any

from mitaspy.logic import ir
from mitaspy.logic.operators import BINARY, Fault
from mitaspy.logic.run.memory import Memory
from mitaspy.logic.run.watchdog import CHARACTER, Watchdog

Getter = Callable[[], Any]
Text = tuple[list[str], int, int, int]  # a store of characters, an address in it, a length and a limit
Elements = tuple[Any, range, int]  # a store, the addresses of an array's elements in it, and their length

_LONGEST_NESTED = 50  # a longer chain of operators runs as a loop, so that it needs no deep stack


def _specialised(operator: str, a: Getter, b: Getter) -> Getter:
    """The commonest operators are written out, which saves a call each."""
    match operator:
        case "+":
            return lambda: a() + b()
        case "-":
            return lambda: a() - b()
        case "*":
            return lambda: a() * b()
        case "/":
            return lambda: a() / b()
        case ".AND.":
            return lambda: bool(a() and b())
        case ".OR.":
            return lambda: bool(a() or b())
    function = BINARY[operator]
    return lambda: function(a(), b())


def outside(place: ir.Place, position: int) -> Fault:
    message = f"a subscript of {place.name} leads to its element {position}, outside its storage"
    return Fault(message, "bad-subscript")


class Values:
    """The linker of expressions and places, which makes a closure of each."""

    def __init__(self, memory: Memory, watchdog: Watchdog, invoke: Callable[[ir.Invoke], Getter]) -> None:
        self.memory, self.watchdog, self.invoke = memory, watchdog, invoke

    def getter(self, node: ir.Expression) -> Getter:
        match node:
            case ir.Constant(_, value):
                return lambda: value
            case ir.Binary():
                return self._chain(node)
            case ir.Apply():
                return self._apply(node)
            case ir.Invoke():
                return self.invoke(node)
            case ir.Place() if node.type != "character":
                word, address = self.memory.word, node.address
                if address is not None:
                    return lambda: word[address]
                find = self.address(node)
                return lambda: word[find()]
        locate = self.text(node)

        def text() -> str:
            store, start, length, _ = locate()
            self.watchdog.spend(1 + CHARACTER * length)
            return "".join(store[start : start + length])

        return text

    def _chain(self, node: ir.Binary) -> Getter:
        spine, joins = [node], node.operator == "//"
        while isinstance(inner := spine[-1].left, ir.Binary) and (inner.operator == "//") == joins:
            spine.append(inner)
        spine.reverse()
        if joins:
            return self._joined([spine[0].left, *(link.right for link in spine)])
        if len(spine) <= _LONGEST_NESTED:
            result = self._first_pair(spine[0])
            for link in spine[1:]:
                result = self._with_right(link, result)
        else:
            first = self.getter(spine[0].left)
            steps = [(BINARY[link.operator], self.getter(link.right)) for link in spine]

            def result() -> Any:
                value = first()
                for function, operand in steps:
                    value = function(value, operand())
                return value

        return result

    def _first_pair(self, node: ir.Binary) -> Getter:
        """Reads plain variables and constants in place."""
        function, word = BINARY[node.operator], self.memory.word
        left, right = _word_of(node.left), _word_of(node.right)
        if left is not None and right is not None:
            return lambda: function(word[left], word[right])
        if left is not None and isinstance(node.right, ir.Constant):
            second = node.right.value
            return lambda: function(word[left], second)
        if right is not None and isinstance(node.left, ir.Constant):
            first = node.left.value
            return lambda: function(first, word[right])
        if right is None and isinstance(node.left, ir.Constant) and not isinstance(node.right, ir.Constant):
            factor, other = node.left.value, self.getter(node.right)
            return lambda: function(factor, other())
        return self._with_right(node, self.getter(node.left))

    def _with_right(self, node: ir.Binary, left: Getter) -> Getter:
        function, word, address = BINARY[node.operator], self.memory.word, _word_of(node.right)
        if address is not None:
            return lambda: function(left(), word[address])
        if isinstance(node.right, ir.Constant):
            constant = node.right.value
            return lambda: function(left(), constant)
        return _specialised(node.operator, left, self.getter(node.right))

    def _joined(self, nodes: list[ir.Expression]) -> Getter:
        getters, limits = [self.getter(node) for node in nodes], self.watchdog.limits

        def joined() -> str:
            parts, length = [], 0
            for getter in getters:
                parts.append(part := getter())
                length += len(part)
                if length > limits.characters:
                    found = limits.exceeded("characters", "this text is too long")
                    raise Fault(found.message, found.code, found.help)
            self.watchdog.spend(CHARACTER * length)
            return "".join(parts)

        return joined

    def _apply(self, node: ir.Apply) -> Getter:
        function, getters = node.function, [self.getter(argument) for argument in node.arguments]
        first = getters[0]

        def undefined(*values: Any) -> Fault:
            shown = ", ".join(f"{value:g}" for value in values if not isinstance(value, str))
            return Fault(f"{node.name} is not defined for {shown}")

        def of_one() -> Any:
            value = first()
            try:
                return function(value)
            except ValueError:
                raise undefined(value) from None

        def of_many() -> Any:
            values = [getter() for getter in getters]
            try:
                return function(*values)
            except ValueError:
                raise undefined(*values) from None

        return of_one if len(getters) == 1 else of_many

    def address(self, place: ir.Place) -> Callable[[], int]:
        """Finds a number's word, and makes sure that it is within reach."""
        fixed, slots, slot, offset = place.address, self.memory.slots, place.slot, place.offset
        index = self.getter(place.subscript or ir.integer(0))
        start, low, limit = place.start + offset, place.low, place.limit

        def in_storage() -> int:
            address = start + int(index())
            if low <= address < limit:
                return address
            raise outside(place, address - place.start + 1)

        def through_slot() -> int:
            step = offset + int(index())
            first, end = slots[slot or 0]
            if 0 <= step < end - first:
                return int(first + step)
            raise outside(place, step + 1)

        if fixed is not None:
            return lambda: fixed
        return in_storage if slot is None else through_slot

    def reference(self, place: ir.Place) -> Callable[[], tuple[int, int]]:
        """A number's word, and the limit of the words that may be reached from it."""
        find, slots, slot, limit = self.address(place), self.memory.slots, place.slot, place.limit
        return (lambda: (find(), limit)) if slot is None else lambda: (find(), slots[slot][1])

    def text(self, node: ir.Place | ir.Substring) -> Callable[[], Text]:
        if isinstance(node, ir.Substring):
            return self._substring(node)
        index, slots = self.getter(node.subscript or ir.integer(0)), self.memory.slots
        own = (self.memory.characters, node.start, node.length, node.limit)

        def locate() -> Text:
            step = node.offset + int(index())
            store, first, given, limit = own if node.slot is None else slots[node.slot]
            length = node.length or given or 0
            start = first + step * length
            if start < (node.low if node.slot is None else first) or start + length > limit:
                if step or node.slot is None:
                    raise outside(node, step + 1)
                length = limit - start  # a dummy declared longer than its actual argument
            return store, start, length, limit

        return locate

    def store_text(self, store: list[str], start: int, length: int, text: str) -> None:
        self.watchdog.spend(CHARACTER * length)
        store[start : start + length] = text.ljust(length)[:length]

    def _substring(self, node: ir.Substring) -> Callable[[], Text]:
        whole, first = self.text(node.place), self.getter(node.first or ir.integer(1))
        last = self.getter(node.last) if node.last else None

        def locate() -> Text:
            store, start, length, limit = whole()
            low, high = int(first()), int(last()) if last else length
            if low > high:
                return store, start, 0, limit
            if low < 1 or start + high > limit:  # as a subscript, it may run on in its array
                message = f"{node.place.name}({low}:{high}) lies outside its {length} characters"
                raise Fault(message, "bad-subscript")
            return store, start + low - 1, high - low + 1, limit

        return locate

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


def _word_of(node: ir.Expression) -> int | None:
    return node.address if isinstance(node, ir.Place) and node.type != "character" else None
