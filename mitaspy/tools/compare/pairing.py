"""Decides which columns and rows of two tables stand for the same thing."""

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.tools.compare.tables import ResultTable, is_node

Pairs = list[tuple[int, int]]

_DRIFT = 2e-4  # the originals added up their steps in single precision


def pair_columns(a: ResultTable, b: ResultTable) -> tuple[Pairs, bool]:
    """The columns that rows go by, then the others; and whether they were paired by name."""
    theirs = {heading.upper(): at for at, heading in enumerate(b.headings) if heading and at}
    named = [(at, theirs[h.upper()]) for at, h in enumerate(a.headings) if at and h.upper() in theirs]
    if named:
        shared = [
            name for name in (a.headings[0], b.headings[0]) if name in a.headings and name in b.headings
        ]
        key = (a.headings.index(shared[0]), b.headings.index(shared[0])) if shared else (0, 0)
        return [key, *(pair for pair in named if pair != key)], True
    if not (any(map(is_node, a.headings)) and any(map(is_node, b.headings))):
        for ours in _column_orders(a):
            for others in _column_orders(b):
                if len(ours) == len(others) > 1:
                    return list(zip(ours, others, strict=True)), False
    return [], False


def _column_orders(table: ResultTable) -> list[list[int]]:
    """The tables that may have been printed from this one: the WRITE list, or the temperatures."""
    nodes = [at for at, heading in enumerate(table.headings) if is_node(heading)]
    written = [at for at in range(1, len(table.headings)) if at > max(nodes, default=0)]
    return [written, [0, *written], [0, *nodes]] if nodes else [[0, *written]]


def pair_rows(a: FloatArray, b: FloatArray, unit: float) -> Pairs:
    """Rows at the same time, in each segment of rising time. `unit` is a time's last printed digit."""
    segments = [np.split(np.arange(len(times)), np.flatnonzero(np.diff(times) < 0) + 1) for times in (a, b)]
    return [
        (int(ours[i]), int(theirs[j]))
        for ours, theirs in zip(*segments, strict=False)
        for i, j in _pair_in_segment(a[ours], b[theirs], unit)
    ]


def _pair_in_segment(a: FloatArray, b: FloatArray, unit: float) -> Pairs:
    (ours, starts, counts), (theirs, their_starts, their_counts) = (
        np.unique(times, return_index=True, return_counts=True) for times in (a, b)
    )
    nearest, back = _nearest(theirs, ours), _nearest(ours, theirs)
    slack = _DRIFT * np.maximum(np.abs(ours), abs(ours[0])) + unit / 2
    slack = np.minimum(slack, np.minimum(_spacing(ours), _spacing(theirs)[nearest]) / 4)
    close = (np.abs(theirs[nearest] - ours) <= slack) & (back[nearest] == np.arange(len(ours)))
    pairs: Pairs = []
    for i, j in zip(np.flatnonzero(close).tolist(), nearest[close].tolist(), strict=True):
        # A steady routine prints several rows at one time. If their counts differ, the last is the answer.
        count = counts[i] if counts[i] == their_counts[j] else 1
        ends = starts[i] + counts[i], their_starts[j] + their_counts[j]
        pairs += [(ends[0] - k, ends[1] - k) for k in range(count, 0, -1)]
    return pairs


def _nearest(known: FloatArray, wanted: FloatArray) -> IntArray:
    return ((known[1:] + known[:-1]) / 2).searchsorted(wanted)


def _spacing(times: FloatArray) -> FloatArray:
    """The larger gap beside each time, since a segment's last interval may be a sliver."""
    gaps = np.diff(times)
    return np.maximum(np.append(gaps, 0), np.append(0, gaps)) if len(gaps) else np.full(1, np.inf)
