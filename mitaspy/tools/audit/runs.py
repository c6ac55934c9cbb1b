"""Makes an audit's runs, each in a folder that is then removed."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor import Model, Observer, Outcome, Settings, execute
from mitaspy.executor.observer import Observers
from mitaspy.logic import IN_ROUTINE
from mitaspy.logic.effects import NETWORK_VALUES, SCHEDULE, TABLE_INPUTS
from mitaspy.tools.audit.monitors import Moment, Recorder
from mitaspy.tools.audit.programs import WrittenValues, watched, with_routine, without_files
from mitaspy.tools.audit.results import History

Progress = Callable[[str, float | None], None]

_SAME_TIME = 1e-12  # as a share of the times themselves
_STEP_OVERHEAD = 100  # the work of a step beyond that of its nodes and conductors, in nodes


class RunResult(NamedTuple):
    """One of an audit's runs."""

    outcome: Outcome
    history: History
    steps: list[float]  # the longest step on the way to each output
    printed: tuple[float, float]  # the lowest and highest free temperature at an output
    lows: FloatArray  # of each free node, at any step
    highs: FloatArray
    values: dict[int, list[tuple[int, float]]]  # as `WrittenValues` noted them

    def found(self, code: str) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.code == code), None)

    @property
    def failure(self) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.severity == "error"), None)

    def moment(self, row: int) -> Moment | None:
        """That of an output, or None for what follows the last."""
        history = self.history
        return (history.calls[row], float(history.times[row])) if row < len(history.times) else None

    def steps_to(self, row: int) -> float:
        """About how many steps lead to an output."""
        return self.outcome.steps * min(1.0, (row + 1) / max(len(self.steps), 1))


class _Progress(Observer):
    """A relay of one run's progress, under a label."""

    def __init__(self, label: str, progress: Progress | None) -> None:
        self._label, self._progress = label, progress

    def progress(self, routine: str, fraction: float | None) -> None:
        if self._progress:
            self._progress(f"{self._label}: {routine}", fraction)


class Runner:
    """The maker of an audit's runs. One time limit covers them all."""

    def __init__(self, model: Model, settings: Settings, progress: Progress | None) -> None:
        self.model, self.settings, self._progress = model, settings, progress
        self._deadline = None if settings.time_limit is None else monotonic() + settings.time_limit
        self._written = WrittenValues(model)
        self._watched = watched(model, self._written)
        self._silent = without_files(self._watched)
        self.items = self._written.items
        effects = model.program.effects(*IN_ROUTINE)
        self.has_logic = effects.writes(*NETWORK_VALUES, *TABLE_INPUTS, *SCHEDULE) or effects.stops
        self.varies = self.has_logic or bool(model.network.varying)
        # Budgets count work and not seconds, so that a verdict does not depend on the machine.
        self.step_work = _STEP_OVERHEAD + model.network.free + len(model.network.links.a) / 10

    def run(
        self,
        label: str,
        *monitors: Observer,
        constants: Mapping[str, float] | None = None,
        routine: str | None = None,
        most_steps: float = 0,
        until: Moment | None = None,
        **changes: Any,
    ) -> RunResult:
        """`label` is a solver, or else says what the run is for. `changes` are to the settings."""
        is_shown = "solver" not in changes and (label == "legacy" or self.model.program.columns)
        model, constants = self._watched if is_shown else self._silent, constants or {}
        if routine:
            model = with_routine(model, routine)
        if 0 < most_steps < model.limits.steps:
            model = model._replace(limits=model.limits._replace(steps=int(most_steps)))
        kept = {name: value for name, value in self.settings.overrides.items() if name not in constants}
        left = None if self._deadline is None else max(self._deadline - monotonic(), 1e-9)
        seen = Recorder(model.network, until)
        self._written.restart(seen.times.__len__)
        with TemporaryDirectory(prefix="mitaspy-") as folder:
            settings = self.settings._replace(
                results=Path(folder), solver=label, overrides={**kept, **constants}, time_limit=left
            )
            observer = Observers(seen, *monitors, _Progress(label, self._progress))
            outcome = execute(model, settings._replace(**changes), observer)
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        rows = len(seen.times)
        history = History(
            seen.calls,
            np.array(seen.times, np.float64),
            np.array(seen.rows, np.float64).reshape(rows, len(model.network.nodes)),
            np.array(seen.written, np.float64).reshape(rows, len(model.program.columns)),
        )
        printed = float(seen.low), float(seen.high)
        return RunResult(outcome, history, seen.steps, printed, seen.lows, seen.highs, self._written.values)


def pair_outputs(one: History, other: History) -> dict[int, int]:
    """For each row of one run, the other's row from the same call and time, if it has one."""
    pairs: dict[int, int] = {}
    times, others = one.times.tolist(), other.times.tolist()
    row = at = 0
    while row < len(times) and at < len(others):
        ahead: float = one.calls[row] - other.calls[at]
        if not ahead:
            slack = _SAME_TIME * max(abs(times[row]), abs(times[max(row - 1, 0)]))
            ahead = 0.0 if abs(times[row] - others[at]) <= slack else times[row] - others[at]
        if not ahead:
            pairs[row] = at
        row, at = row + (not ahead > 0), at + (not ahead < 0)
    return pairs
