import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpunets as gn
from tests.support.graphs import assert_fair_draws, dense, pair_distances


@pytest.mark.parametrize(
    ("alpha", "links"),
    [(0, 11.5), (0.2, 8.36), (0.6, 4.77), (1, 3.04), (2, 1.56), (5, 1.04), (10, 1.00)],
)
def test_the_links_per_site_of_wagner_and_stoop(alpha, links):
    graphs = gn.models.fractal(512, alpha, column_size=8, size=20, rng=0)
    assert not graphs.directed
    assert graphs.n_edges.mean() / 512 == pytest.approx(
        links, abs=0.005 + 4 * ((links - 1) / 10240) ** 0.5
    )


@pytest.mark.parametrize(("column_size", "reach"), [(None, 1), (6, 0), (6, 2), (30, 1)])
def test_each_pair_is_drawn_once_by_its_distance_and_columns(column_size, reach):
    def around(index, size):
        gaps = np.abs(index[:, None] - index)
        return np.minimum(gaps, size - gaps)

    nodes = np.arange(60)
    chance = np.maximum(around(nodes, 60), 1) ** -0.8 * (1 - np.eye(60))
    if column_size:
        chance *= around(nodes // column_size, 60 // column_size) <= reach
    shares = dense(gn.models.fractal(60, 0.8, column_size, reach, size=600, rng=0)).mean(axis=0)
    assert (np.abs(shares - chance) <= 5 * np.sqrt(chance * (1 - chance) / 600)).all()


@pytest.mark.cpu_only
def test_a_long_power_law_ring_has_its_expected_links():
    expected = 200_000 * (np.arange(1, 100_001) ** -1.2).sum()
    assert gn.models.fractal(200_000, 1.2, rng=0).n_edges.item() == pytest.approx(
        expected, abs=4 * expected**0.5
    )


@pytest.mark.parametrize(("n", "k"), [(1, 0), (2, 1), (9, 4), (9, 8), (10, 9)])
def test_the_ring_lattice_equals_networkx(n, k):
    expected = nx.circulant_graph(n, range(1, (k + 1) // 2 + 1))
    for directed in (False, True):
        assert_array_equal(
            dense(gn.models.ring_lattice(n, k, directed))[0], nx.to_numpy_array(expected)
        )


def test_an_odd_degree_is_kept_on_average():
    graph = gn.models.ring_lattice(100, 5)
    assert gn.degree(graph).mean() == 5
    assert gn.wiring_length(graph, total=True) == 100 + 200 + 150


def test_columns_take_any_profile():
    profile = gn.profiles.exponential(6, p=0.8)
    graphs = gn.models.fractal(48, column_size=8, profile=profile, size=200, rng=0)
    columns = np.arange(48) // 8
    within_reach = np.isin((columns[:, None] - columns) % 6, [0, 1, 5])
    distances = pair_distances(graphs)
    chances = np.triu(profile(distances) * within_reach, 1)
    assert_fair_draws(np.triu(dense(graphs)), chances, distances)
    with pytest.raises(ValueError, match="either alpha or profile"):
        gn.models.fractal(48, 2, profile=profile)
