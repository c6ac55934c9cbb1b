"""Makes an audit's runs, each in a folder that is then removed."""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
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
from mitaspy.tools.audit.programs import Noted, WrittenValues, watched, with_routine, without_files
from mitaspy.tools.audit.results import History

Progress = Callable[[str, float | None], None]

_SAME_TIME = 1e-12  # as a share of the times themselves
_STEP_OVERHEAD = 100  # the work of a step beyond that of its nodes and conductors, in nodes


class RunResult(NamedTuple):
    """One of an audit's runs."""

    outcome: Outcome
    history: History
    steps: list[float]  # the longest step on the way to each output
    printed: tuple[FloatArray, FloatArray]  # each free node's lowest and highest temperature at an output
    lows: FloatArray  # of each free node, at any step
    highs: FloatArray
    values: dict[int, list[Noted]]  # of each written item

    def found(self, code: str) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.code == code), None)

    @property
    def failure(self) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.severity == "error"), None)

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

    def __init__(self, model: Model, settings: Settings, tolerance: float, progress: Progress | None) -> None:
        self.model, self.settings, self.tolerance, self._progress = model, settings, tolerance, progress
        self._deadline = None if settings.time_limit is None else monotonic() + settings.time_limit
        self._written = WrittenValues(model)
        self._watched = watched(model, self._written)
        self._silent = without_files(self._watched)
        self.items, self.may_end_early = self._written.items, self._written.may_end_early
        effects = model.program.effects(*IN_ROUTINE)
        self.has_logic = effects.writes(*NETWORK_VALUES, *TABLE_INPUTS, *SCHEDULE) or effects.stops
        self.varies = self.has_logic or bool(model.network.varying)
        # Budgets count work and not seconds, so that a verdict does not depend on the machine.
        self.step_work = _STEP_OVERHEAD + model.network.free + len(model.network.links.a) / 10

    def moment(self, result: RunResult, row: int) -> Moment | None:
        """The moment by which any run has made an output of this one's. None if only its end is sure to."""
        history = result.history
        if row >= len(history.times) or self.may_end_early:
            return None
        return history.calls[row], float(history.times[row])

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
        self._written.restart(seen.now)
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
            frozenset(seen.ends),
        )
        self._written.finish(seen.lengths)
        return RunResult(
            outcome, history, seen.steps, seen.printed, seen.lows, seen.highs, self._written.values
        )


def pair_outputs(one: History, other: History) -> dict[int, int]:
    """For each row of one run, the other's row from the same call and as long after its start, if any.

    Where logic ends a transient at different times, its two last outputs are the same event, and so a pair.
    """
    pairs: dict[int, int] = {}
    theirs = _rows_by_call(other)
    for call, rows in _rows_by_call(one).items():
        if others := theirs.get(call):
            slack = _SAME_TIME * max(abs(one.times[rows[0]]), abs(one.times[rows[-1]]))
            here, there = one.times[rows] - one.times[rows[0]], other.times[others] - other.times[others[0]]
            found = {rows[a]: others[b] for a, b in same_times(here.tolist(), there.tolist(), slack)}
            is_left = rows[-1] not in found and others[-1] not in found.values()
            if is_left and rows[-1] in one.ends and others[-1] in other.ends:
                found[rows[-1]] = others[-1]
            pairs |= found
    return pairs


def _rows_by_call(history: History) -> dict[int, list[int]]:
    return {call: list(rows) for call, rows in groupby(range(len(history.calls)), history.calls.__getitem__)}


def same_times(ours: list[float], theirs: list[float], slack: float) -> Iterator[tuple[int, int]]:
    """The places of equal times in two rising lists."""
    a = b = 0
    while a < len(ours) and b < len(theirs):
        ahead = ours[a] - theirs[b]
        if abs(ahead) <= slack:
            yield a, b
        a, b = a + (not ahead > slack), b + (not ahead < -slack)
