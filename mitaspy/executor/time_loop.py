"""What every transient routine does, whichever solver takes its steps."""

import math
from abc import ABC, abstractmethod

import numpy as np

from mitaspy.deck.dialects import CONTROL, UNLIMITED, Routine
from mitaspy.diagnostics import RunError, error
from mitaspy.executor import readings
from mitaspy.executor.clock import Clock
from mitaspy.executor.run import Run
from mitaspy.solve.schemes.base import Scheme

_DTIMEI, _DTIMEH, _OUTPUT = (CONTROL[name] for name in ("DTIMEI", "DTIMEH", "OUTPUT"))


class TimeLoop(ABC):
    """One call of a routine."""

    def __init__(self, run: Run, routine: Routine, scheme: Scheme) -> None:
        self._run, self._routine, self._state, self._word = run, routine, run.state, run.state.word
        self._scheme = scheme
        self._clock = Clock(run.state)
        self._free = run.system.balance.temperature
        self._before = self._free.copy()
        self._least = math.inf, 0  # the smallest C/ΣG when it was last read, and its node
        self._taken = 0
        self._logic_reads_least = run.steps_read(*readings.TIME_CONSTANTS)
        self._logic_reads_results = run.steps_read(*readings.CHANGES, *readings.EFFORT, *readings.ENERGY)

    def _begin(self) -> None:  # noqa: B027
        """Follows the first output."""

    @abstractmethod
    def _step(self) -> None:
        """Takes one step, and ends it with `_commit`."""

    @abstractmethod
    def _end(self) -> None:
        """Reports on the steps, also after a failure."""

    def solve(self) -> None:
        run, state, clock = self._run, self._state, self._clock
        self._check_start()
        start = state["TIMEO"]
        run.fraction = lambda: min(
            max((state["TIMEO"] - start) / ((state["TIMEND"] - start) or 1.0), 0.0), 1.0
        )
        run.checks.temperatures()
        run.output()
        run.system.refresh()
        run.system.check_capacitance()
        self._least = readings.read_time_constants(run.system)
        try:
            if not clock.finished():
                self._begin()
            while not clock.finished():
                self._step()
                if clock.lands or clock.finished():
                    if not clock.lands:
                        readings.read_time_constants(run.system)
                        self._read_results()
                    run.output()
        finally:
            self._end()

    def _check_start(self) -> None:
        run, state = self._run, self._state
        if self._clock.finished() and "TIMEND" not in run.model.program.effects["OUTPUT CALLS"].writes:
            message = f"TIMEND={state['TIMEND']:g} is not later than the start, TIMEO={state['TIMEO']:g}"
            help = "set TIMEND, in CONSTANTS DATA or before this call; a transient leaves TIMEO at its end"
            raise RunError(error("no-end-time", message, run.span, help))
        if state["OUTPUT"] == 0 and not run.logic_sets("OUTPUT"):
            message = f"{run.spell('OUTPUT')} is not set, so OUTPUT CALLS runs only at the start and the end"
            run.findings.note("no-output-interval", message, run.span)

    def _wanted(self) -> float:
        word = self._word
        step, highest = word[_DTIMEI], word[_DTIMEH] or UNLIMITED
        if not step:
            step = self._routine.automatic_step(self._least[0], self._state["CSGFAC"])
        if step > 0 and highest > 0 and word[_OUTPUT] >= 0:
            return step if step < highest else highest
        for name in "DTIMEI", "DTIMEH", "OUTPUT", "CSGFAC":
            if not self._state[name] >= 0:
                message = f"{self._run.spell(name)} is {self._state[name]:g} at time {self._state['TIMEO']:g}"
                raise RunError(error("bad-step", message, self._run.span, "it must be above zero"))
        return 0.0

    def _read_results(self) -> None:
        readings.read_changes(self._state, self._free - self._before)
        readings.read_effort(self._state, *self._scheme.effort())
        readings.read_energy(self._run.system)

    def _check_connections(self) -> None:
        system = self._run.system
        nodes = np.flatnonzero(~system.balance.connected()[: system.diffusion])
        self._run.checks.unconnected(nodes, "keep{s} {its} temperature unless heated by a source")

    def _check_step_count(self) -> None:
        run, limits = self._run, self._run.model.limits
        if run.steps >= limits.steps:
            raise RunError(
                limits.exceeded("steps", f"too many steps by time {self._state['TIMEO']:g}", run.span)
            )

    def _commit(self) -> None:
        if self._run.probe:
            self._run.probe.commit()
        self._clock.commit()
        self._taken += 1
        self._run.steps += 1
