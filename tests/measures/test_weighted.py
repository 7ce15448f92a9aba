"""Weighted measures, efficiency, mixing and communities against bctpy and NetworkX."""

import inspect
import warnings
from fractions import Fraction

import bct
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import shortest_path

import gpunets as gn
from gpunets._core.measures import MEASURES
from tests.support.graphs import dense, digraph, from_links, random_stack, stacks


def check_paths(graphs, weighted):
    stack = dense(graphs if weighted else graphs.binarize())
    names = ("distances", "path_length", "efficiency", "diameter", "node_path_length")
    ours = [getattr(gn, name)(graphs, weighted=weighted).values for name in names]
    cycles = gn.distances(graphs, "cycle", weighted=weighted).values
    for i, matrix in enumerate(stack):
        lengths = np.where(matrix > 0, bct.invert(matrix), np.inf)
        far = shortest_path(bct.invert(matrix))
        assert_allclose(ours[0][i], far)
        assert_allclose(cycles[i].diagonal(), (far + lengths.T).min(axis=1))
        apart = np.ma.masked_where(np.isinf(far) | (far == 0), far)
        inverse = (1 / apart).filled(0).sum() / (far.size - len(far)) if len(far) > 1 else np.nan
        expected = apart.mean(), inverse, apart.max(), apart.mean(axis=1)
        for found, value in zip(ours[1:], expected, strict=True):
            assert_allclose(
                found[i], np.nan if value is np.ma.masked else np.ma.filled(value, np.nan)
            )


def check_triangles(graphs, weighted):
    names = ("clustering", "transitivity", "local_efficiency")
    ours = [getattr(gn, name)(graphs, weighted=weighted).values for name in names]
    for i, matrix in enumerate(dense(graphs if weighted else graphs.binarize())):
        unit, links = matrix / (matrix.max() or 1), (matrix > 0) * 1.0
        clustering = bct.clustering_coef_wd(unit)
        assert_allclose(ours[0][i], clustering, atol=1e-12)
        ends = (links + links.T).sum(axis=1)
        possible = ends * (ends - 1) - 2 * (links * links.T).sum(axis=1)
        expected = clustering @ possible / possible.sum() if possible.any() else np.nan
        assert_allclose(ours[1][i], expected, atol=1e-12)
        if len(matrix) < 100:
            assert_allclose(ours[2][i], bct.efficiency_wei(unit, local=True), atol=1e-12)


def check_betweenness(graphs, weighted):
    ours = gn.betweenness(graphs, weighted=weighted).values
    for found, matrix in zip(ours, dense(graphs), strict=True):
        exact = "length" if weighted else None
        graph = digraph(matrix)
        for *_, link in graph.edges(data=True):
            link["length"] = 1 / Fraction(link["weight"])
        expected = nx.betweenness_centrality(graph, weight=exact, normalized=False)
        assert_allclose(found, list(expected.values()), atol=1e-9)


def check_mixing(graphs, weighted):
    stack = dense(graphs if weighted else graphs.binarize())
    mixing, clubs = (
        gn.assortativity(graphs, weighted=weighted),
        gn.rich_club(graphs, weighted=weighted),
    )
    for i, matrix in enumerate(stack):
        assert_allclose(gn.strength(graphs[i], "in")[0], dense(graphs)[i].sum(axis=0))
        sources, targets = np.nonzero(matrix)
        x, y = matrix.sum(axis=1)[sources], matrix.sum(axis=0)[targets]
        varies = len(x) and np.ptp(x) and np.ptp(y)
        assert_allclose(mixing[i], np.corrcoef(x, y)[0, 1] if varies else np.nan, atol=1e-9)
        kind = "wb"[not weighted] + "ud"[graphs.directed]
        with warnings.catch_warnings(action="ignore"):
            levels = getattr(bct, f"rich_club_{kind}")(matrix, clubs.sizes["degree"])
        # bctpy counts from 1, by "above" without weights and "at least" with them.
        found, levels = (
            (clubs[i].values, levels) if weighted else (clubs[i].values[1:], levels[0][:-1])
        )
        whole = np.isnan(levels) & np.isclose(found, 1, 1e-12) & weighted
        assert_allclose(found[~whole], levels[~whole])


def check_communities(graphs, weighted):
    parts = gn.communities(graphs, weighted=weighted, rng=0)
    quality = gn.modularity(graphs, parts, 1.3, weighted=weighted)
    for i, matrix in enumerate(dense(graphs if weighted else graphs.binarize())):
        own = parts.values[i]
        groups = [set(np.flatnonzero(own == k).tolist()) for k in range(own.max() + 1)]
        for found, resolution in ((parts.modularity, 1), (quality, 1.3)):
            expected = (
                nx.community.modularity(digraph(matrix), groups, resolution=resolution)
                if matrix.any()
                else np.nan
            )
            assert_allclose(found[i], expected, atol=1e-12)
        for way, links in (("out", matrix), ("in", matrix.T), ("total", matrix + matrix.T)):
            with warnings.catch_warnings(action="ignore"):
                expected = bct.participation_coef(links, own)
            found = gn.participation(graphs[i], own, way, weighted=weighted)
            assert_allclose(found[0], expected, atol=1e-12)


CHECKS = [check_paths, check_triangles, check_betweenness, check_mixing, check_communities]


@pytest.mark.parametrize("check", CHECKS)
@settings(max_examples=25)
@given(stacks(weighted=True))
def test_measures_equal_their_peers_on_generated_graphs(check, stack):
    for weighted in (True, False):
        check(gn.as_ensemble(stack), weighted)


@pytest.mark.cpu_only
@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
@pytest.mark.parametrize(
    "name", ["macaque71.mat", "cat53.net", "tvb76.zip", "celegansneural.gml", "coactivation.mat"]
)
def test_measures_equal_their_peers_on_real_connectomes(data, name):
    graph = gn.read(data / name)
    for check in CHECKS:
        if check is not check_betweenness or graph.n_nodes < 100:
            check(graph, graph.weighted)


def test_sources_and_chunks_do_not_change_weighted_paths(tiny_chunks, monkeypatch):
    monkeypatch.setattr("gpunets.measures.searches.SOURCES_PER_PASS", 4)
    graphs = gn.as_ensemble(random_stack(0, 3, 11, 0.3, weighted=True))
    for check in CHECKS:
        check(graphs, True)
    some = gn.path_length(graphs, sources=[2, 7], weighted=True)
    far = gn.distances(graphs, weighted=True).sel(source=[2, 7])
    assert_allclose(some, far.where(np.isfinite(far) & (far > 0)).mean(["source", "target"]))


@pytest.mark.cpu_only
def test_betweenness_needs_little_scratch_space_on_the_device(device, monkeypatch):
    graphs = gn.as_ensemble(random_stack(0, 3, 11, 0.3, weighted=True)).to("cuda")
    for workers in (4, 25):
        monkeypatch.setattr(
            "gpunets.cuda.measures.searches.workers_that_fit", lambda *_, w=workers: w
        )
        check_betweenness(graphs, True)


@pytest.mark.cpu_only
def test_communities_are_seeded_and_as_good_as_networkxs():
    planted = nx.planted_partition_graph(4, 16, 0.7, 0.03, seed=0)
    assert (gn.communities(planted, rng=0).values == np.arange(64) // 16).all()
    graphs = gn.models.random(80, 5, size=6, rng=0)
    found = gn.communities(graphs, rng=1)
    assert found[:2].equals(gn.communities(graphs[:2], rng=1))
    assert not found.equals(gn.communities(graphs, rng=2))
    peers = [graph.to_networkx() for graph in graphs]
    theirs = [
        nx.community.modularity(g, nx.community.louvain_communities(g, seed=0)) for g in peers
    ]
    assert found.modularity.mean() >= np.mean(theirs)
    assert (gn.communities(graphs, restarts=5, rng=1).modularity >= found.modularity).all()
    assert_allclose(gn.modularity(graphs, rng=1), found.modularity)


@pytest.mark.cpu_only
def test_communities_can_be_given_by_label():
    graph = gn.as_ensemble(from_links(4, [(0, 1), (2, 3)], True), labels=list("abcd"))
    sides = {"c": "right", "a": "left", "d": "right", "b": "left"}
    for named in (sides, pd.Series(sides), [70, 70, -1, -1]):
        assert gn.modularity(graph, named).item() == 0.5
    for bad, message in (({"a": 1}, "node 'b'"), ([0, 1], "shape"), ([0, 1, np.nan, 1], "NaN")):
        with pytest.raises(ValueError, match=message):
            gn.participation(graph, bad)


@pytest.mark.parametrize(
    "name",
    [
        "assortativity",
        "betweenness",
        "clustering",
        "communities",
        "diameter",
        "distances",
        "efficiency",
        "local_efficiency",
        "modularity",
        "participation",
        "path_length",
        "rich_club",
        "transitivity",
    ],
)
def test_negative_weights_are_refused_by_name(name):
    signed = [[0, -2, 1], [-2, 0, 1], [1, 1, 0]]
    with pytest.raises(ValueError, match=f"^{name} cannot use negative weights.*1 negative weight"):
        getattr(gn, name)(signed, weighted=True)


@pytest.mark.cpu_only
@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize("weighted", [False, True])
def test_results_record_whether_weights_entered(scale, weighted):
    ring = gn.models.ring_lattice(8, 4)
    graph = gn.as_ensemble(scale * ring.to_dense(), positions=ring.positions, space=ring.space)
    functions = [gn.distances, gn.communities, gn.spectrum, gn.leading_eigenvalues]
    functions += [gn.dynamics.lyapunov, gn.dynamics.diffusion_coefficient]
    named = [each.function.func for each in MEASURES.values()]
    functions += [each for each in named if each.__module__.startswith("gpunets.measures")]
    for function in functions:
        if "weighted" in inspect.signature(function).parameters:
            recorded = function(graph, weighted=weighted).attrs["weighted"]
            assert recorded is (weighted and scale == 2), function.__name__
