import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

import gpunets as gn
from tests.support.graphs import dense, host, random_stack, stacks


@given(stacks(weighted=True))
def test_views_give_back_the_matrices(stack):
    graphs = gn.as_ensemble(stack)
    assert_array_equal(dense(graphs), stack)
    assert_array_equal(host(graphs.to_sparse().toarray()), block_diag(*stack))
    assert_array_equal(nx.to_numpy_array(graphs.to_networkx(-1)), stack[-1])
    assert_array_equal(graphs.n_edges, (stack > 0).sum(axis=(1, 2)) / (2 - graphs.directed))


@given(stacks(weighted=True))
def test_changes_equal_matrix_arithmetic(stack):
    graphs, reverse = gn.as_ensemble(stack), stack.transpose(0, 2, 1)
    assert_array_equal(dense(graphs.reverse()), reverse)
    assert_array_equal(dense(graphs.binarize()), stack > 0)
    assert_array_equal(dense(graphs.threshold(weight=1)), stack * (stack >= 1))
    for combine, expected in {
        "max": np.maximum(stack, reverse),
        "min": np.minimum(stack, reverse),
        "sum": stack + reverse,
        "mean": (stack + reverse) / 2,
    }.items():
        assert_array_equal(dense(graphs.symmetrize(combine)), expected)
    nodes = np.arange(stack.shape[1])[::-2]
    assert_array_equal(dense(graphs.subgraph(nodes)), stack[:, nodes][:, :, nodes])


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_density_threshold_keeps_the_strongest_links(symmetric):
    stack = np.random.default_rng(0).random((3, 10, 10)) * (1 - np.eye(10))
    stack = stack + stack.transpose(0, 2, 1) if symmetric else stack
    least = np.sort(stack.reshape(3, -1))[:, -18, None, None]
    assert_array_equal(
        dense(gn.as_ensemble(stack).threshold(density=0.2)), stack * (stack >= least)
    )


@pytest.mark.parametrize(
    "which", [2, -1, slice(1, 4), slice(None, None, -2), [3, 0, 3], [True, False] * 2 + [True]]
)
def test_indexing_picks_graphs_with_their_positions(which):
    stack, points = random_stack(0, 5, 7, 0.4, weighted=True), np.arange(70.0).reshape(5, 7, 2)
    part = gn.as_ensemble(stack, positions=points)[which]
    assert_array_equal(dense(part), stack[which].reshape(-1, 7, 7))
    assert_array_equal(host(part.positions), points[which].reshape(-1, 7, 2))


@pytest.mark.parametrize("which", [5, slice(2, 2), 1.5, "a"])
def test_an_index_that_picks_nothing_is_refused(which):
    with pytest.raises(IndexError, match="ensemble"):
        gn.models.random(5, 2, size=5)[which]


def test_subgraph_takes_labels_and_keeps_positions():
    graph = gn.as_ensemble(
        [[0, 1, 0], [0, 0, 2], [3, 0, 0]], labels=list("abc"), positions=[4, 5, 6]
    )
    part = graph.subgraph(["c", "a"])
    assert part.labels == ("c", "a")
    assert dense(part).tolist() == [[[0, 3], [0, 0]]]
    assert host(part.positions).ravel().tolist() == [6, 4]
    for nodes, message in ((["z"], "'z'"), ([0, 0], "twice"), ([3], "at most 2"), ([], "one node")):
        with pytest.raises(ValueError, match=message):
            graph.subgraph(nodes)


def test_edges_list_each_undirected_link_once_with_its_length():
    graph = gn.as_ensemble(
        [[0, 2, 0], [2, 0, 0], [0, 0, 0]],
        labels=list("abc"),
        positions=[0.1, 0.9, 0.5],
        space="ring",
    )
    (row,) = graph.to_edges().to_dict("records")
    assert row == {
        "graph": 0,
        "source": "a",
        "target": "b",
        "weight": 2,
        "length": pytest.approx(0.2),
    }
    assert graph.to_edges(labels=False).target.tolist() == [1]


def test_nothing_handed_in_or_out_can_change_an_ensemble():
    matrix, points = np.array([[0.0, 2], [0, 0]]), np.array([[0.0], [1]])
    graph = gn.as_ensemble(matrix, positions=points)
    matrix[:], points[:] = 9, 9
    graph.to_sparse().data[:] = 9
    graph.attrs["new"] = 1
    with pytest.raises(AttributeError):
        graph.directed = False
    assert dense(graph).tolist() == [[[0, 2], [0, 0]]]
    assert gn.wiring_length(graph).item() == 1
    assert graph.attrs == {}


def test_concat_matches_nodes_by_name():
    first = gn.as_ensemble([[0, 1], [0, 0]], labels=["a", "b"])
    second = gn.as_ensemble([[0, 5], [0, 0]], labels=["b", "a"])
    assert dense(gn.concat([first, second])).tolist() == [[[0, 1], [0, 0]], [[0, 0], [5, 0]]]
    with pytest.raises(ValueError, match="same labels"):
        gn.concat([first, gn.as_ensemble(second, labels=["a", "c"])])
    with pytest.raises(ValueError, match="n_nodes"):
        gn.concat([first, gn.models.random(3, 1)])


def test_iterating_and_joining_gives_the_ensemble_back():
    graphs = gn.models.small_world(40, 4, size=3, rng=1)
    again = gn.concat(list(graphs))
    assert_array_equal(dense(again), dense(graphs))
    assert_allclose(host(again.positions), host(graphs.positions))
    assert again.attrs == graphs.attrs
    assert "3 graphs (directed), 40 nodes" in repr(again)


@pytest.mark.cpu_only
def test_ensembles_can_be_sent_to_other_processes():
    graphs = gn.models.small_world(40, 4, size=2)
    assert_array_equal(dense(pickle.loads(pickle.dumps(graphs))), dense(graphs))


def test_the_html_display_keeps_labels_as_text():
    page = gn.as_ensemble([[0, 2], [0, 0]], labels=["<b>", "$x"])._repr_html_()
    assert "2: &lt;b&gt;, $x" in page
    assert "1, directed, weighted" in page
