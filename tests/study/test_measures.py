"""``gn.Measure``, and the options that all studies share."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import random_stack


def weighted_graphs(size=1):
    return gn.as_ensemble(random_stack(0, size, 24, 0.3, weighted=True))


def hub(graphs):
    """The largest degree."""
    return gn.degree(graphs).max("node")


def test_lists_take_names_functions_and_measures():
    own = gn.Measure(partial(gn.clustering, kind="out"), "C", description="mine")
    result = gn.compare(weighted_graphs(), ["density", hub, own, gn.components], size=2, rng=0)
    assert result.measure.values.tolist() == ["density", "hub", "C", "components"]
    assert result.attrs["descriptions"]["hub"] == "The largest degree."
    assert result.attrs["descriptions"]["C"] == "mine"
    expected = gn.clustering(weighted_graphs(), "out").mean()
    assert_allclose(result.observed.sel(measure="C"), expected)
    with pytest.raises(ValueError, match="Two measures are named 'lambda'"):
        gn.compare(weighted_graphs(), [lambda g: g.n_edges, lambda g: 2 * g.n_edges], size=2)
    with pytest.raises(TypeError, match="function or a name, got 3"):
        gn.Measure(3)


def test_a_description_follows_the_options():
    assert "node's targets" in gn.Measure(partial(gn.clustering, kind="out")).description
    assert "Fagiolo" in gn.Measure("clustering").description


@pytest.mark.parametrize("padding", [0, None])
def test_a_histogram_of_ones_own_is_padded_as_asked(padding):
    def histogram(graphs):
        degrees = gn.degree(graphs).values
        counts = [np.bincount(own, minlength=degrees.max() + 1) for own in degrees]
        return xr.DataArray(counts, {"k": np.arange(degrees.max() + 1)}, ("graph", "k"))

    measure = gn.Measure(histogram, padding=padding)
    result = gn.sweep("ring_lattice", {"n": [10]}, measure, k=2, size=1)
    assert result.histogram.values.ravel().tolist() == [0, 0, 10]
    grown = gn.sweep(
        lambda d, size, rng: gn.models.ring_lattice(10, d), {"d": [2, 4]}, measure, size=1
    )
    assert_array_equal(grown.histogram.sel(d=2, k=4), [np.nan if padding is None else 0])


def test_our_padding_survives_a_function_of_ones_own():
    doubled = {"twice": lambda graphs: 2 * gn.degree_distribution(graphs)}
    result = gn.sweep("ring_lattice", {"k": [2, 4]}, doubled, n=10, size=1)
    assert result.twice.sel(k=2, degree=4).item() == 0


def test_one_number_has_one_name_in_compare_and_sweep():
    names = ["stability.abscissa", "cycles.count"]
    swept = gn.sweep("random", {"k": [4]}, names, n=20, size=1, rng=0)
    graph = gn.models.random(20, 4, rng=0)
    picked, whole = (gn.compare(graph, x, size=2, rng=0) for x in (names, ["stability", "cycles"]))
    assert sorted(swept) == sorted(names) == sorted(set(picked.family.values))
    for result in (picked, whole):
        assert_allclose(result.observed.sel(measure=names[0]), swept[names[0]].item())
    with pytest.raises(ValueError, match="'stability.speed' names nothing.*critical_gain"):
        gn.compare(graph, "stability.speed", size=2)


@pytest.mark.parametrize(
    ("weighted", "expected"),
    [(None, [0, 1, 1, 0, 0, 1, 1]), (True, [1, 1, 1, 0, 0, 1, 1]), (False, [0, 0, 1, 0, 0, 1, 1])],
)
def test_studies_pass_weighted_on_and_record_it(weighted, expected):
    graphs = weighted_graphs(6)
    measures = {name: name for name in ("clustering", "spectral_radius", "strength", "degree")}
    measures |= {"hub": hub, "mass": lambda g: gn.strength(g).sum("node")}
    measures["fixed"] = partial(gn.efficiency, weighted=True)
    options = {"weighted": weighted, "rng": 0}
    compared = gn.compare(graphs, measures, size=2, **options)
    tested = gn.group_test(graphs, measures, [0, 1] * 3, permutations=9, **options)
    curves = gn.over_densities(graphs, measures, [0.1, 0.2], **options)
    assert compared["weighted"].values.tolist() == tested["weighted"].values.tolist() == expected
    assert [curves[name].attrs["weighted"] for name in measures] == expected
    direct = gn.clustering(graphs, weighted=bool(weighted)).mean("node")
    for result in (compared, tested):
        assert_allclose(result.observed.sel(measure="clustering"), direct)
    assert not gn.compare(graphs.binarize(), measures, size=2, **options)["weighted"].any()


def test_over_densities_takes_the_density():
    result = gn.over_densities(weighted_graphs(), "density", [0.125, 0.25])
    assert_allclose(result.mean_density, [[0.125, 0.25]])


def test_weighted_small_worldness_sees_what_only_the_weights_hold():
    steps = np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
    distances = np.minimum(steps, 30 - steps)
    graded = np.where((distances > 0) & (distances <= 4), 1 / np.maximum(distances, 1) ** 2, 0)
    result = gn.small_worldness(graded, size=4, weighted=True, rng=0)
    # It is its own lattice, so dC = 0 and dL = 1.
    assert_allclose(result.propensity, 1 - 0.5**0.5)
    nulls = gn.nulls.random(graded, size=4, rng=0)
    C, L = (
        f(graded, weighted=True).mean() / f(nulls, weighted=True).mean()
        for f in (gn.clustering, gn.path_length)
    )
    assert_allclose(result.sigma, C / L)
    plain = gn.small_worldness(graded, size=4, rng=0)
    assert plain.scaled_clustering.equals(result.scaled_clustering)


def test_weighted_curves_and_densities_follow_their_measures():
    graph = weighted_graphs().symmetrize()
    values, degrees = gn.clustering(graph, weighted=True)[0], gn.degree(graph)[0]
    curve = gn.clustering_by_degree(graph, weighted=True)[0]
    assert_allclose(curve[degrees[0].item()], values[degrees == degrees[0]].mean())
    for options in ({}, {"method": "kpm", "rng": 0}):
        found = gn.spectral_density(graph, weighted=False, **options)
        assert_allclose(found, gn.spectral_density(graph.binarize(), **options))
    with pytest.raises(ValueError, match="weighted=False needs graphs"):
        gn.spectral_density(gn.spectrum(graph), weighted=False)


@pytest.mark.parametrize(
    ("function", "option", "old"),
    [
        *(
            (getattr(gn, name), "direction", "total")
            for name in (
                *("degree", "strength", "degree_correlation", "degree_distribution", "rich_club"),
                *("core_number", "matching_index", "clustering_by_degree", "node_path_length"),
            )
        ),
        (partial(gn.degree, by="type"), "direction", "total"),
        (partial(gn.participation, rng=0), "direction", "total"),
        (partial(gn.module_z_score, rng=0), "direction", "total"),
        (gn.assortativity, "source", "total"),
        (gn.common_neighbours, "kind", "any"),
    ],
)
def test_both_means_both_directions_everywhere(function, option, old):
    graph = gn.as_ensemble(weighted_graphs(), nodes={"type": ["a", "b"] * 12})
    assert function(graph, **{option: "both"}).identical(function(graph, **{option: old}))
    assert not function(graph, **{option: "both"}).equals(function(graph, **{option: "in"}))


@pytest.mark.parametrize("function", [gn.betweenness, gn.edge_betweenness, gn.communicability])
def test_normalize_has_both_spellings(function):
    graph = weighted_graphs()
    assert function(graph, normalize=True).identical(function(graph, normalized=True))
    assert not function(graph, normalize=True).equals(function(graph))
    with pytest.raises(TypeError, match="one option"):
        function(graph, normalize=False, normalized=True)


@pytest.mark.cpu_only
def test_graph_picks_by_index_or_name():
    graphs = gn.as_ensemble(weighted_graphs(2), names=["a", "b"])
    assert graphs.to_networkx(graph="b").edges == graphs.to_networkx(1).edges
    modes = gn.spectrum(graphs, vectors=True)
    drawn = gn.plot.eigenvalues(modes, graph="b").collections[0].get_offsets()
    assert_allclose(drawn[:, 0], modes.eigenvalue[1].real)
    assert gn.plot.eigenvector(modes, graph="b").has_data()
    with pytest.raises(ValueError, match="graph='c' must be the name of one graph"):
        gn.plot.eigenvalues(modes, graph="c")


@pytest.mark.cpu_only
def test_identify_takes_dotted_parameters():
    links = {"E": gn.profiles.gaussian(0.1), "I": gn.profiles.gaussian(0.1)}
    fixed = {"sizes": {"E": 40, "I": 20}, "links": links}
    graph = gn.models.populations(
        **fixed | {"links": links | {"I": gn.profiles.gaussian(0.2)}}, rng=0
    )
    candidates = {"populations": fixed | {"links.I.sigma": (0.05, 0.3)}}
    result = gn.identify(graph, candidates, ["spectrum", "density"], size=60, rng=0)
    assert abs(result.estimate.sel(parameter="links.I.sigma").item() - 0.2) < 0.04


@pytest.mark.cpu_only
@pytest.mark.parametrize("function", [gn.modularity, gn.participation, gn.module_z_score])
def test_searches_for_communities_show_progress(function, capsys):
    function(weighted_graphs(), rng=0, progress=True)
    assert "communities" in capsys.readouterr().err
