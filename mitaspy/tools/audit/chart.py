"""An audit's plot: the three solvers, overlaid, above their differences from the accurate one."""

from collections.abc import Mapping, Sequence

import numpy as np

from mitaspy.executor import Model
from mitaspy.network.numbering import Name
from mitaspy.output.histories import Histories, theta_columns
from mitaspy.output.plots import Chart, Trace
from mitaspy.tools.audit import Audit
from mitaspy.tools.audit.runs import pair_outputs

_ORDER = ("accurate", "direct", "legacy")  # solid, dashed and dotted


def audit_chart(model: Model, audit: Audit, numbers: Sequence[Name]) -> Chart:
    """With no `numbers`, it shows the θ that errs most, or else the node that does."""
    accurate, names = audit.histories["accurate"], model.program.columns
    theta = [names[at] for at in theta_columns(names, accurate.written)] if len(accurate.times) else []
    if theta and audit.written and not numbers:
        values = audit.written[-1].values
        worst = max(theta, key=lambda name: abs(values["legacy"][name] - values["accurate"][name]))
        column: int | None = list(names).index(worst)
    else:
        column, is_transient = None, audit.runs["accurate"].steps
        numbers = numbers or ([audit.error.node] if audit.error and is_transient else [])
    charts = {solver: _chart(model, audit, solver, numbers) for solver in _ORDER}
    chart = charts["accurate"]
    shown: dict[str, Sequence[Trace]] = {}
    for solver, own in charts.items():
        if column is None:
            shown[solver] = own.curves if own.ticks == chart.ticks else []
        else:
            shown[solver] = [_written_curve(audit, solver, column, names[column], chart)]
    if chart.ticks or not shown["accurate"]:
        return chart._replace(curves=_styled(shown))
    errors = {
        solver: [_less(audit, solver, *pair) for pair in zip(curves, shown["accurate"], strict=False)]
        for solver, curves in shown.items()
        if solver != "accurate"
    }
    below = Chart("", chart.x_label, "Difference from accurate", _styled(errors))
    return chart._replace(curves=_styled(shown), below=below)


def _styled(shown: Mapping[str, Sequence[Trace]]) -> list[Trace]:
    return [
        curve._replace(
            label=f"{curve.label} {solver}".strip(),
            line=_ORDER.index(solver),
            colour=_ORDER.index(solver) if len(curves) == 1 else curve.colour,
        )
        for solver, curves in shown.items()
        for curve in curves
    ]


def _less(audit: Audit, solver: str, own: Trace, accurate: Trace) -> Trace:
    """One curve less the accurate one, at the outputs that they share."""
    pairs = pair_outputs(audit.histories[solver], audit.histories["accurate"])
    # A point with no time is the break between two runs, and no output.
    ours, theirs = (np.flatnonzero(~np.isnan(curve.x)) for curve in (own, accurate))
    at, difference = ours[list(pairs)], np.full(len(own.x), np.nan)
    difference[at] = own.y[at] - accurate.y[theirs[list(pairs.values())]]
    return own._replace(y=difference)


def _chart(model: Model, audit: Audit, solver: str, numbers: Sequence[Name]) -> Chart:
    history, seen = audit.histories[solver], Histories(model, numbers)
    for time, temperatures, written in zip(history.times, history.temperatures, history.written, strict=True):
        seen.add(time, temperatures, written)
    return seen.chart(f"audit: {audit.verdict}")


def _written_curve(audit: Audit, solver: str, column: int, name: str, chart: Chart) -> Trace:
    """On the time axis of the accurate run's chart."""
    history, accurate = audit.histories[solver], audit.histories["accurate"]
    factor = np.nanmax(np.abs(chart.curves[0].x)) / (np.abs(accurate.times).max() or 1.0)
    restarts = np.flatnonzero(np.diff(history.times) < 0) + 1
    x, y = (
        np.insert(values, restarts, np.nan) for values in (history.times * factor, history.written[:, column])
    )
    return Trace(name, x, y, 0)
