import numpy as np
import pytest

from mitaspy.network import graph


def paths(size, a, b):
    """Warshall's algorithm."""
    reaches = np.eye(size, dtype=bool)
    reaches[a, b] = True
    for via in range(size):
        reaches |= reaches[:, [via]] & reaches[via]
    return reaches


@pytest.mark.parametrize("size", [1, 30, 300])
@pytest.mark.parametrize("edges_per_vertex", [0, 1, 2])
def test_components_and_reachability_follow_the_paths_when_edges_repeat(size, edges_per_vertex):
    a, b = np.tile(np.random.default_rng(4).integers(size, size=(2, size * edges_per_vertex)), 2)
    directed, undirected = paths(size, a, b), paths(size, np.append(a, b), np.append(b, a))
    strong = graph.strong_components(size, a, b)
    assert np.array_equal(strong[:, None] == strong, directed & directed.T)
    assert np.array_equal(graph.connected_components(size, a, b), undirected.argmax(axis=1))
    assert np.array_equal(graph.reachable(size, a, b, [0, size // 2]), directed[0] | directed[size // 2])
    assert not graph.reachable(size, a, b, []).any()
