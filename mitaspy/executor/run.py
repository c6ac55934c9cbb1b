"""One run of a model."""

from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from mitaspy.diagnostics import Findings, RunError, Span, error
from mitaspy.executor.cards import unopened_units
from mitaspy.executor.checks import Checks
from mitaspy.executor.forcing import Forcing
from mitaspy.executor.model import Model
from mitaspy.executor.observer import Observer, StateView
from mitaspy.executor.settings import Settings
from mitaspy.lazy import cached_property
from mitaspy.logic import Machine
from mitaspy.logic.formats import parse_format
from mitaspy.logic.units import Units
from mitaspy.network.state import State
from mitaspy.solve.system import System

if TYPE_CHECKING:
    from mitaspy.executor.steppers.monitors import StallMonitor
    from mitaspy.executor.submodels import SubmodelRun
    from mitaspy.logic.dataflow.sampling import Sampling

_PROGRESS_SECONDS = 0.2
_HEADING = ("TIMEND", "CSGFAC", "DTIMEI", "NLOOP", "ARLXCA", "ATMPCA", "DTMPCA")
_HEADING_FORMAT = "(/14X,3(A6,'=',G13.5,', '),A6,'=',I13/14X,3(A6,'=',G13.5,:,', '))"


class Run:
    """One execution of a model: the state, logic and counts that its solution routines share."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        observer: Observer,
        findings: Findings,
        call_routine: Callable[["Run", str, Span], None],
        units: Units | None = None,
    ) -> None:
        self.model, self.settings, self.findings, self.observer = model, settings, findings, observer
        self.spell, self._call_routine = model.deck.dialect.spell, call_routine
        self.state = State(model.network, model.program.size)
        self.units = units or Units(
            observer, settings.results, model.folder, model.limits, unopened_units(model, settings)
        )
        self.checks = Checks(self.state, model.deck, findings)
        self.routine, self.span = "", Span(model.deck.source.name)  # the one now running, and its card
        self.routines: dict[str, None] = {}
        self.methods: dict[str, None] = {}
        self.sampling: Sampling | None = None  # why `accurate` runs the logic at the deck's own steps
        self.error = 0.0  # its estimate of an error beyond the tolerance
        self.lag = 0.0  # and of the difference, were its sampled logic meant to act continuously
        self.stall: StallMonitor | None = None  # of the last routine that relaxed its steps
        self.steps = self.outputs = self._calls = 0
        self.fraction: Callable[[], float] | None = None  # how far the routine has got
        self._deadline = np.inf if settings.time_limit is None else monotonic() + settings.time_limit
        self._next_look = min(self._deadline, monotonic() + _PROGRESS_SECONDS)
        solve = partial(call_routine, self)
        self.machine = Machine(
            model.program, self.state, self.units, findings, model.limits, solve, self.check_time
        )
        self.forcing, self.view = Forcing(self.machine), StateView(self)
        self.submodels: SubmodelRun | None = None
        if model.network.submodels:
            from mitaspy.executor import submodels

            self.submodels = submodels.SubmodelRun(self)
        self._sources_left = b""
        self._heading = parse_format(_HEADING_FORMAT)

    @cached_property
    def system(self) -> System:
        return System(self.state)

    def fork(self, model: Model, findings: Findings | None = None) -> "Run":
        """A run that goes on from this one's state and files, unobserved. `model` may have less logic."""
        findings = self.findings if findings is None else findings
        other = Run(model, self.settings, Observer(), findings, self._call_routine, self.units)
        other.state.store(slice(None), self.state.words)
        other.machine.memory.characters[:] = self.machine.memory.characters
        other.routine, other.span, other.checks.span = self.routine, self.span, self.span
        other._deadline = self._deadline
        if other.submodels:
            other.submodels.connect()
        return other

    def execute_block(self) -> None:
        self.state.source[:] = self.state.constant_source
        self._sources_left = self.state.source.tobytes()
        if execution := self.machine.block("EXECUTION"):
            execution()

    def begin_routine(self, name: str, span: Span) -> None:
        """Prints the heading and brings the tables to the starting time."""
        state = self.state
        self.count_call(span)
        self.routine, self.span, self.routines[name], self.checks.span = name, span, None, span
        if state.source.tobytes() != self._sources_left and not (
            self.submodels and self.submodels.reports_heat
        ):
            message = f"a Q that {self.spell('EXECUTION')} sets has no effect, because {name} resets every Q"
            self.findings.warn(
                "idle-source", message, span, "set it in VARIABLES 1 or SOURCE DATA", once=True
            )
        values = [int(state[name]) if name == "NLOOP" else state[name] for name in _HEADING]
        pairs = zip((self.spell(name).ljust(6) for name in _HEADING), values, strict=True)
        self.units.write_heading(self._heading.write([item for pair in pairs for item in pair]))
        self.start_at(state["TIMEO"])
        self.observer.begin(self.view)

    def count_call(self, span: Span) -> None:
        limits = self.model.limits
        self._calls += 1
        if self._calls > limits.solver_calls:
            raise RunError(limits.exceeded("solver_calls", "the deck calls its solvers too many times", span))
        self.check_time()

    def start_at(self, time: float) -> None:
        state = self.state
        self.view.time = state["TIMEN"] = state["TIMEM"] = state["TIMEO"] = time
        state["LOOPCT"] = 0
        if self.submodels:
            self.submodels.begin(self.routine)
        else:
            self.forcing.begin(is_steady=False)

    def end_routine(self) -> None:
        self.routine, self.fraction, self._sources_left = "", None, self.state.source.tobytes()

    def output(self) -> None:
        self.view.time = self.state["TIMEN"]
        if self.submodels:
            with self.submodels.at_output():
                self.forcing.output_calls()
        else:
            self.forcing.output_calls()
        self.outputs += 1
        self.view.written = self.machine.written()
        self.observer.output(self.view)

    def check_time(self) -> None:
        """Enforces the time limit and reports progress. It is cheap enough for every step."""
        now = monotonic()
        if now < self._next_look:
            return
        if now >= self._deadline:
            message = f"the run has taken its {self.settings.time_limit:g} s, {self.checks.when()}"
            raise RunError(
                error(
                    "time-limit", message, Span(self.model.deck.source.name), "allow more with --time-limit"
                )
            )
        self._next_look = min(self._deadline, now + _PROGRESS_SECONDS)
        self.units.line_printer.catch_up()
        self.observer.progress(self.routine or "EXECUTION", self.fraction() if self.fraction else None)
