"""The figures of Voges, Aertsen & Rotter (2007, 2012), and of an independent implementation."""

from functools import partial

import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import assert_mean

small_world = gn.models.small_world
lattice = partial(small_world, layout="lattice")

# C, L and K_c with their spread between graphs; D; and the mean root of the circular variance.
TABLE = {
    "phi 0": (partial(small_world, phi=0), "0.585 0.005", "8.52 0.04", "176 7", "0.0408", 1.69),
    "phi 0.01": (
        partial(small_world, phi=0.01),
        "0.571 0.005",
        "5.75 0.13",
        "178 9",
        "0.0441",
        1.75,
    ),
    "phi 0.1": (partial(small_world, phi=0.1), "0.428 0.005", "3.87 0.03", "172 7", "0.0755", 1.88),
    "phi 1": (partial(small_world, phi=1), "0.0117", "3.045 0.02", "156 5", "0.382", 1.96),
    "lattice": (partial(lattice, phi=0), "0.454545", "8.2581", "144.0000", "0.0460", None),
    "lattice 0.1": (
        partial(lattice, phi=0.1),
        "0.337 0.002",
        "3.79 0.01",
        "146.3 0.1",
        "0.080",
        1.93,
    ),
    "jitter": (
        partial(lattice, phi=0, jitter=0.5),
        "0.516 0.001",
        "7.80 0.02",
        "148 0.6",
        "0.0446",
        1.81,
    ),
    "binomial": (gn.models.forced_binomial, "0.485 0.002", "7.31 0.04", "148 2", "0.0472", 1.83),
    "fuzzy": (partial(gn.models.fuzzy, p=0.5), "0.292 0.003", "6.15 0.02", "163 5", "0.0577", 1.76),
    "gaussian": (
        partial(gn.models.gaussian, p=1),
        "0.333 0.004",
        "5.63 0.03",
        "164 6",
        "0.0541",
        1.77,
    ),
}


def assert_printed(samples, figure):
    mean, _, spread = figure.partition(" ")
    rounding = 0.5 * 10.0 ** -len(mean.partition(".")[2])
    assert_mean(samples, float(mean), float(spread or 0), rounding=rounding)


@pytest.mark.parametrize("row", TABLE)
def test_the_table_of_measures(row):
    model, clustering, path, correlation, wiring, spread = TABLE[row]
    graphs = model(size=20, rng=0)
    assert_printed(gn.clustering(graphs, "out").mean("node"), clustering)
    assert_printed(gn.path_length(graphs), path)
    assert_printed(gn.degree_correlation(graphs), correlation)
    assert_printed(gn.wiring_length(graphs), wiring)
    if spread is not None:
        variance = gn.spectrum(graphs[:2], localization=True).circular_variance
        assert np.sqrt(variance).mean() == pytest.approx(spread, abs=0.03)


def test_forced_binomial_in_degrees_correlate_as_in_a_random_graph():
    assert_printed(gn.degree_correlation(gn.models.forced_binomial(size=20, rng=0), "in"), "157 3")


@pytest.mark.parametrize(
    ("p", "radius"), [(1, 0.0611), (0.9, 0.0644), (0.5, 0.0864), (0.2, 0.1366)]
)
def test_disc_radii(p, radius):
    assert gn.models.fuzzy(p=p).attrs["radius"] == pytest.approx(radius, abs=5e-5)


@pytest.mark.parametrize(("p", "sigma"), [(1, 0.0432), (0.5, 0.061), (0.2, 0.0965), (0.05, 0.197)])
def test_gaussian_widths(p, sigma):
    assert gn.models.gaussian(p=p).attrs["sigma"] == pytest.approx(sigma, rel=3e-3)


def test_lattice_shells_give_the_degrees_of_table_1():
    expected = {1: 12, 0.98: 11.76, 0.95: 11.4, 0.9: 10.8, 0.8: 9.6, 0.5: 12, 0.2: 12, 0.015: 11.91}
    for p, degree in expected.items():
        graphs = gn.models.fuzzy(p=p, layout="lattice", size=4, rng=0)
        assert graphs.attrs["expected_degree"] == pytest.approx(degree)
        assert abs(graphs.n_edges.mean() / 1024 - degree) <= 4 * np.sqrt(degree * (1 - p) / 4096)


@pytest.mark.parametrize(("jitter", "radius"), [(0.075, 0.0660), (0.5, 0.0635), (16, 0.0611)])
def test_the_radius_follows_the_jitter(jitter, radius):
    assert lattice(jitter=jitter).attrs["radius"] == pytest.approx(radius, abs=1e-4)


def test_the_local_spectrum_is_real_with_a_peak_at_minus_one():
    modes = gn.spectrum(small_world(phi=0, size=2, rng=0), localization=True)
    peak = np.abs(modes.eigenvalue.values + 1) < 1e-9
    assert (modes.eigenvalue.values.imag == 0).all()
    assert 0.04 < peak.mean() < 0.08
    assert modes.degenerate.values[peak].all()


def test_the_random_spectrum_is_a_disc_and_one_outlier():
    values = gn.spectrum(small_world(phi=1, rng=0)).eigenvalue.values[0]
    assert values[0] == pytest.approx(12, abs=0.5)
    assert np.sqrt(2 * np.mean(np.abs(values[1:]) ** 2)) == pytest.approx(3.44, rel=0.02)
