import bct
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import gpunets as gn
from tests.support.graphs import dense, digraph, random_stack, stacks

weighted_stacks = stacks(weighted=True)


def in_order(values):
    return [values[node] for node in range(len(values))]


@given(stack=stacks(40, weighted=True), weighted=st.booleans())
def test_eigenvector_centrality_agrees_with_networkx(stack, weighted):
    n = stack.shape[1]
    assume(n > 2)
    ring = np.roll(np.eye(n), 1, axis=1)
    symmetric = (stack == stack.transpose(0, 2, 1)).all()
    stack = np.maximum(stack, ring + ring.T if symmetric else ring)
    for ours, matrix in zip(
        gn.eigenvector_centrality(stack, weighted=weighted), stack, strict=True
    ):
        theirs = nx.eigenvector_centrality_numpy(
            digraph(matrix), "weight" if weighted else None, 500
        )
        assert_allclose(ours, in_order(theirs), atol=1e-9)


def test_eigenvector_centrality_of_graphs_that_fall_apart():
    pair, triangle = 1 - np.eye(2), 1 - np.eye(3)
    assert_allclose(
        gn.eigenvector_centrality(linalg.block_diag(pair, triangle))[0] ** 2,
        [0, 0, 1 / 3, 1 / 3, 1 / 3],
        atol=1e-12,
    )
    assert_allclose(gn.eigenvector_centrality(linalg.block_diag(pair, pair)), 0.5)
    with pytest.warns(gn.GpunetsWarning, match="NaN for 1 graph without any cycle"):
        values = gn.eigenvector_centrality([np.eye(3, k=1), np.roll(np.eye(3), 1, axis=1)])
    assert_allclose(values, [[np.nan] * 3, [3**-0.5] * 3])


@pytest.mark.cpu_only
def test_eigenvector_centrality_where_the_leading_eigenvalues_lie_close():
    n = 1000
    expected = np.sin(np.pi * np.arange(1, n + 1) / (n + 1)) * (2 / (n + 1)) ** 0.5
    assert_allclose(
        gn.eigenvector_centrality(np.eye(n, k=1) + np.eye(n, k=-1))[0], expected, atol=1e-7
    )
    loop = np.roll(np.diag(np.random.default_rng(0).uniform(0.9, 1.1, 200)), 1, axis=1)
    (vector,) = gn.eigenvector_centrality(loop, weighted=True).values
    assert_allclose(vector @ loop, np.prod(loop.sum(axis=1)) ** (1 / 200) * vector, atol=1e-9)


@pytest.mark.parametrize("name", ["eigenvector_centrality", "pagerank", "communicability"])
def test_a_graphs_values_do_not_depend_on_its_batch(name):
    stack = np.concatenate([random_stack(0, 1, 40, density) for density in (0.9, 0.1, 0.3)])
    function = getattr(gn, name)
    assert_array_equal(function(stack), [function(matrix)[0] for matrix in stack])


@given(stack=weighted_stacks, weighted=st.booleans(), damping=st.sampled_from([0.85, 0, 0.99]))
def test_pagerank_agrees_with_networkx(stack, weighted, damping):
    for ours, matrix in zip(gn.pagerank(stack, damping, weighted=weighted), stack, strict=True):
        weight = "weight" if weighted else None
        theirs = nx.pagerank(digraph(matrix), damping, max_iter=10**4, tol=1e-14, weight=weight)
        assert_allclose(ours, in_order(theirs), atol=1e-10)


@pytest.mark.cpu_only
def test_pagerank_is_the_same_where_cores_share_a_graph(monkeypatch, tiny_chunks):
    stack = random_stack(0, 2, 50, 0.1)
    expected = gn.pagerank(stack)
    monkeypatch.setattr("cpu_fallback.measures.random_walks._SHARED_LINKS", 1)
    assert_array_equal(gn.pagerank(stack), expected)


@given(stack=stacks(25))
def test_core_numbers_agree_with_networkx(stack):
    graphs = gn.as_ensemble(stack)
    for i, ours in enumerate(gn.core_number(graphs)):
        assert_array_equal(ours, in_order(nx.core_number(graphs.to_networkx(i))))


@given(stack=stacks(symmetric=False), direction=st.sampled_from(["in", "out"]))
def test_cores_by_one_direction_are_what_peeling_leaves(stack, direction):
    for ours, matrix in zip(gn.core_number(stack, direction).values, stack, strict=True):
        rows = matrix if direction == "out" else matrix.T
        alive = np.ones(len(matrix), bool)
        for k in range(1, ours.max() + 2):
            for _ in alive:
                alive &= rows @ alive >= k
            assert_array_equal(ours >= k, alive)


@given(stack=stacks(25), kind=st.sampled_from(["weak", "strong"]))
def test_components_agree_with_networkx(stack, kind):
    counts = gn.components(stack, kind, count=True)
    for ours, count, matrix in zip(gn.components(stack, kind).values, counts, stack, strict=True):
        parts = getattr(nx, f"{kind}ly_connected_components")(digraph(matrix))
        expected = sorted(parts, key=lambda part: (-len(part), min(part)))
        assert [set(np.flatnonzero(ours == i)) for i in range(count.item())] == expected


@given(stack=weighted_stacks, weighted=st.booleans(), normalized=st.booleans())
def test_edge_betweenness_agrees_with_networkx(stack, weighted, normalized):
    # Lengths that add up without rounding, so that ties are exact.
    stack = 2.0 ** np.ceil(stack) * (stack > 0)
    graphs = gn.as_ensemble(stack)
    found = gn.edge_betweenness(graphs, weighted=weighted, normalized=normalized).values
    for i, ours in enumerate(found):
        graph = graphs.to_networkx(i)
        length = (lambda a, b, link: 1 / link.get("weight", 1)) if weighted else None
        expected = np.zeros(ours.shape)
        for link, value in nx.edge_betweenness_centrality(graph, None, normalized, length).items():
            expected[link] = value
        assert_allclose(ours, expected if graphs.directed else expected + expected.T)


@pytest.mark.cpu_only
def test_edge_betweenness_agrees_with_bctpy():
    (matrix,) = random_stack(0, 1, 20, 0.2, symmetric=True)
    assert_allclose(gn.edge_betweenness(matrix)[0], bct.edge_betweenness_bin(matrix)[0])


@pytest.mark.filterwarnings("ignore::RuntimeWarning:bct")
@given(stack=stacks())
def test_the_matching_index_agrees_with_bctpy(stack):
    ours = [gn.matching_index(stack, direction).values for direction in ("in", "out", "total")]
    assert_allclose(np.stack(ours, axis=1), [bct.matching_ind(matrix) for matrix in stack])


@given(stack=stacks(symmetric=True))
def test_communicability_agrees_with_networkx(stack):
    for ours, matrix in zip(gn.communicability(stack).values, stack, strict=True):
        theirs = nx.communicability_exp(nx.Graph(matrix))
        assert_allclose(ours, list(map(in_order, in_order(theirs))), rtol=1e-10, atol=1e-12)


@given(stack=weighted_stacks, normalized=st.booleans())
def test_weighted_communicability_is_the_matrix_exponential(stack, normalized):
    found = gn.communicability(stack, weighted=True, normalized=normalized).values
    for ours, matrix in zip(found, stack, strict=True):
        scale = np.sqrt(np.outer(matrix.sum(axis=1), matrix.sum(axis=0))) if normalized else 1
        expected = linalg.expm(matrix / np.maximum(scale, 1e-9))
        assert_allclose(ours, expected, rtol=1e-10, atol=1e-12)


def test_communicability_beyond_the_range_of_floats_names_the_remedy():
    with pytest.raises(ValueError, match="normalized=True"):
        gn.communicability([[0, 800], [800, 0]], weighted=True)


@pytest.mark.parametrize("name", ["edge_betweenness", "matching_index", "communicability"])
def test_studies_take_each_nodes_mean_of_a_measure_of_pairs(name):
    graphs = gn.models.ring_lattice(12, 4)
    (pairs,) = getattr(gn, name)(graphs).values
    counted = dense(graphs)[0] if name == "edge_betweenness" else 1 - np.eye(12)
    result = gn.compare(graphs, name, "random", size=2, per_node=True, rng=0)
    assert_allclose(result.observed[0, 0], (pairs * counted).sum(axis=1) / counted.sum(axis=1))
