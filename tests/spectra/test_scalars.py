import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import gpunets as gn
from gpunets.spectra import scalars
from tests.support.graphs import random_stack
from tests.support.matrices import ring, wanted_matrix


@pytest.fixture
def iterating(monkeypatch):
    """Sparse products come first, however small the graph."""
    monkeypatch.setattr(scalars, "_DIRECTED_COST", 20)
    monkeypatch.setattr(scalars, "_UNDIRECTED_COST", 20)


def assert_equal_scipy(stack, kind):
    values = np.array([linalg.eigvals(wanted_matrix(each, kind)) for each in stack])
    rising = np.sort(values.real)
    gap = np.diff(rising)[:, 0 if kind == "laplacian" else -1]
    assert_allclose(gn.spectral_radius(stack, kind), np.abs(values).max(axis=1), atol=1e-9)
    assert_allclose(gn.spectral_abscissa(stack, kind), rising[:, -1], atol=1e-9)
    assert_allclose(gn.spectral_gap(stack, kind), gap, atol=1e-9)


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@pytest.mark.parametrize("symmetric", [False, True])
def test_small_graphs_equal_scipy(kind, symmetric):
    assert_equal_scipy(random_stack(0, 3, 30, 0.3, symmetric, weighted=True), kind)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(("kind", "sign"), [("adjacency", 1), ("adjacency", -1), ("laplacian", 1)])
def test_sparse_products_alone_equal_scipy(kind, sign, symmetric, iterating, monkeypatch):
    monkeypatch.delattr(scalars, "spectrum")
    assert_equal_scipy(sign * random_stack(0, 2, 280, 0.04, symmetric, weighted=True), kind)


def test_the_radius_of_a_signed_graph_may_belong_to_a_complex_pair(iterating, monkeypatch):
    monkeypatch.delattr(scalars, "spectrum")
    (matrix,) = random_stack(0, 1, 300, 0.02)
    matrix[0, 1], matrix[1, 0] = 20, -20
    assert_allclose(gn.spectral_radius(matrix), np.abs(linalg.eigvals(matrix)).max())


@pytest.mark.cpu_only
def test_what_the_iteration_cannot_vouch_for_is_solved_densely(iterating):
    assert_allclose(gn.spectral_gap(ring(300)), 1 - np.cos(2 * np.pi / 300))
    chain = np.eye(400, k=1) + 0.25 * np.eye(400, k=-1)
    with pytest.warns(gn.GpunetsWarning, match="graph 1 are so sensitive"):
        gn.spectral_radius([1 - np.eye(400), chain])


def test_algebraic_connectivity_equals_networkx():
    stack = random_stack(0, 3, 30, 0.3, symmetric=True, weighted=True)
    for weight in ("weight", None):
        expected = [nx.laplacian_spectrum(nx.from_numpy_array(each), weight)[1] for each in stack]
        assert_allclose(gn.algebraic_connectivity(stack, weighted=bool(weight)), expected)
    with pytest.raises(ValueError, match="negative weights"):
        gn.algebraic_connectivity(-stack)


@pytest.mark.parametrize("n", [10, 150])
def test_a_disconnected_graph_has_exactly_no_connectivity(n, iterating):
    parts = random_stack(0, 2, n, 0.5, symmetric=True, weighted=True)
    assert gn.algebraic_connectivity(linalg.block_diag(*parts)).item() == 0


def test_a_single_node_has_no_gap():
    assert gn.spectral_radius([[0]]).item() == 0
    assert np.isnan([gn.spectral_gap([[0]]), gn.algebraic_connectivity([[0]])]).all()


def test_studies_know_the_measures_by_name():
    names = ["spectral_radius", "spectral_abscissa", "spectral_gap", "algebraic_connectivity"]
    graph = gn.models.random(20, 6, rng=0)
    observed = gn.compare(graph, names, size=3, rng=0).observed.values.ravel()
    assert_allclose(observed, [getattr(gn, name)(graph).item() for name in names])
    assert set(gn.sweep("random", {"k": [4, 6]}, names, n=20, size=2, rng=0)) == set(names)
