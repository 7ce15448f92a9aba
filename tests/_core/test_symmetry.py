import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense


def correlations(dtype="float64", seed=0):
    matrix = np.corrcoef(np.random.default_rng(seed).normal(size=(30, 80)), dtype=dtype)
    np.fill_diagonal(matrix, 0)
    assert (matrix != matrix.T).any()
    return matrix


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("directed", [None, False])
def test_a_correlation_matrix_is_undirected(dtype, directed):
    graph = gn.as_ensemble(correlations(dtype), directed=directed)
    assert not graph.directed
    (matrix,) = dense(graph)
    assert_array_equal(matrix, matrix.T)
    assert_allclose(matrix, correlations(dtype), rtol=2 * np.finfo(dtype).eps)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_an_inverse_covariance_is_undirected_in_any_unit(unit):
    precision = np.linalg.inv(correlations() + np.eye(30)) * unit
    assert not gn.as_ensemble(precision, self_links="keep").directed


def test_graphs_that_are_declared_directed_stay_as_they_are():
    matrix = correlations()
    digraph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    for graph in (gn.as_ensemble(matrix, directed=True), gn.as_ensemble(digraph)):
        assert graph.directed
        assert_array_equal(dense(graph)[0], matrix)
        assert not gn.as_ensemble(graph, directed=False).directed


def test_a_one_way_link_means_directed_however_weak():
    matrix = correlations()
    matrix[0, 1], matrix[1, 0] = 1e-30, 0
    graphs = gn.as_ensemble(np.array([matrix, correlations(seed=1)]))
    assert graphs.directed
    first, second = dense(graphs)
    assert_array_equal(first, matrix)
    assert_array_equal(second, second.T)


@pytest.mark.parametrize(
    "matrix",
    [correlations() * (1 + 1e-9 * np.tri(30)), [[0, 1_000_000], [1_000_001, 0]]],
    ids=["weights", "counts"],
)
def test_more_than_rounding_is_directed_with_a_warning(matrix):
    with pytest.warns(gn.GpunetsWarning, match="1 nearly symmetric graph as directed.*symmetrize"):
        assert_array_equal(dense(gn.as_ensemble(matrix))[0], matrix)
    assert gn.as_ensemble(matrix, directed=True).directed
    with pytest.raises(ValueError, match="needs a symmetric matrix"):
        gn.as_ensemble(matrix, directed=False)


@pytest.mark.parametrize("layout", ["matrix", "edges"])
def test_files_are_symmetric_up_to_rounding_too(layout, tmp_path):
    gn.write(gn.as_ensemble(correlations(), directed=True), tmp_path / "r.csv", layout=layout)
    assert not gn.read(tmp_path / "r.csv").directed
    assert not gn.read(tmp_path / "r.csv", directed=False).directed
    assert_array_equal(dense(gn.read(tmp_path / "r.csv", directed=True))[0], correlations())
