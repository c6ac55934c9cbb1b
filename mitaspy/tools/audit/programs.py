"""The deck's program as an audit runs it: printing nothing, and noting each result that it would write."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import Span
from mitaspy.executor import Model
from mitaspy.lazy import cached_property
from mitaspy.logic import EVERY_STEP, Quantity, ir
from mitaspy.logic.effects import reachable
from mitaspy.logic.units.base import PRINTER
from mitaspy.tools.audit.dependence import Dependence, Origin, reads_time

_MOST_ELEMENTS = 2_000  # of a whole array in one WRITE
_MOST_VALUES = 2_000_000  # noted in one run
_NUMBERS = ("real", "integer")


class Item(NamedTuple):
    """One result: a value that is written, whether a message is, or the length of the transients."""

    name: str
    line: int
    is_temperature: bool
    is_event: bool = False  # whether the temperatures decide the time at which it is written
    gain: float = math.inf  # its units for each degree, if it is a temperature in others
    is_message: bool = False  # its value is then 1 if the statement is ever carried out, and otherwise 0
    is_timed: bool = False  # whether only values of the same time can be compared
    is_held: bool = False  # whether it is set once for a step, and so belongs to no one moment of it


class Noted(NamedTuple):
    """One value of an item."""

    row: int  # the number of outputs that the run had finished
    time: float
    value: float


class WrittenValues:
    """The items that are results, and what the present run has written for each.

    What no temperature affects is left out. So is a node's own T at an output, which is judged anyway.
    """

    def __init__(self, model: Model) -> None:
        self.items: list[Item] = []
        self._model, program = model, model.program
        self._before, self._after = (reachable([block], program.usage) for block in EVERY_STEP)
        effects = program.effects(*EVERY_STEP)
        calls = [span for name, span in program.solver_calls if ROUTINES[name].scheme != "steady"]
        self.may_end_early = bool(calls) and (effects.stops or effects.writes(Quantity.END_TIME))
        if self.may_end_early:
            self.items.append(Item("the length of the transient", calls[0].line, False, True))
        self.restart(lambda: (0, 0.0, 0.0))

    @cached_property
    def _dependence(self) -> Dependence:
        return Dependence(self._model)

    def restart(self, now: Callable[[], tuple[int, float, float]]) -> None:
        """`now` gives the number of outputs that the run has finished, TIMEO and TIMEN."""
        self._now, self._room = now, _MOST_VALUES
        self.values: dict[int, list[Noted]] = {}

    def finish(self, lengths: list[tuple[float, float]]) -> None:
        """Notes the end and length of each transient, and the messages that were never written."""
        row, _, time = self._now()
        if self.may_end_early and lengths:
            self.values[0] = [Noted(row, *each) for each in lengths]
        for at in (at for at, item in enumerate(self.items) if item.is_message):
            self.values.setdefault(at, [Noted(row, time, 0.0)])

    def noting(self, node: Any, action: Any, routine: str, span: Span) -> Any:
        """An expression that `action` writes, made to note its value if that is a result."""
        if isinstance(node, ir.Constant) or node.type not in _NUMBERS:
            return node
        dependence = self._dependence
        is_event = self._in_steps(routine) and dependence.decides(action)
        origin = dependence.of(node)
        if origin == Origin.SOLVER or (origin == Origin.INPUT and not (is_event and reads_time(node))):
            return node
        is_early = routine in self._before and not is_event
        if is_early and (routine in self._after or not dependence.is_temperature(node)):
            return node  # it may be meant for the start of the step or for its end
        if dependence.is_temperature(node) and not (is_early or routine in self._after):
            return node
        item = len(self.items)

        def note(value: Any) -> Any:
            if self._room:
                self._room -= 1
                row, start, end = self._now()
                self.values.setdefault(item, []).append(Noted(row, start if is_early else end, value))
            return value

        name = "an expression"
        if isinstance(node, ir.Place):
            name = f"an element of {node.name}" if node.subscript or node.offset else node.name
        kind = Item(
            name, span.line, origin == Origin.TEMPERATURE, is_event, dependence.gain(node) or math.inf
        )
        is_held = not (is_event or dependence.is_temperature(node)) and dependence.is_held(node)
        self.items.append(kind._replace(is_timed=is_early, is_held=is_held))
        return ir.Apply(node.type, "a written value", note, (node,))

    def noting_use(self, write: ir.Transfer, span: Span) -> Any:
        """The unit of a WRITE, made to note that it is carried out, if the temperatures decide that."""
        if isinstance(write.unit, ir.Whole) or write.is_internal or not self._dependence.decides(write):
            return write.unit
        item = len(self.items)

        def note(unit: Any) -> Any:
            row, _, time = self._now()
            self.values.setdefault(item, [Noted(row, time, 1.0)])
            return unit

        self.items.append(Item("the message", span.line, False, True, is_message=True))
        return ir.Apply(write.unit.type, "a written value", note, (write.unit,))

    def printed(self, call: ir.CallLibrary, routine: str) -> list[Any]:
        """The expressions for the results that a library routine prints."""
        if call.routine.name in ("PRINT", "PRINTL"):
            return [value for _, value in call.arguments]
        network, reads, layout = self._model.network, call.routine.reads, self._model.network.layout
        name: Callable[[int], str]
        if Quantity.TEMPERATURE in reads and Quantity.CONDUCTANCE not in reads:
            words, name = layout["TEMP"], partial(network.nodes.reference, "T")
            if not self._in_steps(routine):
                return self._results(words, name, network.free)
        elif Quantity.USER_CONSTANTS in reads:
            words, name = layout["KONST"], partial(network.constants.reference, "K")
        elif Quantity.ARRAYS in reads and (address := self._array(call)) is not None:
            label = network.arrays.label(network.array_addresses.tolist().index(address))
            words, name = network.array(address), lambda at: f"A({label}+{at + 1})"
        else:
            return []
        return self._results(words, name, 0)

    def _results(self, words: slice, name: Callable[[int], str], first: int) -> list[ir.Place]:
        found = self._dependence.results(slice(words.start + first, words.stop))[:_MOST_ELEMENTS]
        return [ir.Place("real", name(at - words.start), at, at, at + 1) for at in found]

    def _array(self, call: ir.CallLibrary) -> int | None:
        network, (actual, _) = self._model.network, call.arguments[0]
        if actual.constant is not None:
            return network.address("A", int(actual.constant))
        return actual.address if actual.address in network.array_addresses.tolist() else None

    def _in_steps(self, routine: str) -> bool:
        return routine in self._before or routine in self._after


def _rewritten(model: Model, rewrite: Callable[[Any, str, Span], Any]) -> Model:
    """The model with each action of each routine replaced, or left out where `rewrite` gives None."""

    def action(node: Any, name: str, span: Span) -> Any:
        if not isinstance(node, ir.When):
            return rewrite(node, name, span)
        guarded = action(node.action, name, span)
        return node if guarded is None else node._replace(action=guarded)

    routines = {}
    for name, routine in model.program.routines.items():
        code = [ir.Instruction(action(operation, name, span), span) for operation, span in routine.code]
        routines[name] = routine._replace(code=[each for each in code if each.operation is not None])
    return model._replace(program=model.program._replace(routines=routines))


def watched(model: Model, written: WrittenValues) -> Model:
    """The model, noting its results in `written`, and without the calls that only print the network."""

    def rewrite(node: Any, routine: str, span: Span) -> Any:
        noting = partial(written.noting, action=node, routine=routine, span=span)
        if isinstance(node, ir.Transfer) and node.verb == "WRITE" and not node.namelist:
            items = tuple(_noting_items(node.items, noting))
            return node._replace(items=items, unit=written.noting_use(node, span))
        if isinstance(node, ir.CallLibrary) and node.routine.transfers and not node.routine.writes:
            if values := tuple(ir.Item(noting(value)) for value in written.printed(node, routine)):
                return ir.Transfer("WRITE", ir.integer(PRINTER), None, values, {}, None, False, False)
            return node if node.arguments else None
        return node

    return _rewritten(model, rewrite)


def _noting_items(items: Iterable[Any], noting: Callable[[Any], Any]) -> Iterator[Any]:
    for item in items:
        if isinstance(item, ir.ItemLoop):
            yield item._replace(items=tuple(_noting_items(item.items, noting)))
        elif not isinstance(whole := item.value, ir.Whole):
            yield item._replace(value=noting(whole))
        elif (
            isinstance(whole.size, ir.Constant)
            and 0 < (count := int(whole.size.value)) <= _MOST_ELEMENTS
            and whole.first.type in _NUMBERS
        ):
            for at in range(count):
                yield ir.Item(noting(whole.first._replace(offset=whole.first.offset + at)))
        else:
            yield item


def without_files(model: Model) -> Model:
    """A watched model that leaves out the output which nothing looks at, if the deck reads none back."""
    actions = (action for routine in model.program.routines.values() for action, _ in routine.code)
    unguarded = (action.action if isinstance(action, ir.When) else action for action in actions)
    transfers = [each for each in unguarded if isinstance(each, ir.Transfer) and not each.is_internal]
    is_plain = all(each.verb in ("WRITE", "OPEN", "CLOSE") and not each.status for each in transfers)
    if not is_plain:
        return model
    idle = {id(each) for each in transfers if all(map(_is_idle, (ir.Item(each.unit), *each.items)))}
    return _rewritten(model, lambda node, *_: None if id(node) in idle else node)


def _is_idle(item: ir.Item | ir.ItemLoop) -> bool:
    return isinstance(item, ir.Item) and isinstance(item.value, ir.Constant | ir.Place | ir.Whole)


def with_routine(model: Model, name: str) -> Model:
    """The model, calling this in place of each transient routine."""

    def rewrite(node: Any, *_: Any) -> Any:
        is_transient = isinstance(node, ir.CallSolver) and ROUTINES[node.routine].scheme != "steady"
        return node._replace(routine=name) if is_transient else node

    return _rewritten(model, rewrite)
