"""Runs a model with the three solvers, and judges the legacy run by a reference of known error."""

import math
from collections.abc import Iterator

import numpy as np

from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import DeckError, Diagnostic, RunError, counted, error
from mitaspy.executor import Model, Observer, Settings
from mitaspy.executor.settings import RTOL_RANGE
from mitaspy.tools.audit.causes import EXPLAINED, diagnose, missed_peaks
from mitaspy.tools.audit.comparison import Comparison
from mitaspy.tools.audit.differences import ErrorScale
from mitaspy.tools.audit.monitors import EnergyMonitor, StepMonitor, SweepCounter
from mitaspy.tools.audit.reference import SecondMethod, decides
from mitaspy.tools.audit.remedy import RemedySearch
from mitaspy.tools.audit.results import Audit, Cause, Reference, Split, Stiff, Summary, Verdict, Written
from mitaspy.tools.audit.runs import Progress, Runner, RunResult
from mitaspy.tools.audit.steady import SteadyMonitor
from mitaspy.tools.audit.wording import figure, misprint

DEFAULT_TOLERANCE = 0.01

_FINEST_TOLERANCE = 1e-9
_REFERENCE_MARGIN = 100  # the accurate run is at least this much finer than the tolerance
_SOLVED = 1e-3  # of the tolerance: sweeps that leave less need no direct run beside them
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
    return _Auditor(Runner(model, settings, tolerance, progress)).audit(remedy)


class _Auditor:
    """One audit: its runs, and what follows from them."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._model, self._tolerance = runner, runner.model, runner.tolerance
        self._runs: dict[str, RunResult] = {}
        self._energy: dict[str, EnergyMonitor] = {}
        self._gaps: list[str] = []
        self._steady, sweeps, steps = (
            SteadyMonitor(self._model),
            SweepCounter(),
            StepMonitor(self._model.network),
        )
        self._legacy = legacy = self._run("legacy", self._steady, sweeps, steps)
        span = legacy.highs.max(initial=-math.inf) - legacy.lows.min(initial=math.inf)
        direct = self._run(
            "direct", needed=bool(sweeps.relaxed and not sweeps.unsolved <= _SOLVED * self._tolerance * span)
        )
        is_transient = any(ROUTINES[name].scheme != "steady" for name in legacy.outcome.routines)
        self._accurate = self._run("accurate", needed=is_transient)
        self._second = SecondMethod(runner, legacy)
        reference = self._choose_reference()
        scale = ErrorScale(runner, legacy, reference)
        total, values = scale.compare(legacy, reference), scale.compare_values(legacy, reference)
        self._compared = Comparison(runner, legacy, direct, reference, sweeps, steps, scale, total, values)
        self._relaxation = scale.compare(legacy, direct)

    def _run(self, solver: str, *monitors: Observer, needed: bool = True) -> RunResult:
        """One that is not needed would do the legacy run's arithmetic again."""
        energy = EnergyMonitor() if needed else self._energy["legacy"]
        result = self._runner.run(solver, energy, *monitors) if needed else self._legacy
        if result.found("time-limit"):
            message = f"the audit has taken its {self._runner.settings.time_limit:g} s, in the {solver} run"
            raise RunError(error("time-limit", message, None, "allow more with --time-limit"))
        self._energy[solver], self._runs[solver] = energy, result
        return result

    def _choose_reference(self) -> RunResult:
        """The accurate run, unless that failed or is too uncertain, and the second method does better."""
        legacy, accurate = self._legacy, self._accurate
        scale, outcome = ErrorScale(self._runner, legacy, accurate), accurate.outcome
        own = max(outcome.error, self._runner.settings.rtol * scale.range) if outcome.steps else 0.0
        if accurate.failure and not legacy.failure:
            own = math.inf
        sampled = outcome.sampled.line if outcome.sampled else None
        self._reference = Reference("the accurate solver", own, "", sampled, outcome.lag)
        is_enough = decides(scale.compare(legacy, accurate).size, own, scale.allowed)
        if (accurate.failure or outcome.error) and not (is_enough or legacy.failure):
            plain = self._second.as_reference()
            if plain and plain[1] < own:
                self._reference = self._reference._replace(method=plain[2].rstrip(","), error=plain[1])
                self._runs["accurate"], self._energy["accurate"] = plain[0], EnergyMonitor()
        return self._runs["accurate"]

    def audit(self, seeks_remedy: bool) -> Audit:
        verdict, reason = self._verdict()
        compared, legacy = self._compared, self._legacy
        is_sure = verdict != "inconclusive"
        lag = self._reference.lag
        if is_sure and lag and not decides(compared.total.size, lag, compared.allowed):
            reason += f", if line {self._reference.sampled_line} is meant to act once in each step"
        diagnosis = diagnose(compared, self._relaxation, passes=verdict == "pass", is_sure=is_sure)
        is_mendable = verdict == "fail" and not (compared.reference.failure or legacy.found("unsettled"))
        return Audit(
            verdict=verdict,
            reason=reason,
            tolerance=self._tolerance,
            rtol=self._runner.settings.rtol,
            range=compared.scale.range,
            error=compared.total.error,
            split=self._split(),
            relaxation_error=self._relaxation.error,
            step_error=compared.scale.compare(compared.direct, compared.reference).error,
            compared=len(compared.total.pairs),
            written=tuple(self._written()),
            runs={solver: self._summary(solver) for solver in self._runs},
            stiffest=self._stiffest(),
            steady=tuple(self._steady.steady),
            causes=(*diagnosis.causes, *self._other_states()),
            remedy=RemedySearch(compared, diagnosis).remedy() if seeks_remedy and is_mendable else None,
            gaps=(*self._gaps, *self._left_out()),
            diagnostics=self._diagnostics(),
            histories={solver: result.history for solver, result in self._runs.items()},
            reference=self._reference,
            variables=tuple(found.variable for found in compared.values),
        )

    def _verdict(self) -> tuple[Verdict, str]:
        legacy, failure = self._legacy, self._legacy.failure
        if failure and failure.code not in _NOT_THE_DECKS_FAULT:
            return "fail", "the deck does not run to its end"
        if legacy.found("unsettled"):
            return "fail", "no steady state was found"
        temperatures = self._judge_temperatures()
        values = self._judge_values()
        found = [each for each in (temperatures, values, self._judge_coverage()) if each]
        if found:
            return min(found, key=lambda each: each[0] != "fail")
        if not legacy.outcome.steps:
            return "pass", "the steady state settles and balances; the original's own iteration is not known"
        proviso = ""
        if any(missed_peaks(self._compared)):
            proviso = " at its outputs, but it misses a peak between them"
        elif legacy.found("substituted-scheme"):
            proviso = ", by a scheme that stands in for the original's"
        return "pass", f"the deck's temperatures are within the tolerance{proviso}"

    def _judge_temperatures(self) -> tuple[Verdict, str] | None:
        """Each `_judge` gives None for a pass."""
        compared, own = self._compared, self._reference.error
        if not decides(compared.total.size, own, compared.allowed):
            if own == math.inf:
                return "inconclusive", "the accurate run did not finish, and the second method is no better"
            return "inconclusive", (
                f"the deck is {figure(compared.total.size)} degrees from the reference, where "
                f"{figure(compared.allowed)} is allowed, but that may itself be {figure(own)} out"
            )
        if compared.total.size <= compared.allowed:
            return None
        if self._runner.has_logic and compared.reference is self._accurate:
            check = self._second.check(self._accurate, compared.total, compared.allowed)
            self._reference = self._reference._replace(check=check.text)
            if check.outcome != "confirmed":
                return "inconclusive", "the deck differs from the accurate run, but so does a second method"
        return "fail", "the deck's temperatures are outside the tolerance"

    def _judge_values(self) -> tuple[Verdict, str] | None:
        """Also takes out of `values` those that the second method does not bear out."""
        compared = self._compared
        verdict: tuple[Verdict, str] | None = None
        may_clear = not compared.scale.strays
        for found in [each for each in compared.values if each.variable.share > self._tolerance]:
            check = self._second.check_value(found, may_clear=may_clear)
            name = f"{found.variable.name} (line {found.variable.line})"
            if check.outcome == "confirmed":
                self._reference = self._reference._replace(check=self._reference.check or check.text)
                return "fail", f"{name} {misprint(found.variable) or 'is outside the tolerance'}"
            compared.values.remove(found)
            if check.outcome == "counts steps":
                self._gaps.append(f"{name} grows with the number of steps, so it has no right value")
            elif check.outcome == "doubtful":
                values = f"{found.variable.legacy:.5g}, and {found.variable.accurate:.5g} in the accurate run"
                self._gaps.append(f"{name} is {values}, but {check.text}")
                verdict = verdict or ("inconclusive", f"{name} differs, and its right value is not known")
        return verdict

    def _judge_coverage(self) -> tuple[Verdict, str] | None:
        compared = self._compared
        if self._legacy.failure or compared.reference.failure:
            return (
                "inconclusive",
                f"the {'legacy' if self._legacy.failure else 'accurate'} run did not finish",
            )
        if not compared.total.error:
            return "inconclusive", "the deck computes no temperatures"
        if not compared.total.is_enough:
            return "inconclusive", "the runs have too few outputs in common"
        if any(self._other_states()):
            return "inconclusive", "the network has more than one steady state"
        if self._legacy.found("late-logic"):
            return "inconclusive", "the steady state depends on how many passes the original made"
        return None

    def _other_states(self) -> Iterator[Cause]:
        for steady in [each for each in self._steady.steady if each.released][:1]:
            node, found, released = steady.released or (0, 0.0, 0.0)
            yield Cause(
                "second-steady-state",
                f"{steady.routine} puts node {node} at {found:.6g}, but released from its starting "
                f"temperatures the network settles with it at {released:.6g}. Start nearer the one you mean",
            )

    def _rows(self, row: int) -> dict[str, int]:
        """Each solver's row for one of the legacy run's."""
        rows = {
            "legacy": row,
            "direct": self._relaxation.pairs.get(row),
            "accurate": self._compared.total.pairs.get(row),
        }
        return {solver: at for solver, at in rows.items() if at is not None}

    def _split(self) -> Split | None:
        total = self._compared.total
        rows = self._rows(total.row)
        if not total.error or len(rows) < len(self._runs):
            return None
        legacy, direct, accurate = (
            float(self._runs[solver].history.temperatures[at, total.position]) for solver, at in rows.items()
        )
        return Split(legacy - direct, direct - accurate)

    def _written(self) -> Iterator[Written]:
        """At the first output that follows a step, and at the worst."""
        names, total, legacy = self._model.program.columns, self._compared.total, self._legacy
        first = next((row for row in total.pairs if legacy.steps[row]), None)
        if not names or not total.error or first is None:
            return
        value = self._compared.worst_value
        worst = value.row if value and value.row in total.pairs else total.row if total.size else first
        for row in sorted({first, worst}):
            values = {
                solver: dict(zip(names, self._runs[solver].history.written[at].tolist(), strict=True))
                for solver, at in self._rows(row).items()
            }
            yield Written(float(legacy.history.times[row]), "worst" if row == worst else "first", values)

    def _summary(self, solver: str) -> Summary:
        outcome, energy = self._runs[solver].outcome, self._energy[solver].energy()
        return Summary(outcome.status, outcome.steps, outcome.outputs, outcome.end_time, energy)

    def _stiffest(self) -> tuple[Stiff, ...]:
        monitor, nodes = self._compared.steps, self._model.network.nodes
        return tuple(
            Stiff(nodes.name(at), float(monitor.time_constants[at]), float(monitor.ratios[at]))
            for at in np.argsort(-monitor.ratios, kind="stable")[:_MOST_STIFF].tolist()
            if monitor.ratios[at] > 0
        )

    def _left_out(self) -> Iterator[str]:
        legacy, reference, pairs = self._legacy, self._compared.reference, self._compared.total.pairs
        for solver, result in ("direct", self._compared.direct), ("accurate", self._accurate):
            if result.failure and result is not legacy:
                yield f"the {solver} run failed: {result.failure.message}"
        ours, theirs = legacy.outcome.end_time, reference.outcome.end_time
        is_told = legacy.failure or reference.failure or self._runner.may_end_early
        if not (is_told or math.isclose(ours, theirs, rel_tol=1e-6)):
            yield f"the legacy run ends at time {ours:g}, and the accurate run at {theirs:g}"
        yield from _unpaired("legacy", legacy, set(pairs), "accurate")
        yield from _unpaired("accurate", reference, set(pairs.values()), "legacy")
        if self._steady.untried:
            yield f"the search for a second state, in the last {counted(self._steady.untried, 'solution')}"

    def _diagnostics(self) -> tuple[Diagnostic, ...]:
        kept = [found for found in self._legacy.outcome.diagnostics if found.code not in EXPLAINED]
        told = {*EXPLAINED, *(found.code for found in kept)}
        return (*kept, *(found for found in self._accurate.outcome.diagnostics if found.code not in told))


def _unpaired(solver: str, result: RunResult, paired: set[int], other: str) -> Iterator[str]:
    times = [time for row, time in enumerate(result.history.times.tolist()) if row not in paired]
    if times:
        when = f"at time {times[0]:g}" if len(times) == 1 else f"from time {times[0]:g} to {times[-1]:g}"
        yield f"{counted(len(times), 'output')} of the {solver} run, {when}, but not in the {other} run"
