"""``compare`` says when a null has not kept what it should, and the null that it names has."""

import numpy as np
import pytest

import gpunets as gn
from gpunets._core.errors import collected_warnings


def with_floor(distance):
    return 0.7 * np.exp(-distance / 0.05) + 0.005


def clustering_z(graph, null):
    return gn.compare(graph, "clustering", null, size=30, rng=0).z.item()


def test_a_profile_of_the_wrong_family_is_noticed():
    graph = gn.models.distance_dependent(gn.profiles.gaussian(0.1), n=300, rng=0)
    with pytest.warns(
        gn.GpunetsWarning, match=r'number of its links, by up to -\d\d%.*"profile_best"'
    ):
        assert clustering_z(graph, "profile") > 20
    assert abs(clustering_z(graph, "profile_best")) < 3


def test_bins_that_are_too_coarse_are_noticed():
    graph = gn.models.distance_dependent(with_floor, n=200, space="open", rng=0)
    with pytest.warns(gn.GpunetsWarning, match=r'mean length.*\+\d%.*"degree_length_quantile"'):
        clustering_z(graph, "degree_length")
    assert abs(clustering_z(graph, "degree_length_quantile")) < 3


@pytest.mark.parametrize("null", ["random", "profile_best", "lattice"])
def test_a_null_that_breaks_dales_law_is_noticed(null):
    circuit = gn.models.dale(gn.models.gaussian(60, 10, rng=0), rng=0)
    with pytest.warns(gn.GpunetsWarning, match="Dale's law.*degree_signed"):
        gn.compare(circuit, "spectral_radius", null, size=9, rng=0)
    gn.compare(circuit, "spectral_radius", "degree_signed", size=9, rng=0)


def test_signs_that_were_mixed_before_get_no_warning():
    weights = np.random.default_rng(0).normal(size=(30, 30))
    gn.compare(np.triu(weights, 1) * (weights > -1), "spectral_radius", "random", size=9, rng=0)


def test_the_best_family_is_chosen_for_each_graph_and_pair_of_types():
    links = {"E": gn.profiles.gaussian(0.1), "I": gn.profiles.power_law(1.5, 0.03)}
    circuit = gn.models.populations({"E": 200, "I": 200}, links, rng=0)
    nulls = gn.nulls.profile(circuit, "best", by="type", size=20, rng=0)
    found, expected = (gn.density(each, by="type").mean("graph") for each in (nulls, circuit))
    np.testing.assert_allclose(found, expected, rtol=0.04)
    mixed = gn.concat(gn.models.distance_dependent(each, 300, rng=0) for each in links.values())
    together = gn.nulls.profile(mixed, "best", size=10, rng=0).n_edges.reshape(2, 10)
    np.testing.assert_allclose(together.mean(axis=1), mixed.n_edges, rtol=0.03)


def test_the_best_family_passes_over_a_power_law_that_has_its_pole():
    positions = np.random.default_rng(0).random((60, 2)).repeat(2, axis=0)
    graph = gn.models.distance_dependent(gn.profiles.gaussian(0.2, 0.5), positions=positions, rng=0)
    assert gn.nulls.profile(graph, "best", rng=0).n_edges == pytest.approx(graph.n_edges, rel=0.1)


def test_quantile_bins_do_not_part_the_equal_lengths_of_a_lattice():
    graph = gn.models.small_world(100, 8, 0.3, "lattice", rng=0)
    null = gn.nulls.degree_length(graph, "quantile", rng=0)
    own, drawn = (each.to_edges().length.round(9).value_counts() for each in (graph, null))
    assert own[0.1] == drawn[0.1]
    assert (gn.degree(null, "in") == gn.degree(graph, "in")).all()
    assert (null.to_dense() != graph.to_dense()).any()
    with pytest.raises(ValueError, match="quantile"):
        gn.nulls.degree_length(graph, "even")


@pytest.mark.slow
@pytest.mark.cpu_only
@pytest.mark.parametrize("null", ["profile_best", "degree_length_quantile"])
def test_distance_alone_seldom_seems_to_cluster(null):
    profiles = [with_floor, gn.profiles.gaussian(0.1), gn.profiles.power_law(2, 0.04)]
    graphs = gn.concat(
        gn.models.distance_dependent(profile, 100, "open", size=50, rng=seed)
        for seed, profile in enumerate(profiles)
    )
    with collected_warnings():  # That few moves are possible.
        p = gn.compare(graphs, "clustering", null, size=39, rng=0).p
    assert (p <= 0.05).mean() <= 0.1
