"""Chebyshev acceleration: many equal steps of a constant linear network, to round-off, from far fewer.

A step is an affine map F, and a stable one on a symmetric network has its eigenvalues in [−1, 1]. There xⁿ is
the mean of the Chebyshev polynomial T|k|(x), where k is the end of a random walk of n steps. The walk all but
never ends beyond 8√n, and each further polynomial costs one step: y(k+1) = 2·F(y(k)) − y(k−1).
The expansion is in Sachdeva and Vishnoi, Faster Algorithms via Approximation Theory (2014).
"""

import math
from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray

_DEVIATIONS = 8.0  # the chance of ending further out is 1e-15


def steps_needed(count: int) -> int:
    return min(count, math.ceil(_DEVIATIONS * math.sqrt(count)))


def _chances(count: int, most: int) -> FloatArray:
    """That the walk ends at each distance up to `most`."""
    ends = np.arange(count % 2, min(count, most) + 1, 2)
    chances = np.zeros(most + 1)
    chances[ends] = np.append(1.0, (count - ends[:-1]) / (count + ends[:-1] + 2)).cumprod()
    chances[1:] *= 2
    return chances / math.fsum(chances)


def after_steps(advance: Callable[[], None], temperature: FloatArray, counts: list[int]) -> FloatArray:
    """A row of temperatures for each count. `advance` takes one step in `temperature`, which is spoilt."""
    most, start = steps_needed(max(counts)), temperature.copy()
    shares = np.array([_chances(count, most) for count in counts])
    changes, before = np.zeros((len(counts), len(start))), start
    for term in range(1, most + 1):
        now = temperature.copy()
        advance()
        if term > 1:
            temperature += temperature - before
        change, before = temperature - start, now
        for row in np.flatnonzero(shares[:, term]):
            changes[row] += shares[row, term] * change
    changes += start
    return changes
