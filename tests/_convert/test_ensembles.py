import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import gpunets as gn
from tests.support.graphs import dense, digraph, host

MATRIX = np.array([[0, 1, 0], [0, 0, 2], [3, 0, 0]])


@pytest.mark.parametrize(
    "make",
    [
        np.ndarray.tolist,
        list,
        np.asfortranarray,
        sparse.coo_array,
        sparse.csc_matrix,
        sparse.lil_array,
        pd.DataFrame,
        digraph,
        *(lambda m, dtype=dtype: m.astype(dtype) for dtype in ("u1", "f2", ">f8", np.longdouble)),
    ],
)
def test_every_container_gives_the_same_graph(make):
    graph = gn.as_ensemble(make(MATRIX))
    assert_array_equal(dense(graph), [MATRIX])
    assert (graph.directed, graph.weighted, graph.labels) == (True, True, None)
    assert len(gn.as_ensemble([make(MATRIX), MATRIX])) == 2


def test_symmetric_matrices_are_undirected_unless_told_otherwise():
    both = MATRIX + MATRIX.T
    assert not gn.as_ensemble(both).directed
    assert gn.as_ensemble(both, directed=True).n_edges.tolist() == [6]
    assert gn.as_ensemble([both, MATRIX]).directed
    assert gn.as_ensemble([[0, 1], [2, 0]]).directed
    assert gn.as_ensemble(digraph(both)).directed


def test_a_frame_is_aligned_by_its_labels():
    frame = pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc"))[list("cab")]
    graph = gn.as_ensemble(frame)
    assert graph.labels == ("a", "b", "c")
    assert_array_equal(dense(graph), [MATRIX])


def test_networkx_names_and_positions_carry_over():
    source = nx.Graph([("x", 7)])
    nx.set_node_attributes(source, {"x": (0, 0), 7: (3, 4)}, "pos")
    graph = gn.as_ensemble(source)
    assert graph.labels == ("x", "7")
    assert host(graph.positions).tolist() == [[[0, 0], [3, 4]]]


def test_self_links_are_dropped_with_one_warning():
    looped = np.ones((3, 3)) - np.diag([0, 1, 1])
    with pytest.warns(gn.GpunetsWarning, match="Dropped 1 self-link") as caught:
        assert gn.clustering(looped).values.tolist() == [[1, 1, 1]]
    assert [warning.filename for warning in caught] == [__file__]


def test_stored_zeros_are_no_links_and_repeated_entries_add_up():
    matrix = sparse.coo_array(([0.0, 1, 2], ([0, 1, 1], [1, 0, 0])), shape=(2, 2))
    assert dense(gn.as_ensemble(matrix)).tolist() == [[[0, 0], [3, 0]]]
    assert matrix.nnz == 3


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.zeros((2, 3)), {}, r"square.*\(2, 3\)"),
        (np.zeros(4), {}, "square"),
        (np.zeros((0, 0)), {}, "at least one"),
        ([[0, np.inf], [0, 0]], {}, "inf at row 0, column 1"),
        ([[0, 0], [np.nan, 0]], {}, "nan at row 1, column 0"),
        (np.ma.masked_equal(MATRIX, 3), {}, "row 2, column 0"),
        (MATRIX * 1j, {}, "complex"),
        (sparse.csr_array(MATRIX * 1j), {}, "complex"),
        ([[0, 1], [0]], {}, "rows differ"),
        ([["a", "b"], ["c", "d"]], {}, "real numbers"),
        ("cat.mat", {}, "gn.read"),
        (None, {}, "NoneType"),
        (pd.DataFrame(MATRIX, index=list("abc"), columns=list("abd")), {}, "'c'"),
        (MATRIX, {"directed": False}, "symmetrize"),
        (MATRIX, {"labels": ["a"]}, "3 nodes, got 1"),
        (MATRIX, {"labels": ["a", "b", "a"]}, "'a' appears 2"),
        (MATRIX, {"positions": np.zeros((4, 2))}, r"\(3, d\)"),
        (MATRIX, {"positions": [0, 1, np.nan]}, "finite"),
        (MATRIX, {"positions": [0, 1, 5], "space": "ring"}, "period"),
        (MATRIX, {"positions": np.zeros((3, 2)), "space": "ring"}, "2 coordinates"),
        (MATRIX, {"space": "torus"}, "needs node positions"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gn.as_ensemble(data, **options)


@pytest.mark.parametrize("dtype", ["int32", "float32", "bfloat16"])
def test_jax_arrays_come_in(dtype):
    import jax.numpy as jnp

    assert_array_equal(dense(gn.as_ensemble(jnp.asarray(MATRIX, dtype))), [MATRIX])
