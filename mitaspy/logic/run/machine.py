"""A program linked to the state of one run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mitaspy.diagnostics import Findings, RunError, Span
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.effects import COEFFICIENTS
from mitaspy.logic.library import Context, Operand
from mitaspy.logic.operators import Fault
from mitaspy.logic.run.batches import batch_look_ups
from mitaspy.logic.run.blocks import Action, link_code
from mitaspy.logic.run.memory import Memory
from mitaspy.logic.run.transfers import Transfers
from mitaspy.logic.run.values import Getter, Text, Values
from mitaspy.logic.run.watchdog import CALL, CHARACTER, LIBRARY_WORD, PRINTED, TRANSFER, WORD, Watchdog
from mitaspy.logic.units import UnitError, Units
from mitaspy.network.state import State


class Stop(Exception):
    """A STOP statement: the run ends normally."""


def _halt() -> None:
    raise Stop


class Machine:
    """A program linked to one run. `solve` runs a solution routine; `check_time` may end a long run."""

    def __init__(
        self,
        program: Program,
        state: State,
        units: Units,
        findings: Findings,
        limits: Limits,
        solve: Callable[[str, Span], None],
        check_time: Callable[[], None],
    ) -> None:
        self.program, self.state, self.units, self.findings = program, state, units, findings
        self.limits, self.solve = limits, solve
        self.memory = Memory(program, state)
        self.watchdog = Watchdog(limits, check_time)
        self.values = Values(self.memory, self.watchdog, self._invoke)
        self._written: dict[str, float] = {}
        self._transfers = Transfers(self.values, units, self.watchdog, self._written)
        self._linked: dict[str, Callable[[], None]] = {}
        self._active: set[str] = set()
        self._fixed = slice(0, 0) if program.arrays_change else state.network.layout["ARRAY"]
        self._unpacked: dict[str, dict[int, Any]] = {}

    def block(self, name: str) -> Callable[[], None] | None:
        """One of the four logic blocks, or None if it does nothing."""
        routine = self.program.routines.get(name)
        if routine is None or all(isinstance(operation, ir.Label) for operation, _ in routine.code):
            return None
        body, watchdog, state = self._body(name), self.watchdog, self.state
        sets_coefficients = self.program.effects(name).writes(*COEFFICIENTS)

        def run() -> None:
            watchdog.restart()
            if sets_coefficients:
                state.is_dirty = True
            body()

        return run

    def written(self) -> list[float]:
        """Each column as OUTPUT CALLS last wrote it, or as it stands if this call wrote it nowhere."""
        word, noted = self.memory.word, self._written
        values = [float(noted.get(name, word[place.start])) for name, place in self.program.written.items()]
        noted.clear()
        return values

    def _body(self, name: str) -> Callable[[], None]:
        if name not in self._linked:
            self._linked[name] = self._link(self._code(name), name)
        return self._linked[name]

    def _code(self, name: str) -> list[ir.Instruction]:
        return batch_look_ups(self.program.routines[name].code, self._fixed)

    def _link(self, code: list[ir.Instruction], routine: str) -> Callable[[], None]:
        return link_code(code, partial(self._action, routine=routine), self.values.getter, self.watchdog)

    def _action(self, node: ir.Action, span: Span, routine: str) -> Action:
        match node:
            case ir.Assign():
                return self._assign(node)
            case ir.When(condition, guarded):
                holds, action = self.values.getter(condition), self._action(guarded, span, routine)
                return lambda: holds() and action()
            case ir.Invoke():
                return self._invoke(node)
            case ir.CallLibrary():
                return self._bind(node, self._operands(node), self._context(span))
            case ir.LookUps():
                return self._look_ups(node, span, routine)
            case ir.CallSolver(name):
                return lambda: self._solve(name, span)
            case ir.Transfer():
                return self._transfers.link(node, span, notes_columns=routine == "OUTPUT CALLS")
        return lambda: _halt()

    def _solve(self, name: str, span: Span) -> None:
        passes = self.watchdog.passes  # the blocks that the solver calls each count afresh
        self.state.is_dirty = True
        self.solve(name, span)
        self.state.is_dirty = True
        self.watchdog.restart(passes)

    def _assign(self, node: ir.Assign) -> Action:
        target, value, word = node.target, self.values.getter(node.value), self.memory.word
        if isinstance(target, ir.Whole):
            return self._fill(target, value)
        if isinstance(target, ir.Substring) or target.type == "character":
            locate = self.values.text(target)
            return lambda: self.values.store_text(*locate()[:3], value())
        fixed, find = target.address, self.values.address(target)

        def to_fixed() -> None:
            result = value()
            if result - result:  # only an infinity or a NaN differs from itself
                raise OverflowError
            word[fixed] = result  # type: ignore[index]

        def to_found() -> None:
            result = value()
            if result - result:
                raise OverflowError
            word[find()] = result

        return to_found if fixed is None else to_fixed

    def _fill(self, target: ir.Whole, value: Getter) -> Action:
        elements = self.values.elements(target)

        def fill() -> None:
            result = value()
            store, addresses, length = elements()
            self.watchdog.spend(len(addresses) * (length * CHARACTER if isinstance(result, str) else WORD))
            if isinstance(result, str):
                store[addresses.start : addresses.stop] = result.ljust(length)[:length] * len(addresses)
            elif result - result:
                raise OverflowError
            else:
                self.memory.words[addresses.start : addresses.stop] = result

        return fill

    def _look_ups(self, node: ir.LookUps, span: Span, routine: str) -> Action:
        """After a fault all the calls are made again one by one, so that the error names the first card."""
        calls = [call for call, _ in node.calls if isinstance(call, ir.CallLibrary)]
        context, words = self._context(span), self.memory.words
        batches = [
            calls[places[0]].routine.bind_batch([self._operands(calls[at]) for at in places], context)
            for places in node.batches
        ]
        batched = {at for places in node.batches for at in places}
        rest = [each for at, each in enumerate(node.calls) if at not in batched]
        singly = self._link(rest, routine) if rest else lambda: None
        targets = np.array([call.arguments[-1][0].address for call in calls])

        def look_up() -> None:
            before = words.take(targets)
            if all(at_once() for at_once in batches):
                singly()
            else:
                words[targets] = before
                self._link(node.calls, routine)()

        return look_up

    def _operands(self, node: ir.CallLibrary) -> list[Operand]:
        operands = []
        for actual, value in node.arguments:
            is_word = actual.is_variable and isinstance(value, ir.Place) and value.type != "character"
            locate = self.values.reference(value) if is_word and isinstance(value, ir.Place) else None
            operands.append(Operand(actual, self.values.getter(value), locate))
        return operands

    def _context(self, span: Span) -> Context:
        return Context(
            self.state,
            self.units,
            self.findings,
            span,
            self.program.dialect,
            self.program.title,
            self._fixed,
            self._unpacked,
            lambda words: self.watchdog.spend(CALL + LIBRARY_WORD * words),
        )

    def _bind(self, node: ir.CallLibrary, operands: list[Operand], context: Context) -> Callable[[], None]:
        call = node.routine.bind(operands, context)
        if not node.routine.transfers:
            return call

        def printing() -> None:
            before = self.units.moved
            try:
                call()
            except UnitError as cause:
                raise Fault(str(cause), cause.code, cause.help) from None
            self.watchdog.spend(TRANSFER + PRINTED * (self.units.moved - before))

        return printing

    def _invoke(self, node: ir.Invoke) -> Getter:
        routine, slots, active = self.program.routines[node.routine], self.memory.slots, self._active
        pointers = [self._pointer(argument) for argument in node.arguments]
        result, word = routine.result, self.memory.word

        def invoke() -> Any:
            pointed = [pointer() for pointer in pointers]  # all first, since one may call the same routine
            if routine.name in active:
                raise Fault(
                    f"{routine.name} is called from within itself; recursion is not supported", "recursion"
                )
            if len(active) >= self.limits.nesting:
                raise RunError(self.limits.exceeded("nesting", "calls lie too deep", routine.code[0].span))
            self.watchdog.spend(CALL + CHARACTER * node.length)
            for slot, pointer in zip(routine.slots, pointed, strict=True):
                slots[slot] = pointer
            text = [" "] * node.length
            if result and result.slot is not None:
                slots[result.slot] = (text, 0, node.length, node.length)
            active.add(routine.name)
            try:
                self._body(routine.name)()
            finally:
                active.discard(routine.name)
            return result and (word[result.start] if result.slot is None else "".join(text))

        return invoke

    def _pointer(self, argument: ir.Argument) -> Callable[[], Any]:
        """Gives what a dummy argument's slot must hold."""
        place, values = argument.place, self.values
        if place is None:
            text = values.getter(argument.values[0])

            def copied() -> Text:
                value = text()
                self.watchdog.spend(8 * CHARACTER * len(value))  # a list takes eight bytes a character
                return list(value), 0, len(value), len(value)

            return copied
        if isinstance(place, ir.Substring) or place.type == "character":
            return values.text(place)
        reference = values.reference(place)
        stores = [self._assign(ir.Assign(place._replace(offset=n), v)) for n, v in enumerate(argument.values)]

        def stored() -> tuple[int, int]:
            for store in stores:
                store()
            return reference()

        return stored if stores else reference
