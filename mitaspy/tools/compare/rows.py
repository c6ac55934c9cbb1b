"""Decides which rows of two tables stand for the same moment."""

from itertools import product
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray

_DRIFT = 2e-4  # the originals added up their steps in single precision


class History(NamedTuple):
    """One side of a comparison: the paired columns, against time."""

    times: FloatArray
    digits: FloatArray  # of each time's last printed digit
    values: FloatArray
    iterations: tuple[int, ...]  # each row's LOOPCT, where that is known


class RowPairs(NamedTuple):
    """The rows to compare, and for each side those that are prints on the way to a steady answer."""

    pairs: list[tuple[int, int]]
    superseded: tuple[set[int], set[int]]


def pair_rows(a: History, b: History, every_print: bool = False) -> RowPairs:
    """Rows at the same time. `every_print` also pairs the prints before a steady solution's last.

    Where no LOOPCT tells of a steady solution, a time that repeats within a history is compared in every row.
    """
    found = RowPairs([], (set(), set()))
    for ours, theirs in segments(a.times, b.times):
        for one, other in _at_same_times(a, ours, b, theirs):
            is_within = ours[0] not in one and ours[-1] not in one
            is_within = is_within or (theirs[0] not in other and theirs[-1] not in other)
            is_repeat = is_within and not (a.iterations or b.iterations)
            if (every_print or is_repeat) and len(one) == len(other):
                found.pairs.extend(zip(one, other, strict=True))
            elif is_repeat and 1 in (len(one), len(other)):
                found.pairs.extend(product(one, other))
            else:
                _pair_prints(a, one, b, other, found)
    return found


def segments(a: FloatArray, b: FloatArray) -> list[tuple[IntArray, IntArray]]:
    """The rows of each run of rising time, as a parameter run starts again. A shuffled table is sorted."""
    known = [np.flatnonzero(np.isfinite(times)) for times in (a, b)]
    if not all(map(len, known)):
        return []
    split = []
    for times, rows in zip((a, b), known, strict=True):
        split.append(np.split(rows, np.flatnonzero(np.diff(times[rows]) < 0) + 1))
    if len(split[0]) != len(split[1]):
        for side, (times, rows) in enumerate(zip((a, b), known, strict=True)):
            if len(np.unique(times[rows])) == len(rows):
                split[side] = [rows[times[rows].argsort()]]
    return list(zip(*split, strict=False))


def _at_same_times(
    a: History, in_a: IntArray, b: History, in_b: IntArray
) -> list[tuple[list[int], list[int]]]:
    (ours, starts, counts), (theirs, their_starts, their_counts) = (
        np.unique(times, return_index=True, return_counts=True) for times in (a.times[in_a], b.times[in_b])
    )
    nearest, back = _nearest(theirs, ours), _nearest(ours, theirs)
    digits = np.maximum(a.digits[in_a[starts]], b.digits[in_b[their_starts]][nearest])
    slack = _DRIFT * np.maximum(np.abs(ours), abs(ours[0])) + digits / 2
    slack = np.minimum(slack, np.minimum(_spacing(ours), _spacing(theirs)[nearest]) / 4)
    close = (np.abs(theirs[nearest] - ours) <= slack) & (back[nearest] == np.arange(len(ours)))
    return [
        (in_a[starts[i] :][: counts[i]].tolist(), in_b[their_starts[j] :][: their_counts[j]].tolist())
        for i, j in zip(np.flatnonzero(close).tolist(), nearest[close].tolist(), strict=True)
    ]


def _nearest(known: FloatArray, wanted: FloatArray) -> IntArray:
    return ((known[1:] + known[:-1]) / 2).searchsorted(wanted)


def _spacing(times: FloatArray) -> FloatArray:
    """The larger gap beside each time, since a segment's last interval may be a sliver."""
    gaps = np.diff(times)
    return np.maximum(np.append(gaps, 0), np.append(0, gaps)) if len(gaps) else np.full(1, np.inf)


def _pair_prints(a: History, ours: list[int], b: History, theirs: list[int], found: RowPairs) -> None:
    """Pairs the answers among several prints at one time, of which there is one for each steady solution."""
    known = _answers(a, ours), _answers(b, theirs)
    one, other = known[0] or ours, known[1] or theirs
    if len(ours) == len(theirs) and not all(known):
        places = [ours.index(row) for row in one] if known[0] else [theirs.index(row) for row in other]
        one, other = [ours[at] for at in places], [theirs[at] for at in places]
    elif known[0] and not known[1]:
        other = _most_alike(a.values[one], b, theirs)
    elif known[1] and not known[0]:
        one = _most_alike(b.values[other], a, ours)
    elif not any(known):
        one, other = one[-1:], other[-1:]
    found.pairs.extend(reversed(list(zip(reversed(one), reversed(other), strict=False))))
    if any(known):
        found.superseded[0].update(set(ours) - set(one))
        found.superseded[1].update(set(theirs) - set(other))


def _answers(side: History, rows: list[int]) -> list[int] | None:
    """The last print of each solution, or None if nothing tells where one ends.

    LOOPCT starts from 0 in each and rises. Without it, SINDA/G's habit of printing an answer twice tells.
    """
    if len(rows) == 1:
        return rows
    values = side.values[rows]
    repeats = [np.array_equal(values[at], values[at + 1], equal_nan=True) for at in range(len(rows) - 1)]
    if side.iterations:
        counts, answers, has_begun = [side.iterations[row] for row in rows], [], False
        for at, row in enumerate(rows[:-1]):
            has_begun = (has_begun or not counts[at]) and counts[at + 1] >= max(counts[at], 1)
            if not has_begun and not (repeats[at] and at + 2 == len(rows)):
                answers.append(row)
        return [*answers, rows[-1]]
    if not repeats[-1]:
        return None
    return [row for at, row in enumerate(rows) if at and repeats[at - 1] and not any(repeats[at : at + 1])]


def _most_alike(answers: FloatArray, side: History, rows: list[int]) -> list[int]:
    """The rows that stand for these answers, in their order. The last row stands for the last."""
    chosen, start = [], 0
    if len(answers) >= len(rows):
        return rows
    for at, answer in enumerate(answers[:-1]):
        candidates = rows[start : len(rows) - len(answers) + at + 1]
        start += int(np.nan_to_num(np.abs(side.values[candidates] - answer)).max(axis=1).argmin()) + 1
        chosen.append(rows[start - 1])
    return [*chosen, rows[-1]]
