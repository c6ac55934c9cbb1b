"""Runs a deck, and reads it where the data were taken."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from shutil import rmtree
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, RunError, error, listed
from mitaspy.executor import Model, Observer, Settings, StateView, execute
from mitaspy.executor.execution import call_routine
from mitaspy.executor.run import Run
from mitaspy.logic import Stop
from mitaspy.logic.units import UnitError
from mitaspy.solve.steady import SteadyResult
from mitaspy.tools.fit.measurements import Target

_COPY = ".copy"  # ends the name of the results folder for calls on a copy of the state


class Request(NamedTuple):
    """One run to make, and what to read from it."""

    overrides: Mapping[str, float]
    solver: str
    rtol: float
    time_limit: float | None
    is_steady: bool
    times: FloatArray
    targets: Sequence[Target]


class Sample(NamedTuple):
    """What a run gave."""

    values: (
        FloatArray | None
    )  # a row for each time that it reached, a column for each target. None if it failed
    diagnostics: tuple[Diagnostic, ...]


def sample(model: Model, request: Request, scratch: Path) -> Sample:
    """The deck's own records and listing are dropped, and so are the files that it writes under `scratch`."""
    results = scratch / f"run-{os.getpid()}"
    settings = Settings(results, request.solver, request.overrides, request.time_limit, request.rtol)
    reader = (_SteadyReader if request.is_steady else _TransientReader)(model, settings, request)
    try:
        outcome = execute(model, settings, reader)
    except DeckError as refusal:  # as when a value spoils a table
        return Sample(None, refusal.diagnostics)
    finally:
        reader.close()
        for folder in results, results.with_suffix(_COPY):
            if folder.exists():
                rmtree(folder)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    if outcome.status == "failed":
        return Sample(None, outcome.diagnostics)
    found = reader.result()
    return found._replace(diagnostics=outcome.diagnostics + found.diagnostics)


class _Reader(Observer):
    """An observer that keeps the values of some targets."""

    def __init__(self, model: Model, settings: Settings, request: Request) -> None:
        self._model, self._settings, self._request = model, settings, request
        self._rows: list[list[float]] = []

    def _row(self, temperature: FloatArray, written: Sequence[float]) -> list[float]:
        return [(temperature if each.is_node else written)[each.position] for each in self._request.targets]

    def result(self) -> Sample:
        return Sample(np.array(self._rows, np.float64).reshape(-1, len(self._request.targets)), ())

    def close(self) -> None:
        """Lets go of any files."""


class _SteadyReader(_Reader):
    """The reader of each steady solution's last output."""

    _is_solved = _has_failed = False

    def begin(self, view: StateView) -> None:
        self._is_solved = False
        calls = [ROUTINES[name].scheme == "steady" for name, _ in self._model.program.solver_calls]
        is_alone = sum(calls) == 1 and not self._model.parameter_changes
        if self._rows and is_alone and ROUTINES[view.routine].scheme != "steady":
            raise Stop

    def settled(self, view: StateView, result: SteadyResult) -> None:
        self._is_solved, self._has_failed = True, self._has_failed or not result.converged
        self._rows.append([np.nan] * len(self._request.targets))

    def output(self, view: StateView) -> None:
        if self._is_solved:
            self._rows[-1] = self._row(view.temperature, view.written)

    def result(self) -> Sample:
        """Rows pair with the deck's solutions in order if there are as many, and else all read the last."""
        solved, wanted = len(self._rows), len(self._request.times)
        if self._has_failed or not solved:
            return Sample(
                None, (error("bad-data", "the deck reaches no steady state to compare the data with"),)
            )
        if solved != wanted:
            self._rows = [self._rows[-1]] * wanted
        how = (
            "the rows are paired with them in order"
            if solved == wanted
            else "the data are compared with the last"
        )
        note = Diagnostic("note", "data-assumed", f"the deck makes {solved} steady solutions, and {how}")
        return super().result()._replace(diagnostics=(note,) * (solved > 1))


class _TransientReader(_Reader):
    """The reader of a transient at the data's times. It ends the run after the last.

    Between the deck's outputs, a written variable comes from OUTPUT CALLS run on a copy of the state, so the
    deck's own run is as it would have been. One that a second such call would change is interpolated.
    """

    def __init__(self, model: Model, settings: Settings, request: Request) -> None:
        super().__init__(model, settings, request)
        self._needs_written = not all(target.is_node for target in request.targets)
        self._outputs: list[tuple[float, list[float]]] = []
        self._copy: Run | None = None
        self._waits = False  # for an output to interpolate toward

    def stops(self) -> Sequence[float]:
        return self._request.times[len(self._rows) :].tolist()  # type: ignore[no-any-return]

    def output(self, view: StateView) -> None:
        if self._needs_written and ROUTINES[view.routine].scheme != "steady":
            self._outputs.append((view.time, self._row(view.temperature, view.written)))
            self._waits = False
            self._stop_if_done()

    def stopped(self, view: StateView, time: float, temperature: FloatArray) -> None:
        written = view.written
        if self._needs_written and len(self._outputs) + (time > self._outputs[0][0]) > 1:
            is_output = abs(time - self._outputs[-1][0]) <= 1e-12 * abs(time)
            written = written if is_output else self._preview(view, time, temperature)
        self._rows.append(row := self._row(temperature, written))
        self._waits |= bool(np.isnan(sum(row))) and time > self._outputs[-1][0]
        self._stop_if_done()

    def _stop_if_done(self) -> None:
        if len(self._rows) == len(self._request.times) and not self._waits:
            raise Stop

    def _preview(self, view: StateView, time: float, temperature: FloatArray) -> list[float]:
        """What OUTPUT CALLS would write at this time. NaN where that depends on how often it is called."""
        if self._copy is None:
            settings = self._settings._replace(results=self._settings.results.with_suffix(_COPY))
            self._copy = Run(self._model, settings, Observer(), Findings(), call_routine)
        run, calls = self._copy, []
        run.routine = view.routine
        run.state.store(slice(None), view.system.state.words)
        run.state.temperature[:] = temperature
        run.state["TIMEO"] = run.state["TIMEN"] = time
        for _ in range(2):
            try:
                with suppress(Stop):
                    run.forcing.output_calls()
            except (RunError, UnitError):
                return [np.nan] * len(self._model.program.columns)
            calls.append(run.machine.written())
        return [first if first == second else np.nan for first, second in zip(*calls, strict=True)]

    def close(self) -> None:
        if self._copy:
            with suppress(UnitError):
                self._copy.units.finish(False)

    def result(self) -> Sample:
        values = super().result().values
        assert values is not None
        columns = np.flatnonzero(np.isnan(values).any(axis=0)).tolist()
        for column in columns:
            gaps, (times, rows) = np.isnan(values[:, column]), zip(*self._outputs, strict=True)
            wanted = self._request.times[: len(values)][gaps]
            values[gaps, column] = np.interp(wanted, times, [row[column] for row in rows])
        names = listed([self._request.targets[column].name for column in columns])
        message = f"{names} cannot be worked out between the deck's outputs, and so is interpolated there"
        help = "it depends on earlier calls of OUTPUT CALLS; log the data at the deck's output times"
        return Sample(values, (Diagnostic("warning", "interpolated", message, None, help),) * bool(columns))
