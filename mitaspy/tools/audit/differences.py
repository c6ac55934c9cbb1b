"""How two of an audit's runs differ, in their temperatures and in the values that they write."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray
from mitaspy.network.network import Network
from mitaspy.tools.audit.programs import Item, Noted
from mitaspy.tools.audit.results import Error, Variable
from mitaspy.tools.audit.runs import Runner, RunResult, pair_outputs, same_times

_ROUND_OFF = 1e-10  # of the temperatures
_LEAST_RANGE = 1e-5  # of them too, so that a network at rest has one
_LEAST_SHARE = 0.01  # of the reference's whole range, however little of it is printed
_HUGE = 1e300
_SAME_STEP = 1e-7  # of the time between two outputs
HIDDEN = 5  # times the tolerance: an error that is worth a word, though no output shows it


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
    place: int  # among the first run's values of the item
    row: int  # of the output by which any run has written it, or one past the last
    kind: Item


def same_value(one: RunResult, other: RunResult, found: ValueDifference) -> float | None:
    """What `other` wrote where `one` wrote the value of `found`."""
    matched = _matched(one, other, found.item, found.kind, pair_outputs(one.history, other.history))
    return next((float(other.values[found.item][b].value) for a, b in matched if a == found.place), None)


def _matched(
    one: RunResult, other: RunResult, item: int, kind: Item, pairs: dict[int, int]
) -> Iterator[tuple[int, int]]:
    """The places of the values that answer to each other in two runs.

    Events pair in order, or only the first if their numbers differ. Other values pair between the same two
    outputs: by their times if they are written in several steps, and otherwise in order.
    """
    ours, theirs = one.values.get(item, []), other.values.get(item, [])
    if kind.is_event or (len(ours) == len(theirs) == 1 and not kind.is_timed):
        count = len(ours) if len(ours) == len(theirs) else min(len(ours), len(theirs), 1)
        yield from enumerate(range(count))
        return
    pairs, others = pairs | {len(one.history.times): len(other.history.times)}, _places_by_row(theirs)
    for row, here in _places_by_row(ours).items():
        there = others.get(pairs.get(row, -1), [])
        times = [ours[at].time for at in here], [theirs[at].time for at in there]
        if span := max(each[-1] - each[0] for each in times if each):
            yield from ((here[a], there[b]) for a, b in same_times(*times, _SAME_STEP * abs(span)))
        elif len(here) == len(there) and not kind.is_timed:
            yield from zip(here, there, strict=True)


def _places_by_row(values: list[Noted]) -> dict[int, list[int]]:
    return {row: list(places) for row, places in groupby(range(len(values)), lambda at: values[at].row)}


def _rates(times: FloatArray, values: FloatArray) -> FloatArray:
    """At each time, the steeper of the slopes to its neighbours."""
    spans = np.diff(times)
    with np.errstate(all="ignore"):
        slopes = np.pad(np.where(spans > 0, np.abs(np.diff(values)) / spans, 0.0), 1)
    rates: FloatArray = np.maximum(slopes[:-1], slopes[1:])
    return rates


def _connected(network: Network) -> BoolArray:
    """For each free node, whether any conductor acts on it."""
    links, marks = network.links, np.zeros(len(network.nodes), np.bool_)
    marks[links.a[links.acts_on_a]] = marks[links.b[links.acts_on_b]] = True
    return marks[: network.free]


def _extremes(lows: FloatArray, highs: FloatArray, nodes: BoolArray) -> tuple[float, float]:
    return float(lows[nodes].min(initial=np.inf)), float(highs[nodes].max(initial=-np.inf))


class ErrorScale:
    """The scale against which differences are measured: the range of the reference's free nodes.

    A swing between outputs counts in it, unless the legacy run misses most of the range.
    An unconnected node that never moves does not.
    """

    def __init__(self, runner: Runner, legacy: RunResult, reference: RunResult) -> None:
        self._network, self._items = runner.model.network, runner.items
        counts = _connected(self._network) | ~np.isclose(reference.highs, reference.lows, _ROUND_OFF, 0.0)
        counts |= not counts.any()
        low, high = _extremes(reference.lows, reference.highs, counts)
        self.range = whole = high - low if 0 < high - low < np.inf else 0.0
        lowest, highest = _extremes(legacy.lows, legacy.highs, counts)
        if min(high, highest) - max(low, lowest) < whole / 2 and not legacy.failure:
            lowest, highest = _extremes(*reference.printed, counts)
            self.range = max(highest - lowest, _LEAST_SHARE * whole)
        size = max(abs(high), abs(low), 1.0) if np.isfinite(high - low) else 1.0
        self.scale, self._noise = max(self.range, _LEAST_RANGE * size), _ROUND_OFF * size
        self.allowed = runner.tolerance * self.scale  # in degrees
        with np.errstate(all="ignore"):
            beyond = np.nan_to_num(
                [reference.highs - legacy.highs, legacy.lows - reference.lows], posinf=0.0, neginf=0.0
            )
        # How far above, and below, the legacy run's extremes each node with mass goes in the reference.
        self.beyond: FloatArray = beyond[:, : self._network.diffusion]
        self.strays = bool(np.abs(self.beyond).max(initial=0.0) > HIDDEN * self.allowed)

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
        kind = self._items[item]
        matched = list(_matched(one, reference, item, kind, pairs))
        if not matched:
            return None
        ours = np.array([one.values[item][a].value for a, _ in matched], np.float64)
        theirs = np.array([reference.values[item][b].value for _, b in matched], np.float64)
        scale = self.scale if kind.is_temperature else float(np.abs(theirs).max())
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(np.abs(ours - theirs), nan=_HUGE, posinf=_HUGE)
        if kind.is_held and one.steps:
            steps = [one.steps[min(one.values[item][a].row, len(one.steps) - 1)] for a, _ in matched]
            times = np.array([reference.values[item][b].time for _, b in matched])
            errors[errors <= steps * _rates(times, theirs)] = 0.0
        if not kind.is_temperature:
            if not scale and self.strays:
                scale = float(errors.max())
            if scale <= _LEAST_SHARE * np.abs(ours).max() and np.abs(ours).max() < _HUGE:
                return None  # it should be zero, as a check of a balance should, and so has no scale
            # A switch or a count may fall on either side of an output, unless the run goes far astray.
            is_count = not (ours % 1).any() and not (theirs % 1).any()
            is_switch = len({*ours.tolist(), *theirs.tolist()}) <= 3 and set(ours) <= set(theirs)
            errors[((is_count & (errors <= 1)) | is_switch) & (not self.strays)] = 0.0
            scale = min(scale, kind.gain * self.scale)
        at = int(errors.argmax())
        place, share = matched[at][0], float(errors[at]) / (scale or 1.0)
        row, time, _ = one.values[item][place]
        variable = Variable(
            kind.name, kind.line, time, float(ours[at]), float(theirs[at]), share, scale, kind.is_message
        )
        return ValueDifference(variable, item, place, len(one.steps) if kind.is_event else row, kind)
