"""Decides which columns of two tables stand for the same thing."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mitaspy.tools.compare.results import ResultTable
from mitaspy.tools.tables.headings import is_node

Pair = tuple[int, int]


class ColumnPairs(NamedTuple):
    """The columns to compare."""

    times: Pair | None  # those that the rows go by, if both tables have one
    values: list[Pair]
    by_name: bool


def pair_columns(a: ResultTable, b: ResultTable) -> ColumnPairs:
    """By name. If no names match, by position, unless both tables name nodes."""
    ours, theirs = _by_name(a), _by_name(b)
    times = _times(a, b, ours, theirs)
    named = [
        (ours[name][min(n, len(ours[name]) - 1)], theirs[name][min(n, len(theirs[name]) - 1)])
        for name in ours
        if name in theirs
        for n in range(max(len(ours[name]), len(theirs[name])))
    ]
    if values := [(i, j) for i, j in named if i != a.time and j != b.time and (i, j) != times]:
        return ColumnPairs(times, values, True)
    if times and not (any(map(is_node, a.names)) and any(map(is_node, b.names))):
        for one in _column_orders(a):
            for other in _column_orders(b):
                if len(one) == len(other) > 1:
                    first, *rest = zip(one, other, strict=True)
                    return ColumnPairs(first, rest, False)
    return ColumnPairs(times, [], False)


def unpaired_columns(table: ResultTable, paired: set[int]) -> list[int]:
    """Those that hold results."""
    has_values = np.count_nonzero(table.filled, axis=0)
    return [
        at
        for at in range(len(table.names))
        if at not in paired and at != table.time and has_values[at] and at not in table.counters
    ]


def _by_name(table: ResultTable) -> dict[str, list[int]]:
    found = defaultdict(list)
    for at, name in enumerate(table.names):
        if name:
            found[name if name == "t" else name.upper()].append(at)  # t is the time, and T a temperature
    return found


def _times(
    a: ResultTable, b: ResultTable, ours: dict[str, list[int]], theirs: dict[str, list[int]]
) -> Pair | None:
    """A table may go by a variable that the deck wrote, such as the time in seconds."""
    if a.time is None or b.time is None:
        return None
    names = a.names[a.time].upper(), b.names[b.time].upper()
    shared = next((name for name in names if name in ours and name in theirs), None)
    return (ours[shared][0], theirs[shared][0]) if shared else (a.time, b.time)


def _column_orders(table: ResultTable) -> list[list[int]]:
    """The tables that may have been printed from this one: the WRITE list, or the temperatures."""
    time = table.time or 0
    nodes = [at for at, name in enumerate(table.names) if is_node(name)]
    written = [at for at in range(max(nodes, default=-1) + 1, len(table.names)) if at != time]
    return [written, [time, *written], [time, *nodes]] if nodes else [[time, *written]]
