"""What each of the logic's values depends on, which says whether and how an audit can judge it.

It is a taint analysis that ignores the order of statements, so a name that is used for two things counts
as the later of them in `Origin`.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from mitaspy.deck.dialects import CONTROL
from mitaspy.executor import Model
from mitaspy.logic import Quantity, ir
from mitaspy.logic.effects import STEP_RESULTS, Extent

_KEEP_DEGREES = ("MAX", "MIN", "ABS", "DIM", "REAL", "DBLE", "SNGL", "FLOAT", "-")


class Origin(IntEnum):
    INPUT = 0  # data, times and counts, which no temperature affects
    TEMPERATURE = 1  # a temperature, or a sum, difference or extreme of them
    RESULT = 2  # any other function of temperatures, or a value that they decide
    SOLVER = 3  # an account of the solver's own work, such as LOOPCT


def _reach(place: ir.Place) -> Extent:
    """A dummy argument has no address, so its slot stands below zero."""
    if place.slot is not None:
        return -place.slot - 1, -place.slot
    return (place.low, place.limit) if place.address is None else (place.address, place.address + 1)


def reads_time(node: Any) -> bool:
    """Whether an expression names TIMEO, TIMEM or TIMEN."""
    match node:
        case ir.Binary():
            return reads_time(node.left) or reads_time(node.right)
        case ir.Apply():
            return any(map(reads_time, node.arguments))
    return isinstance(node, ir.Place) and node.address in [CONTROL[name] for name in Quantity.TIME.value]


class Dependence:
    """The origin of every word, after any number of steps."""

    def __init__(self, model: Model) -> None:
        self._routines, network, layout = model.program.routines, model.network, model.network.layout
        self._shift = model.program.slots
        self._origins = np.zeros(self._shift + max(model.program.size, layout.size), np.int8)
        self._temperatures = first, last = layout["TEMP"].start, layout["TEMP"].start + network.free
        self._words((first, last))[:] = Origin.TEMPERATURE
        for extent in (extent for quantity in STEP_RESULTS for extent in quantity.extents(layout)):
            self._words(extent)[:] = Origin.SOLVER
        for varying in network.varying:
            if any(((first <= term.x) & (term.x < last)).any() for term in varying.terms):
                self._origins[self._shift + varying.target] = Origin.RESULT
        self._decided: set[int] = set()  # the identities of actions
        self._grew = True
        while self._grew:
            self._grew = False
            for routine in self._routines.values():
                self._follow(routine.code)

    def is_temperature(self, node: Any) -> bool:
        """Whether it is a free node's own T."""
        first, last = self._temperatures
        return isinstance(node, ir.Place) and first <= _reach(node)[0] < last

    def decides(self, action: Any) -> bool:
        """Whether the temperatures decide if this action is taken."""
        return id(action) in self._decided

    def of(self, node: Any) -> Origin:
        """The origin of an expression."""
        origin, scales = Origin.INPUT, False
        while isinstance(node, ir.Binary):  # a long sum is deep on its left
            scales |= node.operator not in "+-"
            origin, node = max(origin, self._scaled(self.of(node.right), scales)), node.left
        return max(origin, self._scaled(self._of_term(node), scales))

    def _of_term(self, node: Any) -> Origin:
        match node:
            case ir.Place() if node.type != "character":
                return Origin(self._words(_reach(node)).max(initial=0))
            case ir.Apply():
                origin = max(map(self.of, node.arguments), default=Origin.INPUT)
                return self._scaled(origin, not any(name in node.name for name in _KEEP_DEGREES))
            case ir.Invoke():
                return self._invoke(node)
        return Origin.INPUT

    @staticmethod
    def _scaled(origin: Origin, is_scaled: bool) -> Origin:
        return Origin.RESULT if is_scaled and origin == Origin.TEMPERATURE else origin

    def _words(self, extent: Extent) -> Any:
        return self._origins[self._shift + extent[0] : self._shift + extent[1]]

    def _set(self, target: Any, origin: Origin) -> None:
        if isinstance(target, ir.Whole):
            target = target.first._replace(subscript=target.size)
        if origin and isinstance(target, ir.Place) and target.type != "character":
            self._raise(_reach(target), origin, unless=self.is_temperature(target))

    def _raise(self, extent: Extent, origin: Origin, *, unless: bool = False) -> None:
        words = self._words(extent)
        if not unless and words.min(initial=origin) < origin:
            np.maximum(words, int(origin), out=words)
            self._grew = True

    def _invoke(self, node: ir.Invoke) -> Origin:
        routine = self._routines[node.routine]
        for slot, argument in zip(routine.slots, node.arguments, strict=False):
            dummy = -slot - 1, -slot
            self._raise(dummy, max(map(self.of, argument.values or (argument.place,))))
            if not argument.values and self._sets(routine, slot):
                self._set(argument.place, Origin(self._words(dummy).max()))
        return self.of(routine.result)

    @staticmethod
    def _sets(routine: ir.CompiledRoutine, slot: int) -> bool:
        targets = (target for action, _ in routine.code for target in _targets(action))
        return any(isinstance(target, ir.Place) and target.slot == slot for target in targets)

    def _follow(self, code: list[ir.Instruction]) -> None:
        """An action is decided by a jump that may pass over it, or come back to it."""
        places = {label: at for at, (label, _) in enumerate(code) if isinstance(label, ir.Label)}
        decided = np.zeros(len(code), np.bool_)
        for at, (jump, _) in enumerate(code):
            if isinstance(jump, ir.Jump) and (decided[at] or self.of(jump.selector)):
                ends = [at, *(places[label] for label in jump.targets if label in places)]
                decided[min(ends) : max(ends)] = True
        for (action, _), is_decided in zip(code, decided.tolist(), strict=True):
            self._act(action, is_decided)

    def _act(self, action: Any, is_decided: bool) -> None:
        if is_decided:
            self._decided.add(id(action))
        match action:
            case ir.When():
                self._act(action.action, is_decided or bool(self.of(action.condition)))
            case ir.Invoke():
                self._invoke(action)
            case ir.Assign():
                origin = self.of(action.value)
                self._set(action.target, Origin.RESULT if is_decided and not origin else origin)
            case ir.CallLibrary():
                origins = [self._scaled(self.of(value), True) for _, value in action.arguments]
                sees_nodes = is_decided or Quantity.TEMPERATURE in action.routine.reads
                for target in _targets(action):
                    self._set(target, max(*origins, Origin.RESULT if sees_nodes else Origin.INPUT))


def _targets(action: Any) -> Iterator[Any]:
    """The variables that an action may set."""
    match action:
        case ir.When():
            yield from _targets(action.action)
        case ir.Assign():
            yield action.target.first if isinstance(action.target, ir.Whole) else action.target
        case ir.CallLibrary():
            results = action.routine.sets(len(action.arguments))
            yield from (value for at, (_, value) in enumerate(action.arguments) if at in results)
        case ir.Invoke():
            yield from (argument.place for argument in action.arguments)
