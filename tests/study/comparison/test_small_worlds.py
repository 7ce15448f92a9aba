import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag

import gpunets as gn
from tests.support.graphs import dense, digraph


def networkx_means(graphs):
    found = []
    for graph in map(digraph, dense(graphs)):
        lengths = [
            d for _, row in nx.all_pairs_shortest_path_length(graph) for d in row.values() if d
        ]
        found.append((nx.average_clustering(graph), np.mean(lengths)))
    return np.mean(found, axis=0)


def test_the_indices_follow_their_formulas_on_a_directed_disconnected_graph():
    graph = gn.as_ensemble(
        block_diag(*dense(gn.models.small_world(30, 6, 0.2, "ring", size=2, rng=0)))
    )
    result = gn.small_worldness(graph, size=4, rng=1)
    c, length = networkx_means(graph)
    (c_r, l_r), (c_l, l_l), (_, l_degree), (c_degree, _) = (
        networkx_means(getattr(gn.nulls, name)(graph, size=4, rng=1))
        for name in ("random", "lattice", "degree", "degree_lattice")
    )
    misses = np.clip([(c_l - c) / (c_l - c_r), (length - l_r) / (l_l - l_r)], 0, 1)
    assert result.sigma.item() == pytest.approx((c / c_r) / (length / l_r))
    assert result.omega.item() == pytest.approx(l_degree / length - c / c_degree)
    assert result.propensity.item() == pytest.approx(1 - np.sqrt((misses**2).sum() / 2))
    assert result.reachable.item() == pytest.approx(29 / 59)


def test_the_indices_tell_lattice_small_world_and_random_apart():
    graphs = gn.concat([gn.models.small_world(150, 8, phi, "ring", rng=0) for phi in (0, 0.08, 1)])
    result = gn.small_worldness(graphs, size=3, rng=0)
    assert result.omega[0] < -0.5 < result.omega[1] < 0.5 < result.omega[2]
    assert result.propensity.argmax("graph") == 1
    assert result.sigma[2] == pytest.approx(1, abs=0.15)
    assert result.scaled_clustering[0] == result.scaled_path_length[0] == 1


@pytest.mark.parametrize("graph", [nx.empty_graph(4), nx.complete_graph(5)])
def test_a_graph_without_a_scale_gives_nan_and_says_so(graph):
    with pytest.warns(gn.GpunetsWarning) as caught:
        assert gn.small_worldness(graph, size=2).propensity.isnull().all()
    assert "propensity" in str(caught[-1].message)
