"""Finds the tests that look at both ends of a step, which no single instant can meet."""

from collections.abc import Collection, Iterator
from functools import cache

from mitaspy.logic.dataflow.graph import Definition, Value, origin
from mitaspy.logic.dataflow.traits import CLOCKS, LAGGED, ORDERINGS, Interpretation, name_of
from mitaspy.logic.effects import Extent


def spanning(definitions: Collection[Definition], traits: Interpretation) -> set[Definition]:
    """The branches that together test TIMEO and TIMEN, as in TIMEO.LT.50..AND.TIMEN.GE.50."""
    found: set[Definition] = set()
    for guards in {each.guards for each in definitions if each.kind != "branch"}:
        if {0, 1} <= {at for each in guards for at in _clocks(each.value, traits)}:
            found.update(each for each in guards if traits[each].clocks)
    return found


def differences(definitions: Collection[Definition], traits: Interpretation) -> set[Definition]:
    """Those that take a function at one end of the step from the same at the other, and that work it out."""

    def is_difference(value: Value) -> bool:
        if name_of(value) != "-" or len(value.operands) != 2 or traits.share_of_step(value) is not None:
            return False
        return {_clocks(each, traits) for each in value.operands} == {frozenset([0]), frozenset([1])}

    found = {each for each in definitions if any(map(is_difference, each.value.walk()))}
    waiting = list(found)
    while waiting:
        further = {each for each in waiting.pop().sources() if 0 in traits[each].clocks} - found
        found |= further
        waiting += further
    return found


def crossings(definitions: Collection[Definition], traits: Interpretation) -> set[Definition]:
    """Those that together test a value as it is and as it was, as in T1.GT.5..AND.TLAST.LE.5."""

    @cache
    def tested(definition: Definition) -> tuple[set[Extent], set[Extent]]:
        now, before = set[Extent | None](), set[Extent | None]()
        for factor in _factors(definition.value):
            if (follows := traits.of(factor).follows) == LAGGED:
                before.update(copy.value.extent for each in factor.walk() for copy, _ in traits.missed(each))
            elif follows and not follows & LAGGED:
                now.update(part.extent for each in factor.walk() for part in (each, origin(each)))
        return set(filter(None, now)), set(filter(None, before))

    found: set[Definition] = set()
    for definition in definitions if traits.has_lags else ():
        tests = (definition, *definition.guards) if any(tested(definition)) else ()
        if before := {extent for each in tests for extent in tested(each)[1]}:
            both = before.intersection(extent for each in tests for extent in tested(each)[0])
            found.update(each for each in tests if any(both & extents for extents in tested(each)))
    return found


def _clocks(value: Value, traits: Interpretation) -> frozenset[float]:
    """Where in this step its times lie. One that was noted in some earlier step does not count."""
    if not (clocks := traits.of(value).clocks) or value.extent in CLOCKS:
        return clocks
    if value.extent is None:
        return frozenset().union(*(_clocks(each, traits) for each in value.operands))
    return frozenset() if any(each.kind == "carried" for each in value.sources) else clocks


def _factors(value: Value) -> Iterator[Value]:
    """The sides of its comparisons, and the factors of those that are products."""
    for test in value.walk():
        for side in test.operands if name_of(test) in ORDERINGS or name_of(test) == "IF" else ():
            yield side
            if name_of(origin(side)) == "*":
                yield from origin(side).operands
