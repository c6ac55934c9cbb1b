"""DATA: the values that variables have when the run starts."""

from collections import deque
from collections.abc import Iterator

from mitaspy.diagnostics import DeckError
from mitaspy.logic import ir
from mitaspy.logic.formats.hollerith import WORD_LENGTH
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.values import NUMERIC, converted

_MOST_PASSES = 300_000  # through the implied DO loops of all DATA statements


def initialise(statement: s.DataStatement | s.Declare, resolver: Expressions) -> None:
    if isinstance(statement, s.DataStatement):
        for items, values in statement.sets:
            _Initialiser(resolver).fill(items, values)
    elif all(attribute.name.text != "PARAMETER" for attribute in statement.attributes):
        for entity in statement.entities:
            if given := entity.initial:
                size = ir.integer(resolver.scope.symbols[entity.name.text].size)
                values = [given[0]._replace(repeat=size)] if entity.fills else given
                _Initialiser(resolver).fill([entity.name], values)


class _Initialiser:
    """The resolver of a DATA list, which pairs its variables with their values."""

    def __init__(self, resolver: Expressions) -> None:
        self.resolver, self.storage = resolver, resolver.shared.storage

    def fill(self, items: list[s.Item], values: list[s.DataValue]) -> None:
        resolver = self.resolver
        waiting = deque((resolver.count(n) if n else 1, resolver.constant(value)) for n, value in values)
        if any(repeat < 1 for repeat, _ in waiting):
            raise resolver.fault("bad-declaration", "a repeat count must be at least 1")
        for type, address, count, length in self._runs(items):
            while count and waiting:
                repeat, value = waiting.popleft()
                if type in NUMERIC and isinstance(text := value.value, str) and len(text) > WORD_LENGTH:
                    # Hollerith text runs on into the next words.
                    waiting.extendleft([(repeat - 1, value)] * (repeat > 1))
                    waiting.appendleft((1, value._replace(value=text[WORD_LENGTH:])))
                    repeat, value = 1, value._replace(value=text[:WORD_LENGTH])
                taken = min(repeat, count)
                waiting.extendleft([(repeat - taken, value)] * (repeat > taken))
                self._store(address, taken, converted(value, type), length)
                if value.type in NUMERIC and value.value:
                    self.storage.data_numbers.append((type, address, taken))
                address, count = address + taken * length, count - taken
            if count:
                self._warn("fewer values than places; the rest start as zero or blank")
                return
        if waiting:
            self._warn("more values than places; the rest are not used")

    def _warn(self, message: str) -> None:
        self.resolver.shared.findings.warn("data-count", f"this statement has {message}", self.resolver.card)

    def _store(self, address: int, count: int, value: ir.Expression, length: int) -> None:
        if not isinstance(value, ir.Constant):
            raise self.resolver.fault("bad-value", "a value here is too large for an integer")
        limits = self.storage.limits
        self.storage.data_size += count * length
        if self.storage.data_size > limits.words + limits.characters:
            raise DeckError(limits.exceeded("words", "DATA sets too many values", self.resolver.card))
        stored = value.value.ljust(length)[:length] if isinstance(value.value, str) else value.value
        self.resolver.shared.initial.append((address, count, stored))

    def _runs(self, items: list[s.Item]) -> Iterator[tuple[ir.Type, int, int, int]]:
        """The type, address, count and length of each run of elements."""
        resolver = self.resolver
        for item in items:
            if not isinstance(item, s.ImpliedDo):
                yield self._run(item)
                continue
            name, first, last, step = item.loop
            by = resolver.count(step) if step else 1
            if not by:
                raise resolver.fault("bad-declaration", "the step of this loop is zero")
            for value in range(resolver.count(first), resolver.count(last) + by // abs(by), by):
                resolver.bound[name.text] = value
                self.storage.data_passes += 1
                if self.storage.data_passes > _MOST_PASSES:
                    message = f"DATA may pass through its loops {_MOST_PASSES:,} times at most"
                    raise resolver.fault("bad-declaration", message, None, "name the whole array instead")
                yield from self._runs(item.items)
            resolver.bound.pop(name.text, None)

    def _run(self, item: s.Expression) -> tuple[ir.Type, int, int, int]:
        resolver = self.resolver
        whole = resolver.whole(item, "set")
        target = whole.first if whole else resolver.target(item)
        place = target.place if isinstance(target, ir.Substring) else target
        is_model = place.type != "character" and place.low < resolver.shared.network.layout.size
        if place.address is None or is_model:
            message = (
                "DATA can set only the routine's own variables, and COMMON blocks other than the model's"
            )
            raise resolver.fault("bad-declaration", message, item)
        first, last = 1, place.length or 1
        if isinstance(item, s.Substring):
            first = resolver.count(item.first) if item.first else 1
            last = resolver.count(item.last) if item.last else last
        count = int(whole.size.value) if whole and isinstance(whole.size, ir.Constant) else 1
        if not 1 <= first <= last <= (place.length or 1) or place.address + count * last > place.limit:
            raise resolver.fault("bad-subscript", f"this lies outside the storage of {place.name}", item)
        return place.type, place.address + first - 1, count, last - first + 1
