"""The anisotropic network model, and the figures of the thesis chapter that defines it."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gpunets as gn
from gpunets._core.streams import Streams
from gpunets.backend import load_backend
from gpunets.models.axons import headings
from tests.support.graphs import assert_mean, dense, host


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


def perin(distance):
    """Perin, Berger & Markram (2011), as read off a figure of Hoffmann (2014); in micrometres."""
    chances = [0.231, 0.176, 0.140, 0.106, 0.084, 0.052, 0.032, 0]
    return np.interp(distance, [0, 54, 100, 153, 194, 262, 313, 412], chances)


@pytest.mark.parametrize(
    "profile",
    [perin, gn.profiles.disc(90, 0.3), gn.profiles.gaussian(60, 0.5), gn.profiles.anisotropic(50)],
)
def test_tuned_axons_cover_the_share_of_each_circle_that_the_profile_asks_for(profile):
    graphs = gn.models.anisotropic(200, side=296, profile=profile, size=2, rng=0)
    points = host(graphs.positions) @ [1, 1j]
    turns = host(headings(Streams.of_graphs(load_backend(), 0, 0, 2), 200)) @ [1, 1j]
    steps = (points[:, None] - points[:, :, None]) / turns[:, :, None]
    margins = np.pi * profile(abs(steps)) - abs(np.angle(steps))
    clear = (abs(margins) > 1e-5) & (steps != 0)
    assert ((dense(graphs) > 0) == (margins > 0))[clear].all()


@pytest.mark.cpu_only
def test_perins_profile_gives_its_own_density_and_the_thesiss_tuning_the_printed_one():
    def assert_density(expected, error, **options):
        densities = gn.density(gn.models.anisotropic(side=296, size=50, rng=0, **options)).values
        assert abs(densities.mean() - expected) < 3 * np.hypot(error, stats.sem(densities))

    steps = np.subtract(*np.random.default_rng(0).random((2, 2, 10**6))) * 296
    assert_density(perin(np.hypot(*steps)).mean(), 1e-4, profile=perin)
    # The thesis takes the distance along the axon for the whole distance, which adds 4%.
    assert_density(0.1160, 0.0006, width=lambda x: 2 * x * np.tan(np.pi * perin(x)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profile": gn.profiles.gaussian(20)}, "cannot reach .* it is 1 at distance 0"),
        ({"profile": lambda r: 0.4 * (r > 30)}, "cannot reach .* rises so steeply at distance 30"),
        ({"profile": perin, "width": 3}, "either width or profile"),
    ],
)
def test_a_profile_that_axons_cannot_reach_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        gn.models.anisotropic(**arguments)


@pytest.mark.cpu_only
def test_pairs_in_degrees_and_triads_are_those_of_the_thesis():
    graphs = gn.models.anisotropic(size=25, rng=0)
    links = dense(graphs)
    both = links + links.transpose(0, 2, 1)
    shares = np.array([(both == count).sum(axis=(1, 2)) / 999_000 for count in (1, 2)])
    incoming = links.sum(axis=1)
    for values, printed in (
        (shares[0], 0.184151),
        (shares[1], 0.024513),
        (incoming.var(axis=1), 344.54),
        (stats.skew(incoming, axis=1), -0.176),
    ):
        # The printed means are of as many graphs.
        assert abs(values.mean() - printed) < 3 * 2**0.5 * stats.sem(values)

    one_way, mutual = shares[0].mean() / 2, shares[1].mean()
    none = 1 - shares.sum(axis=0).mean()
    expected = {
        "120D": (3 * mutual * one_way**2, 4.58),
        "030T": (6 * one_way**3, 2.53),
        "210": (6 * mutual**2 * one_way, 4.43),
        "300": (mutual**3, 7.01),
        "201": (3 * mutual**2 * none, 0.20),
    }
    census = gn.triad_census(graphs).mean("graph") / math.comb(1000, 3)
    for triad, (chance, excess) in expected.items():
        assert census.sel(triad=triad) / chance == pytest.approx(excess, rel=0.08)


@pytest.mark.cpu_only
@pytest.mark.filterwarnings("ignore:.*found no free target")
def test_rewiring_lowers_the_variance_of_common_inputs_at_equal_mean():
    graphs = gn.models.anisotropic(size=8, rng=0)

    def common(links):
        return (links.transpose(0, 2, 1) @ links)[:, ~np.eye(1000, dtype=bool)]

    before, after = (common(dense(each)) for each in (graphs, gn.nulls.distance(graphs, rng=0)))
    assert after.mean() == pytest.approx(before.mean(), rel=0.01)
    assert [before.var(), after.var()] == pytest.approx([520, 50], rel=0.15)
