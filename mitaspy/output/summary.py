"""A finished run in a few words."""

from mitaspy.diagnostics import counted, listed
from mitaspy.executor import Model, Outcome, Settings
from mitaspy.logic.units import PARTIAL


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
