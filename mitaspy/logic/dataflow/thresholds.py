"""Finds thresholds, as thermostats have, and tells whether logic is linear in time between them."""

from typing import NamedTuple

from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import ir
from mitaspy.logic.dataflow.graph import Definition, Value, is_word, overlap
from mitaspy.logic.dataflow.meaning import StepLogic, is_given
from mitaspy.logic.dataflow.traits import CLOCKS, ORDERINGS, name_of
from mitaspy.logic.effects import Extent

_TIMES = (CONTROL["TIMEM"], CONTROL["TIMEN"])
_MIRRORED = {".LT.": ".GT.", ".LE.": ".GE.", ".GT.": ".LT.", ".GE.": ".LE."}


class Threshold(NamedTuple):
    """A comparison of a node's temperature, or of the time, with a level that no step changes."""

    address: int
    relation: str
    level: Value


def threshold_of(test: Value, logic: StepLogic) -> Threshold | None:
    if (relation := name_of(test)) not in ORDERINGS:
        return None
    for (side, level), name in (test.operands, relation), (test.operands[::-1], _MIRRORED[relation]):
        extent = side.extent
        if extent and is_word(extent) and not side.operands and _is_level(level, logic):
            is_unset = all(each.kind == "carried" and not each.value.sources for each in side.sources)
            if is_unset and (extent[0] in _TIMES or overlap(extent, logic.traits.free)):
                return Threshold(extent[0], name, level)
    return None


def _is_level(value: Value, logic: StepLogic) -> bool:
    traits = logic.traits.of(value)
    is_reset = value.extent is not None and not value.sources  # as a Q is
    return is_given(value) and not (traits.follows or traits.clocks or is_reset)


def latches(logic: StepLogic) -> set[int]:
    """The statements such as IF (T1.LT.0.) XK1=12., by identity, whose variable changes only at events.

    While it has that value already, the threshold need not be watched.
    """
    moving = {
        each.target
        for each in logic.graph.definitions
        if each.target and (logic.traits[each].follows or each in logic.step_bound)
    }
    runs = [extent for extent in moving if not is_word(extent)]
    found: set[int] = set()
    refused: set[int] = set()  # in some chain of calls
    for definition in logic.graph.definitions:
        if definition.kind == "assign" and definition.guards:
            guard, target = definition.guards[-1], definition.target
            if target and getattr(guard.operation, "action", None) is definition.operation:
                is_still = target not in moving and not any(overlap(target, each) for each in runs)
                is_latch = is_still and _sets_a_level(definition, target, logic)
                (found if is_latch and threshold_of(guard.value, logic) else refused).add(id(guard.operation))
    return found - refused


def _sets_a_level(definition: Definition, target: Extent, logic: StepLogic) -> bool:
    is_plain = (
        isinstance(definition.operation.target, ir.Place) and is_word(target) and not definition.repeats
    )
    return is_plain and not logic.traits.is_state(target) and _is_level(definition.value, logic)


def is_linear_in_time(logic: StepLogic, thresholds: set[int], look_ups: set[Definition]) -> bool:
    """Whether all that reaches the network is, while no threshold is crossed and no table's point passed.

    `thresholds` holds the identities of their nodes, and `look_ups` those that are straight in the time.
    """
    traits = logic.traits

    def is_fixed(value: Value) -> bool:
        if id(value.node) in thresholds:
            return True
        return not traits.of(value).follows and all(map(is_fixed, value.operands))

    def is_linear(value: Value) -> bool:
        """Each definition is judged by itself, so a variable need only be set earlier in the cycle."""
        if value.extent in CLOCKS or is_fixed(value):
            return True
        if value.extent:
            is_fresh = all(each.kind != "carried" for each in value.sources)
            return is_fresh and not traits.is_state(value.extent) and all(map(is_fixed, value.operands))
        name, operands = name_of(value), value.operands
        if name == "*":
            return any(map(is_fixed, operands)) and all(map(is_linear, operands))
        if name == "/":
            return is_linear(operands[0]) and is_fixed(operands[1])
        return name in ("+", "-") and all(map(is_linear, operands))

    def is_sound(definition: Definition) -> bool:
        value = definition.value
        if definition in look_ups:
            return all(each.extent in CLOCKS or is_fixed(each) for each in value.operands)
        return is_linear(value) if definition.kind == "assign" else is_fixed(value)

    return all(is_sound(each) for each in logic.deciding if each.kind != "carried")
