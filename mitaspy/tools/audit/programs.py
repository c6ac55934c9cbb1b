"""The deck's program as an audit runs it: printing nothing, and noting each result that it would write."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import Span
from mitaspy.executor import Model
from mitaspy.logic import ir
from mitaspy.logic.units.base import PRINTER
from mitaspy.tools.audit.dependence import Dependence, Origin

_MOST_ELEMENTS = 2_000  # of a whole array in one WRITE
_MOST_VALUES = 2_000_000  # noted in one run
_NUMBERS = ("real", "integer")


class Item(NamedTuple):
    """One value in a WRITE's list, or in a call that prints."""

    name: str
    line: int
    is_temperature: bool


class WrittenValues:
    """The items that are results, and what the present run has written for each.

    A node's own T is left out, since temperatures are judged anyway. So is what no temperature affects.
    """

    def __init__(self, model: Model) -> None:
        self.items: list[Item] = []
        self._model = model
        self._dependence: Dependence | None = None
        self.restart(lambda: 0)

    def restart(self, row: Callable[[], int]) -> None:
        """`row` counts the outputs that the run has finished."""
        self._row, self._room = row, _MOST_VALUES
        self.values: dict[int, list[tuple[int, float]]] = {}  # for each item, with the row

    def noting(self, node: Any, span: Span) -> Any:
        """The expression, made to note its value if that is a result."""
        if isinstance(node, ir.Constant) or node.type not in _NUMBERS:
            return node
        self._dependence = dependence = self._dependence or Dependence(self._model)
        origin = dependence.of(node)
        if origin in (Origin.INPUT, Origin.SOLVER) or dependence.is_temperature(node):
            return node
        item = len(self.items)

        def note(value: Any) -> Any:
            if self._room:
                self._room -= 1
                self.values.setdefault(item, []).append((self._row(), value))
            return value

        name = "an expression"
        if isinstance(node, ir.Place):
            name = f"an element of {node.name}" if node.subscript or node.offset else node.name
        self.items.append(Item(name, span.line, origin == Origin.TEMPERATURE))
        return ir.Apply(node.type, "a written value", note, (node,))


def _rewritten(model: Model, rewrite: Callable[[Any, Span], Any]) -> Model:
    """The model with each action replaced, or left out where `rewrite` gives None."""

    def action(node: Any, span: Span) -> Any:
        if not isinstance(node, ir.When):
            return rewrite(node, span)
        guarded = action(node.action, span)
        return node if guarded is None else node._replace(action=guarded)

    routines = {}
    for name, routine in model.program.routines.items():
        code = [ir.Instruction(action(operation, span), span) for operation, span in routine.code]
        routines[name] = routine._replace(code=[each for each in code if each.operation is not None])
    return model._replace(program=model.program._replace(routines=routines))


def watched(model: Model, written: WrittenValues) -> Model:
    """The model, noting its results in `written`, and without the calls that only print the network."""

    def item(node: Any, span: Span) -> list[Any]:
        if isinstance(node, ir.ItemLoop):
            return [node._replace(items=tuple(part for each in node.items for part in item(each, span)))]
        if not isinstance(value := node.value, ir.Whole):
            return [node._replace(value=written.noting(value, span))]
        count = int(value.size.value) if isinstance(value.size, ir.Constant) else 0
        if not 0 < count <= _MOST_ELEMENTS or value.first.type not in _NUMBERS:
            return [node]
        elements = (value.first._replace(offset=value.first.offset + at) for at in range(count))
        return [ir.Item(written.noting(element, span)) for element in elements]

    def rewrite(node: Any, span: Span) -> Any:
        if isinstance(node, ir.Transfer) and node.verb == "WRITE" and not (node.is_internal or node.namelist):
            return node._replace(items=tuple(part for each in node.items for part in item(each, span)))
        if isinstance(node, ir.CallLibrary) and node.routine.transfers and not node.routine.writes:
            if node.routine.name in ("PRINT", "PRINTL"):
                values = tuple(ir.Item(written.noting(value, span)) for _, value in node.arguments)
                return ir.Transfer("WRITE", ir.integer(PRINTER), None, values, {}, None, False, False)
            return node if node.arguments else None
        return node

    return _rewritten(model, rewrite)


def without_files(model: Model) -> Model:
    """A watched model that leaves out the output which nothing looks at, if the deck reads none back."""
    actions = (action for routine in model.program.routines.values() for action, _ in routine.code)
    unguarded = (action.action if isinstance(action, ir.When) else action for action in actions)
    transfers = [each for each in unguarded if isinstance(each, ir.Transfer) and not each.is_internal]
    is_plain = all(each.verb in ("WRITE", "OPEN", "CLOSE") and not each.status for each in transfers)
    if not is_plain:
        return model
    idle = {id(each) for each in transfers if all(map(_is_idle, each.items))}
    return _rewritten(model, lambda node, _: None if id(node) in idle else node)


def _is_idle(item: ir.Item | ir.ItemLoop) -> bool:
    return isinstance(item, ir.Item) and isinstance(item.value, ir.Constant | ir.Place | ir.Whole)


def with_routine(model: Model, name: str) -> Model:
    """The model, calling this in place of each transient routine."""

    def rewrite(node: Any, _: Span) -> Any:
        is_transient = isinstance(node, ir.CallSolver) and ROUTINES[node.routine].scheme != "steady"
        return node._replace(routine=name) if is_transient else node

    return _rewritten(model, rewrite)
