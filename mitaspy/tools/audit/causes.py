"""Measures the causes of a deck's error, by running it without each in turn.

The runs lead from the legacy one to the reference: equations solved in full, then arithmetic nodes started in
balance, then the network integrated finely within each step. What is left comes of holding values.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import max_norm
from mitaspy.solve.schemes.implicit import Sdirk
from mitaspy.tools.audit.comparison import Comparison
from mitaspy.tools.audit.differences import HIDDEN, Difference, same_value
from mitaspy.tools.audit.monitors import Trace
from mitaspy.tools.audit.results import Cause
from mitaspy.tools.audit.runs import RunResult, pair_outputs
from mitaspy.tools.audit.wording import figure

# The warnings of a run that these causes replace.
EXPLAINED = ("stalled-relaxation", "long-step", "unstable-step", "substituted-scheme", "unsettled")

_PART = 0.1  # of the error: a smaller share is no cause
_NOTABLE = 0.1  # of the tolerance
_SUBSTEPS = 4


class Subdivided(Sdirk):
    """SDIRK in several sub-steps, with the step's values held through them all."""

    def advance(self, step: float) -> None:
        for _ in range(_SUBSTEPS):
            super().advance(step / _SUBSTEPS)


class Diagnosis(NamedTuple):
    """The causes that were measured, and what they offer to the search for a remedy."""

    causes: tuple[Cause, ...]
    balanced_start: dict[str, float]  # the starting temperatures that remove a cause
    start_suffices: bool


def diagnose(compared: Comparison, relaxation: Difference, *, passes: bool, is_sure: bool) -> Diagnosis:
    """`is_sure` says that the reference is good enough to measure shares by."""
    experiments, legacy = _Experiments(compared), compared.legacy
    is_notable = compared.total.size > _NOTABLE * compared.allowed or compared.worst_value
    measured = []
    if is_sure and is_notable and compared.steps.order and (compared.steps.may_ring or not passes):
        measured = [cause for cause in experiments.step_causes() if cause.code == "ringing" or not passes]
    if is_sure and relaxation.size > _NOTABLE * compared.allowed:
        stall = experiments.stall()
        if passes or (stall.share or 0) >= _PART or relaxation.size > compared.allowed:
            measured.append(stall)
    causes = [Cause("failed-run", legacy.failure.message)] if legacy.failure else []
    for code in ("unsettled", "unstable-step") if legacy.failure else ("unsettled",):
        if (found := legacy.found(code)) and code not in (cause.code for cause in measured):
            causes.append(Cause(code, found.message))
    causes += sorted(measured, key=lambda cause: -(cause.share or 0.0))
    if found := legacy.found("substituted-scheme"):
        causes.append(Cause(found.code, f"{found.message}; the original's own step error cannot be measured"))
    if passes:
        causes += [*missed_peaks(compared), *_wide_range(compared)]
    return Diagnosis(tuple(causes), experiments.balanced_start, experiments.start_suffices)


class _Experiments:
    """The runs that each remove one cause, and what they make of the worst error."""

    def __init__(self, compared: Comparison) -> None:
        self._compared, self._value = compared, compared.worst_value
        self._aim(compared.legacy, compared.total)
        self._whole = self._error(compared.legacy)
        self._direct = self._left(compared.direct)
        self.balanced_start: dict[str, float] = {}
        self.start_suffices = False

    def _aim(self, result: RunResult, total: Difference) -> None:
        """Takes the place of this run's largest error as the one at which shares are measured."""
        self._base, self._total, self._row = result, total, self._value.row if self._value else total.row
        self._moment = self._compared.runner.moment(result, self._row)

    def _error(self, result: RunResult) -> float | None:
        """A run's error at that place."""
        compared, total = self._compared, self._total
        if self._value:
            value = same_value(compared.legacy, result, self._value)
            return None if value is None else value - self._value.variable.accurate
        row = pair_outputs(self._base.history, result.history).get(self._row)
        if row is None or not total.error:
            return None
        right = compared.reference.history.temperatures[total.pairs[self._row], total.position]
        return float(result.history.temperatures[row, total.position] - right)

    def _left(self, result: RunResult) -> float | None:
        """The share of the error that a run still has."""
        error = self._error(result)
        return None if error is None or not self._whole else error / self._whole

    def _left_anywhere(self, result: RunResult) -> float:
        """The same for its largest error. A thermostat's cycle may move it, and not reduce it."""
        compared = self._compared
        if self._value:
            return abs(self._left(result) or 0.0)
        sizes = compared.scale.compare(result, compared.reference).sizes[1:]  # the first prints the start
        return float(sizes.max(initial=0.0)) / compared.total.size

    def _run(self, scheme: type[Sdirk] | None = None) -> tuple[RunResult, list[float]]:
        """One to the worst output, with the worst node's temperatures around it."""
        compared = self._compared
        trace = Trace(self._total.position, self._moment or (2**62, 0.0))
        start = self.balanced_start
        result = compared.runner.run("cause", trace, solver="direct", constants=start, scheme=scheme)
        return result, trace.values

    def stall(self) -> Cause:
        sweeps, dialect = self._compared.sweeps, self._compared.runner.model.deck.dialect
        criterion = "DRLXCA" if dialect.relaxes else "ARLXCA"
        ways = (
            (sweeps.exhausted, f"ran out at {dialect.spell('NLOOP')}"),
            (sweeps.relaxed - sweeps.exhausted, f"moved less than {criterion} and were taken as converged"),
        )
        how = ", and ".join(f"in {count:,} they {way}" for count, way in ways if count)
        left = self._direct
        evidence = f"the sweeps left the equations unsolved. Of {sweeps.relaxed:,} steps, {how}"
        return Cause("stalled-relaxation", evidence, None if left is None else 1 - left)

    def step_causes(self) -> Iterator[Cause]:
        compared, left = self._compared, self._direct
        if left is None or left < _PART:
            return
        if start := self._unbalanced_start(left):
            left = start[1]
            yield start[0]
        held, trace = 0.0, None
        if left >= _PART and (compared.runner.varies or self._value or compared.steps.may_ring):
            fine, trace = self._run(scheme=Subdivided)
            if (share := self._left(fine)) is None:
                return
            if compared.runner.varies:
                held = left if self._left_anywhere(fine) >= (1 - _PART) * left > share else share
        if held >= _PART:
            yield self._held_values(held)
        if left - held >= _PART:
            yield self._scheme(left - held, trace)

    def _unbalanced_start(self, left: float) -> tuple[Cause, float] | None:
        """The cause, and the share of the error that is left without it."""
        compared, nodes = self._compared, self._compared.runner.model.network.nodes
        balanced, gaps = compared.steps.balanced, np.abs(compared.steps.start - compared.steps.balanced)
        if max_norm(gaps) < _PART * (compared.allowed if self._value else compared.total.size):
            return None
        out = np.flatnonzero(gaps > 1e-2 * compared.allowed).tolist()
        self.balanced_start = start = {nodes.reference("T", at): float(f"{balanced[at]:.6g}") for at in out}
        after = self._left(self._run()[0])
        if after is not None and left - after >= _PART:
            whole = compared.runner.run("cause", solver="direct", constants=start)
            rest = self._left_anywhere(whole)
            if self._left_anywhere(compared.direct) - rest >= _PART:
                if not self._value and after + _PART < rest <= left - _PART:  # the largest is now elsewhere
                    whole.history.temperatures[0] = compared.reference.history.temperatures[0]
                    self._aim(whole, compared.scale.compare(whole, compared.reference))
                    self._whole, after = math.copysign(compared.total.size, self._error(whole) or 1.0), rest
                self.start_suffices = bool(self._value) or rest * compared.total.size <= compared.allowed
                evidence = (
                    f"arithmetic node {nodes.label(int(gaps.argmax()))} starts {figure(gaps.max())} degrees "
                    "from its balance, and the first step takes its heat flows from that temperature. "
                    f"A balanced start leaves {rest:.0%} of the error"
                )
                return Cause("unbalanced-start", evidence, left - after), after
        self.balanced_start = {}
        return None

    def _held_values(self, share: float) -> Cause:
        if jumped := self._compared.legacy.found("jumped-peak"):
            return Cause("held-values", f"the capacitance is held through each step: {jumped.message}", share)
        evidence = "tables and logic act only once in each step, and their values are held through it"
        total, beyond = self._total, self._compared.scale.beyond
        drift = max_norm(beyond[:, total.position]) if total.position < beyond.shape[1] else total.size
        if total.error and drift <= total.size / 4 and not self._value:
            evidence += (
                f". The error is mostly one of timing: node {total.error.node}'s highest and lowest "
                f"temperatures are right to {figure(drift)} degrees"
            )
        return Cause("held-values", evidence, share)

    def _scheme(self, share: float, fine: list[float] | None) -> Cause:
        compared, error = self._compared, self._total.error
        unstable = compared.direct.found("unstable-step")
        has_exploded = bool(unstable and error and error.share > 1)
        zigzags = not has_exploded and (unstable or compared.steps.may_ring) and self._zigzags(fine)
        if unstable and (zigzags or has_exploded):
            return Cause(unstable.code, unstable.message, share)
        if zigzags and error:
            return Cause(
                "ringing",
                f"node {error.node} zigzags about its true course from step to step; the step is "
                f"{figure(compared.steps.ratios.max())} times the smallest C/ΣG, "
                "and the scheme does not damp it",
                share,
            )
        steps = self._base.steps
        if self._value:
            length, what = max(steps), f"{self._value.variable.name} on line {self._value.variable.line}"
        else:
            length = steps[self._row] or max(steps)
            what = f"the change at node {error.node} before time {error.time:g}" if error else "the network"
        evidence = f"the step of {length:.3g} is too coarse for {what}, even when solved in full"
        return Cause("long-step", evidence, share)

    def _zigzags(self, fine: list[float] | None) -> bool:
        """Whether the scheme's error has the other sign at a neighbouring step."""
        coarse, fine = self._run()[1], fine or self._run(scheme=Subdivided)[1]
        errors = [ours - theirs for ours, theirs in zip(coarse, fine, strict=False)]
        return len(errors) > 1 and any(other * errors[1] < -_PART * errors[1] ** 2 for other in errors)


def missed_peaks(compared: Comparison) -> Iterator[Cause]:
    """Whether a node with mass goes far, between outputs, beyond where the deck's steps take it."""
    legacy, reference, gaps = compared.legacy, compared.reference, compared.scale.beyond
    if gaps.max(initial=0.0) > HIDDEN * compared.allowed:
        is_low, node = divmod(int(gaps.argmax()), gaps.shape[1])
        right, reached = (run.lows[node] if is_low else run.highs[node] for run in (reference, legacy))
        yield Cause(
            "missed-peak",
            f"between outputs node {compared.runner.model.network.nodes.label(node)} reaches {right:.5g}, "
            f"and the deck's steps take it only to {reached:.5g}",
        )


def _wide_range(compared: Comparison) -> Iterator[Cause]:
    """For a deck that passes: whether that is only because other nodes make the range wide."""
    total, reference = compared.total, compared.reference
    if not total.error or total.size <= _NOTABLE * compared.allowed:
        return
    own = float(reference.highs[total.position] - reference.lows[total.position])
    if total.size > HIDDEN * compared.tolerance * own:
        yield Cause(
            "wide-range",
            f"node {total.error.node} is {figure(total.size)} degrees out, and itself moves only "
            f"{figure(own)}. Other nodes set the range, so give a smaller --tolerance if this one matters",
        )
