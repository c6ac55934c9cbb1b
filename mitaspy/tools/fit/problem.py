"""A least-squares problem as the search sees it, with nothing of decks in it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray


class Unknowns(NamedTuple):
    """The values to be found, as one entry of each array."""

    start: FloatArray
    low: FloatArray
    high: FloatArray
    positive: BoolArray  # these are searched by their logarithms
    typical: FloatArray  # the size of a large change, for the others

    def sizes(self, values: FloatArray) -> FloatArray:
        """What counts as a large change from these values."""
        return np.where(self.positive, values, np.maximum(np.abs(values), self.typical))


class Problem(NamedTuple):
    """Readings, and the model that is to match them. Both are already divided by each reading's noise."""

    unknowns: Unknowns
    readings: FloatArray
    # The model's readings for each set of values, at a solver tolerance. None stands for a run that failed.
    predict: Callable[[Sequence[FloatArray], float], list[FloatArray | None]]
    has_pattern: Callable[[FloatArray], bool]  # whether these residuals show a misfit
    spread: float  # the range that the readings cover
    rtol: float  # to begin with
    can_tighten: bool  # whether the solver heeds its tolerance
    beginnings: Sequence["Problem"] = ()  # ever longer starts of the record, if its readings cycle
