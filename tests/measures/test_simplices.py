import math
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import gpunets as gn
from tests.support.graphs import assert_mean, random_stack, stacks


def by_brute_force(matrix, dimension):
    ordered = permutations(range(len(matrix)), dimension + 1)
    above = np.triu_indices(dimension + 1, 1)
    return sum(bool(matrix[np.ix_(nodes, nodes)][above].all()) for nodes in ordered)


@given(stack=stacks(6))
def test_simplices_are_the_ordered_sets_with_all_forward_links(stack):
    counts = gn.simplices(stack).values
    expected = [[by_brute_force(m, d) for d in range(counts.shape[1] + 1)] for m in stack]
    assert_array_equal(np.pad(counts, ((0, 0), (0, 1))), expected)
    assert counts[:, -1].any()


def test_nodes_with_more_than_64_targets():
    stack = random_stack(0, 2, 150, 0.1)
    stack[0, 0, 1:] = stack[1, 5, 6:] = 1
    for counts, a in zip(gn.simplices(stack, 3).values, stack, strict=True):
        sources, targets = np.nonzero(a)
        common = a[sources] * a[targets]
        assert counts[2:].tolist() == [common.sum(), (common @ a * common).sum()]


def test_cliques_of_undirected_graphs_agree_with_networkx():
    matrix = random_stack(0, 1, 30, 0.5, symmetric=True)[0]
    sizes = [len(clique) - 1 for clique in nx.enumerate_all_cliques(nx.Graph(matrix))]
    assert_array_equal(gn.simplices(matrix, ordered=False)[0], np.bincount(sizes))
    both_ways = gn.as_ensemble(matrix, directed=True)
    assert_array_equal(gn.simplices(matrix), gn.simplices(both_ways))


def test_random_graphs_have_the_expected_numbers():
    counts = gn.simplices(random_stack(0, 60, 30, 0.3), 3).values
    for dimension in (2, 3):
        chance = 0.3 ** math.comb(dimension + 1, 2)
        assert_mean(counts[:, dimension], math.perm(30, dimension + 1) * chance, reference_size=1e9)


@pytest.mark.cpu_only
def test_connectomes(data):
    worm = gn.read(data / "celegans277matrix.csv")
    assert gn.simplices(worm)[0].values.tolist() == [277, 2105, 3776, 3322, 2020, 841, 185, 6]


def test_a_dimension_that_is_asked_for_is_always_there():
    assert gn.simplices([[0, 1], [0, 0]], 3).values.tolist() == [[2, 1, 0, 0]]
    assert gn.simplices([[0, 1], [0, 0]], 0).values.tolist() == [[2]]


@pytest.mark.cpu_only
def test_too_much_work_is_refused_with_the_dimension_that_is_affordable():
    complete = gn.as_ensemble(1 - np.eye(40), directed=True)
    with pytest.raises(ValueError, match="Use max_dimension=4"):
        gn.simplices(complete, max_simplices=1e7)
    assert gn.simplices(complete, 4, max_simplices=1e7)[0, 4] == math.perm(40, 5)
    with pytest.raises(ValueError, match="ordered=False counts each once"):
        gn.simplices(1 - np.eye(21))
    with pytest.raises(ValueError, match="these are directed"):
        gn.simplices(complete, ordered=False)


def test_nulls_without_a_dimension_count_zero():
    matrix = np.zeros((40, 40))
    matrix[:6, :6] = np.triu(np.ones((6, 6)), 1)
    result = gn.compare(matrix, "simplices", "random", size=5, rng=0)
    assert (result.samples.sel(measure="simplices[5]") == 0).all()


@given(stack=stacks(), kind=st.sampled_from(["in", "out", "any"]))
def test_common_neighbours_agree_with_matrix_products(stack, kind):
    graphs = gn.as_ensemble(stack)
    result = gn.common_neighbours(graphs, kind)
    others = ~np.eye(stack.shape[1], dtype=bool)
    for i, a in enumerate(stack):
        near = {"in": a.T, "out": a, "any": np.maximum(a, a.T)}[kind]
        common = (near @ near.T).astype(int)[others]
        pairs, links = (
            np.bincount(common, w, result.sizes["common"]) / (1 if graphs.directed else 2)
            for w in (None, a[others])
        )
        assert_array_equal(result.pairs[i], pairs)
        assert_array_equal(result.links[i], links)
        assert_array_equal(result.probability[i][pairs > 0], links[pairs > 0] / pairs[pairs > 0])
