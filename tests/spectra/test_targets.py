"""Any part of the spectrum of a sparse matrix, against dense solves."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse import linalg

import gpunets as gn
from gpunets.spectra import inversion, solver
from gpunets.spectra.solver import Solver
from gpunets.spectra.sparse import SparseOperator
from tests.support.graphs import random_stack


@pytest.fixture(autouse=True)
def no_dense_rescue(monkeypatch):
    monkeypatch.setattr(solver, "_DENSE_RESCUE", 0)


GRAPHS = {
    "small world": lambda: gn.models.small_world(500, 8, rng=0),
    "symmetric sheet": lambda: gn.models.fuzzy(500, 10, rng=0).symmetrize(),
    "circuit": lambda: gn.models.dale(gn.models.random(500, 20, rng=0), rng=0),
    "torus": lambda: gn.models.small_world(576, 4, 0, "lattice"),
}


def matrix_of(graph):
    return graph.to("cpu").to_dense()[0]


def assert_first(found, matrix, rank, atol=1e-7):
    """Ties may fall either way, so ranks are compared, and each value must be an eigenvalue."""
    expected = np.linalg.eigvals(matrix)
    assert_allclose(rank(found), np.sort(rank(expected))[: len(found)], atol=atol)
    assert np.abs(found[:, None] - expected).min(axis=1).max() < atol


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("k", [1, 7, 30])
def test_the_largest_in_real_part_and_in_magnitude(name, k):
    graph = GRAPHS[name]()
    for which, rank in (("largest", lambda x: -x.real), ("magnitude", lambda x: -np.abs(x))):
        assert_first(
            gn.leading_eigenvalues(graph, k, which=which).values[0], matrix_of(graph), rank
        )


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("near", [2.3, 0, 1 + 0.7j, -0.5 - 1j])
def test_the_nearest_to_a_point(name, near):
    graph = GRAPHS[name]()
    found = gn.leading_eigenvalues(graph, 12, near=near)
    assert_first(found.values[0], matrix_of(graph), lambda x: np.abs(x - near))


@pytest.mark.parametrize("name", GRAPHS)
def test_a_point_that_is_an_eigenvalue_works(name):
    graph = GRAPHS[name]()
    matrix = matrix_of(graph)
    values = np.sort(np.linalg.eigvals(matrix))
    for near in values[[-1, -60]]:
        modes = gn.leading_modes(graph, 5, near=near, vectors=True, side="left").isel(graph=0)
        assert_first(modes.eigenvalue.values, matrix, lambda x, near=near: np.abs(x - near))
        vectors = modes.eigenvector.values
        assert_allclose(matrix.T @ vectors, vectors * modes.eigenvalue.values, atol=1e-7)


@pytest.mark.parametrize("name", ["symmetric sheet", "torus"])
@pytest.mark.parametrize("near", [0, 2.3])
def test_without_room_for_factors_a_band_is_filtered(name, near, monkeypatch):
    monkeypatch.setattr(inversion, "_MOST_ENTRIES", 100)
    monkeypatch.delattr(linalg, "splu")
    graph = GRAPHS[name]()
    found = gn.leading_eigenvalues(graph, 10, near=near)
    assert_first(found.values[0], matrix_of(graph), lambda x: np.abs(x - near))


@pytest.mark.cpu_only
def test_a_small_graph_whose_search_fails_is_solved_densely(monkeypatch):
    monkeypatch.setattr(solver, "_DENSE_RESCUE", 500)
    monkeypatch.setattr(solver, "_PATIENCE", 1)
    graph = GRAPHS["circuit"]()
    found = gn.leading_eigenvalues(graph, 9, near=1j).values[0]
    assert_first(found, matrix_of(graph), lambda x: np.abs(x - 1j))


def test_without_room_for_factors_a_directed_graph_is_refused(monkeypatch):
    monkeypatch.setattr(inversion, "_MOST_ENTRIES", 100)
    with pytest.raises(MemoryError, match="LU factors of a directed graph.*long links fill them"):
        gn.leading_eigenvalues(GRAPHS["small world"](), near=1)


@pytest.mark.cpu_only
def test_the_fill_is_known_before_the_factors():
    graph = gn.models.fuzzy(3000, 10, rng=0).symmetrize()
    shifted = (graph.to_sparse() + 50 * sparse.eye_array(3000)).tocsc()
    factors = linalg.splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    fill = inversion.Fill.of(SparseOperator.of(graph, "adjacency"))
    assert fill.entries == pytest.approx(factors.L.nnz + factors.U.nnz, rel=0.1)


def test_more_copies_than_a_block_is_wide_are_all_found():
    one = gn.models.small_world(30, 6, rng=0).symmetrize().to("cpu").to_sparse()
    for scale in (1, 1.5):
        part = sparse.triu(one) * scale + sparse.tril(one)
        graph = gn.as_ensemble(sparse.block_diag([part] * 19))
        found = gn.leading_eigenvalues(graph, 25).values[0]
        assert_first(found, matrix_of(graph), lambda x: -x.real)


@pytest.mark.parametrize("side", ["left", "right"])
def test_without_conditions_only_one_side_is_solved(side, monkeypatch):
    graph = GRAPHS["small world"]()
    both = gn.leading_modes(graph, 4, side=side, localization=True)
    calls = []
    pairs = Solver.pairs
    monkeypatch.setattr(Solver, "pairs", lambda *a, **k: calls.append(a) or pairs(*a, **k))
    one = gn.leading_modes(graph, 4, side=side, localization=True, condition=False)
    assert (len(calls), "condition" in one) == (1, False)
    assert_allclose(one.ipr, both.ipr, rtol=1e-6)


def test_bad_points_are_named():
    graph = gn.models.ring_lattice(10, 2)
    for which in ("largest", "smallest"):
        with pytest.raises(ValueError, match="near= or which=, and not both"):
            gn.leading_modes(graph, 2, near=1, which=which)
    for near in ("1", np.nan):
        with pytest.raises((TypeError, ValueError), match="near must be"):
            gn.leading_eigenvalues(graph, 2, near=near)


@pytest.mark.parametrize("n", [40, 400])
def test_the_normalized_laplacian_is_that_of_networkx(n):
    upper = np.triu(random_stack(0, 1, n, 8 / n, weighted=True)[0])
    upper[3] = upper[:, 3] = 0
    matrix = upper + upper.T
    expected = nx.normalized_laplacian_spectrum(nx.from_numpy_array(matrix))
    options = {"matrix": "normalized_laplacian"}
    assert_allclose(gn.spectrum(matrix, **options).eigenvalue[0], expected[::-1], atol=1e-12)
    modes = gn.leading_modes(matrix, 4, which="smallest", **options)
    assert_allclose(modes.eigenvalue[0], expected[:4], atol=1e-9)
    assert gn.spectral_gap(matrix, **options).item() == 0
    with pytest.raises(ValueError, match="cannot use negative weights"):
        gn.spectrum(-matrix, **options)


def test_the_normalized_laplacian_of_a_directed_graph_follows_its_formula():
    matrix = random_stack(0, 1, 30, 0.4, weighted=True)[0] + np.eye(30)
    roots = np.sqrt(matrix.sum(axis=1))
    laplacian = np.eye(30) - matrix / np.outer(roots, roots)
    modes = gn.spectrum(matrix, "normalized_laplacian", vectors=True, self_links="keep")
    vectors = modes.eigenvector.values[0]
    assert_allclose(laplacian @ vectors, vectors * modes.eigenvalue.values[0], atol=1e-12)


@pytest.mark.parametrize(("n", "k"), [(30, None), (30, 4), (400, 5)])
@pytest.mark.parametrize("symmetric", [False, True])
def test_singular_values_are_those_of_lapack(n, k, symmetric):
    stack = random_stack(0, 2, n, 8 / n, weighted=True) - np.eye(n)
    stack = stack + stack.transpose(0, 2, 1) * symmetric
    expected = np.linalg.svd(stack, compute_uv=False)[:, :k]
    assert_allclose(gn.singular_values(stack, k, self_links="keep"), expected, atol=1e-9)
