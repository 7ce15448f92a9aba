"""No vector leaves without having met its matrix."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.linalg import block_diag

import gpunets as gn
from gpunets.backend import load_backend
from tests.support.graphs import dense
from tests.support.matrices import wanted_matrix


def residuals(matrix, modes):
    vectors = modes.eigenvector.values[0].astype(complex)
    return np.linalg.norm(matrix @ vectors - vectors * modes.eigenvalue.values[0], axis=0)


def with_outlier():
    """One node is so far away that its strength is 1e-16 of the others'."""
    x = np.append(np.linspace(0, 1, 29), 1.6)
    return np.exp(-((x[:, None] - x) ** 2) / 0.01) * (1 - np.eye(30))


def area():
    return dense(gn.models.random(300, 8, rng=0))[0]


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_walk_of_a_node_with_tiny_weights_has_its_vectors(dtype):
    modes = gn.spectrum(with_outlier(), "random_walk", vectors=True, dtype=dtype)
    walk = wanted_matrix(with_outlier(), "random_walk")
    assert residuals(walk, modes).max() < 10 * np.finfo(dtype).eps
    assert_array_equal(
        modes.eigenvalue, gn.spectrum(with_outlier(), "random_walk", dtype=dtype).eigenvalue
    )


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(("n", "density"), [(60, 0.05), (217, 0.015)])
def test_weights_over_twelve_decades_leave_small_residuals(n, density, side):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        matrix = (rng.random((n, n)) < density) * 10 ** rng.uniform(-6, 6, (n, n)) * (1 - np.eye(n))
        modes = gn.spectrum(matrix, vectors=True, side=side)
        found = residuals(matrix.T if side == "left" else matrix, modes)
        assert found.max() < 60 * np.finfo(float).eps * np.linalg.norm(matrix)


def damage(monkeypatch, backend, change):
    solve = load_backend(backend).eigensolve

    def damaged(*arguments):
        values, right, left, succeeded = solve(*arguments)
        change(values, right)
        return values, right, left, succeeded

    monkeypatch.setattr(load_backend(backend), "eigensolve", damaged)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("error", [1e-9, np.nan])
def test_a_damaged_vector_is_solved_again(monkeypatch, backend, directed, error):
    def spoil(values, right):
        right[0, 3, 7:8] += error

    graph = gn.models.random(20, 6, directed, rng=0)
    expected = gn.spectrum(graph, localization=True, condition=True)
    damage(monkeypatch, backend, spoil)
    found = gn.spectrum(graph, localization=True, condition=True, vectors=True)
    assert residuals(dense(graph)[0], found).max() < 1e-13
    for name in ("entropy", "condition"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-11)


def test_a_mode_that_has_no_vector_is_nan_with_a_warning(monkeypatch, backend):
    def spoil(values, right):
        values[0, 3:4] += 1e-6

    damage(monkeypatch, backend, spoil)
    graph = gn.models.small_world(20, 6, rng=0)
    with pytest.warns(gn.GpunetsWarning, match="no vector of 1 mode, the first of them in graph 0"):
        modes = gn.spectrum(graph, localization=True, condition=True, vectors=True)
    for name in ("entropy", "ipr", "spread", "condition"):
        assert np.flatnonzero(np.isnan(modes[name][0])).tolist() == [3]
    assert np.isnan(modes.eigenvector[0, :, 3]).all()


@pytest.mark.parametrize("side", ["left", "right"])
def test_an_area_that_feeds_its_twin_has_the_true_vector_and_no_finite_condition(side):
    twins = np.block([[area(), np.eye(300)], [0 * area(), area()]])
    with pytest.warns(gn.GpunetsWarning, match="feeds another that has the same eigenvalue"):
        modes = gn.leading_modes(twins, 1, vectors=True, side=side)
    assert residuals(twins.T if side == "left" else twins, modes).max() < 1e-9
    assert modes.condition.item() > 1e12


def test_the_sparse_verdict_on_twins_is_in_doubt():
    twins = np.block([[area(), np.eye(300)], [0 * area(), area()]])
    with pytest.warns(gn.GpunetsWarning, match="same eigenvalue|verdict is in doubt"):
        assert gn.linear.stability(twins, method="sparse").condition.item() > 1e12


def test_twins_without_a_link_between_them_are_sound():
    modes = gn.leading_modes(block_diag(area(), area()), 2)
    assert (modes.residual < 1e-9).all()


def test_a_vector_on_which_gmres_stalls_is_solved_again_or_given_up(monkeypatch):
    ring = dense(gn.models.ring_lattice(800, 4))[0]
    matrix = block_diag(ring, area() * 3.9995 / gn.spectral_radius(area()).item())
    matrix[0, 800] = 1
    assert residuals(matrix, gn.leading_modes(matrix, 4, vectors=True)).max() < 1e-9
    monkeypatch.setattr("gpunets.spectra.refinement.MAX_FACTORED_NODES", 1000)
    with pytest.warns(gn.GpunetsWarning, match="within the tolerance for 1 mode"):
        modes = gn.leading_modes(matrix, 4, vectors=True)
    assert np.isnan(modes.eigenvector[0]).all("node").values.tolist() == [False] * 3 + [True]
