"""Components and reachability in a graph of `size` vertices, whose edges run from `a` to `b`."""

import numpy as np

from mitaspy.arrays import BoolArray, IntArray

_DENSE_MOST = 128  # vertices, up to which scipy is not worth importing


def connected_components(size: int, a: IntArray, b: IntArray) -> IntArray:
    """Each vertex's label: the lowest vertex joined to it. Hooking and jumping (Shiloach & Vishkin, 1982)."""
    labels = np.arange(size)
    while len(a):
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(roots := labels[labels], labels):
            labels = roots
        apart = labels[a] != labels[b]
        a, b = labels[a[apart]], labels[b[apart]]
    return labels


def strong_components(size: int, a: IntArray, b: IntArray) -> IntArray:
    """Each vertex's label, below `size`, which it shares with those that it reaches and is reached from."""
    if size > _DENSE_MOST:
        from scipy.sparse import csgraph, csr_array

        edges = np.sort(a.astype(np.int64) * size + b)
        edges = edges[np.diff(edges, prepend=-1) > 0]  # scipy 1.13.0 hangs on a repeated edge
        graph = csr_array((np.ones(len(edges)), np.divmod(edges, size)), shape=(size, size))
        return np.asarray(csgraph.connected_components(graph, connection="strong")[1], np.intp)
    reaches = np.eye(size)
    reaches[a, b] = 1.0
    for _ in range(size.bit_length()):  # the transitive closure, by repeated squaring
        reaches = np.minimum(reaches @ reaches, 1.0)
    return np.asarray((reaches * reaches.T).argmax(axis=1))


def reachable(size: int, a: IntArray, b: IntArray, starts: IntArray | list[int]) -> BoolArray:
    """Whether each vertex is one of `starts`, or at the end of a path from one."""
    # They are the strong component of an extra vertex that leads to the starts, and to which all lead.
    a = np.concatenate([a, np.full(len(starts), size), np.arange(size)])
    b = np.concatenate([b, np.asarray(starts, np.intp), np.full(size, size)])
    labels = strong_components(size + 1, a, b)
    return np.asarray(labels[:-1] == labels[-1])
