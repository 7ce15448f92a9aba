from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import gpunets as gn
from gpunets.spectra import kpm
from tests.support.graphs import dense, random_stack
from tests.support.matrices import wanted_matrix

estimate = partial(gn.spectral_density, method="kpm", rng=0)


def edges_of(density):
    centres, widths = density["real"].values, density.real_width.values
    return np.append(centres - widths / 2, centres[-1] + widths[-1] / 2)


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
def test_the_density_is_the_exact_one_within_its_resolution(kind):
    graphs = gn.as_ensemble(random_stack(0, 2, 600, 0.015, symmetric=True, weighted=True))
    found = estimate(graphs, bins=200, matrix=kind, probes=32)
    assert_allclose((found * found.real_width).sum("real"), 1)
    for own, adjacency in zip(found, dense(graphs), strict=True):
        exact = np.linalg.eigvals(wanted_matrix(adjacency, kind)).real
        shares = (own * own.real_width).cumsum().values
        # Moving one distribution onto the other takes less than the resolution, on average.
        gaps = shares - (exact <= edges_of(own)[1:, None]).mean(axis=1)
        assert (abs(gaps) * own.real_width).sum() < own.resolution
        assert abs(gaps).max() < 0.02


def test_the_standard_error_is_the_scatter_about_the_blurred_exact_density():
    graph = gn.models.small_world(500, 8, 0.1, rng=0).symmetrize()
    exact = np.linalg.eigvalsh(dense(graph)[0])
    found = estimate(graph[[0] * 12], bins=np.linspace(-4, 4, 17), moments=512, probes=20)
    width = found.resolution.values[:, None, None]
    below = special.ndtr((edges_of(found)[:, None] - exact) / width).mean(axis=2)
    scores = (found - np.diff(below) / 0.5) / found.standard_error
    assert 0.8 < scores.std() < 1.3
    assert abs(scores).max() < 5


def test_a_long_ring_has_the_arcsine_law():
    edges = np.linspace(-1.8, 1.8, 10)
    found = estimate(gn.models.ring_lattice(20_000, 2), bins=edges, moments=128)[0]
    expected = np.diff(np.arcsin(edges / 2)) / np.pi / np.diff(edges)
    assert (abs(found - expected) < 5 * found.standard_error).all()
    assert found.standard_error.max() < 0.003


def test_limits_that_are_too_narrow_are_noticed(monkeypatch):
    monkeypatch.setattr(kpm, "_LANCZOS_STEPS", 2)
    stack = random_stack(0, 1, 200, 0.05, symmetric=True)
    found = estimate(stack, bins=400, probes=64)[0]
    assert edges_of(found)[-1] > np.linalg.eigvalsh(stack[0])[-1]
    second = (found * found.real_width * found["real"] ** 2).sum()
    assert second == pytest.approx(stack.sum() / 200, rel=0.05)


@pytest.mark.parametrize("n", [1, 5])
def test_a_graph_without_links_has_one_peak_at_zero(n):
    assert_allclose(estimate(np.zeros((n, n)), bins=[-1, -0.05, 0.05, 1]), [[0, 10, 0]], atol=1e-3)


def test_a_seed_gives_one_result_in_any_chunks_and_on_any_backend(request):
    graphs = gn.models.random(100, 6, directed=False, size=3, rng=0)
    whole = estimate(graphs, moments=33, probes=11)
    assert_allclose(estimate(graphs.to("cpu"), moments=33, probes=11), whole, atol=1e-9)
    pooled = estimate(graphs, moments=33, probes=11, pooled=True)
    assert_allclose(pooled, whole.mean("graph"))
    assert_allclose(pooled.standard_error, np.sqrt((whole.standard_error**2).sum("graph")) / 3)
    request.getfixturevalue("tiny_chunks")
    assert estimate(graphs, moments=33, probes=11).identical(whole)


def test_what_the_method_cannot_do_is_refused():
    directed = gn.models.random(20, 4, rng=0)
    with pytest.raises(ValueError, match="needs symmetric graphs, and graph 0 is not"):
        estimate(directed)
    with pytest.raises(ValueError, match="part must be one of 'real'"):
        estimate(directed.symmetrize(), "complex")
    with pytest.raises(ValueError, match="need graphs, got a spectrum"):
        estimate(gn.spectrum(directed))


def test_the_exact_method_takes_the_matrix_too():
    graph = gn.models.ring_lattice(4, 2)
    found = gn.spectral_density(graph, "real", [-1, 1, 3, 5], matrix="laplacian")
    assert_allclose(found, [[1 / 8, 2 / 8, 1 / 8]])
