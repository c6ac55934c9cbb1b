"""Runs a routine's instructions as basic blocks: straight runs of actions, each ending in a choice."""

from collections.abc import Callable
from typing import Any

from mitaspy.diagnostics import RunError, Span, error
from mitaspy.logic import ir
from mitaspy.logic.formats import FormatError
from mitaspy.logic.library import LibraryError
from mitaspy.logic.operators import Fault, as_fault
from mitaspy.logic.run.values import Getter
from mitaspy.logic.run.watchdog import TERM, Watchdog, terms

Action = Callable[[], Any]
_FAULTS = (Fault, ArithmeticError, FormatError, LibraryError)


def link_code(
    code: list[ir.Instruction],
    link_action: Callable[[ir.Action, Span], Action],
    getter: Callable[[ir.Expression], Getter],
    watchdog: Watchdog,
) -> Callable[[], None]:
    runs, numbers = _basic_blocks(code)
    spans: dict[Action, Span] = {}
    blocks: list[tuple[list[Action], Action | None, Span, float]] = []
    for number, run in enumerate(runs):
        actions, choose = [], None
        for operation, span in run:
            try:
                if isinstance(operation, ir.Jump):
                    targets = [number + 1 if label is None else numbers[label] for label in operation.targets]
                    spans[choose := _choice(operation.selector, targets, number + 1, getter)] = span
                elif not isinstance(operation, ir.Label):
                    actions.append(action := link_action(operation, span))
                    spans[action] = span
            except RecursionError:
                raise _too_deep(span) from None
        blocks.append((actions, choose, run[-1].span, TERM * terms(run)))
    spend, count = watchdog.spend, len(blocks)

    def run_blocks() -> None:
        at, work = 0, 0.0
        action: Any = None
        try:
            while at < count:
                actions, choose, span, cost = blocks[at]
                work += cost
                for action in actions:
                    action()
                if choose is None:
                    at += 1
                    continue
                before, at = at, (action := choose)()
                if at <= before:
                    spend(work if work > 1 else 1, span)
                    work = 0.0
            watchdog.passes += work
        except (*_FAULTS, ValueError) as cause:
            if not isinstance(cause, _FAULTS) and "NaN" not in str(cause):
                raise  # our own fault, unlike int() of a sum that has overflowed
            fault = as_fault(cause)
            raise RunError(error(fault.code, str(fault), spans[action], fault.help)) from None
        except RecursionError:
            raise _too_deep(spans[action]) from None

    return run_blocks


def _too_deep(span: Span) -> RunError:
    return RunError(error("limit", "calls and operators lie too deep here", span, "split the statement"))


def _basic_blocks(code: list[ir.Instruction]) -> tuple[list[list[ir.Instruction]], dict[ir.Label, int]]:
    """The blocks, and the number of the one that starts at each label."""
    used = {label for operation, _ in code if isinstance(operation, ir.Jump) for label in operation.targets}
    runs: list[list[ir.Instruction]] = [[]]
    numbers = {}
    for instruction in code:
        operation = instruction.operation
        if not isinstance(operation, ir.Label):
            runs[-1].append(instruction)
        if runs[-1] and (
            isinstance(operation, ir.Jump) or (isinstance(operation, ir.Label) and operation in used)
        ):
            runs.append([])
        if isinstance(operation, ir.Label):
            numbers[operation] = len(runs) - 1
    return runs if runs[-1] else runs[:-1], numbers


def _choice(
    selector: ir.Expression | None,
    targets: list[int],
    otherwise: int,
    getter: Callable[[ir.Expression], Getter],
) -> Callable[[], int]:
    if selector is None:
        return lambda: targets[0]
    value = getter(selector)
    if selector.type == "logical":
        if_false, if_true = targets
        return lambda: if_true if value() else if_false
    return lambda: targets[index] if 0 <= (index := int(value())) < len(targets) else otherwise
