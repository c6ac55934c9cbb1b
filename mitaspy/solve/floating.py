"""Finds the nodes whose temperatures the heat balance does not fix, from the network's shape alone."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.network.graph import reachable, strong_components
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.linear.matrices import add_up


class FloatingNodes(NamedTuple):
    """The nodes that nothing ties to a known temperature, by their places in a balance."""

    unconnected: IntArray  # those that no conductor acts on
    members: IntArray  # those in floating groups, which depend only on each other
    group: IntArray  # of each member, counted from 0
    pins: IntArray  # one member of each group

    def sums(self, values: FloatArray) -> FloatArray:
        """Adds up a value per member in each group."""
        return add_up(self.group, values, len(self.pins))


def find_floating(balance: HeatBalance, anchored: BoolArray) -> FloatingNodes:
    """One-way conductors make the graph directed, so a group is a strong component that no edge leaves."""
    if anchored.all():
        return FloatingNodes(*[np.zeros(0, np.intp)] * 4)
    rows, columns = _edges(balance, np.ones(len(balance.state.temperature), np.bool_))
    labels = strong_components(balance.size + 1, rows, columns)
    is_open = np.zeros(balance.size + 1, np.bool_)
    is_open[labels[rows[labels[rows] != labels[columns]]]] = True
    labels = labels[:-1]
    is_open[labels[anchored]] = True
    closed, alone = ~is_open[labels], np.bincount(labels)[labels] == 1
    members = np.flatnonzero(closed & ~alone)
    _, firsts, group = np.unique(labels[members], return_index=True, return_inverse=True)
    return FloatingNodes(np.flatnonzero(closed & alone), members, group, members[firsts])


def find_unwarmed(balance: HeatBalance, warm: BoolArray) -> BoolArray:
    """The nodes that no path from a `warm` node reaches. `warm` covers the whole network."""
    size, (rows, columns) = balance.size, _edges(balance, warm)
    sources = np.append(np.flatnonzero(warm[balance.first : balance.first + size]), size)
    return ~reachable(size + 1, columns, rows, sources)[:-1]


def _edges(balance: HeatBalance, counts: BoolArray) -> tuple[IntArray, IntArray]:
    """The live edges. One extra node stands for all those outside the balance that count."""
    columns = np.full(len(balance.row), balance.size)
    columns[balance.inner] = balance.inner_column
    live = (balance.conductance != 0) & ((columns < balance.size) | counts[balance.other])
    return balance.row[live], columns[live]
