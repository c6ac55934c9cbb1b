"""Names the causes of a deck's error, each from its own evidence."""

from collections.abc import Iterator

import numpy as np

from mitaspy.executor import Model
from mitaspy.solve.schemes.implicit import CrankNicolson
from mitaspy.tools.audit.monitors import SweepCounter, SymptomMonitor
from mitaspy.tools.audit.results import Cause
from mitaspy.tools.audit.runs import Difference, RunResult

# The warnings of a run that these causes replace.
EXPLAINED = ("stalled-relaxation", "long-step", "unstable-step", "substituted-scheme", "unsettled")

_PART = 0.2  # a symptom of this share of the step error is a cause of it
_WHOLE = 0.5  # and of this share leaves nothing else to explain
_STALL = 1e-3  # of the range, as for a run's warning
_NOTABLE = 0.1  # of the tolerance
_HIDDEN = 5  # times the tolerance, in a node's own span


def figure(value: float) -> str:
    """Three digits, with no exponent for thousands."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value + 0.0:.3g}"


def run_causes(legacy: RunResult) -> Iterator[Cause]:
    """Those that the run itself reported."""
    if legacy.failure:
        yield Cause("failed-run", legacy.failure.message)
    for code in "unsettled", "unstable-step":
        if found := legacy.found(code):
            yield Cause(code, found.message)
    if found := legacy.found("substituted-scheme"):
        yield Cause(found.code, f"{found.message}; the original's own step error cannot be measured")


def stall_causes(
    model: Model, monitor: SweepCounter, relaxation: Difference, tolerance: float
) -> Iterator[Cause]:
    if not relaxation.error or relaxation.error.share <= min(_STALL, tolerance / 2):
        return
    ways = (
        (monitor.exhausted, f"ran out at {model.deck.dialect.spell('NLOOP')}"),
        (monitor.relaxed - monitor.exhausted, "moved less than DRLXCA and were taken as converged"),
    )
    how = ", and ".join(f"in {count:,} they {way}" for count, way in ways if count)
    yield Cause(
        "stalled-relaxation", f"the sweeps left the equations unsolved. Of {monitor.relaxed:,} steps, {how}"
    )


def step_causes(
    model: Model,
    direct: RunResult,
    monitor: SymptomMonitor,
    step: Difference,
    tolerance: float,
    *,
    passes: bool,
) -> Iterator[Cause]:
    """`monitor` is that of the direct run, in which no stall hides the scheme's own behaviour."""
    if not step.error or not step.error.degrees:
        return
    numbers, size = model.network.nodes.numbers, abs(step.error.degrees)
    matters, ratio = step.error.share > _NOTABLE * tolerance, float(monitor.ratios.max(initial=0.0))
    has_grown = monitor.zigzag.size > _PART * size or step.error.share > 1
    explained = size if direct.found("unstable-step") and has_grown else 0.0
    if not explained and ratio > CrankNicolson.rings_above and monitor.zigzag.size > _PART * size:
        explained = monitor.zigzag.sizes[step.position]
        yield Cause(
            "ringing",
            f"node {numbers[monitor.zigzag.position]} zigzags by ±{figure(monitor.zigzag.size)} degrees "
            f"at each step; the step is {figure(ratio)} times the smallest C/ΣG, "
            "and the scheme does not damp it",
        )
    if not matters:
        return
    if monitor.start_error.sizes[: model.network.diffusion].max(initial=0.0) > _PART * size:
        yield Cause(
            "unbalanced-start",
            f"arithmetic node {numbers[monitor.imbalance.position]} starts {figure(monitor.imbalance.size)} "
            "degrees from its balance, and the first step takes its heat flows from that temperature",
        )
    if monitor.lag.size > _PART * size:
        explained += monitor.lag.sizes[step.position]
        part = (
            f"accounts for roughly {figure(monitor.lag.size)} degrees at node {numbers[monitor.lag.position]}"
        )
        yield Cause(
            "held-values",
            "values from tables or logic are held through each step while they should change, which "
            + (part if monitor.lag.size <= size else "may account for all of the step error"),
        )
    is_to_blame = not passes and step.error.share > tolerance / 2
    if is_to_blame and explained < _WHOLE * size and (length := direct.steps[step.row]):
        yield Cause(
            "long-step",
            f"the step of {length:.3g} is too coarse for the change at node {step.error.node} "
            f"before time {step.error.time:g}, even when its equations are solved in full",
        )


def range_causes(accurate: RunResult, total: Difference, tolerance: float) -> Iterator[Cause]:
    """For a deck that passes: whether that is only because other nodes make the range wide."""
    if not total.error or total.error.share <= _NOTABLE * tolerance:
        return
    size, own = abs(total.error.degrees), float(np.ptp(accurate.history.temperatures[:, total.position]))
    if size > _HIDDEN * tolerance * own:
        yield Cause(
            "wide-range",
            f"node {total.error.node} is {figure(size)} degrees out, and itself moves only {figure(own)}. "
            "Other nodes set the range, so give a smaller --tolerance if this one matters",
        )
