"""Finds where a margin first turns negative, and the turning points of sampled values."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, any_negative

_PLAIN_TRIES = 6  # after which every second try bisects


def crossings(before: FloatArray, after: FloatArray, weight: float = 1.0) -> dict[int, float]:
    """For each margin that ends negative, the share of the way at which a straight line crosses zero."""
    shares = {}
    for place in (after < 0).nonzero()[0].tolist():
        room = weight * max(0.0, before.item(place))
        shares[place] = room / (room - after.item(place))
    return shares


def first_crossing(
    margins_at: Callable[[float], FloatArray],
    low: tuple[float, FloatArray],
    high: tuple[float, FloatArray],
    within: float,
) -> tuple[float, float]:
    """Two points close on either side of the first crossing, from two that are further apart.

    It is the Illinois method on whichever margin seems to cross first (Hiebert and Shampine, SAND80-0180).
    """
    (left, before), (right, after) = low, high
    weight, side, tries = 1.0, 0, 0
    while right - left > within:
        tries += 1
        share = 0.5 if tries > _PLAIN_TRIES and tries % 2 else min(crossings(before, after, weight).values())
        middle = min(max(left + share * (right - left), left + within / 2), right - within / 2)
        if not left < middle < right:
            break
        margins = margins_at(middle)
        if any_negative(margins):
            right, after, weight, side = middle, margins, weight / 2 if side > 0 else 1.0, 1
        else:
            left, before, weight, side = middle, margins, weight * 2 if side < 0 else 1.0, -1
    return left, right


class Parabolas:
    """The parabolas through the start, one inner point and the end of a step, for many values at once."""

    def __init__(self, start: FloatArray, share: float, inner: FloatArray, end: FloatArray) -> None:
        self._start, self.change = start, end - start
        self.bulge = (inner - start - share * self.change) / (share * (1 - share))

    def at(self, share: float | FloatArray) -> FloatArray:
        return self._start + share * (self.change + (1 - share) * self.bulge)

    def turns(self) -> FloatArray:
        """The share of the step at which each turns; NaN for one that does not within it."""
        turns = np.abs(self.change) < np.abs(self.bulge)
        return np.where(turns, 0.5 + 0.5 * self.change / np.where(turns, self.bulge, 1.0), np.nan)
