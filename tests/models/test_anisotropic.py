"""The anisotropic network model, and the figures of the thesis chapter that defines it."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gpunets as gn
from gpunets._sampling.streams import Streams
from gpunets.backend import load_backend
from gpunets.models.axons import headings
from tests.support.graphs import assert_mean, dense, host

pytestmark = pytest.mark.slow_if_emulated


@pytest.mark.parametrize(
    "width", [0.5, 25.2, 400, lambda x: 2 + x / 3, lambda x: 30 if 20 < x < 50 else 0, math.sqrt]
)
@pytest.mark.parametrize("n", [5, 400])
def test_targets_are_exactly_the_nodes_beside_the_axon(width, n):
    graphs = gn.models.anisotropic(n, width, size=2, rng=0)
    points = host(graphs.positions)
    turns = host(headings(Streams.of_graphs(load_backend(), 0, 0, 2), n)) @ [1, 1j]
    seen = ((points[:, None] - points[:, :, None]) @ [1, 1j]) / turns[:, :, None]
    band = np.vectorize(width, otypes=[float])(np.abs(seen.real)) if callable(width) else width
    assert_array_equal(dense(graphs), (seen.real > 0) & (np.abs(seen.imag) <= band / 2))


def test_axons_point_uniformly_in_all_directions():
    turns = host(headings(Streams.of_graphs(load_backend(), 0, 0, 1), 5000))[0] @ [1, 1j]
    assert_allclose(np.abs(turns), 1, rtol=1e-14)
    assert stats.kstest(np.angle(turns), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


def test_density_and_the_distance_profile_of_theorem_1_3():
    graphs = gn.models.anisotropic(size=12, rng=0)
    assert_mean(gn.density(graphs), 0.118, 0.003, rounding=0.0005)
    profile = gn.distance_profile(graphs, np.arange(0, 101, 2))
    x = profile.distance.values
    theory = np.where(x <= 12.6, 0.5, np.arcsin(np.minimum(12.6 / x, 1)) / np.pi)
    assert_allclose(gn.profiles.anisotropic(25.2)(x), theory)
    # The curve bends too sharply within the bin of its kink for the centre to stand for it.
    smooth = np.abs(x - 12.6) > 1
    error = profile.probability.std("graph", ddof=1) / 12**0.5
    assert (np.abs(profile.probability.mean("graph") - theory) <= 5 * error + 1e-3)[smooth].all()


@pytest.mark.filterwarnings("ignore:.*were lost")
@pytest.mark.parametrize(
    ("fraction", "expected"), [(0, 0.86), (0.25, 0.67), (0.5, 0.52), (0.75, 0.42), (1, 0.37)]
)
def test_rewiring_removes_anisotropy(fraction, expected):
    nulls = gn.nulls.distance(gn.models.anisotropic(size=6, rng=0), 1.25, fraction, rng=0)
    assert_mean(gn.anisotropy(nulls).mean("node"), expected, reference_size=4, rounding=0.005)


def test_full_rewiring_loses_about_as_many_links_as_printed():
    graphs = gn.models.anisotropic(size=10, rng=0)
    with pytest.warns(gn.GpunetsWarning, match=r"were lost.*0\.02% of all"):
        nulls = gn.nulls.distance(graphs, margin=1.25, rng=0)
    assert_array_equal(nulls.attrs["lost_links"], graphs.n_edges - nulls.n_edges)
    assert_mean(nulls.attrs["lost_links"], 25.68, 4.51, reference_size=25)


def test_distance_alone_gives_less_anisotropy_and_narrower_degrees():
    graphs = gn.models.anisotropic(size=6, rng=0)
    plain = gn.models.distance_dependent(
        gn.profiles.anisotropic(), 1000, "open", side=100, size=6, rng=0
    )
    for found, expected, rounding in (
        (gn.anisotropy(plain).mean("node"), 0.44, 0.005),
        (gn.degree(plain).std("node"), 18, 0.5),
        (gn.degree(graphs).std("node"), 76, 0.5),
    ):
        assert_mean(found, expected, reference_size=4, rounding=rounding)
