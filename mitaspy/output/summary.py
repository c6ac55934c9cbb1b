"""A finished run in a few words."""

import numpy as np

from mitaspy.diagnostics import counted, listed
from mitaspy.executor import Model, Outcome, Settings
from mitaspy.logic.units import PARTIAL
from mitaspy.output.extremes import Extremes

_MOST = 3  # of the hottest nodes, and of the coldest


def summary(model: Model, settings: Settings, outcome: Outcome) -> list[str]:
    work = []
    if outcome.routines:
        work.append(f"{listed(outcome.routines)} with the {settings.solver} solver")
    work.append(counted(len(model.network.nodes), "node"))
    if outcome.steps:
        work.append(f"{counted(outcome.steps, 'step')} to time {outcome.end_time:g}")
    work.append(counted(outcome.outputs, "output"))
    lines = [f"{outcome.status}: {', '.join(work)}"]
    if outcome.methods:
        lines.append(f"method: {listed(outcome.methods)}")
    if whole := [path for path in outcome.files if path.suffix != PARTIAL]:
        lines.append(f"wrote {listed(whole)}")
    if partial := [path for path in outcome.files if path.suffix == PARTIAL]:
        lines.append(f"the results so far are kept in {listed(partial)}")
    return lines


def hottest_and_coldest(model: Model, outcome: Outcome, extremes: Extremes) -> list[str]:
    """The free nodes that reached the highest and the lowest temperatures, for a screen of 80 columns."""
    from mitaspy.network.labels import Labels

    free, labels = model.network.free, Labels(model.deck, model.network)
    if not (free and np.isfinite(extremes.high[:free]).all()):
        return []
    rows = []
    for word, sign, values, times in (
        ("hottest", -1, extremes.high, extremes.high_time),
        ("coldest", 1, extremes.low, extremes.low_time),
    ):
        for rank, at in enumerate(
            np.argsort(sign * values[:free], kind="stable")[: _MOST if free > 9 else 1]
        ):
            when = f" at time {times[at]:g}" if outcome.steps else ""
            rows.append(("" if rank else f"{word}:", f"{values[at]:#.5g}".rstrip("."), when, int(at)))
    values_width, times_width = max(len(row[1]) for row in rows), max(len(row[2]) for row in rows)
    room = max(12, 58 - values_width - times_width - max(len(model.network.nodes.label(r[3])) for r in rows))
    lines = [
        f"{word:8} {value:>{values_width}}{when:{times_width}}  {labels.node(at, room)}"
        for word, value, when, at in rows
    ]
    return ["at the outputs (`mitaspy report` looks at every step):"] * bool(outcome.steps) + lines
