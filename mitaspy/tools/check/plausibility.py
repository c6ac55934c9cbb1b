"""The plausibility checks: likely mistakes in a deck that is otherwise fit to run."""

import numpy as np

from mitaspy.diagnostics import Diagnostic, Findings
from mitaspy.executor import Model
from mitaspy.tools.check.islands import cut_off_nodes
from mitaspy.tools.check.latent import narrow_peaks
from mitaspy.tools.check.naming import misnamed_conductors
from mitaspy.tools.check.radiation import doubtful_radiation
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.steps import doubtful_steps
from mitaspy.tools.check.unused import unused_values
from mitaspy.tools.check.values import odd_values

_CHECKS = (
    odd_values,
    misnamed_conductors,
    cut_off_nodes,
    doubtful_radiation,
    doubtful_steps,
    narrow_peaks,
    unused_values,
)


def review(model: Model) -> tuple[Diagnostic, ...]:
    """Warnings and notes in card order, beyond `model.diagnostics`. Nothing is solved, and no logic runs."""
    start, findings = Start(model), Findings()
    with np.errstate(all="ignore"):  # a deck's values may overflow
        for check in _CHECKS:
            for found in check(start):
                findings.add(found)
    return findings.sorted()
