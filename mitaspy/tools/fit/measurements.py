"""Measured data as a fit needs them: the runs that they call for, and each column's readings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray

_SWING = 0.3  # of a series' range
_CYCLING = 3  # swings


class Target(NamedTuple):
    """What a column measures: a node's temperature, or a variable that OUTPUT CALLS writes."""

    name: str
    position: int  # among the nodes, or among the written variables
    is_node: bool


class Case(NamedTuple):
    """One test, which takes one run of the deck."""

    conditions: Mapping[str, float]  # as for `--set`
    is_steady: bool


class Series(NamedTuple):
    """The readings of one column, in one transient test or in all the steady tests of a file."""

    file: str
    column: str
    target: Target
    sigma: float | None  # the noise of a reading, if it was stated
    case: IntArray  # of each reading
    time: FloatArray  # in the deck's units. Steady rows that differ in no condition are counted from 0
    place: FloatArray  # the time as the file gives it, or a steady reading's row
    values: FloatArray

    def only(self, kept: BoolArray) -> "Series":
        return self._replace(
            case=self.case[kept], time=self.time[kept], place=self.place[kept], values=self.values[kept]
        )

    def swings(self) -> int:
        """How many times the readings cross the middle of their range, from well on one side to the other."""
        offsets = self.values - (self.values.max() + self.values.min()) / 2
        sides = np.sign(offsets[np.abs(offsets) > _SWING / 2 * np.ptp(offsets)])
        return int(np.count_nonzero(np.diff(sides)))


class Measurements(NamedTuple):
    """All the data of a fit. A vector of readings has those of each series in turn."""

    cases: Sequence[Case]
    series: Sequence[Series]

    @property
    def readings(self) -> FloatArray:
        return np.concatenate([each.values for each in self.series])

    @property
    def sigmas(self) -> FloatArray:
        return np.concatenate([np.full(len(each.values), each.sigma or 1.0) for each in self.series])

    def is_steady(self, series: Series) -> bool:
        return bool(self.cases[series.case[0]].is_steady)

    def split(self, vector: FloatArray) -> list[FloatArray]:
        return np.split(vector, np.cumsum([len(each.values) for each in self.series])[:-1])

    def times(self, case: int) -> FloatArray:
        """Those at which a case is read, in order and each once."""
        return np.unique(np.concatenate([each.time[each.case == case] for each in self.series]))

    def only(self, kept: BoolArray) -> "Measurements":
        parts = zip(self.series, self.split(kept.astype(np.float64)), strict=True)
        return self._replace(series=[each.only(part > 0) for each, part in parts if part.any()])

    def beginnings(self) -> list["Measurements"]:
        """If the readings cycle: part of the first swing of each test, then twice as much, up to half."""
        swings = max((each.swings() for each in self.series if not self.is_steady(each)), default=0)

        def kept(series: Series, share: float) -> BoolArray:
            is_early: BoolArray = series.time <= series.time.min() + share * np.ptp(series.time)
            return is_early | self.is_steady(series)

        halvings = range(swings.bit_length() + 2 if swings >= _CYCLING else 0, 0, -1)
        return [self.only(np.concatenate([kept(each, 0.5**n) for each in self.series])) for n in halvings]

    def thinned(self, most: int) -> "Measurements":
        """With about so many readings in each long transient series, half of them near its start."""

        def kept(series: Series) -> BoolArray:
            count = len(series.values)
            if count <= 2 * most or self.is_steady(series):
                return np.ones(count, np.bool_)
            shares = np.linspace(0, 1, most // 2)
            return np.isin(np.arange(count), np.round(np.append(shares, shares**3) * (count - 1)))

        return self.only(np.concatenate([kept(each) for each in self.series]))
