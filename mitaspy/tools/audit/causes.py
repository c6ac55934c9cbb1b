"""Names the causes of a deck's error, each from its own evidence."""

from collections.abc import Iterator

import numpy as np

from mitaspy.executor import Model
from mitaspy.solve.schemes.crank_nicolson import RINGS_ABOVE
from mitaspy.tools.audit.meter import Meter
from mitaspy.tools.audit.results import Cause
from mitaspy.tools.audit.runs import Difference, Ran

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


def run_causes(legacy: Ran) -> Iterator[Cause]:
    """Those that the run itself reported."""
    if legacy.failure:
        yield Cause("failed-run", legacy.failure.message)
    for code in "unsettled", "unstable-step":
        if found := legacy.found(code):
            yield Cause(code, found.message)
    if found := legacy.found("substituted-scheme"):
        yield Cause(found.code, f"{found.message}; the original's own step error cannot be measured")


def stall_causes(model: Model, meter: Meter, relaxation: Difference, tolerance: float) -> Iterator[Cause]:
    if not relaxation.error or relaxation.error.share <= min(_STALL, tolerance / 2):
        return
    ways = (
        (meter.exhausted, f"ran out at {model.deck.dialect.spell('NLOOP')}"),
        (meter.relaxed - meter.exhausted, "moved less than DRLXCA and were taken as converged"),
    )
    how = ", and ".join(f"in {count:,} they {way}" for count, way in ways if count)
    yield Cause(
        "stalled-relaxation", f"the sweeps left the equations unsolved. Of {meter.relaxed:,} steps, {how}"
    )


def step_causes(
    model: Model, direct: Ran, meter: Meter, step: Difference, tolerance: float, *, passes: bool
) -> Iterator[Cause]:
    """`meter` is that of the direct run, in which no stall hides the scheme's own behaviour."""
    if not step.error or not step.error.degrees:
        return
    numbers, size = model.network.nodes.numbers, abs(step.error.degrees)
    matters, ratio = step.error.share > _NOTABLE * tolerance, float(meter.ratios.max(initial=0.0))
    has_grown = meter.zigzag.size > _PART * size or step.error.share > 1
    explained = size if direct.found("unstable-step") and has_grown else 0.0
    if not explained and ratio > RINGS_ABOVE and meter.zigzag.size > _PART * size:
        explained = meter.zigzag.sizes[step.position]
        yield Cause(
            "ringing",
            f"node {numbers[meter.zigzag.position]} zigzags by ±{figure(meter.zigzag.size)} degrees "
            f"at each step; the step is {figure(ratio)} times the smallest C/ΣG, "
            "and the scheme does not damp it",
        )
    if not matters:
        return
    if meter.jolt.sizes[: model.network.diffusion].max(initial=0.0) > _PART * size:
        yield Cause(
            "unbalanced-start",
            f"arithmetic node {numbers[meter.imbalance.position]} starts {figure(meter.imbalance.size)} "
            "degrees from its balance, and the first step takes its heat flows from that temperature",
        )
    if meter.lag.size > _PART * size:
        explained += meter.lag.sizes[step.position]
        part = f"accounts for roughly {figure(meter.lag.size)} degrees at node {numbers[meter.lag.position]}"
        yield Cause(
            "held-values",
            "values from tables or logic are held through each step while they should change, which "
            + (part if meter.lag.size <= size else "may account for all of the step error"),
        )
    is_to_blame = not passes and step.error.share > tolerance / 2
    if is_to_blame and explained < _WHOLE * size and (length := direct.steps[step.row]):
        yield Cause(
            "long-step",
            f"the step of {length:.3g} is too coarse for the change at node {step.error.node} "
            f"before time {step.error.time:g}, even when its equations are solved in full",
        )


def range_causes(accurate: Ran, total: Difference, tolerance: float) -> Iterator[Cause]:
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
