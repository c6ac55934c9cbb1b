"""What a whole program shows about its routines: which words each has to itself, and how it may be called."""

import math
import operator
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Any

from mitaspy.logic import ir
from mitaspy.logic.compiler import IN_ROUTINE, Program
from mitaspy.logic.intrinsics import INTRINSICS
from mitaspy.logic.operators import by_sign, fail, trip_count, whole
from mitaspy.logic.run.steps import Branch, Select, nodes

_KNOWN = {id(each.function) for each in INTRINSICS.values()}
_KNOWN |= set(map(id, (operator.neg, operator.not_, math.trunc, by_sign, fail, trip_count, whole)))


def is_inline(operation: Any) -> bool:
    """Whether an operation is compiled in its routine. The others are closures, which see only memory."""
    if isinstance(operation, ir.Assign):
        return not isinstance(operation.target, ir.Whole)
    return isinstance(operation, ir.Invoke | ir.Jump | ir.Label | Branch | Select)


def word_of(node: Any) -> int | None:
    """The address of a numeric variable or element, if it is always the same."""
    return node.address if type(node) is ir.Place and node.type != "character" else None


class _Facts:
    """What one routine's code names and does."""

    def __init__(self, routine: ir.CompiledRoutine) -> None:
        self.places: list[ir.Place] = [routine.result] if routine.result else []
        self.targets: list[Any] = []
        self.calls: list[ir.Invoke] = []
        self.callees: set[str] = set()
        self.closure_slots: set[int | None] = set()
        self.has_closures = self.has_foreign = False
        for operation, _ in routine.code:
            found = nodes(operation)
            self.places += (places := [node for node in found if type(node) is ir.Place])
            self.calls += [node for node in found if type(node) is ir.Invoke]
            self.has_foreign |= any(
                type(node) is ir.Apply and id(node.function) not in _KNOWN for node in found
            )
            while isinstance(operation, ir.When):
                operation = operation.action
            if isinstance(operation, ir.CallSolver):
                self.callees.update(IN_ROUTINE)
            if not is_inline(operation):
                self.has_closures = True
                self.closure_slots.update(place.slot for place in places)
            elif isinstance(operation, ir.Assign):
                self.targets.append(operation.target)
        self.callees.update(call.routine for call in self.calls)


class Survey:
    """The facts that let variables live in Python's locals, and arguments go by value."""

    def __init__(self, program: Program, nesting: int) -> None:
        self._routines = program.routines
        self._facts = facts = {name: _Facts(routine) for name, routine in program.routines.items()}
        self.shared_slots: set[int | None] = set()  # those seen from outside their routine's own function
        for name, routine in program.routines.items():
            own = {*routine.slots, routine.result.slot if routine.result else None}
            self.shared_slots |= ({place.slot for place in facts[name].places} - own) | facts[
                name
            ].closure_slots
        self.shared_slots.discard(None)
        self._private = self._private_words(program)
        order = self._callees_first(nesting)
        self.needs_guard = order is None  # against recursion, and calls that lie too deep
        self._by_value: dict[str, set[int]] = {}
        for name in order or ():
            if name in facts and self._is_pure(name):
                self._by_value[name] = self._plain_slots(name)

    def _private_words(self, program: Program) -> set[int | None]:
        users: Counter[int | None] = Counter()
        reached: set[int | None] = set()  # other than by name
        has_entries = any(routine.is_entry for routine in program.routines.values())
        for facts in self._facts.values():
            own = [place for place in facts.places if place.slot is None and place.type != "character"]
            users.update({place.address for place in own})
            reached.update(place.low for place in own if place.subscript)
            reached.update(place.address for place in own if place.limit - place.low > 1)
            if facts.has_foreign:  # a function that is not Fortran's may look at any word
                reached.update(place.address for place in own)
            if has_entries:  # an argument may be used after its call has ended
                reached.update(word_of(each.place) for call in facts.calls for each in call.arguments)
        return {
            word for word, count in users.items() if count == 1 and (word or 0) >= program.layout.size
        } - reached

    def _callees_first(self, nesting: int) -> list[str] | None:
        graph = {name: facts.callees for name, facts in self._facts.items()}
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError:
            return None
        depth: dict[str, int] = {}
        for name in order:
            depth[name] = max((depth[callee] + 1 for callee in graph.get(name, ())), default=0)
        return order if max(depth.values(), default=0) <= nesting else None

    def _is_pure(self, name: str) -> bool:
        """Whether a routine sets nothing but its own variables, so that no argument changes during a call."""
        facts = self._facts[name]
        return (
            not (facts.has_closures or facts.has_foreign)
            and all(word_of(target) in self._private for target in facts.targets)
            and facts.callees <= self._by_value.keys()
        )

    def _plain_slots(self, name: str) -> set[int]:
        facts = self._facts[name]
        others = {
            each.slot for each in facts.places if each.subscript or each.offset or each.type == "character"
        }
        others.update(place.slot for call in facts.calls for place in self.passed(call))
        numeric = {place.slot for place in facts.places} - others - self.shared_slots
        return {slot for slot in self._routines[name].slots if slot in numeric}

    def is_private(self, word: int | None) -> bool:
        """Whether only one routine names this word, and no subscript can lead to it."""
        return word in self._private

    def by_value(self, routine: str) -> set[int]:
        """The slots of the arguments that a routine takes as plain numbers."""
        return self._by_value.get(routine, set())

    def passed(self, call: ir.Invoke) -> list[ir.Place]:
        """The variables that a call passes by reference."""
        pairs = zip(call.arguments, self._routines[call.routine].slots, strict=True)
        by_value = self.by_value(call.routine)
        return [
            each.place for each, slot in pairs if isinstance(each.place, ir.Place) and slot not in by_value
        ]
