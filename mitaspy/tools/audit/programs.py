"""The deck's program as an audit runs it: printing nothing, and noting each result that it would write."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import Span
from mitaspy.executor import Model
from mitaspy.logic import EVERY_STEP, Quantity, ir
from mitaspy.logic.effects import reachable
from mitaspy.logic.units.base import PRINTER
from mitaspy.tools.audit.dependence import Dependence, Origin, reads_time

_MOST_ELEMENTS = 2_000  # of a whole array in one WRITE
_MOST_VALUES = 2_000_000  # noted in one run
_NUMBERS = ("real", "integer")


class Item(NamedTuple):
    """One result: a value in a WRITE's list or in a call that prints, or the length of the transients."""

    name: str
    line: int
    is_temperature: bool
    is_event: bool = False  # whether the temperatures decide the time at which it is written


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
        self.restart(lambda: (0, 0.0))

    @cached_property
    def _dependence(self) -> Dependence:
        return Dependence(self._model)

    def restart(self, now: Callable[[], tuple[int, float]]) -> None:
        """`now` gives the number of outputs that the run has finished, and its time."""
        self._now, self._room = now, _MOST_VALUES
        self.values: dict[int, list[Noted]] = {}

    def note_lengths(self, lengths: list[tuple[float, float]]) -> None:
        if self.may_end_early and lengths:
            self.values[0] = [Noted(self._now()[0], *each) for each in lengths]

    def noting(self, node: Any, action: Any, routine: str, span: Span) -> Any:
        """An expression that `action` writes, made to note its value if that is a result."""
        if isinstance(node, ir.Constant) or node.type not in _NUMBERS:
            return node
        dependence = self._dependence
        is_event = (routine in self._before or routine in self._after) and dependence.decides(action)
        origin = dependence.of(node)
        if origin == Origin.SOLVER or (origin == Origin.INPUT and not (is_event and reads_time(node))):
            return node
        if routine in self._before and not is_event:
            return node  # it may be meant for the start of the step or for its end
        if routine not in self._after and dependence.is_temperature(node):
            return node
        item = len(self.items)

        def note(value: Any) -> Any:
            if self._room:
                self._room -= 1
                self.values.setdefault(item, []).append(Noted(*self._now(), value))
            return value

        name = "an expression"
        if isinstance(node, ir.Place):
            name = f"an element of {node.name}" if node.subscript or node.offset else node.name
        self.items.append(Item(name, span.line, origin == Origin.TEMPERATURE, is_event))
        return ir.Apply(node.type, "a written value", note, (node,))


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
        if isinstance(node, ir.Transfer) and node.verb == "WRITE" and not (node.is_internal or node.namelist):
            return node._replace(items=tuple(_noting_items(node.items, noting)))
        if isinstance(node, ir.CallLibrary) and node.routine.transfers and not node.routine.writes:
            if node.routine.name in ("PRINT", "PRINTL"):
                values = tuple(ir.Item(noting(value)) for _, value in node.arguments)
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
    idle = {id(each) for each in transfers if all(map(_is_idle, each.items))}
    return _rewritten(model, lambda node, *_: None if id(node) in idle else node)


def _is_idle(item: ir.Item | ir.ItemLoop) -> bool:
    return isinstance(item, ir.Item) and isinstance(item.value, ir.Constant | ir.Place | ir.Whole)


def with_routine(model: Model, name: str) -> Model:
    """The model, calling this in place of each transient routine."""

    def rewrite(node: Any, *_: Any) -> Any:
        is_transient = isinstance(node, ir.CallSolver) and ROUTINES[node.routine].scheme != "steady"
        return node._replace(routine=name) if is_transient else node

    return _rewritten(model, rewrite)
