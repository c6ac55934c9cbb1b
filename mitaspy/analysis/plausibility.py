"""What a careful engineer would query in a deck that is otherwise fit to run."""

import numpy as np

from mitaspy.analysis.islands import cut_off_nodes
from mitaspy.analysis.naming import misnamed_conductors
from mitaspy.analysis.radiation import doubtful_radiation
from mitaspy.analysis.start import Start
from mitaspy.analysis.steps import doubtful_steps
from mitaspy.analysis.unused import unused_values
from mitaspy.analysis.values import odd_values
from mitaspy.diagnostics import Diagnostic, Findings
from mitaspy.executor import Model

_CHECKS = (odd_values, misnamed_conductors, cut_off_nodes, doubtful_radiation, doubtful_steps, unused_values)


def review(model: Model) -> tuple[Diagnostic, ...]:
    """Warnings and notes in card order, beyond `model.diagnostics`. Nothing is solved, and no logic runs."""
    start, findings = Start(model), Findings()
    with np.errstate(all="ignore"):  # a deck's values may overflow
        for check in _CHECKS:
            for found in check(start):
                findings.add(found)
    return findings.sorted()
