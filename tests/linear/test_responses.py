"""Amplification, pseudospectra, covariances and controllability, against SciPy and nctpy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import gpunets as gn
from tests.support.graphs import dense
from tests.support.matrices import Matrix, normal

hard = pytest.mark.parametrize("name", [name for name in Matrix if name not in ("huge", "tiny")])


def kept(matrices):
    return gn.as_ensemble(matrices, directed=True, self_links="keep")


def unit(name, n):
    """With a 2-norm of at most 1."""
    matrix = Matrix[name](n)
    return matrix / (np.linalg.norm(matrix, 2) or 1)


@hard
def test_amplification_is_the_norm_of_the_propagator(name):
    matrix, times = 3 * unit(name, 24), np.array([0, 0.01, 0.5, 2, 9])
    rates = (1.5 * matrix.T - np.eye(24)) / 2
    expected = [np.linalg.norm(linalg.expm(rates * time), 2) for time in times]
    found = gn.linear.amplification(kept(matrix), times, gain=1.5, tau=2)
    assert_allclose(found.values[0], expected, rtol=1e-8)


def test_a_strong_feed_forward_link_amplifies_by_3_716():
    found = gn.linear.amplification([[0, 10], [0, 0]], np.linspace(0, 3, 301))
    assert found.max().item() == pytest.approx(3.716, abs=5e-4)


def test_growth_and_decay_beyond_the_range_of_floats_are_inf_and_0():
    found = gn.linear.amplification(kept([[[0, 9], [4, 0]], [[0, 9], [0, 0]]]), [1e4])
    assert found.values.ravel().tolist() == [np.inf, 0]


@hard
@pytest.mark.parametrize("n", [12, 60])
def test_the_pseudospectrum_is_the_least_singular_value(name, n):
    matrix, real, imag = unit(name, n), np.linspace(-2, 2, 7), [-1.1, 0, 1e-9, 0.3, 1.1, 50]
    points = real[:, None] + 1j * np.array(imag)
    expected = np.linalg.svd(points[..., None, None] * np.eye(n) - 2 * matrix, compute_uv=False)
    found = gn.linear.pseudospectrum(kept(matrix), real, imag, gain=2)
    assert found.dims == ("graph", "real", "imag")
    assert_allclose(found.values[0], expected[..., -1], rtol=1e-5, atol=1e-13)


def test_for_a_normal_matrix_it_is_the_distance_to_the_spectrum():
    ring = Matrix["directed ring"](16)
    for matrix in (ring, ring + ring.T):
        found = gn.linear.pseudospectrum(matrix, imag=[-0.4, 0.1])
        points = found["real"].values[:, None] + 1j * found["imag"].values
        expected = abs(points[..., None] - np.linalg.eigvals(matrix)).min(axis=2)
        assert_allclose(found.values[0], expected, rtol=1e-5)


def test_points_that_converge_slowly_get_an_svd(monkeypatch):
    expected = gn.linear.pseudospectrum(kept(normal(0, 40)), [0, 9, 30], [1])
    monkeypatch.setattr("gpunets.linear.resolvent._TESTS", (3,))
    assert_allclose(gn.linear.pseudospectrum(kept(normal(0, 40)), [0, 9, 30], [1]), expected)


@hard
@pytest.mark.parametrize("n", [12, 152, 232])
@pytest.mark.cpu_only
def test_covariances_equal_scipys(name, n):
    w = 0.9 * unit(name, n).T
    response = np.linalg.inv(np.eye(n) - w)
    for window, expected in (
        ("instant", linalg.solve_continuous_lyapunov(w - np.eye(n), -2 * np.eye(n))),
        ("long", response @ response.T),
    ):
        options = {"window": window, "gain": 0.9}
        found = gn.linear.covariance(kept(unit(name, n)), **options)
        assert found.dims == ("graph", "source", "target")
        assert_allclose(found.values[0], expected, atol=1e-10)
        ratio = expected.trace() ** 2 / (expected**2).sum() / n
        assert gn.linear.dimension(kept(unit(name, n)), **options).item() == pytest.approx(ratio)


def test_scipy_steps_in_where_our_schur_form_or_lapack_fails(monkeypatch):
    graph = kept(unit("normal", 230))
    expected = gn.linear.covariance(graph)
    monkeypatch.setattr("cpu_fallback.runtime.lapack._routine", lambda name: None)
    assert_allclose(gn.linear.covariance(graph), expected, atol=1e-11)


@pytest.mark.cpu_only
@pytest.mark.parametrize("radius", [0.3, 0.7])
def test_independent_weights_have_the_known_variances_and_dimension(radius):
    graph = gn.models.populations({"all": 600}, 1, gn.weights.normal(0, 600**-0.5), rng=0)
    instant, long = (
        gn.linear.covariance(graph, window, gain=radius).values[0].diagonal().mean()
        for window in ("instant", "long")
    )
    assert [instant, long] == pytest.approx(
        [(1 - radius**2) ** -0.5, 1 / (1 - radius**2)], rel=0.02
    )
    dimension = gn.linear.dimension(graph, "long", gain=radius).item()
    assert dimension == pytest.approx((1 - radius**2) ** 2, rel=0.06)


@pytest.mark.parametrize("function", [gn.linear.covariance, gn.linear.dimension])
def test_an_unstable_network_has_no_covariance(function):
    stack = [[[0, 0.1], [0.1, 0]], [[0, 8], [2, 0]]]
    with pytest.warns(gn.GpunetsWarning, match="1 of 2 networks are unstable.*gain is 0.25;"):
        found = function(stack, gain=[0.2, 0.25, 1])
    undefined = found.isnull().values.reshape(2, 3, -1)
    assert undefined.all(axis=2).tolist() == [[False] * 3, [False, True, True]]
    assert not undefined[0].any()


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_average_controllability_is_nctpys_of_the_transpose(time):
    from nctpy.metrics import ave_control
    from nctpy.utils import matrix_normalization

    graph = gn.models.dale(
        gn.models.random(30, 6, rng=0), weights=gn.weights.lognormal(9, 9), rng=0
    )
    expected = ave_control(matrix_normalization(dense(graph)[0].T, time), time)
    found = gn.linear.controllability(graph, normalize=True, time=time)
    assert_allclose(found.values[0], expected, rtol=1e-9)
    assert found["type"].values.tolist() == graph.nodes["type"].tolist()


def test_controllability_over_a_long_time_is_the_stationary_gramian():
    matrix = 0.9 * unit("normal", 20)
    expected = linalg.solve_continuous_lyapunov((matrix - np.eye(20)) / 3, -np.eye(20)).diagonal()
    assert_allclose(gn.linear.controllability(kept(matrix), horizon=1e4, tau=3)[0], expected)


def test_the_controllability_of_an_unstable_network_comes_with_advice():
    for time, holds in (("continuous", np.isposinf), ("discrete", np.isnan)):
        with pytest.warns(gn.GpunetsWarning, match="unstable.*normalize=True"):
            assert holds(gn.linear.controllability([[0, 900], [900, 0]], time=time)).all()


def test_the_longest_horizon_gives_the_whole_integral():
    loop = [[0, 0.5], [0.25, 0]]
    expected = gn.linear.controllability(loop, horizon=1000).values
    for tau in (1, 1e-3):
        found = gn.linear.controllability(loop, horizon=1e308, tau=tau)
        assert found.values / tau == pytest.approx(expected)


def test_a_horizon_in_discrete_time_gets_a_warning():
    with pytest.warns(gn.GpunetsWarning, match="horizon has no effect"):
        gn.linear.controllability([[0, 0.5], [0, 0]], time="discrete", horizon=5)
