"""A program linked to the state of one run."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from mitaspy.collector import collector_paused
from mitaspy.diagnostics import Findings, RunError, Span, error
from mitaspy.lazy import cached_property
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.effects import COEFFICIENTS
from mitaspy.logic.formats import FormatError
from mitaspy.logic.library import Context, LibraryError, Operand
from mitaspy.logic.operators import Fault, as_fault
from mitaspy.logic.run.batches import Watched, at_once, batch_look_ups
from mitaspy.logic.run.memory import Absent, Memory
from mitaspy.logic.run.routines import RoutineCompiler, too_deep
from mitaspy.logic.run.survey import Survey
from mitaspy.logic.run.transfers import Transfers
from mitaspy.logic.run.tree import Name, Role, Tree
from mitaspy.logic.run.values import Getter, Values
from mitaspy.logic.run.watchdog import (
    CHARACTER,
    LIBRARY_CALL,
    LIBRARY_WORD,
    PRINTED,
    TRANSFER,
    WORD,
    Watchdog,
)
from mitaspy.logic.units import UnitError, Units
from mitaspy.network.state import State

Action = Callable[[], Any]
_FAULTS = (Fault, ArithmeticError, FormatError, LibraryError)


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
        self.limits, self.solve, self._check_time = limits, solve, check_time
        self.watchdog = Watchdog(limits, check_time)
        self.memory, self.tree = Memory(program, state, self.watchdog), Tree()
        self.values = Values(self)
        self._written: dict[str, float] = {}
        self._transfers = Transfers(self.values, units, self.watchdog, self._written, findings)
        self._callees: dict[str, Name] = {}
        self._active: set[str] = set()
        self._fixed = slice(0, 0) if program.arrays_change else state.network.layout["ARRAY"]
        self._unpacked: dict[str, dict[int, Any]] = {}

    def block(self, name: str) -> Callable[[], None] | None:
        """One of the four logic blocks, or None if it does nothing."""
        routine = self.program.routines.get(name)
        if routine is None or all(isinstance(operation, ir.Label) for operation, _ in routine.code):
            return None
        restart, state, body = self.watchdog.restart, self.state, None
        sets_coefficients = self.program.effects(name).writes(*COEFFICIENTS)

        def run() -> None:
            nonlocal body
            if body is None:
                body = self._compile(self._routine(name), is_block=True)
            restart()
            if sets_coefficients:
                state.is_dirty = True
            try:
                body()
            except (*_FAULTS, ValueError, IndexError, RecursionError) as cause:
                if located := self._located(cause):
                    raise located from None
                raise
            except RunError as failure:
                found, *others = failure.diagnostics
                if found.code != "time-limit" or (found.span and found.span.line):
                    raise
                raise RunError(found._replace(span=self._card(failure) or found.span), *others) from None

        return run

    def variant(self, program: Program) -> "Machine":
        """A machine for rewritten code, on the same words, text and files."""
        other = Machine(
            program._replace(initial=[]),
            self.state,
            self.units,
            self.findings,
            self.limits,
            self.solve,
            self._check_time,
        )
        other.memory.characters = self.memory.characters
        return other

    def written(self) -> list[float]:
        """Each column as OUTPUT CALLS last wrote it, or as it stands if this call wrote it nowhere."""
        word, noted = self.memory.word, self._written
        values = [float(noted.get(name, word[place.start])) for name, place in self.program.written.items()]
        noted.clear()
        return values

    @cached_property
    def survey(self) -> Survey:
        survey = Survey(self.program, self.limits.nesting)
        for slot in survey.shared_slots:
            for role in Role.SLOT, Role.SLOT_LIMIT:
                self.tree.define(self.tree.name(role, slot or 0), Absent())
        return survey

    def callee(self, name: str) -> tuple[Name, ir.CompiledRoutine]:
        """The name by which compiled code calls a routine. The first call compiles it."""

        def first_call(*arguments: Any) -> Any:
            function = self._compile(self._routine(name), is_block=False)
            if self.survey.needs_guard:
                function = partial(self._guarded, name, function)
            self.tree.define(self._callees[name], function)
            return function(*arguments)

        if name not in self._callees:
            self._callees[name] = self.tree.name(Role.ROUTINE, len(self._callees))
            self.tree.define(self._callees[name], first_call)
        return self._callees[name], self.program.routines[name]

    def _guarded(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        if name in self._active:
            raise Fault(f"{name} is called from within itself; recursion is not supported", "recursion")
        if len(self._active) >= self.limits.nesting:
            found = self.limits.exceeded("nesting", "calls lie too deep")
            raise Fault(found.message, found.code, found.help)
        self._active.add(name)
        try:
            return function(*arguments)
        finally:
            self._active.discard(name)

    def _routine(self, name: str) -> ir.CompiledRoutine:
        routine = self.program.routines[name]
        return routine._replace(code=batch_look_ups(routine.code, self.program.layout["ARRAY"]))

    @collector_paused()
    def _compile(self, routine: ir.CompiledRoutine, is_block: bool) -> Callable[..., Any]:
        link = partial(self._action, routine=routine.name)
        return RoutineCompiler(routine, is_block, self, self.watchdog, link).function()

    def _card(self, cause: Exception) -> Span | None:
        """The card that was running."""
        return next(
            (site.span for site, _ in reversed([*self.tree.trace(cause.__traceback__)]) if site.span), None
        )

    def _located(self, cause: Exception) -> RunError | None:
        """The error, at the card that was running; None if the fault is ours and not the deck's."""
        trace = list(self.tree.trace(cause.__traceback__))
        span = self._card(cause)
        if isinstance(cause, RecursionError):
            return too_deep(span)
        if trace and isinstance(cause, trace[-1][0].failure):
            fault = trace[-1][0].explain(*self.tree.operands(*trace[-1]))
        elif isinstance(cause, _FAULTS) or "NaN" in str(cause):  # an integer made of a sum that overflowed
            fault = as_fault(cause)
        else:
            return None
        return RunError(error(fault.code, str(fault), span, fault.help))

    def _action(self, node: Any, span: Span, routine: str) -> Action:
        """The closure for an action that is not compiled in line."""
        match node:
            case ir.Assign(ir.Whole() as target, value):
                return self._fill(target, self.values.getter(value))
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
        self.watchdog.resume(passes)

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
        calls = [call for call, _ in node.calls if isinstance(call, ir.CallLibrary)]
        context, words = self._context(span), self.memory.words
        batched = {at for places in node.batches for at in places}
        rest = [self._action(*each, routine) for at, each in enumerate(node.calls) if at not in batched]
        one_by_one = cache(
            lambda: self._compile(ir.CompiledRoutine(routine, (), None, node.calls), is_block=True)
        )

        def link() -> Action:
            batches = [
                calls[places[0]].routine.bind_batch([self._operands(calls[at]) for at in places], context)
                for places in node.batches
            ]
            return at_once(node, words, batches, rest, one_by_one)

        return Watched(node, context, link, one_by_one) if self.program.arrays_change else link()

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
            lambda words: self.watchdog.spend(LIBRARY_CALL + LIBRARY_WORD * words),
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
