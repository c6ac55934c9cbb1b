"""The heat that reaches each node, for many snapshots of a state at once."""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Network


class Inflows:
    """The function from rows of `State.snapshot` to four values for each node.

    They are its source, the heat conducted to it, the heat radiated to it, and their sum.
    """

    def __init__(self, network: Network) -> None:
        self._layout, self._links = network.layout, (links := network.links)
        at_a, at_b = np.flatnonzero(links.acts_on_a), np.flatnonzero(links.acts_on_b)
        self._acting, self._signs = np.append(at_a, at_b), np.repeat([1.0, -1.0], [len(at_a), len(at_b)])
        self._slots = 4 * np.append(links.a[at_a], links.b[at_b]) + 1 + links.radiates[self._acting]

    def __call__(self, snapshots: FloatArray) -> FloatArray:
        links, radiates = self._links, self._links.radiates
        temperature, source, conductance = (
            snapshots[:, self._layout[name]] for name in ("TEMP", "SOURCE", "COND")
        )
        sigma, offset = (snapshots[:, [CONTROL[name]]] for name in ("SIGMA", "TMPZRO"))
        a, b = (temperature[:, ends[radiates]] + abs(offset) for ends in (links.a, links.b))
        flows = conductance[:, links.conductor]
        flows[:, radiates] *= sigma * (a * a + b * b) * (a + b)
        flows *= temperature[:, links.b] - temperature[:, links.a]
        slots = self._slots + 4 * source.shape[1] * np.arange(len(snapshots))[:, None]
        sums = np.bincount(slots.ravel(), (flows[:, self._acting] * self._signs).ravel(), 4 * source.size)
        columns = sums.astype(np.float64, copy=False).reshape(*source.shape, 4)
        columns[..., 0] = source
        columns[..., 3] = source + columns[..., 1] + columns[..., 2]
        return columns.reshape(len(snapshots), -1)
