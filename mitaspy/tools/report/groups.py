"""Gathers a network's nodes into few enough groups to draw."""

from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.labels import Labels
from mitaspy.network.network import Network

MOST_SINGLE = 64  # nodes that are drawn one by one
_MOST_GROUPS = 36
_CLUSTERS = 24
_MOST_BOUNDARIES = 7

Basis = Literal["node", "submodel", "label", "conductance"]


class Group(NamedTuple):
    """Nodes that are drawn as one."""

    name: str
    label: str
    nodes: IntArray  # positions
    is_boundary: bool


def group_nodes(network: Network, labels: Labels, conductance: FloatArray) -> tuple[Basis, list[Group]]:
    """By submodel, else by label, else by how tightly they are joined. `conductance` is each link's."""
    free, nodes = network.free, network.nodes
    texts, by_label = np.unique(np.array(labels.nodes[:free], str), return_inverse=True)
    basis: Basis
    if len(nodes) <= MOST_SINGLE or free <= _MOST_GROUPS:
        basis, keys = "node", np.arange(free)
    elif nodes.submodels and np.ptp(nodes.owners[:free]):
        basis, keys = "submodel", nodes.owners[:free]
    elif 4 <= len(texts) <= _MOST_GROUPS and np.bincount(by_label).max() <= free / 2:
        basis, keys = "label", by_label
    else:
        basis, keys = "conductance", _clusters(network, conductance)
    groups = []
    for members, is_rest in _members(keys, MOST_SINGLE if basis == "node" else _MOST_GROUPS):
        name = nodes.submodels[keys[members[0]]] if basis == "submodel" else _span(network, members)
        groups.append(Group("the rest" if is_rest else name, _common(labels, members), members, False))
    for members, is_rest in _members(np.arange(len(nodes) - free), _MOST_BOUNDARIES):
        name = "other boundaries" if is_rest else _span(network, members + free)
        groups.append(Group(name, _common(labels, members + free), members + free, True))
    return basis, groups


def _members(keys: IntArray, most: int) -> list[tuple[IntArray, bool]]:
    """The positions that have each key. Beyond `most` groups, the smallest become one, which is marked."""
    kinds, counts = np.unique(keys, return_counts=True)
    kept = np.sort(kinds[np.argsort(-counts, kind="stable")][: most if len(kinds) <= most else most - 1])
    rest = np.flatnonzero(~np.isin(keys, kept))
    return [(np.flatnonzero(keys == key), False) for key in kept] + [(rest, True)] * bool(len(rest))


def _span(network: Network, members: IntArray) -> str:
    """`10–40` if the group has every node in that range, and otherwise `10 etc.`"""
    nodes, keys = network.nodes, network.nodes.keys[members]
    first, last = members[keys.argmin()], members[keys.argmax()]
    if first == last:
        return nodes.label(first)
    is_range = np.count_nonzero((nodes.keys >= keys.min()) & (nodes.keys <= keys.max())) == len(members)
    is_range = is_range and keys.max() - keys.min() == nodes.numbers[last] - nodes.numbers[first]
    return f"{nodes.label(first)}–{nodes.numbers[last]}" if is_range else f"{nodes.label(first)} etc."


def _common(labels: Labels, members: IntArray) -> str:
    label, count = Counter(labels.nodes[at] for at in members.tolist()).most_common(1)[0]
    return label if count == len(members) else f"mostly {label}" if label and 2 * count > len(members) else ""


def _clusters(network: Network, conductance: FloatArray) -> IntArray:
    """Coarsening by heavy-edge matching (Karypis and Kumar, 1998). A node left over joins its neighbour."""
    links, count = network.links, network.free
    inner = (links.a < count) & (links.b < count) & (np.abs(conductance) > 0)
    a, b, weight = links.a[inner], links.b[inner], np.abs(conductance[inner])
    largest, is_joined = 3 * count / _CLUSTERS, np.bincount(np.append(a, b), minlength=count) > 0
    keys = np.unique(np.where(is_joined, np.arange(count), count), return_inverse=True)[
        1
    ]  # the loners as one
    a, b, count = keys[a], keys[b], int(keys.max()) + 1
    while count > _CLUSTERS:
        apart = a != b
        pairs, which = np.unique(
            np.minimum(a, b)[apart] * count + np.maximum(a, b)[apart], return_inverse=True
        )
        (a, b), weight = np.divmod(pairs, count), np.bincount(which, weight[apart]).astype(np.float64)
        sizes = np.bincount(keys)
        order = np.argsort(-weight / (sizes[a] * sizes[b]), kind="stable")
        joins, size, is_matched, left = list(range(count)), sizes.tolist(), [False] * count, count
        for allowed in 0, 1:  # how many of the two may be matched already
            for one, other in zip(a[order].tolist(), b[order].tolist(), strict=True):
                if left > _CLUSTERS and is_matched[one] + is_matched[other] == allowed:
                    host, guest = (joins[other], one) if is_matched[other] else (joins[one], other)
                    if size[host] + size[guest] <= largest:
                        joins[guest], size[host], left = host, size[host] + size[guest], left - 1
                        is_matched[one] = is_matched[other] = True
        if left == count:
            break
        renamed = np.unique(joins, return_inverse=True)[1]
        keys, a, b, count = renamed[keys], renamed[a], renamed[b], left
    return keys
