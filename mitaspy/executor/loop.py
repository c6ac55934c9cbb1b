"""The time loop of every transient routine."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL, UNLIMITED, Routine
from mitaspy.diagnostics import RunError, error
from mitaspy.executor import readings
from mitaspy.executor.clock import Clock
from mitaspy.executor.observer import Step
from mitaspy.executor.run import Run
from mitaspy.logic import Quantity
from mitaspy.logic.effects import STEP_RESULTS

_DTIMEI, _DTIMEH, _OUTPUT, _CSGFAC, _TIMEO = (
    CONTROL[name] for name in ("DTIMEI", "DTIMEH", "OUTPUT", "CSGFAC", "TIMEO")
)
_FEWEST_STEPS = 200


class Stepper(ABC):
    """One way to move a transient on."""

    method: str  # what a run's summary calls it

    @classmethod
    def suits(cls, loop: "TimeLoop") -> bool:
        """Whether it can serve this transient at all."""
        return True

    @abstractmethod
    def __init__(self, loop: "TimeLoop") -> None: ...

    @abstractmethod
    def advance(self) -> bool:
        """Takes one or more steps, never past the next output, and tells the loop of each.

        It declines by returning False with the state as it was, and the loop falls back on the next stepper.
        """

    def finish(self) -> None:  # noqa: B027
        """Reports on its steps, also after a failure."""


class TimeLoop:
    """One call of a transient routine. It owns the clock, the counts, the limits, the outputs and fallback.

    `choose` gives its steppers, in order of preference, once the first output has been made.
    """

    def __init__(self, run: Run, routine: Routine, choose: Callable[["TimeLoop"], list[Stepper]]) -> None:
        self.run, self.routine, self._choose, self._state = run, routine, choose, run.state
        self.clock = Clock(run.state, run.observer.stops())
        self.temperature = run.system.balance.temperature  # of the free nodes
        self.before = self.temperature.copy()  # the same, at the start of the last step
        self.csgmin = math.inf, 0  # the smallest C/ΣG when it was last read, and its node
        self.within: dict[float, FloatArray] = {}  # all temperatures at stops inside that step, if known
        self.steps = 0
        # Whether an automatic step follows the error, as a HEADER deck's implicit one does.
        self.varies_step = run.model.deck.dialect.is_header and routine.scheme != "forward"
        self.subdivision = 1  # of the deck's step, by the plain method that checks `accurate`
        self.start = run.state["TIMEO"]
        self.is_logic_judged = False  # whether `run.sampling` has been looked for, with this routine's step
        self.steppers: list[Stepper] = []
        self.effort: Callable[[], tuple[int, FloatArray]] = run.system.newton.effort
        self.logic_reads_csgmin = run.forcing.each_step.reads(Quantity.TIME_CONSTANTS)
        self.logic_reads_results = run.forcing.each_step.reads(*STEP_RESULTS)
        effects, is_header = run.model.program.effects(), run.model.deck.dialect.is_header
        self._reports_effort = is_header or effects.reads(Quantity.ITERATIONS)
        self._reports_energy = is_header or effects.reads(Quantity.ENERGY)

    def solve(self) -> None:
        """Goes from TIMEO to TIMEND, with every output."""
        run, state, clock = self.run, self._state, self.clock
        self._check_start()
        run.fraction = lambda: min(
            max((state["TIMEO"] - self.start) / ((state["TIMEND"] - self.start) or 1.0), 0.0), 1.0
        )
        run.checks.temperatures()
        run.output()
        run.system.balance.check_capacitance()
        self.read_csgmin()
        self.start = state["TIMEO"]
        self._show_stops(self.start)
        try:
            while not clock.finished():
                began = state.word[_TIMEO]
                self.advance()
                if clock.lands or clock.finished():
                    if not clock.lands:
                        self.read_csgmin()
                        self.read_results()
                    run.output()
                if clock.stops:
                    self._show_stops(began)
        finally:
            for stepper in self.steppers:
                stepper.finish()

    def _show_stops(self, began: float) -> None:
        """Shows the observer each stop since `began`. Within a step of the deck's scheme it interpolates."""
        for stop in self.clock.passed_stops():
            now, temperature = self._state["TIMEO"], self._state.temperature.copy()
            if stop in self.within:
                temperature = self.within.pop(stop)
            elif began < stop < now:
                share = (now - stop) / (now - began)
                temperature[: len(self.before)] += share * (self.before - self.temperature)
            self.run.observer.stopped(self.run.view, stop, temperature)

    def advance(self) -> None:
        """Moves on by the first stepper that will."""
        self.steppers = self.steppers or self._choose(self)
        self.run.check_time()
        for stepper in self.steppers:
            if stepper.advance():
                self.run.methods[stepper.method] = None
                return
        raise AssertionError("the last stepper never declines")

    def _check_start(self) -> None:
        run, state = self.run, self._state
        if self.clock.finished() and not run.model.program.effects("OUTPUT CALLS").writes(Quantity.END_TIME):
            message = f"TIMEND={state['TIMEND']:g} is not later than the start, TIMEO={state['TIMEO']:g}"
            help = f"set TIMEND, in {run.spell('CONSTANTS DATA')} or before this call"
            help += "; a transient leaves TIMEO at its end"
            raise RunError(error("no-end-time", message, run.span, help))
        if state["OUTPUT"] == 0 and not run.forcing.in_routine.writes(Quantity.OUTPUT_INTERVAL):
            message = f"{run.spell('OUTPUT')} is not set, so OUTPUT CALLS runs only at the start and the end"
            run.findings.note("no-output-interval", message, run.span)

    def deck_step(self) -> float:
        """The step that the deck asks for: DTIMEI or the automatic one, and at most DTIMEH."""
        word = self._state.word
        step, highest = word[_DTIMEI], word[_DTIMEH] or UNLIMITED
        if not step or self.routine.ignores_dtimei:
            step = self.routine.automatic_step(self.csgmin[0], word[_CSGFAC])
            if self.varies_step:  # CSGMIN may be far below any step that it takes
                span = self._state["TIMEND"] - self.start
                step = max(step, min(span / _FEWEST_STEPS, word[_OUTPUT] or span) / 4)
        if step > 0 and highest > 0 and word[_OUTPUT] >= 0:
            return (step if step < highest else highest) / self.subdivision
        for name in "DTIMEI", "DTIMEH", "OUTPUT", "CSGFAC":
            if not self._state[name] >= 0:
                message = f"{self.run.spell(name)} is {self._state[name]:g} at time {self._state['TIMEO']:g}"
                raise RunError(error("bad-step", message, self.run.span, "it must be above zero"))
        return 0.0

    def read_csgmin(self) -> None:
        self.csgmin = readings.read_time_constants(self.run.system)

    def read_results(self) -> None:
        readings.read_changes(self._state, self.temperature - self.before)
        if self._reports_effort:
            readings.read_effort(self._state, *self.effort())
        if self._reports_energy:
            readings.read_energy(self.run.system)

    def check_connections(self) -> None:
        system = self.run.system
        nodes = np.flatnonzero(~system.balance.connected()[: system.diffusion])
        self.run.checks.unconnected(nodes, "keep{s} {its} temperature unless heated by a source")

    @property
    def room(self) -> int:
        """How many more steps the limit allows."""
        return self.run.model.limits.steps - self.run.steps

    def check_room(self) -> None:
        if self.room <= 0:
            what = f"too many steps by time {self._state['TIMEO']:g}"
            raise RunError(self.run.model.limits.exceeded("steps", what, self.run.span))

    def solved(self, step: Step) -> None:
        """Shows the observer a step that has been solved."""
        if self.run.observer.follows_steps:
            self.run.view.time = self._state["TIMEN"]
            self.run.observer.solved(self.run.view, step)

    def commit(self) -> None:
        """The planned step stands."""
        self.clock.commit()
        self.count(1)
        if self.run.observer.follows_steps:
            self.run.observer.step(self.run.view)

    def count(self, steps: int) -> None:
        self.steps += steps
        self.run.steps += steps

    def conclude(self, logic: Callable[[], None] | None = None) -> None:
        """All that follows a solved step whose length was the solver's choice, up to `commit`.

        `logic` runs in place of VARIABLES 2.
        """
        run = self.run
        if not self.steps:
            self.check_connections()
        self.check_room()
        if self.clock.lands or self.logic_reads_csgmin:
            readings.read_time_constants(run.system)
        if self.clock.lands or self.logic_reads_results:
            self.read_results()
        run.checks.temperatures()
        if logic := logic or run.forcing.variables_2:
            logic()
        if self._state["BACKUP"]:
            self._state["BACKUP"] = 0.0
            run.findings.note(
                "backup-ignored", "BACKUP is ignored, since this solver chooses its steps", run.span
            )
