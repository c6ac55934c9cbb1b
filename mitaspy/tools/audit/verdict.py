"""Runs a model with the three solvers, and judges the legacy run by the accurate one."""

import math
from collections.abc import Iterator

import numpy as np

from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import DeckError, Diagnostic, RunError, counted, error
from mitaspy.executor import Model, Settings
from mitaspy.executor.observer import Observers
from mitaspy.executor.settings import RTOL_RANGE
from mitaspy.tools.audit import causes
from mitaspy.tools.audit.monitors import EnergyMonitor, Monitors, SweepCounter, SymptomMonitor
from mitaspy.tools.audit.remedy import RemedySearch
from mitaspy.tools.audit.results import Audit, Cause, Remedy, Split, Stiff, Summary, Verdict, Written
from mitaspy.tools.audit.runs import ErrorScale, Progress, Runner, RunResult

DEFAULT_TOLERANCE = 0.01

_FINEST_TOLERANCE = 1e-9
_REFERENCE_MARGIN = 100  # the accurate run is at least this much finer than the tolerance
_MOST_STIFF = 3
_NOT_THE_DECKS_FAULT = ("limit", "out-of-memory", "disk-error")


def audit_model(
    model: Model,
    settings: Settings,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
    *,
    remedy: bool = True,
) -> Audit:
    """The solver and results folder of `settings` are not used, and its time limit covers all the runs.

    Raises DeckError for bad settings, and RunError if time runs out before there is a verdict.
    """
    if not _FINEST_TOLERANCE <= tolerance < 1:
        message = f"the tolerance must be a share of the range, from 1e-9 to below 1, not {tolerance:g}"
        raise DeckError(error("bad-usage", message, None, "write one per cent as 0.01 or 1%"))
    if settings.rtol <= RTOL_RANGE[1]:  # any other is for the executor to refuse
        settings = settings._replace(
            rtol=min(settings.rtol, max(tolerance / _REFERENCE_MARGIN, RTOL_RANGE[0]))
        )
    return _Auditor(Runner(model, settings, progress), tolerance).audit(remedy)


class _Auditor:
    """One audit: its runs, and what follows from them."""

    def __init__(self, runner: Runner, tolerance: float) -> None:
        self._runner, self._model, self._tolerance = runner, runner.model, tolerance
        self._runs: dict[str, RunResult] = {}
        self._monitors: dict[str, Monitors] = {}
        self._legacy = self._run("legacy")
        self._direct = self._run("direct", None if self._monitors["legacy"].sweeps.relaxed else "legacy")
        is_transient = any(ROUTINES[name].scheme != "steady" for name in self._legacy.outcome.routines)
        self._accurate = self._run("accurate", None if is_transient else "legacy")
        self._error_scale = error_scale = ErrorScale(self._model, self._accurate)
        self._total = error_scale.compare(self._legacy, self._accurate)
        self._relaxation = error_scale.compare(self._legacy, self._direct)
        self._step = error_scale.compare(self._direct, self._accurate)

    def _run(self, solver: str, same_as: str | None = None) -> RunResult:
        """`same_as` names a solver that has already done the very same arithmetic."""
        if same_as:
            monitor, result = self._monitors[same_as], self._runs[same_as]
        else:
            monitor = Monitors(SweepCounter(), EnergyMonitor(), SymptomMonitor(self._model.network))
            result = self._runner.run(solver, monitor.energy if solver == "accurate" else Observers(*monitor))
        if result.found("time-limit"):
            message = f"the audit has taken its {self._runner.settings.time_limit:g} s, in the {solver} run"
            raise RunError(error("time-limit", message, None, "allow more with --time-limit"))
        self._monitors[solver], self._runs[solver] = monitor, result
        return result

    def audit(self, seeks_remedy: bool) -> Audit:
        verdict, reason = self._verdict()
        found = self._causes(passes=verdict == "pass")
        return Audit(
            verdict=verdict,
            reason=reason,
            tolerance=self._tolerance,
            rtol=self._runner.settings.rtol,
            range=self._error_scale.range,
            error=self._total.error,
            split=self._split(),
            relaxation_error=self._relaxation.error,
            step_error=self._step.error,
            compared=len(self._total.pairs),
            written=tuple(self._written()),
            runs={solver: self._summary(solver) for solver in self._runs},
            stiffest=self._stiffest(),
            steady=tuple(self._monitors["legacy"].symptoms.steady),
            causes=found,
            remedy=self._remedy(found) if seeks_remedy and verdict == "fail" else None,
            gaps=tuple(self._gaps()),
            diagnostics=self._diagnostics(),
            histories={solver: result.history for solver, result in self._runs.items()},
        )

    def _verdict(self) -> tuple[Verdict, str]:
        legacy, total, failure = self._legacy, self._total, self._legacy.failure
        is_limited = self._accurate.found("limited-accuracy")
        doubt = "the accurate run warns that its own accuracy is limited"
        if failure and failure.code not in _NOT_THE_DECKS_FAULT:
            return "fail", "the deck does not run to its end"
        if legacy.found("unsettled"):
            return "fail", "no steady state was found"
        if total.error and total.error.share > self._tolerance:
            proviso = f", though {doubt}" if is_limited else ""
            return "fail", f"the deck's temperatures are outside the tolerance{proviso}"
        if failure or self._accurate.failure:
            return "inconclusive", f"the {'legacy' if failure else 'accurate'} run did not finish"
        if not total.error:
            return "inconclusive", "the deck computes no temperatures"
        if not total.is_enough:
            return "inconclusive", "the runs have too few outputs in common"
        if is_limited:
            return "inconclusive", f"the runs agree, but {doubt}"
        if not legacy.outcome.steps:
            return "pass", "the steady state settles and balances; the original's own iteration is not known"
        proviso = (
            ", by a scheme that stands in for the original's" if legacy.found("substituted-scheme") else ""
        )
        return "pass", f"the deck's temperatures are within the tolerance{proviso}"

    def _rows(self, row: int) -> dict[str, int]:
        """Each solver's row for one of the legacy run's."""
        rows = {
            "legacy": row,
            "direct": self._relaxation.pairs.get(row),
            "accurate": self._total.pairs.get(row),
        }
        return {solver: at for solver, at in rows.items() if at is not None}

    def _split(self) -> Split | None:
        rows = self._rows(self._total.row)
        if not self._total.error or len(rows) < len(self._runs):
            return None
        legacy, direct, accurate = (
            float(self._runs[solver].history.temperatures[at, self._total.position])
            for solver, at in rows.items()
        )
        return Split(legacy - direct, direct - accurate)

    def _written(self) -> Iterator[Written]:
        """At the first output that follows a step, and at the worst."""
        names, total, legacy = self._model.program.columns, self._total, self._legacy
        first = next((row for row in total.pairs if legacy.steps[row]), None)
        if not names or not total.error or first is None:
            return
        for row in sorted({first, total.row if total.error.degrees else first}):
            values = {
                solver: dict(zip(names, self._runs[solver].history.written[at].tolist(), strict=True))
                for solver, at in self._rows(row).items()
            }
            yield Written(float(legacy.history.times[row]), "worst" if row == total.row else "first", values)

    def _summary(self, solver: str) -> Summary:
        outcome = self._runs[solver].outcome
        energy = self._monitors[solver].energy.energy()
        return Summary(outcome.status, outcome.steps, outcome.outputs, outcome.end_time, energy)

    def _stiffest(self) -> tuple[Stiff, ...]:
        monitor, numbers = self._monitors["legacy"].symptoms, self._model.network.nodes.numbers
        return tuple(
            Stiff(int(numbers[at]), float(monitor.time_constants[at]), float(monitor.ratios[at]))
            for at in np.argsort(-monitor.ratios, kind="stable")[:_MOST_STIFF]
            if monitor.ratios[at] > 0
        )

    def _causes(self, *, passes: bool) -> tuple[Cause, ...]:
        model, monitors, tolerance = self._model, self._monitors, self._tolerance
        return (
            *causes.stall_causes(model, monitors["legacy"].sweeps, self._relaxation, tolerance),
            *causes.run_causes(self._legacy),
            *causes.step_causes(
                model, self._direct, monitors["direct"].symptoms, self._step, tolerance, passes=passes
            ),
            *(causes.range_causes(self._accurate, self._total, tolerance) if passes else ()),
        )

    def _remedy(self, found: tuple[Cause, ...]) -> Remedy | None:
        if self._accurate.failure or self._legacy.found("unsettled"):
            return None
        codes = {cause.code for cause in found}
        schemes = {ROUTINES[name].scheme for name in self._legacy.outcome.routines}
        is_second_order = schemes <= {"crank-nicolson", "unknown", "steady"} and "held-values" not in codes
        least = float(self._monitors["legacy"].symptoms.time_constants.min(initial=math.inf))
        return RemedySearch(self._runner, self._accurate, self._error_scale, self._tolerance).remedy(
            self._direct,
            self._monitors["legacy"].sweeps,
            order=2 if is_second_order else 1,
            stable=least if "unstable-step" in codes else math.inf,
        )

    def _gaps(self) -> Iterator[str]:
        for solver, result in self._runs.items():
            if result.failure and solver != "legacy" and result is not self._legacy:
                yield f"the {solver} run failed: {result.failure.message}"
        ours, theirs = self._legacy.outcome.end_time, self._accurate.outcome.end_time
        if not (self._legacy.failure or self._accurate.failure or math.isclose(ours, theirs, rel_tol=1e-6)):
            yield f"the legacy run ends at time {ours:g}, and the accurate run at {theirs:g}"
        yield from _unpaired("legacy", self._legacy, set(self._total.pairs), "accurate")
        yield from _unpaired("accurate", self._accurate, set(self._total.pairs.values()), "legacy")

    def _diagnostics(self) -> tuple[Diagnostic, ...]:
        kept = [found for found in self._legacy.outcome.diagnostics if found.code not in causes.EXPLAINED]
        told = {*causes.EXPLAINED, *(found.code for found in kept)}
        return (*kept, *(found for found in self._accurate.outcome.diagnostics if found.code not in told))


def _unpaired(solver: str, result: RunResult, paired: set[int], other: str) -> Iterator[str]:
    times = [time for row, time in enumerate(result.history.times.tolist()) if row not in paired]
    if times:
        when = f"at time {times[0]:g}" if len(times) == 1 else f"from time {times[0]:g} to {times[-1]:g}"
        yield f"{counted(len(times), 'output')} of the {solver} run, {when}, but not in the {other} run"
