"""One run of a model: its state, its logic and its counts, which the solution routines share."""

from collections.abc import Callable
from functools import cached_property, partial
from time import monotonic

import numpy as np

from mitaspy.diagnostics import Findings, RunError, Span, error
from mitaspy.executor.checks import Checks
from mitaspy.executor.contract import Observer, Settings
from mitaspy.executor.model import Model
from mitaspy.logic import Machine
from mitaspy.logic.formats import parse_format
from mitaspy.logic.units import PRINTER, Units
from mitaspy.network.state import State
from mitaspy.network.varying import conductor_updates, table_updates
from mitaspy.solve.system import System

EVERY_STEP = ("VARIABLES 1", "VARIABLES 2")
IN_ROUTINE = (*EVERY_STEP, "OUTPUT CALLS")

_NETWORK_VALUES = ("COND", "CAP", "SIGMA", "TMPZRO")
_PROGRESS_SECONDS = 0.2
_HEADING = ("TIMEND", "CSGFAC", "DTIMEI", "NLOOP", "ARLXCA", "ATMPCA", "DTMPCA")
_HEADING_FORMAT = "(/14X,3(A6,'=',G13.5,', '),A6,'=',I13/14X,3(A6,'=',G13.5,:,', '))"


class Run:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        observer: Observer,
        findings: Findings,
        call_routine: Callable[["Run", str, Span], None],
    ) -> None:
        self.model, self.settings, self.findings = model, settings, findings
        self.spell = model.deck.dialect.spell
        self.state = State(model.network, model.program.size)
        self.units = Units(observer, settings.results, model.folder, model.limits)
        self.checks = Checks(self.state, model.deck, findings)
        self.routine, self.span = "", Span(model.deck.source.name)  # the one now running, and its card
        self.routines: dict[str, None] = {}
        self.steps = self.outputs = self._calls = 0
        self.fraction: Callable[[], float] | None = None  # how far the routine has got
        self.observer, self.probe = observer, observer.probe
        self._deadline = np.inf if settings.time_limit is None else monotonic() + settings.time_limit
        self._next_look = min(self._deadline, monotonic() + _PROGRESS_SECONDS)
        solve = partial(call_routine, self)
        self.machine = Machine(
            model.program, self.state, self.units, findings, model.limits, solve, self.check_time
        )
        self._variables_1, self.variables_2, self._output_calls = map(self.machine.block, IN_ROUTINE)
        self._tables, self._conductor_tables = table_updates(self.state), conductor_updates(self.state)
        self.varies = bool(self._tables or self._variables_1)
        self.network_varies = self.logic_sets(*_NETWORK_VALUES) or any(
            varying.region in _NETWORK_VALUES for varying in model.network.varying
        )
        self._sources_left = b""
        self._heading = parse_format(_HEADING_FORMAT)

    @cached_property
    def system(self) -> System:
        return System(self.state)

    def factorisations(self) -> int:
        return self.system.factorisations() if self.routines else 0

    def logic_sets(self, *names: str) -> bool:
        """Whether a block that routines call may set one of these regions or control constants."""
        effects = self.model.program.effects
        return any(not effects[block].writes.isdisjoint((*names, "FIXCON")) for block in IN_ROUTINE)

    def is_left_alone(self) -> bool:
        """Whether nothing sees the steps between outputs, and OUTPUT CALLS sets none of the values."""
        is_watched = self._variables_1 or self.variables_2 or self.probe
        return not (is_watched or self.logic_sets("TEMP", "SOURCE", "ARRAY", "TIMEO", *_NETWORK_VALUES))

    def is_linear(self) -> bool:
        """Whether it is also constant, symmetric and without negative conductors."""
        balance = self.system.balance
        return not self.varies and balance.symmetric and bool((balance.conductance >= 0).all())

    def steps_read(self, *names: str) -> bool:
        """Whether VARIABLES 1 or 2 may read one of these control constants."""
        effects = self.model.program.effects
        return any(not effects[block].reads.isdisjoint((*names, "FIXCON")) for block in EVERY_STEP)

    def execute_block(self) -> None:
        self.state.source[:] = self.state.constant_source
        self._sources_left = self.state.source.tobytes()
        if execution := self.machine.block("EXECUTION"):
            execution()

    def begin_routine(self, name: str, span: Span) -> None:
        """Prints the heading and brings the tables to the starting time. VARIABLES 1 is not run."""
        state, limits = self.state, self.model.limits
        self._calls += 1
        if self._calls > limits.solver_calls:
            raise RunError(limits.exceeded("solver_calls", "the deck calls its solvers too many times", span))
        self.check_time()
        self.routine, self.span, self.routines[name], self.checks.span = name, span, None, span
        if state.source.tobytes() != self._sources_left:
            message = f"a Q that EXECUTION sets has no effect, because {name} resets every Q"
            self.findings.warn(
                "idle-source", message, span, "set it in VARIABLES 1 or SOURCE DATA", once=True
            )
        values = [int(state[name]) if name == "NLOOP" else state[name] for name in _HEADING]
        pairs = zip((self.spell(name).ljust(6) for name in _HEADING), values, strict=True)
        self.units.write(PRINTER, self._heading.write([item for pair in pairs for item in pair]))
        state["TIMEN"] = state["TIMEM"] = state["TIMEO"]
        state["LOOPCT"] = 0
        state.source[:] = state.constant_source
        for update in self._tables:
            update()
        self.system.refresh()
        if self.probe:
            self.probe.begin(name, self.system)

    def end_routine(self) -> None:
        self.routine, self.fraction, self._sources_left = "", None, self.state.source.tobytes()

    def set_values(self) -> bool:
        """Brings G, C, Q and the boundaries up to date. Returns whether a G or C has changed."""
        self.apply_values(self._variables_1)
        return self.network_varies and self.system.refresh()

    def apply_values(self, variables_1: Callable[[], None] | None) -> None:
        """Zeroes Q, runs VARIABLES 1, then adds SOURCE DATA and reads the tables."""
        state = self.state
        if variables_1:
            state.source.fill(0.0)
            variables_1()
            state.source += state.constant_source
        else:
            state.source[:] = state.constant_source
        for update in self._tables:
            update()

    def output(self) -> None:
        time = self.state["TIMEN"]
        # SINDA/G's printed heat flows use G at the printed temperatures.
        for update in self._conductor_tables:
            update()
        if self._output_calls:
            self._output_calls()
        self.outputs += 1
        self.observer.output(time, self.state.temperature, self.machine.written())

    def check_time(self) -> None:
        """Cheap enough for every step. It enforces the time limit and reports progress."""
        now = monotonic()
        if now < self._next_look:
            return
        if now >= self._deadline:
            message = f"the run has taken its {self.settings.time_limit:g} s, {self.checks.when()}"
            raise RunError(error("time-limit", message, None, "allow more with --time-limit"))
        self._next_look = min(self._deadline, now + _PROGRESS_SECONDS)
        self.observer.progress(self.routine or "EXECUTION", self.fraction() if self.fraction else None)
