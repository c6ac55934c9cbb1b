"""How the mathematics fails. The caller knows the time, the cards and the deck's own numbers."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from mitaspy.arrays import IntArray

Cause = Literal[
    "not-finite", "below-absolute-zero", "singular-network", "no-convergence", "no-balance", "bad-capacitance"
]


class SolveError(Exception):
    """A failure of the mathematics. `nodes` are the storage positions at which it shows."""

    def __init__(self, cause: Cause, nodes: IntArray | Sequence[int]) -> None:
        super().__init__(cause, nodes)
        self.cause = cause
        self.nodes: IntArray = np.asarray(nodes, np.intp)
