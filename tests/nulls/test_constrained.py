import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import gpunets as gn
from tests.support.graphs import dense, digraph, from_links, random_stack


def assert_same_degrees_and_weights(graph, nulls):
    for way in ("in", "out"):
        assert (gn.degree(nulls, way).values == gn.degree(graph, way).values).all()
    for null in dense(nulls):
        np.testing.assert_array_equal(np.sort(null, None), np.sort(dense(graph), None))
        assert graph.directed or (null == null.T).all()
        assert ((null > 0) & (dense(graph)[0] == 0)).sum() > 0.25 * (null > 0).sum()


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("bins", [6, [0, 0.3, 0.5, 2]])
def test_degree_length_keeps_the_histogram_of_lengths(symmetric, bins):
    places = np.random.default_rng(0).random((40, 3))
    graph = gn.as_ensemble(random_stack(1, 1, 40, 0.2, symmetric, True), positions=places)
    nulls = gn.nulls.degree_length(graph, bins, size=3, rng=0)
    assert_same_degrees_and_weights(graph, nulls)
    counts, edges = np.histogram(graph.to_edges().length, bins)
    for null in nulls:
        np.testing.assert_array_equal(np.histogram(null.to_edges().length, edges)[0], counts)


@pytest.mark.cpu_only
def test_degree_length_needs_positions_and_bins_that_cover_the_links():
    with pytest.raises(ValueError, match="degree_length needs node positions"):
        gn.nulls.degree_length(1 - np.eye(4))
    with pytest.raises(ValueError, match="cover the lengths, from 1 to 2"):
        gn.nulls.degree_length(gn.models.ring_lattice(9, 4), [0, 1.5])


@pytest.mark.parametrize("symmetric", [False, True])
def test_strength_nulls_keep_strengths_far_better_than_degree_nulls(symmetric):
    links = random_stack(2, 1, 50, 0.3, symmetric)[0]
    size = np.random.default_rng(0).lognormal(0, 0.5, 50)
    graph = gn.as_ensemble(links * np.outer(size, size))
    nulls = gn.nulls.strength(graph, size=3, rng=0)
    assert_same_degrees_and_weights(graph, nulls)
    for way in ("in", "out"):
        goal = gn.strength(graph, way).values
        plain = (
            gn.strength(gn.nulls.degree(graph, size=3, rng=0), "in")
            - gn.strength(graph, "in").values
        )
        assert (gn.strength(nulls, way) - goal).std() < 0.05 * plain.std()
    np.testing.assert_array_equal(dense(nulls[0]), dense(gn.nulls.strength(graph, rng=0)))


@pytest.mark.cpu_only
def test_connected_nulls_of_a_ring_are_all_rings_equally_often():
    nulls = dense(gn.nulls.degree(gn.models.ring_lattice(6, 2), connected=True, size=3000, rng=0))
    kinds, counts = np.unique(nulls, axis=0, return_counts=True)
    assert len(kinds) == 60
    assert all(nx.is_strongly_connected(digraph(kind)) for kind in kinds)
    assert chisquare(counts).pvalue > 1e-3


def test_connected_nulls_keep_the_kind_of_connection_in_any_chunks(request):
    cycle = from_links(12, [(i, (i + 1) % 12) for i in range(12)] + [(0, 5), (7, 2)])
    tree = from_links(12, [(i // 2, i) for i in range(1, 12)])
    nulls = dense(gn.nulls.degree([cycle, tree], connected=True, size=3, rng=0))
    assert all(nx.is_strongly_connected(digraph(null)) for null in nulls[:3])
    assert all(nx.is_weakly_connected(digraph(null)) for null in nulls[3:])
    assert len(np.unique(nulls, axis=0)) == 6
    request.getfixturevalue("tiny_chunks")
    np.testing.assert_array_equal(
        nulls, dense(gn.nulls.degree([cycle, tree], connected=True, size=3, rng=0))
    )
    with pytest.raises(ValueError, match="needs connected graphs"):
        gn.nulls.degree(from_links(4, [(0, 1), (2, 3)]), connected=True)
