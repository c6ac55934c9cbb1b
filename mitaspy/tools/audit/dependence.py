"""What each of the logic's values depends on, which says whether and how an audit can judge it.

It is a taint analysis that ignores the order of statements, so a name that is used for two things counts
as the later of them in `Origin`.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from mitaspy.deck.dialects import CONTROL
from mitaspy.executor import Model
from mitaspy.logic import Quantity, ir
from mitaspy.logic.effects import STEP_RESULTS, Extent, reachable

_KEEP_DEGREES = ("MAX", "MIN", "ABS", "DIM", "REAL", "DBLE", "SNGL", "FLOAT", "-")
_LONGEST_CHAIN = 6  # of assignments, from a temperature to the same in other units


class Origin(IntEnum):
    """What a value comes from. One that comes from several has the last of them."""

    INPUT = 0  # data, times and counts, which no temperature affects
    TEMPERATURE = 1  # a temperature, or a sum, difference or extreme of them
    RESULT = 2  # any other function of temperatures, or a value that they decide
    SOLVER = 3  # an account of the solver's own work, such as LOOPCT


def _reach(place: ir.Place) -> Extent:
    """A dummy argument has no address, so its slot stands below zero."""
    if place.slot is not None:
        return -place.slot - 1, -place.slot
    return (place.low, place.limit) if place.address is None else (place.address, place.address + 1)


def _extents(node: Any) -> Iterator[Extent]:
    """Those of the variables in an expression."""
    waiting = [node]
    while waiting:
        match waiting.pop():
            case ir.Binary(_, _, left, right):
                waiting += left, right
            case ir.Apply(arguments=arguments):
                waiting += arguments
            case ir.Place() as place if place.type != "character":
                yield _reach(place)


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
        self._held = {(at, at + 1) for varying in network.varying for at in varying.target.tolist()}
        for name in reachable(["VARIABLES 1"], model.program.usage).keys() & self._routines.keys():
            targets = (target for action, _ in self._routines[name].code for target in ir.targets(action))
            self._held |= {_reach(target) for target in targets if isinstance(target, ir.Place)}
        self._gains: dict[Extent, float] = {}
        self._decided: dict[int, Origin] = {}  # by the identity of an action: the origin of its conditions
        self._assigned: dict[Extent, dict[int, Any]] = {}  # the expressions that set each, by identity
        self._called = dict.fromkeys(self._routines, Origin.INPUT)  # the same for the calls of each routine
        self._grew = True
        while self._grew:
            self._grew = False
            for name, routine in self._routines.items():
                self._follow(routine.code, self._called[name])

    def is_temperature(self, node: Any) -> bool:
        """Whether it is a free node's own T."""
        first, last = self._temperatures
        return isinstance(node, ir.Place) and first <= _reach(node)[0] < last

    def decides(self, action: Any) -> bool:
        """Whether the temperatures decide if this action is taken."""
        return self._decided.get(id(action)) in (Origin.TEMPERATURE, Origin.RESULT)

    def results(self, words: slice) -> list[int]:
        """The addresses among these whose values the temperatures affect."""
        origins = self._words((words.start, words.stop))
        found = np.flatnonzero((origins == Origin.TEMPERATURE) | (origins == Origin.RESULT))
        return [words.start + at for at in found.tolist()]

    def is_held(self, node: Any) -> bool:
        """Whether an expression follows a value that a table or VARIABLES 1 sets for the whole of a step."""
        reached, waiting = set[Extent](), set(_extents(node))
        while waiting and not waiting & self._held:
            reached.add(extent := waiting.pop())
            sources = (set(_extents(value)) for value in self._assigned.get(extent, {}).values())
            # A running sum or extreme follows no one step.
            waiting |= set().union(*(each for each in sources if extent not in each)) - reached
        return bool(waiting)

    def gain(self, node: Any, depth: int = 0) -> float:
        """How far an expression moves for each degree, as 1.8·T + 32 does. Infinite if that is not fixed."""
        origin, gain = self.of(node), 0.0
        if origin <= Origin.TEMPERATURE:
            return float(origin)
        while isinstance(node, ir.Binary) and node.operator in "+-":
            gain, node = max(gain, self.gain(node.right, depth)), node.left
        if self.of(node) <= Origin.TEMPERATURE:
            return max(gain, float(self.of(node)))
        return max(gain, self._gain_of_term(node, depth))

    def _gain_of_term(self, node: Any, depth: int) -> float:
        match node:
            case ir.Binary(_, "*", ir.Constant(_, by), other) | ir.Binary(_, "*", other, ir.Constant(_, by)):
                return abs(float(by)) * self.gain(other, depth) if by else 0.0
            case ir.Binary(_, "/", other, ir.Constant(_, by)) if by:
                return self.gain(other, depth) / abs(float(by))
            case ir.Apply() if any(name in node.name for name in _KEEP_DEGREES):
                return max(self.gain(argument, depth) for argument in node.arguments)
            case ir.Place() if (extent := _reach(node)) in self._assigned and depth < _LONGEST_CHAIN:
                if extent not in self._gains:
                    self._gains[extent] = 0.0  # which is what its own earlier value adds
                    gains = [self.gain(value, depth + 1) for value in self._assigned[extent].values()]
                    self._gains[extent] = max(gains) or math.inf
                return self._gains[extent]
        return math.inf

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
        targets = (target for action, _ in routine.code for target in ir.targets(action))
        return any(isinstance(target, ir.Place) and target.slot == slot for target in targets)

    def _follow(self, code: list[ir.Instruction], caller: Origin) -> None:
        """An action is decided by a jump that may pass over it, or come back to it."""
        places = {label: at for at, (label, _) in enumerate(code) if isinstance(label, ir.Label)}
        deciders = np.full(len(code), int(caller), np.int8)
        for at, (jump, _) in enumerate(code):
            if isinstance(jump, ir.Jump) and (origin := max(int(deciders[at]), self.of(jump.selector))):
                ends = [at, *(places[label] for label in jump.targets if label in places)]
                passed = deciders[min(ends) : max(ends)]
                np.maximum(passed, int(origin), out=passed)
        for (action, _), decider in zip(code, deciders.tolist(), strict=True):
            self._act(action, Origin(decider))

    def _act(self, action: Any, decider: Origin) -> None:
        self._decided[id(action)], is_decided = decider, bool(decider)
        match action:
            case ir.When():
                self._act(action.action, max(decider, self.of(action.condition)))
            case ir.Invoke():
                self._invoke(action)
                if decider > self._called[action.routine]:
                    self._called[action.routine], self._grew = decider, True
            case ir.Assign():
                origin = self.of(action.value)
                if isinstance(action.target, ir.Place):
                    self._assigned.setdefault(_reach(action.target), {})[id(action)] = action.value
                self._set(action.target, Origin.RESULT if is_decided and not origin else origin)
            case ir.CallLibrary():
                origins = [self._scaled(self.of(value), True) for _, value in action.arguments]
                sees_nodes = is_decided or Quantity.TEMPERATURE in action.routine.reads
                for target in ir.targets(action):
                    self._set(target, max(*origins, Origin.RESULT if sees_nodes else Origin.INPUT))
