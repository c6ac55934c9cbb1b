"""Finds tests of a time for equality that are written as windows much shorter than the deck's step."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.logic.dataflow.graph import Definition, Value, origin
from mitaspy.logic.dataflow.meaning import StepLogic, is_given, number
from mitaspy.logic.dataflow.sampling import Sampling
from mitaspy.logic.dataflow.traits import CLOCKS, MAGNITUDES, MODULI, ORDERINGS, ROUNDINGS, name_of
from mitaspy.logic.operators import RELATIONS

_REASON = "tests a time for equality"
_DEEPEST = 8  # operations within operations


class _Line(NamedTuple):
    """A value that is slope·time + offset."""

    slope: float
    offset: float


class Windows:
    """The tests of the time in logic that reaches the network, with its constants as they now are."""

    def __init__(self, logic: StepLogic, words: FloatArray, start: float, step: float) -> None:
        self._logic, self._words, self._start, self._half = logic, words, start, step / 2

    def sampling(self) -> Sampling | None:
        deciding = [each for each in self._logic.graph.definitions if each in self._logic.deciding]
        bounds: dict[Definition, list[float]] = {}
        for definition in deciding:
            tests = [each for each in definition.value.walk() if each.operands and name_of(each) in RELATIONS]
            if any(self._is_near(each) or self._is_rounded(each) for each in tests):
                return Sampling(definition.span, _REASON, True)
            bounds[definition] = list(self._bounds(tests))
        for guards in dict.fromkeys((*each.guards, each) for each in deciding):
            times = sorted({time for each in guards for time in bounds[each]})
            for low, high in pairwise(times):
                if high - low < self._half and self._is_hit((low + high) / 2, (high - low) / 4):
                    card = next(each for each in guards if high in bounds[each])
                    return Sampling(card.span, _REASON, False)
        return None

    def _is_hit(self, time: float, within: float) -> bool:
        """Whether the end or middle of one of the deck's steps is so near."""
        half = self._half
        return abs((time - self._start + half / 2) % half - half / 2) <= within + 1e-9 * half

    def _line(self, value: Value, depth: int = 0) -> _Line | None:
        if (value := origin(value)).extent in CLOCKS:
            return _Line(1.0, 0.0)
        if is_given(value):
            return _Line(0.0, number(value, self._words))
        name = name_of(value)
        if name not in ("+", "-", "*", "/") or len(value.operands) != 2 or depth > _DEEPEST:
            return None
        a, b = (self._line(each, depth + 1) for each in value.operands)
        if a is None or b is None:
            return None
        if name == "/":
            return None if b.slope or not b.offset else _Line(a.slope / b.offset, a.offset / b.offset)
        if name == "*":
            product = _Line(a.slope * b.offset + b.slope * a.offset, a.offset * b.offset)
            return None if a.slope and b.slope else product
        sign = 1.0 if name == "+" else -1.0
        return _Line(a.slope + sign * b.slope, a.offset + sign * b.offset)

    def _bounds(self, tests: list[Value]) -> Iterator[float]:
        """The times at which they change, as in TIMEN.GT.499.9.AND.TIMEN.LT.500.1."""
        for test in tests:
            if name_of(test) in ORDERINGS:
                a, b = map(self._line, test.operands)
                if a and b and a.slope != b.slope:
                    yield (b.offset - a.offset) / (a.slope - b.slope)

    def _is_near(self, test: Value) -> bool:
        """For ABS(TIMEN − c) < w and MOD(TIMEN, p) < w, where the deck's steps hit the window."""
        for side, width in (test.operands, test.operands[::-1]) if name_of(test) in ORDERINGS else ():
            if name_of(side := origin(side)) in MAGNITUDES | MODULI:
                inner, limit = self._line(side.operands[0]), self._line(width)
                if inner and inner.slope and limit and not limit.slope:
                    within = limit.offset / abs(inner.slope)
                    return within < self._half / 2 and self._is_hit(-inner.offset / inner.slope, within)
        return False

    def _is_rounded(self, test: Value) -> bool:
        """For INT(TIMEN).EQ.n and MOD(INT(TIMEN), p).EQ.n, where a step passes several whole numbers."""
        for whole in map(origin, test.operands) if name_of(test) in (".EQ.", ".NE.") else ():
            for _ in range(_DEEPEST):
                if name_of(whole) in ("+", "-", *MODULI) and all(map(is_given, whole.operands[1:])):
                    whole = origin(whole.operands[0])
            if name_of(whole) in ROUNDINGS and (inner := self._line(whole.operands[0])):
                return abs(inner.slope) * self._half >= 1
        return False
