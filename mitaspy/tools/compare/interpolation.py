"""Reads one table at the times of another, along straight lines."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.tools.compare.rows import History, segments


class Interpolated(NamedTuple):
    """A table's values between its rows."""

    rows: IntArray  # of the other table, whose times these are
    below: IntArray  # this table's row before each
    values: FloatArray
    errors: FloatArray  # an estimate of how far each is from the curve
    spanned: IntArray  # this table's rows that the other's times reach over


def is_denser(a: History, b: History) -> bool | None:
    """Whether `a` has more times than `b` where both have some; None if they have as many."""
    counts = np.zeros(2)
    for ours, theirs in segments(a.times, b.times):
        both = a.times[ours], b.times[theirs]
        first, last = max(times[0] for times in both), min(times[-1] for times in both)
        counts += [np.count_nonzero((first <= times) & (times <= last)) for times in map(np.unique, both)]
    return None if abs(counts[0] - counts[1]) <= 1 < counts.min() else bool(counts[0] > counts[1])


def interpolate(source: History, target: History, done: set[int]) -> Interpolated:
    """At each of the target's rows but those `done`. Nothing is extrapolated."""
    width = source.values.shape[1]
    none = np.empty(0, np.int64)
    parts = [Interpolated(none, none, np.empty((0, width)), np.empty((0, width)), none)]
    for ours, theirs in segments(source.times, target.times):
        ours = ours[np.append(np.diff(source.times[ours]) > 0, True)]  # the last print at each time
        times, values, wanted = source.times[ours], source.values[ours], target.times[theirs]
        rows = theirs[(times[0] < wanted) & (wanted < times[-1]) & ~np.isin(theirs, list(done))]
        at = times.searchsorted(target.times[rows], "right") - 1
        after, before = target.times[rows] - times[at], times[at + 1] - target.times[rows]
        slopes = np.diff(values, axis=0) / np.diff(times)[:, None]
        bends = np.abs(np.diff(slopes, axis=0)) / (times[2:] - times[:-2])[:, None]  # half of f''
        bends = np.pad(np.nan_to_num(bends), ((1, 1), (0, 0)))
        errors = np.maximum(bends[at], bends[at + 1]) * (after * before)[:, None] if len(at) else values[:0]
        spanned = np.union1d(ours[(wanted[0] <= times) & (times <= wanted[-1])], ours[np.append(at, at + 1)])
        parts.append(Interpolated(rows, ours[at], values[at] + slopes[at] * after[:, None], errors, spanned))
    return Interpolated(*map(np.concatenate, zip(*parts, strict=True)))
