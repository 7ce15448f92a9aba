import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import digraph, from_links, stacks, torus_distances


@pytest.mark.parametrize("direction", ["out", "in", "total"])
@given(stack=stacks(weighted=True))
def test_degrees_and_their_correlation_equal_networkx(direction, stack):
    graphs = gn.as_ensemble(stack, directed=True)
    for i, matrix in enumerate(stack):
        graph = digraph(matrix)
        k = {"out": graph.out_degree, "in": graph.in_degree, "total": graph.degree}[direction]
        assert_array_equal(gn.degree(graphs, direction)[i], [k[node] for node in graph])
        products = [k[a] * k[b] for a, b in graph.edges] or [np.nan]
        assert_allclose(gn.degree_correlation(graphs, direction)[i], np.mean(products))


def test_an_undirected_link_counts_once_in_the_total_degree():
    assert gn.degree([[0, 1], [1, 0]], "total").values.tolist() == [[1, 1]]


@pytest.mark.parametrize("period", [None, 3.0])
@given(stack=stacks())
def test_wiring_length_is_the_distance_along_links(period, stack):
    points = np.random.default_rng(0).random((*stack.shape[:2], 3)) * 3
    graphs = gn.as_ensemble(stack, positions=points, space=gn.Space(period and (period,) * 3))
    cable = (stack * torus_distances(points, period or np.inf)).sum(axis=(1, 2))
    assert_allclose(gn.wiring_length(graphs, total=True), cable / (2 - graphs.directed))
    with np.errstate(invalid="ignore"):
        assert_allclose(gn.wiring_length(graphs), cable / stack.sum(axis=(1, 2)))


def test_wiring_length_says_how_to_supply_positions():
    with pytest.raises(ValueError, match=r"as_ensemble\(graphs, positions="):
        gn.wiring_length([[0, 1], [0, 0]])


def test_results_are_labelled_and_record_their_options():
    result = gn.degree(gn.as_ensemble([[0, 1], [0, 0]], labels=["V1", "V2"]), "in")
    assert result.dims == ("graph", "node")
    assert result.sel(node="V2").item() == 1
    assert result.attrs["direction"] == "in"
    assert gn.path_length(gn.models.random(5, 2, rng=4)).attrs["seed"] == 4


@pytest.mark.parametrize(
    "measure",
    [gn.degree, gn.degree_correlation, gn.clustering, gn.distances, gn.path_length, gn.spectrum],
)
def test_an_unknown_option_lists_the_known_ones(measure):
    with pytest.raises(ValueError, match="must be one of '.*got 'other'"):
        measure([[0, 1], [1, 0]], "other")


@given(stacks(weighted=True))
def test_density_reciprocity_and_the_degree_distribution_equal_networkx(stack):
    graphs = gn.as_ensemble(stack)
    shares = gn.degree_distribution(graphs, "in").values
    for i, graph in enumerate(map(digraph, stack)):
        assert_allclose(gn.density(graphs)[i], nx.density(graph) if len(graph) > 1 else np.nan)
        assert_allclose(gn.reciprocity(graphs)[i], nx.reciprocity(graph) if graph.edges else np.nan)
        counts = np.bincount([k for _, k in graph.in_degree], minlength=shares.shape[1])
        assert_allclose(shares[i], counts / len(graph))


@pytest.mark.parametrize("period", [None, 4.0])
@given(stack=stacks(40))
def test_the_distance_profile_equals_histograms(period, stack):
    # On a grid, many distances fall on an edge, and some nodes coincide.
    points = np.random.default_rng(0).integers(4, size=(*stack.shape[:2], 2))
    graphs = gn.as_ensemble(stack, positions=points, space=gn.Space(period and (period,) * 2))
    edges, ways = [0, 1, 1.2, 2], 2 - graphs.directed
    profile = gn.distance_profile(graphs, edges)
    for i, apart in enumerate(torus_distances(points, period or np.inf)):
        pairs = apart[~np.eye(len(apart), dtype=bool)]
        assert_array_equal(profile.pairs[i] * ways, np.histogram(pairs, edges)[0])
        assert_array_equal(profile.links[i] * ways, np.histogram(apart[stack[i] > 0], edges)[0])
    assert_array_equal(gn.distance_profile(graphs, 5).links.sum("distance"), graphs.n_edges)


def test_anisotropy_is_the_length_of_the_mean_direction():
    matrix = from_links(4, [(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (2, 1)])
    points = [[0.1, 0.1], [0.9, 0.1], [0.1, 0.4], [0.1, 0.1]]
    slanted = np.hypot(2, 3 + 13**0.5) / 13**0.5 / 2
    assert_allclose(
        gn.anisotropy(gn.as_ensemble(matrix, positions=points, space="torus")),
        [[0.5**0.5, 1, slanted, 0]],
    )


@pytest.mark.parametrize("measure", [gn.anisotropy, gn.distance_profile, gn.plot.network])
def test_spatial_functions_say_how_to_supply_positions(measure):
    with pytest.raises(ValueError, match="positions=xyz"):
        measure([[0, 1], [0, 0]])


def test_in_degrees_pass_every_multiple_of_256():
    upper = np.triu(np.ones((600, 600)), 1)
    assert_array_equal(gn.degree([upper, upper.T], "in"), [np.arange(600), np.arange(600)[::-1]])
