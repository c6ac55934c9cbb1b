"""Compiles a routine to a Python function: its entry and exit, its statements, and its flow of control."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from mitaspy.diagnostics import RunError, Span, error
from mitaspy.logic import ir
from mitaspy.logic.run import tree as t
from mitaspy.logic.run.expressions import Counter, Expressions, Linker
from mitaspy.logic.run.registers import Registers
from mitaspy.logic.run.steps import Branch, Select, lower
from mitaspy.logic.run.structure import Counted, If, Loop, Part, structure
from mitaspy.logic.run.survey import is_inline, word_of
from mitaspy.logic.run.tree import Name, Role, Statement, Value
from mitaspy.logic.run.watchdog import CALL, TERM, Watchdog, terms

_WORTH_COUNTING = 0.5  # passes: a shorter straight run is charged to its loop, whether it runs or not


class _Level(NamedTuple):
    """A Python loop that is being written."""

    segments: dict[int, int]  # the number of the segment that starts at each step
    segment: Name  # holds the number of the one to go on from
    end: int
    escapes: set[int]  # the targets of the jumps that leave it, other than its end


def too_deep(span: Span | None) -> RunError:
    return RunError(error("limit", "calls and operators lie too deep here", span, "split the statement"))


class RoutineCompiler:
    """The compiler of one routine. `link` makes a closure of an action that is not compiled in line."""

    def __init__(
        self,
        routine: ir.CompiledRoutine,
        is_block: bool,
        linker: Linker,
        watchdog: Watchdog,
        link: Callable[[Any, Span], Callable[[], Any]],
    ) -> None:
        self.routine, self.is_block, self.linker = routine, is_block, linker
        self.watchdog, self.link = watchdog, link
        self.tree, self.expressions = linker.tree, Expressions(linker)
        self.steps = steps = lower(routine.code)
        self.branches = {at: each for at, (each, _) in enumerate(steps) if isinstance(each, Branch)}
        self.repeats = not is_block or any(each.target <= at for at, each in self.branches.items())
        self.registers = Registers(routine, steps, linker.survey, is_block) if self.repeats else None
        self.own_costs: dict[int, float] = {}  # of the long straight runs, by their first steps
        self.costs = list(accumulate(self._shared_costs(), initial=0.0))
        self.levels: list[_Level] = []
        self.escape = self.tree.name(Role.CONTROL, 1)  # the target of a jump that is leaving loops, plus 1

    def _shared_costs(self) -> list[float]:
        if not self.repeats:
            return []
        costs = [TERM * terms(operation) for operation, _ in self.steps]
        ends = {end for at, branch in self.branches.items() for end in (at + 1, branch.target)}
        for start, end in pairwise(sorted({0, len(costs), *ends})):
            if (cost := sum(costs[start:end])) >= _WORTH_COUNTING:
                self.own_costs[start], costs[start:end] = cost, [0.0] * (end - start)
        return costs

    def function(self) -> Callable[..., Any]:
        tree, expressions, registers = self.tree, self.expressions, self.registers
        first = self.routine.code[0].span if self.routine.code else None
        tree.move_to(first)
        parameters, entry = ([], []) if self.is_block else self._parameters()
        stored = []
        if registers:
            expressions.registers = {word: tree.name(Role.REGISTER, word) for word in registers.words}
            entry += self._load(registers.kept)
            changed = set(registers.assigned)
            stored = self._store([word for word in registers.kept if word in changed])
        try:
            body = self._sequence(structure(self.steps))
            tree.move_to(first)
            start = [tree.assign(self.escape, tree.number(0))] if self.branches else []
            return tree.function(parameters, entry + start + tree.ensuring([*body, self._return()], stored))
        except RecursionError:
            raise too_deep(tree.span) from None

    def _parameters(self) -> tuple[list[Name], list[Statement]]:
        tree, routine, survey = self.tree, self.routine, self.linker.survey
        self.expressions.by_value = by_value = survey.by_value(routine.name)
        parameters: list[Name] = []
        entry: list[Statement] = []
        for slot in (*routine.slots, routine.result.slot if routine.result else None):
            if slot is None:
                continue
            for role in (Role.SLOT,) if slot in by_value else (Role.SLOT, Role.SLOT_LIMIT):
                parameters.append(name := tree.name(role, slot))
                if slot in survey.shared_slots:
                    parameters[-1] = tree.name(Role.PARAMETER, len(parameters))
                    entry += [tree.share(name), tree.assign(name, parameters[-1])]
        return parameters, entry + self._spend(CALL + self.costs[-1])

    def _return(self) -> Statement:
        return self.tree.give(self.expressions.value(self.routine.result) if self.routine.result else None)

    def _load(self, words: Any) -> list[Statement]:
        return [self.tree.assign(self.expressions.registers[at], self.expressions.word(at)) for at in words]

    def _store(self, words: Any) -> list[Statement]:
        return [self.tree.assign(self.expressions.word(at), self.expressions.registers[at]) for at in words]

    def _deduct(self, cost: Value) -> Statement:
        allowance = self.tree.allowance(self.watchdog)
        return self.tree.assign(allowance, self.tree.arithmetic(allowance, t.SUBTRACT, cost))

    def _spend(self, cost: float) -> list[Statement]:
        tree = self.tree
        is_spent = tree.compare(tree.allowance(self.watchdog), t.LT, tree.number(0.0))
        return [
            self._deduct(tree.number(float(cost))),
            tree.when(is_spent, [tree.do(tree.call(self.watchdog.look))]),
        ]

    def _pass_cost(self, start: int, end: int) -> float:
        return max(1.0, self.costs[end] - self.costs[start])

    def _sequence(self, parts: list[Part]) -> list[Statement]:
        body: list[Statement] = []
        for part in parts:
            if isinstance(part, Loop):
                body += self._loop(part)
            elif isinstance(part, Counted):
                body += self._counted(part)
            else:
                body += self._step(part)
        return body

    def _step(self, part: int | If) -> list[Statement]:
        at = part if isinstance(part, int) else part.start
        tree, expressions, (operation, span) = self.tree, self.expressions, self.steps[at]
        tree.move_to(span)
        expressions.temporaries = 0
        body = self._spend(self.own_costs[at]) if at in self.own_costs else []
        registers, test = expressions.registers, None
        if exposed := sorted(self.registers.exposed[at]) if self.registers else []:
            body += self._store(exposed)
            expressions.registers = {word: name for word, name in registers.items() if word not in exposed}
        if not isinstance(operation, Branch):
            body.append(self._action(operation, span))
        elif operation.test:
            test = expressions.value(operation.test)
            if exposed:
                body.append(tree.assign(outcome := expressions.temporary(), test))
                test = outcome
        if exposed:
            expressions.registers = registers
            body += self._load(exposed)
        if not isinstance(operation, Branch):
            return body
        if isinstance(part, If) and test:
            test = tree.unary(t.NOT, test) if operation.sense else test
            return [*body, tree.when(test, self._sequence(part.untaken), self._sequence(part.taken))]
        taken = self._spend(self._pass_cost(operation.target, at + 1)) if operation.target <= at else []
        taken += self._jump(operation.target)
        return body + (
            [tree.when(test if operation.sense else tree.unary(t.NOT, test), taken)] if test else taken
        )

    def _action(self, action: ir.Action | Select, span: Span) -> Statement:
        tree, expressions = self.tree, self.expressions
        if not is_inline(action):
            closure = self.link(action, span)
            tree.move_to(span)
            return tree.do(tree.call(closure))
        if isinstance(action, Select):
            return tree.assign(expressions.selector, expressions.value(action.value))
        if isinstance(action, ir.Invoke):
            return tree.do(expressions.value(action))
        assert isinstance(action, ir.Assign) and not isinstance(action.target, ir.Whole)
        if isinstance(action.target, ir.Substring) or action.target.type == "character":
            value, target = expressions.value(action.value), expressions.text(action.target)
            return tree.do(tree.call(self.linker.memory.write, value, target))
        return tree.assign(expressions.variable(action.target), expressions.finite(action.value))

    def _jump(self, target: int) -> list[Statement]:
        tree = self.tree
        if target == len(self.steps):
            return [self._return()]
        level = self.levels[-1]
        if target in level.segments:
            choose = tree.assign(level.segment, tree.number(level.segments[target]))
            return [choose, tree.repeat()] if len(level.segments) > 1 else [tree.repeat()]
        if target == level.end:
            return [tree.leave()]
        level.escapes.add(target)
        return [tree.assign(self.escape, tree.number(target + 1)), tree.leave()]

    def _enter(self, starts: Any, end: int) -> _Level:
        name = self.tree.name(Role.CONTROL, 2 + len(self.levels))
        self.levels.append(_Level({start: number for number, start in enumerate(starts)}, name, end, set()))
        return self.levels[-1]

    def _exit(self) -> list[Statement]:
        """What follows a loop: it takes up the jumps that have left it."""
        tree, escapes, onward = self.tree, self.levels.pop().escapes, []
        if not escapes:
            return []
        level = self.levels[-1]
        arrived = {target for target in escapes if target in level.segments or target == level.end}
        for target in sorted(arrived):
            is_meant = tree.compare(self.escape, t.EQ, tree.number(target + 1))
            onward.append(
                tree.when(is_meant, [tree.assign(self.escape, tree.number(0)), *self._jump(target)])
            )
        level.escapes.update(escapes - arrived)
        return [tree.when(self.escape, [*onward, tree.leave()])]

    def _loop(self, loop: Loop) -> list[Statement]:
        tree, level = self.tree, self._enter(loop.segments, loop.end)
        segments = [self._sequence(parts) for parts in loop.segments.values()]

        def from_segment(low: int, high: int) -> list[Statement]:
            """Finds the segment by bisection, and runs on through those after it."""
            if high - low == 1:
                return segments[low]
            is_before = tree.compare(level.segment, t.LT, tree.number(middle := (low + high) // 2))
            return [tree.when(is_before, from_segment(low, middle)), *from_segment(middle, high)]

        start = [tree.assign(level.segment, tree.number(0))] if len(segments) > 1 else []
        return [*start, tree.forever([*from_segment(0, len(segments)), tree.leave()]), *self._exit()]

    def _counted(self, loop: Counted) -> list[Statement]:
        """A DO loop that cannot be left early pays for its passes beforehand, and the others as they go."""
        tree, expressions, (start, parts, end) = self.tree, self.expressions, loop
        count, span = self.steps[start - 3].operation, self.steps[end - 1].span
        assert isinstance(count, ir.Assign)
        name, cost = tree.name(Role.COUNTER, len(self.levels)), self._pass_cost(start, end)
        variable, least, step = self._do_variable(start, end)
        tree.move_to(span)
        values, passes, before = self._counter_values(count, name, variable, least, step)
        if variable:
            expressions.counters[variable.address] = Counter(name, least)
        if all(start <= self.branches[at].target < end for at in range(start, end) if at in self.branches):
            total, each_pass = tree.arithmetic(passes, t.MULTIPLY, tree.number(cost)), []
            metered = tree.assign(values, tree.call(self.watchdog.metered, values, tree.number(cost)))
            is_long = tree.compare(total, t.GT, tree.allowance(self.watchdog))
            before.append(tree.when(is_long, [metered], [self._deduct(total)]))
        else:
            each_pass = self._spend(cost)
        self._enter((), end)
        body = self._sequence(parts)
        if variable:
            del expressions.counters[variable.address]
        tree.move_to(span)
        return [*before, tree.for_each(name, values, body + each_pass), *self._exit()]

    def _counter_values(
        self, count: ir.Assign, counter: Name, variable: ir.Place | None, least: float, step: int
    ) -> tuple[Name, Value, list[Statement]]:
        """A name for the range that a DO loop runs through, its length, and the statements that set them."""
        tree, expressions, values = self.tree, self.expressions, self.expressions.temporary()
        if isinstance(count.value, ir.Constant) and (least > -math.inf or not variable):
            first, length = int(least) if variable else 0, int(count.value.value)
            fixed = tree.outside(range(first, first + length * step, step))
            return values, tree.number(length), [tree.assign(values, fixed)]
        assert isinstance(count.target, ir.Place)
        passes = expressions.temporary()
        before = [tree.assign(passes, tree.call(math.floor, expressions.value(count.target)))]
        if not variable:
            return values, passes, [*before, tree.assign(values, tree.call(range, passes))]
        before.append(tree.assign(counter, tree.call(math.floor, expressions.value(variable))))
        stop = tree.arithmetic(counter, t.ADD, tree.arithmetic(passes, t.MULTIPLY, tree.number(step)))
        return (
            values,
            passes,
            [*before, tree.assign(values, tree.call(range, counter, stop, tree.number(step)))],
        )

    def _do_variable(self, start: int, end: int) -> tuple[ir.Place | None, float, int]:
        """The DO variable if only the loop changes it, by a constant; its least value; and that step."""
        begin, advance = self.steps[start - 2].operation, self.steps[end - 3].operation
        match advance:
            case ir.Assign(ir.Place("integer") as variable, ir.Binary(_, "+", left, ir.Constant(_, step))):
                is_steady = self.registers and self.registers.is_steady(word_of(variable), start, end - 3)
                if is_steady and left == variable and int(step) and isinstance(begin, ir.Assign):
                    first = begin.value if begin.target == variable and int(step) > 0 else None
                    return (
                        variable,
                        float(first.value) if isinstance(first, ir.Constant) else -math.inf,
                        int(step),
                    )
        return None, -math.inf, 1
