"""A routine's code as numbered steps: plain actions, and branches that have one target each."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from mitaspy.diagnostics import Span
from mitaspy.logic import ir
from mitaspy.logic.operators import by_sign


class Selector(NamedTuple):
    """The value that the last `Select` took."""

    type: ir.Type = "real"


class Select(NamedTuple):
    """The evaluation of a selector, for the branches that follow."""

    value: ir.Expression


class Branch(NamedTuple):
    """A jump to the step `target`, if there is no test or its value is `sense`."""

    target: int
    test: ir.Expression | None = None
    sense: bool = True


class Step(NamedTuple):
    """An operation and its card."""

    operation: ir.Action | Select | Branch
    span: Span


_Target = tuple[ir.Label, ir.Expression | None, bool]  # a branch, before its label has a number
_SIGNS = {(0,): ".LT.", (1,): ".EQ.", (2,): ".GT.", (0, 1): ".LE.", (0, 2): ".NE.", (1, 2): ".GE."}


def lower(code: list[ir.Instruction]) -> list[Step]:
    """The step after the last is the routine's end."""
    steps: list[Any] = []
    numbers: dict[ir.Label, int] = {}
    for at, (operation, span) in enumerate(code):
        for part in _parts(operation, code, at):
            if isinstance(part, ir.Label):
                numbers[part] = len(steps)
            else:
                steps.append((part, span))
    return [
        Step(Branch(numbers[part[0]], *part[1:]) if type(part) is tuple else part, span)
        for part, span in steps
    ]


def _parts(operation: Any, code: list[ir.Instruction], at: int) -> Iterator[Any]:
    if isinstance(operation, ir.When):
        yield (done := ir.Label()), operation.condition, False
        yield from _parts(operation.action, code, at)
        yield done
    elif isinstance(operation, ir.Jump):
        following = set()
        while (at := at + 1) < len(code) and isinstance(code[at].operation, ir.Label):
            following.add(code[at].operation)
        yield from _branches(
            [None if to in following else to for to in operation.targets], operation.selector
        )
    else:
        yield operation


def _branches(targets: list[ir.Label | None], selector: ir.Expression | None) -> Iterator[Select | _Target]:
    if selector is None:
        yield from ((target, None, True) for target in targets[:1] if target)
        return
    held: Any = Selector(selector.type)
    tests: dict[ir.Label, list[int]] = {}
    for position, target in enumerate(targets):
        if target:
            tests.setdefault(target, []).append(position)
    if selector.type == "logical":
        senses = [(target, bool(position)) for target, positions in tests.items() for position in positions]
        if len(senses) != 1:
            yield Select(selector)
        yield from ((target, selector if len(senses) == 1 else held, sense) for target, sense in senses)
    elif isinstance(selector, ir.Apply) and selector.function is by_sign and len(targets) == 3:
        yield Select(selector.arguments[0])
        for target, positions in tests.items():
            sign = _SIGNS.get(tuple(positions))
            yield target, ir.Binary("logical", sign, held, ir.integer(0)) if sign else None, True
    else:
        yield Select(ir.Apply("integer", "GO TO", math.trunc, (selector,)))
        for position, target in enumerate(targets):
            if target:
                yield target, ir.Binary("logical", ".EQ.", held, ir.integer(position)), True


def nodes(root: Any) -> list[Any]:
    """Every node within an operation or expression, itself included, in no particular order."""
    found, waiting = [], [root]
    while waiting:
        kind = type(node := waiting.pop())
        if kind is ir.Place:
            found.append(node)
            if node.subscript:
                waiting.append(node.subscript)
        elif kind is ir.Constant:
            found.append(node)
        elif kind is ir.CallLibrary:
            found.append(node)
            waiting += [value for _, value in node.arguments]
        elif kind is tuple or kind is list:
            waiting += node
        elif kind is dict:
            waiting += node.values()
        elif isinstance(node, tuple) and kind is not Span:
            found.append(node)
            waiting += node
    return found
