"""What an audit has established when it comes to look for causes and remedies."""

from typing import NamedTuple

from mitaspy.tools.audit.differences import Difference, ErrorScale, ValueDifference
from mitaspy.tools.audit.monitors import StepMonitor, SweepCounter
from mitaspy.tools.audit.runs import Runner, RunResult


class Comparison(NamedTuple):
    """The three runs, what watched the first, and how it differs from the last."""

    runner: Runner
    legacy: RunResult
    direct: RunResult
    reference: RunResult
    sweeps: SweepCounter
    steps: StepMonitor
    scale: ErrorScale
    total: Difference
    values: list[ValueDifference]  # those that can be judged, the worst first

    @property
    def tolerance(self) -> float:
        return self.runner.tolerance

    @property
    def allowed(self) -> float:
        """The tolerance, in degrees."""
        return self.scale.allowed

    @property
    def worst_value(self) -> ValueDifference | None:
        """The written value that fails the deck, if no temperature does."""
        fails = self.values and self.values[0].variable.share > self.tolerance
        return self.values[0] if fails and self.total.size <= self.allowed else None
