"""How two of an audit's runs differ, in their temperatures and in the values that they write."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.tools.audit.results import Error, Variable
from mitaspy.tools.audit.runs import Runner, RunResult, pair_outputs

_ROUND_OFF = 1e-10  # of the temperatures
_LEAST_RANGE = 1e-5  # of them too, so that a network at rest has one
_LEAST_SHARE = 0.01  # of the reference's whole range, however little of it is printed
_HUGE = 1e300


class Difference(NamedTuple):
    """How two runs' temperatures differ at the outputs that they share."""

    error: Error | None
    pairs: dict[int, int]
    row: int  # of the largest error, in the first run
    position: int
    is_enough: bool  # whether the runs have enough outputs in common to show that they agree
    sizes: FloatArray  # the largest error at each of `pairs`

    @property
    def size(self) -> float:
        return abs(self.error.degrees) if self.error else 0.0


class ValueDifference(NamedTuple):
    """The largest difference in one written item."""

    variable: Variable
    item: int
    row: int  # in the first run: that of the output at or before which it was written
    place: int  # among the item's values for that row


def values_by_row(result: RunResult, item: int) -> dict[int, list[float]]:
    rows = groupby(result.values.get(item, ()), key=lambda noted: noted[0])
    return {row: [float(value) for _, value in noted] for row, noted in rows}


def same_value(one: RunResult, other: RunResult, found: ValueDifference) -> float | None:
    """What `other` wrote where `one` wrote the value of `found`."""
    matched = _matched(one, other, found.item, pair_outputs(one.history, other.history))
    return next((b for row, place, _, b in matched if (row, place) == (found.row, found.place)), None)


def _matched(
    one: RunResult, other: RunResult, item: int, pairs: dict[int, int]
) -> Iterator[tuple[int, int, float, float]]:
    """Values pair if each run writes just one, or as many between the same two outputs."""
    ours, theirs = values_by_row(one, item), values_by_row(other, item)
    pairs = pairs | {len(one.history.times): len(other.history.times)}
    if len(one.values.get(item, ())) == len(other.values.get(item, ())) == 1:
        pairs = dict(zip(ours, theirs, strict=True))
    for row, values in ours.items():
        if len(others := theirs.get(pairs.get(row, -1), [])) == len(values):
            yield from ((row, place, *both) for place, both in enumerate(zip(values, others, strict=True)))


class ErrorScale:
    """The scale against which differences are measured: the range of the reference's free nodes.

    A swing between outputs counts in it, unless the legacy run misses most of the range.
    """

    def __init__(self, runner: Runner, legacy: RunResult, reference: RunResult) -> None:
        self._network, self._items = runner.model.network, runner.items
        low, high = float(reference.lows.min(initial=np.inf)), float(reference.highs.max(initial=-np.inf))
        self.range = whole = high - low if 0 < high - low < np.inf else 0.0
        reached = min(high, legacy.highs.max(initial=-np.inf)) - max(low, legacy.lows.min(initial=np.inf))
        if reached < whole / 2 and not legacy.failure:
            self.range = max(reference.printed[1] - reference.printed[0], _LEAST_SHARE * whole)
        size = max(abs(high), abs(low), 1.0) if np.isfinite(high - low) else 1.0
        self.scale, self._noise = max(self.range, _LEAST_RANGE * size), _ROUND_OFF * size

    def compare(self, one: RunResult, other: RunResult) -> Difference:
        ours, theirs, free = one.history, other.history, self._network.free
        pairs = pair_outputs(ours, theirs)
        if not (pairs and free):
            return Difference(None, pairs, 0, 0, False, np.zeros(len(pairs)))
        with np.errstate(all="ignore"):
            errors = ours.temperatures[list(pairs), :free] - theirs.temperatures[list(pairs.values()), :free]
        np.nan_to_num(errors, copy=False, nan=_HUGE, posinf=_HUGE, neginf=-_HUGE)
        sizes = np.abs(errors).max(axis=1)
        at = int(sizes.argmax())
        row, position = list(pairs)[at], int(np.abs(errors[at]).argmax())
        degrees = float(errors[at, position])
        degrees *= abs(degrees) > self._noise
        node = self._network.nodes.name(position)
        error = Error(degrees, abs(degrees) / self.scale, node, float(ours.times[row]), ours.calls[row])
        later = {ours.calls[row] for row in pairs if row and ours.calls[row - 1] == ours.calls[row]}
        is_enough = later >= set(ours.calls) and 2 * len(pairs) >= max(len(ours.times), len(theirs.times))
        return Difference(error, pairs, row, position, is_enough, sizes)

    def compare_values(self, one: RunResult, reference: RunResult) -> list[ValueDifference]:
        """One for each item that both runs wrote, the worst first."""
        pairs = pair_outputs(one.history, reference.history)
        found = (self._compare_item(one, reference, item, pairs) for item in reference.values)
        return sorted(filter(None, found), key=lambda each: -each.variable.share)

    def _compare_item(
        self, one: RunResult, reference: RunResult, item: int, pairs: dict[int, int]
    ) -> ValueDifference | None:
        matched = np.array(list(_matched(one, reference, item, pairs)))
        if not (len(matched) and len(one.history.times)):
            return None
        (name, line, is_temperature), ours, theirs = self._items[item], matched[:, 2], matched[:, 3]
        scale = self.scale if is_temperature else float(np.abs(theirs).max())
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(np.abs(ours - theirs), nan=_HUGE, posinf=_HUGE)
        if not is_temperature:
            if scale <= _LEAST_SHARE * np.abs(ours).max() and np.abs(ours).max() < _HUGE:
                return None  # it should be zero, as a check of a balance should, and so has no scale
            # A switch or a count may fall on either side of an output.
            is_count = not (ours % 1).any() and not (theirs % 1).any()
            is_switch = len({*ours.tolist(), *theirs.tolist()}) <= 3 and set(ours) <= set(theirs)
            errors[(is_count & (errors <= 1)) | is_switch] = 0.0
        at = int(errors.argmax())
        row, time = int(matched[at, 0]), one.history.times[min(int(matched[at, 0]), len(one.steps) - 1)]
        share = float(errors[at]) / scale
        variable = Variable(name, line, float(time), float(ours[at]), float(theirs[at]), share, scale)
        return ValueDifference(variable, item, row, int(matched[at, 1]))
