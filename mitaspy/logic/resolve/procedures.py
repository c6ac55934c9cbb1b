"""Routines as arguments.

A routine that is passed gets a number, and the number is what the call passes. A call through a dummy
argument goes to a dispatcher: a routine made here, which jumps on that number to a plain call of each routine
that would fit. So the program stays first-order, and every possible callee shows in its effects.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.logic import ir
from mitaspy.logic.effects import Usage
from mitaspy.logic.intrinsics import Intrinsic
from mitaspy.logic.operators import fail
from mitaspy.logic.resolve.values import NUMERIC, binary, intrinsic_value

MOST_PASSED = 200
_FIRST_NUMBER = 7_077_000_000_001  # no number passed by mistake is likely to be one


class Callee(NamedTuple):
    """A user's routine, as its callers see it."""

    name: str
    types: tuple[ir.Type, ...]  # of its arguments
    result: ir.Type | None
    length: int | None  # of a CHARACTER result
    has_returns: bool  # alternate ones


class Procedures:
    """The routines that a program passes, and the calls that it makes through dummy arguments."""

    def __init__(self) -> None:
        self._passed: dict[Callee | tuple[str, Intrinsic], int] = {}
        self._calls: dict[Callee, tuple[str, Span]] = {}  # each dispatcher, with its dummy's name and card

    def number(self, routine: Callee | tuple[str, Intrinsic], span: Span) -> ir.Constant:
        position = self._passed.setdefault(routine, len(self._passed))
        if position >= MOST_PASSED:
            raise DeckError(
                error("limit", f"{MOST_PASSED} routines at most may be passed as arguments", span)
            )
        return ir.integer(_FIRST_NUMBER + position)

    def dispatcher(self, call: Callee, host: str, span: Span) -> str:
        """The routine to call in place of the dummy `call.name`. It takes the number first."""
        name = f"{call.name}({', '.join(call.types)}) in {host}"
        self._calls.setdefault(call._replace(name=name), (call.name, span))
        return name

    def dispatchers(
        self, slot: Callable[[], int], temporary: Callable[[ir.Type, Span], ir.Place]
    ) -> list[tuple[ir.CompiledRoutine, Usage]]:
        """Made once every routine has been resolved, since only then are all the candidates known."""
        return [self._made(call, *where, slot, temporary) for call, where in self._calls.items()]

    def mixed_calls(self) -> Iterator[tuple[str, Span]]:
        """The dummies and cards of calls that fit a passed routine only with an integer for a real."""
        routines = [routine for routine in self._passed if isinstance(routine, Callee)]
        for call, where in self._calls.items():
            fitting = [routine for routine in routines if _fits(routine, call)]
            if fitting and all(
                (each.result, each.types) != (call.result, call.types[: len(each.types)]) for each in fitting
            ):
                yield where

    def _made(
        self,
        call: Callee,
        dummy: str,
        span: Span,
        slot: Callable[[], int],
        temporary: Callable[[ir.Type, Span], ir.Place],
    ) -> tuple[ir.CompiledRoutine, Usage]:
        def argument(type: ir.Type) -> ir.Place:
            return ir.Place(type, dummy, 0, 0, 0, slot=slot(), length=None if type == "character" else 1)

        number, arguments = argument("integer"), [argument(type) for type in call.types]
        result = (
            argument("character") if call.result == "character" else temporary(call.result or "integer", span)
        )
        usage, done = Usage(), ir.Label()
        targets: list[ir.Label | None] = []
        cases: list[ir.Action | ir.Jump | ir.Label] = []
        for routine in self._passed:
            value = _call_of(routine, call, arguments)
            targets.append(label := ir.Label() if value else None)
            if value and label:
                usage.callees.update([value.routine] if isinstance(value, ir.Invoke) else [])
                gives_nothing = isinstance(routine, Callee) and not (routine.result or routine.has_returns)
                if gives_nothing and isinstance(value, ir.Invoke):
                    cases += [label, value, ir.Assign(result, ir.integer(0)), ir.Jump((done,))]
                else:
                    cases += [label, ir.Assign(result, value), ir.Jump((done,))]
        message = f"the routine passed as {dummy} differs from this call, in its kind, type or arguments"
        refusal = ir.Assign(result, ir.Apply(result.type, dummy, fail, (ir.Constant("character", message),)))
        choice = ir.Jump(tuple(targets), binary("-", number, ir.integer(_FIRST_NUMBER)))
        code = [ir.Instruction(operation, span) for operation in (choice, refusal, *cases, done)]
        slots = tuple(place.slot or 0 for place in (number, *arguments))
        return ir.CompiledRoutine(call.name, slots, result, code), usage


def _agree(one: ir.Type | None, other: ir.Type | None) -> bool:
    return one == other or (one in NUMERIC and other in NUMERIC)


def _fits(routine: Callee, call: Callee) -> bool:
    has_enough = len(routine.types) <= len(call.types)
    return has_enough and _agree(routine.result, call.result) and all(map(_agree, routine.types, call.types))


def _call_of(
    routine: Callee | tuple[str, Intrinsic], call: Callee, given: list[ir.Place]
) -> ir.Expression | None:
    """The routine's value for these arguments, or None if it does not fit the call."""
    if not isinstance(routine, Callee):
        name, intrinsic = routine
        if not intrinsic.accepts(call.types):
            return None
        value = intrinsic_value(name, intrinsic, list(given))
        return value if _agree(value.type, call.result) else None
    if not _fits(routine, call):
        return None
    arguments = tuple(ir.Argument(place) for place in given[: len(routine.types)])
    return ir.Invoke(routine.result or "integer", routine.name, arguments, routine.length or call.length or 0)
