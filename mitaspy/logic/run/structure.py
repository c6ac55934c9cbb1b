"""Recovers IF and DO from a routine's branches, since Python has no GO TO.

A stretch of steps that is entered only at its top becomes a conditional or a loop. Whatever jumps remain
go to the numbered segments of an enclosing loop, so any flow of control can be expressed.
"""

from typing import NamedTuple

import numpy as np

from mitaspy.logic import ir
from mitaspy.logic.operators import trip_count
from mitaspy.logic.run.steps import Branch, Step

_DEEPEST = 16  # Python allows 20 blocks within one another


class If(NamedTuple):
    """The branch at `start`, and what is done when it is not taken and when it is."""

    start: int
    untaken: "list[Part]"
    taken: "list[Part]"


class Loop(NamedTuple):
    """Segments that run in turn, by their first steps. A jump within them may go to any, or to `end`."""

    start: int
    segments: "dict[int, list[Part]]"
    end: int


class Counted(NamedTuple):
    """A DO loop, without the two steps before `end` that count its passes down."""

    start: int
    body: "list[Part]"
    end: int


Part = int | If | Loop | Counted  # a number is that step alone


def structure(steps: list[Step]) -> list[Part]:
    return _Structurer(steps).sequence(0, len(steps), len(steps), 0)[0]


def _start(part: Part) -> int:
    return part if isinstance(part, int) else part.start


class _Structurer:
    """The search for loops and IF blocks among a routine's branches."""

    def __init__(self, steps: list[Step]) -> None:
        self.operations = [step.operation for step in steps]
        self.sources: dict[int, list[int]] = {}
        self.first, self.last = np.full(len(steps) + 1, len(steps)), np.full(len(steps) + 1, -1)
        for at, operation in enumerate(self.operations):
            if isinstance(operation, Branch):
                self.sources.setdefault(operation.target, []).append(at)
        for target, sources in self.sources.items():
            self.first[target], self.last[target] = sources[0], sources[-1]

    def _is_closed(self, start: int, end: int, low: int) -> bool:
        """Whether every jump to a step in `start:end` comes from `low:end`."""
        if end - start < 8 and self.sources.keys().isdisjoint(range(start, end)):
            return True
        return bool(self.first[start:end].min() >= low and self.last[start:end].max() < end)

    def sequence(
        self, start: int, end: int, follow: int, depth: int, is_loop: bool = False
    ) -> tuple[list[Part], set[int]]:
        """The parts of `start:end`, after which comes `follow`, and the targets that lie outside them."""
        parts: list[Part] = []
        wanted: set[int] = set()
        at = start
        while at < end:
            found = None if is_loop and at == start else self._loop(at, end, depth)
            part, targets, at = found or self._branch(at, end, follow, depth)
            if part is not None:
                parts.append(part)
                wanted |= targets
        if not is_loop and not any(start <= target < end for target in wanted):
            return parts, wanted
        segments: dict[int, list[Part]] = {start: (segment := [])}
        starts = {_start(part): part for part in parts}
        for at in sorted(starts.keys() | {target for target in wanted if start <= target < end}):
            if at in wanted:
                segment = segments.setdefault(at, [])
            if at in starts:
                segment.append(starts[at])
        return [Loop(start, segments, follow)], wanted - {follow, *segments}

    def _loop(self, start: int, limit: int, depth: int) -> tuple[Part, set[int], int] | None:
        sources = self.sources.get(start)
        end = max((at + 1 for at in sources if start <= at < limit), default=0) if sources else 0
        if not end or depth + 2 > _DEEPEST or not self._is_closed(start + 1, end, start):
            return None
        if self._is_counted(start, end):
            body, wanted = self.sequence(start, end - 2, end - 2, depth + 2)
            return Counted(start, body, end), wanted - {end}, end
        (loop,), wanted = self.sequence(start, end, end, depth + 1, is_loop=True)
        return loop, wanted, end

    def _is_counted(self, start: int, end: int) -> bool:
        """Whether this is a DO loop as the resolver lays it out, with a counter that nothing else uses."""
        if start < 3 or end - start < 3 or self.sources[start] != [end - 1]:
            return False
        count, _, guard = self.operations[start - 3 : start]
        if not isinstance(count, ir.Assign) or not isinstance(left := count.target, ir.Place):
            return False
        more = ir.Binary("logical", ".GT.", left, ir.integer(0))
        down = ir.Assign(left, ir.Binary("integer", "-", left, ir.integer(1)))
        is_count = isinstance(count.value, ir.Constant) or getattr(count.value, "function", 0) is trip_count
        return (
            is_count
            and left.name == ir.TEMPORARY
            and [guard, *self.operations[end - 2 : end]]
            == [Branch(end, more, False), down, Branch(start, more)]
            and self.sources.keys().isdisjoint((start - 2, start - 1, end - 2, end - 1))
        )

    def _branch(self, at: int, limit: int, follow: int, depth: int) -> tuple[Part | None, set[int], int]:
        branch = self.operations[at]
        if not isinstance(branch, Branch):
            return at, set(), at + 1
        if branch.test is None and branch.target == follow and at + 1 == limit:
            return None, set(), limit
        middle = limit if branch.target == follow else branch.target
        is_within = at < middle < limit or branch.target == follow
        fits = depth < _DEEPEST or (middle == at + 2 and not isinstance(self.operations[at + 1], Branch))
        if branch.test is None or not (is_within and fits and self._is_closed(at + 1, middle, at + 1)):
            return at, {branch.target} - {len(self.operations)}, at + 1
        end, after = middle, branch.target
        last = self.operations[middle - 1]
        if isinstance(last, Branch) and last.test is None and self.sources.get(middle) == [at]:
            to = limit if last.target == follow else last.target if last.target < limit else 0
            if middle < to and self._is_closed(middle + 1, to, middle):
                end, after = to, last.target
        untaken, wanted = self.sequence(at + 1, middle, after, depth + 1)
        taken, others = self.sequence(middle, end, after, depth + 1) if end > middle else ([], set())
        return If(at, untaken, taken), wanted | others, end
