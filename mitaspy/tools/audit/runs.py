"""Makes an audit's runs, each in a folder that is then removed, and compares their outputs."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import NamedTuple

import numpy as np

from mitaspy.diagnostics import Diagnostic
from mitaspy.executor import Model, Observer, Outcome, Settings, execute
from mitaspy.executor.observer import Observers
from mitaspy.tools.audit.monitors import Recorder
from mitaspy.tools.audit.results import Error, History

Progress = Callable[[str, float | None], None]

_SAME_TIME = 1e-12  # as a share of the times themselves
_ROUND_OFF = 1e-10  # of the temperatures
_LEAST_RANGE = 1e-6  # so that a network at rest has one


class RunResult(NamedTuple):
    """One of an audit's runs."""

    outcome: Outcome
    history: History
    steps: list[float]  # the longest step on the way to each output
    low: float  # of the free nodes
    high: float

    def found(self, code: str) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.code == code), None)

    @property
    def failure(self) -> Diagnostic | None:
        return next((found for found in self.outcome.diagnostics if found.severity == "error"), None)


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

    def run(
        self,
        solver: str,
        monitor: Observer,
        constants: Mapping[str, float] | None = None,
        most_steps: int = 0,
    ) -> RunResult:
        model, constants = self.model, constants or {}
        if 0 < most_steps < model.limits.steps:
            model = model._replace(limits=model.limits._replace(steps=most_steps))
        kept = {name: value for name, value in self.settings.overrides.items() if name not in constants}
        left = None if self._deadline is None else max(self._deadline - monotonic(), 1e-9)
        seen, progress = (
            Recorder(model.network.free),
            _Progress("trial" if constants else solver, self._progress),
        )
        with TemporaryDirectory(prefix="mitaspy-") as folder:
            settings = self.settings._replace(
                results=Path(folder), solver=solver, overrides={**kept, **constants}, time_limit=left
            )
            outcome = execute(model, settings, Observers(seen, monitor, progress))
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        rows = len(seen.times)
        history = History(
            seen.calls,
            np.array(seen.times, np.float64),
            np.array(seen.rows, np.float64).reshape(rows, len(model.network.nodes)),
            np.array(seen.written, np.float64).reshape(rows, len(model.program.columns)),
        )
        return RunResult(outcome, history, seen.steps, float(seen.low), float(seen.high))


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


class Difference(NamedTuple):
    """How two runs differ at the outputs that they share."""

    error: Error | None
    pairs: dict[int, int]
    row: int  # of the largest error, in the first run
    position: int
    is_enough: bool  # whether the runs have enough outputs in common to show that they agree


class ErrorScale:
    """The scale against which differences are measured: the range of the accurate run."""

    def __init__(self, model: Model, accurate: RunResult) -> None:
        self._network = model.network
        span = accurate.high - accurate.low
        self.range = span if 0 < span < np.inf else 0.0
        size = max(abs(accurate.high), abs(accurate.low), 1.0) if np.isfinite(span) else 1.0
        self.scale, self._noise = max(self.range, _LEAST_RANGE * size), _ROUND_OFF * size

    def compare(self, one: RunResult, other: RunResult) -> Difference:
        ours, theirs, free = one.history, other.history, self._network.free
        pairs = pair_outputs(ours, theirs)
        if not (pairs and free):
            return Difference(None, pairs, 0, 0, False)
        with np.errstate(all="ignore"):
            errors = ours.temperatures[list(pairs), :free] - theirs.temperatures[list(pairs.values()), :free]
        np.nan_to_num(errors, copy=False, nan=1e300, posinf=1e300, neginf=-1e300)
        at, position = divmod(int(np.abs(errors).argmax()), free)
        row, degrees = list(pairs)[at], float(errors[at, position])
        degrees *= abs(degrees) > self._noise
        node = int(self._network.nodes.numbers[position])
        error = Error(degrees, abs(degrees) / self.scale, node, float(ours.times[row]), ours.calls[row])
        later = {ours.calls[row] for row in pairs if row and ours.calls[row - 1] == ours.calls[row]}
        is_enough = later >= set(ours.calls) and 2 * len(pairs) >= max(len(ours.times), len(theirs.times))
        return Difference(error, pairs, row, position, is_enough)
