"""The laws of random matrices with excitation and inhibition, at N = 800."""

import numpy as np
import pytest
from scipy import stats

import gpunets as gn
from tests.support.graphs import dense

pytestmark = pytest.mark.cpu_only
SIZES = {"E": 640, "I": 160}


def eigenvalues(graphs):
    return gn.spectrum(graphs, self_links="keep")["eigenvalue"].values


def assert_fills_disc(values, radius):
    assert np.abs(values).max(axis=1).mean() == pytest.approx(1.03 * radius, rel=0.04)


def test_rajan_and_abbotts_disc_has_outliers_unless_inputs_sum_to_zero():
    weights = {"E": gn.weights.normal(3, 1), "I": gn.weights.normal(-12, 2)}
    circuit = gn.models.populations(SIZES, 1, weights, size=3, rng=0)
    radius = (640 * 1**2 + 160 * 2**2) ** 0.5
    assert gn.linear.bulk(circuit).radius.values == pytest.approx(radius, rel=0.01)
    assert np.abs(eigenvalues(circuit)).max(axis=1).mean() > 1.3 * radius
    # A self-link of the mean weight, so that the mean matrix has rank one.
    matrices = dense(circuit) + np.diag(np.repeat([3, -12], [640, 160]))
    assert_fills_disc(eigenvalues(matrices - matrices.mean(axis=1, keepdims=True)), radius)


def test_balancing_by_dale_removes_the_outliers():
    complete = gn.as_ensemble(1 - np.eye(800), directed=True)
    law = gn.weights.lognormal(1, 0.3)
    radius = 0.3 * (640 + 160 * 4**2) ** 0.5
    circuit = gn.models.dale(complete, weights=law, balance=True, size=2, rng=0)
    assert gn.linear.bulk(circuit).radius.values == pytest.approx(radius, rel=0.01)
    # Without self-links, the bulk is shifted by minus the mean weights, which are 1 and -4.
    assert np.abs(eigenvalues(circuit)).max() < 1.05 * radius + 4


def test_fixed_in_degrees_give_one_exact_eigenvalue_and_a_disc():
    j, g, p = 0.1, 5, 0.1
    counts, weights = {"E": 64, "I": 16}, {"E": j, "I": -g * j}
    circuit = gn.models.populations(SIZES, None, weights, in_degree=counts, size=3, rng=0)
    radius = j * ((1 - p) * (64 + g**2 * 16)) ** 0.5
    values = eigenvalues(circuit)
    assert np.abs(values - j * (64 - g * 16)).min(axis=1).max() < 1e-10
    assert_fills_disc(values, radius)
    assert gn.linear.bulk(circuit).radius.values == pytest.approx(radius, rel=0.01)


@pytest.mark.parametrize("copied", [0.5, 0.2])
def test_reciprocal_links_stretch_the_disc_into_an_ellipse(copied):
    rng = np.random.default_rng(0)
    upper, lower = rng.random((2, 800, 800)) < 0.2
    lower = np.where(rng.random((800, 800)) < copied, upper, lower)
    matrix = 1.0 * (np.triu(upper, 1) + np.triu(lower, 1).T)
    p = gn.density(matrix).item()
    t = (gn.reciprocity(matrix).item() - p) / (1 - p)
    radius = (799 * p * (1 - p)) ** 0.5
    predicted = gn.linear.bulk(matrix).isel(graph=0)
    found = [predicted[name].item() for name in ("correlation", "real", "imag")]
    assert found == pytest.approx([t, radius * (1 + t), radius * (1 - t)])
    values = eigenvalues(matrix)[0, 1:]
    assert [values.real.max(), values.imag.max()] == pytest.approx(found[1:], rel=0.06)


def test_the_radius_follows_the_top_eigenvalue_of_the_variances_and_not_their_mean():
    gains, shares = np.array([[0.5, 3], [0.3, 0.8]]), np.array([0.8, 0.2])
    weights = {
        (source, target): gn.weights.normal(0, gains[i, j] / 800**0.5)
        for i, source in enumerate(SIZES)
        for j, target in enumerate(SIZES)
    }
    circuit = gn.models.populations(SIZES, 1, weights, size=3, rng=0)
    radius = np.linalg.eigvals(gains**2 * shares).real.max() ** 0.5
    assert radius < 0.6 * (shares @ gains**2 @ shares) ** 0.5
    assert_fills_disc(eigenvalues(circuit), radius)
    assert gn.linear.bulk(circuit).radius.values == pytest.approx(radius, rel=0.01)


def test_wider_inhibition_on_a_ring_destabilises_a_pattern_of_six_periods():
    kernels = {"E": (2, 0.02), "I": (-2.5, 0.06)}
    law = sum(w * np.exp(-2 * np.pi**2 * np.arange(20) ** 2 * s**2) for w, s in kernels.values())
    assert (law.argmax(), law.max()) == (6, pytest.approx(1.311555, abs=1e-6))
    circuits = gn.models.populations(
        {"E": 1000, "I": 1000},
        {name: gn.profiles.gaussian(s) for name, (_, s) in kernels.items()},
        {name: w / (1000 * s * (2 * np.pi) ** 0.5) for name, (w, s) in kernels.items()},
        space="ring",
        size=8,
        rng=0,
    )
    # The eigenvalues of the mean matrix are the mean responses to waves.
    waves = np.exp(2j * np.pi * circuits.positions * np.arange(20))
    responses = (waves.conj() * (dense(circuits) @ waves)).mean(axis=1).real
    assert (abs(responses.mean(axis=0) - law) < 4 * stats.sem(responses)).all()

    # Random positions mix that wave with its neighbours, whose eigenvalues are nearly as large.
    modes = gn.leading_modes(circuits, 1, side="left", vectors=True)
    power = abs(waves.transpose(0, 2, 1) @ modes["eigenvector"].values) ** 2
    assert power.sum(axis=(0, 2)).argmax() == 6


def test_the_mean_by_distance_is_no_part_of_the_scatter():
    circuit = gn.models.populations({"E": 1000}, gn.profiles.gaussian(0.1), rng=0)
    # The sum of p (1 - p) over a Gaussian of height 1 is half of the degree.
    radius = (999 * np.pi * 0.1**2) ** 0.5
    predicted = gn.linear.bulk(circuit, gain=[1, 2]).isel(graph=0)
    assert predicted.radius.values == pytest.approx([radius, 2 * radius], rel=0.02)
    assert abs(predicted.correlation) < 0.02


def test_self_links_that_split_the_bulk_are_refused():
    scatter = np.random.default_rng(0).normal(size=(200, 200)) / 200**0.5
    assert (
        gn.linear.bulk(gn.as_ensemble(scatter - 3 * np.eye(200), self_links="keep")).center < -2.9
    )
    split = gn.as_ensemble(scatter - 3 * np.diag(np.arange(200) % 2), self_links="keep")
    with pytest.raises(ValueError, match="self-links that are about equal.*deviation of 1.5"):
        gn.linear.bulk(split)


@pytest.mark.parametrize("unit", [1e160, 1e-160])
def test_the_bulk_follows_weights_whose_squares_leave_the_range(unit):
    matrix = gn.models.random(50, 8, rng=0).to("cpu").to_dense()
    found, expected = gn.linear.bulk(unit * matrix), gn.linear.bulk(matrix)
    assert found.radius.item() / unit == pytest.approx(expected.radius.item())
    assert found.correlation.item() == pytest.approx(expected.correlation.item())
