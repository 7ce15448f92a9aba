import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import digraph, stacks, torus_distances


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
