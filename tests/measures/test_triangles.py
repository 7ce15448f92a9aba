from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import gpunets as gn
from tests.support.graphs import digraph, from_links, stacks


@given(stacks(20, weighted=True))
def test_fagiolo_clustering_equals_networkx(stack):
    expected = [list(nx.clustering(digraph(matrix)).values()) for matrix in stack]
    assert_allclose(gn.clustering(stack), expected)


@pytest.mark.parametrize("kind", ["out", "union"])
@given(stack=stacks(20))
def test_neighbourhood_clustering_equals_counting(kind, stack):
    result = gn.clustering(stack, kind, undefined=np.nan).values
    for matrix, values in zip(stack, result, strict=True):
        for row, value in zip(matrix if kind == "out" else matrix + matrix.T, values, strict=True):
            near = np.flatnonzero(row)
            pairs = len(near) * (len(near) - 1)
            assert_allclose(value, matrix[np.ix_(near, near)].sum() / pairs if pairs else np.nan)


def test_clustering_does_not_depend_on_node_order():
    matrix = from_links(3, [(0, 1), (0, 2), (2, 0), (1, 2), (2, 1)])
    for order in map(list, permutations(range(3))):
        assert_allclose(gn.clustering(matrix[order][:, order])[0], np.array([1, 1, 0.5])[order])


@pytest.mark.parametrize("dtype", [bool, np.int8])
def test_the_input_type_does_not_leak_into_counts(dtype):
    assert (gn.clustering((1 - np.eye(20)).astype(dtype)) == 1).all()


@pytest.mark.cpu_only
def test_a_hub_with_more_pairs_than_32_bits_hold():
    wheel = nx.wheel_graph(70_001)
    assert gn.clustering(wheel)[0, 0].item() == pytest.approx(2 / 69_999, rel=1e-12)


@given(stacks(20, symmetric=True))
def test_clustering_by_degree_averages_networkx(stack):
    result = gn.clustering_by_degree(stack)
    for values, graph in zip(result.values, map(nx.from_numpy_array, stack), strict=True):
        for k, value in enumerate(values):
            nodes = [node for node in graph if graph.degree[node] == k > 1]
            assert_allclose(value, nx.average_clustering(graph, nodes) if nodes else np.nan)
