import tracemalloc
from functools import partial

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, digraph, random_stack


@pytest.fixture
def graphs():
    return gn.models.small_world(40, 6, 0.4, size=2, rng=0)


def test_samples_are_the_measures_of_the_nulls_and_statistics_follow(graphs, tiny_chunks, tmp_path):
    nulls = {"degree": "degree", "some": partial(gn.nulls.rewire, phi=0.02)}
    result = gn.compare(graphs, ["clustering", "path_length"], nulls, size=19, rng=3)
    assert result.samples.dims == ("graph", "measure", "null", "sample")
    for name, null in {"degree": gn.nulls.degree, "some": nulls["some"]}.items():
        one = result.sel(measure="clustering", null=name)
        each = [nx.average_clustering(digraph(m)) for m in dense(null(graphs, size=19, rng=3))]
        samples, seen = np.reshape(each, (2, 19)), one.observed.values[:, None]
        assert_allclose(one.samples, samples)
        assert_allclose(seen[:, 0], [nx.average_clustering(digraph(m)) for m in dense(graphs)])
        assert_allclose(one.z, (seen[:, 0] - samples.mean(axis=1)) / samples.std(axis=1, ddof=1))
        tails = (samples >= seen - 1e-13).sum(axis=1), (samples <= seen + 1e-13).sum(axis=1)
        assert_allclose(one.p, np.minimum(1, 2 * (1 + np.minimum(*tails)) / 20))
    gn.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(gn.load(tmp_path / "result.nc"), result)


def test_a_measure_that_the_null_keeps_has_p_1_and_no_z(graphs):
    result = gn.compare(graphs, ["density", "degree"], size=9)
    assert (result.p == 1).all()
    assert (result.null_std == 0).all()
    assert result.z.isnull().all()


def test_p_values_of_null_graphs_are_uniform():
    p = gn.compare(
        gn.models.random(20, 5, size=200, rng=0), "clustering", "random", size=39, rng=0
    ).p
    assert (p <= 0.2).mean() == pytest.approx(0.2, abs=0.11)
    assert p.min() == 0.05


def test_nulls_that_fall_apart_are_kept_and_counted():
    result = gn.compare(nx.cycle_graph(6), ["path_length"], size=700, rng=0)
    assert result.disconnected.item() == (result.samples == 1).sum() == pytest.approx(100, abs=37)


def test_per_node_and_many_valued_measures(graphs):
    result = gn.compare(graphs, ["clustering", "density"], size=5, rng=0, per_node=True)
    assert result.z.dims == ("graph", "measure", "null", "node")
    assert_allclose(result.observed.sel(measure="clustering"), gn.clustering(graphs))
    result = gn.compare(graphs, ["cycles", "triad_census"], "degree_reciprocal", size=5, rng=0)
    assert_array_equal(
        result.observed.sel(measure="cycles.count[3]"), gn.cycles(graphs)["count"][:, 1]
    )
    assert_array_equal(
        result.observed.sel(measure="triad_census[300]"), gn.triad_census(graphs)[:, 15]
    )


def test_your_own_measures_and_nulls(graphs):
    def thinner(graph, size, rng):
        return gn.models.random(graph.n_nodes, 1, size=size, rng=rng)

    run = partial(
        gn.compare, graphs, {"links": lambda g: g.n_edges}, {"thin": thinner}, size=70, rng=0
    )
    assert_allclose(run().null_mean, 40, atol=3)
    assert run().identical(run())
    assert (run().samples[0, 0, 0, :32] != run().samples[0, 0, 0, 32:64].values).any()


def test_undefined_samples_are_left_out_with_a_warning(graphs):
    measures = {
        "some": lambda g: np.where(dense(g)[:, 0, 1::2].sum(axis=1) % 2, gn.reciprocity(g), np.nan)
    }
    with pytest.warns(gn.GpunetsWarning, match="some is NaN in some nulls"):
        result = gn.compare(graphs, measures, size=30, rng=0)
    assert_allclose(result.null_mean, result.samples.mean("sample"))


@pytest.mark.cpu_only
def test_memory_does_not_grow_with_the_number_of_nulls(monkeypatch):
    monkeypatch.setenv("GPUNETS_THREADS", "1")
    graph, peaks = gn.models.small_world(rng=0), []
    for size in (1, 60, 600):
        tracemalloc.start()
        gn.compare(graph, "clustering", "random", size=size, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": ["cluster"]}, "'clustering'.*got 'cluster'"),
        ({"measures": []}, "at least one"),
        ({"measures": [3]}, "a function or a name, got 3"),
        ({"measures": {"one": lambda g: 1.0}}, "a value for each"),
        ({"measures": {"modes": gn.spectrum}}, "real numbers"),
        ({"nulls": ["degree", "shuffle"]}, "'lattice'.*got 'shuffle'"),
        ({"nulls": ["distance"]}, "positions=xyz"),
        ({"size": 0}, "size"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gn.compare(random_stack(0, 1, 9, 0.4), **({"measures": "density"} | options))


@pytest.mark.cpu_only
def test_a_degree_that_no_null_has_counts_as_a_share_of_zero():
    star = np.zeros((12, 12))
    star[0, 1:] = 1
    result = gn.compare(star, {"share": gn.degree_distribution}, "random", size=40, rng=0)
    assert result.null_mean.sel(measure="share[11]").item() == 0
    assert result.null_mean.sum().item() == pytest.approx(1)


@pytest.mark.cpu_only
def test_a_model_serves_as_a_null_if_it_has_the_graphs_size():
    graph = gn.models.random(20, 4, rng=0)
    for options in ({}, {"n": 20}):
        ring = {"ring": partial(gn.models.ring_lattice, k=4, **options)}
        assert gn.compare(graph, "clustering", ring, size=3).null_mean.item() == 0.5
    for null in (
        partial(gn.models.random, 30, 4),
        lambda g, size, rng: [g.subgraph([0, 1])] * size,
    ):
        with pytest.raises(ValueError, match="must have the graph's 20 nodes"):
            gn.compare(graph, "density", {"other": null}, size=3)


@pytest.mark.cpu_only
def test_negative_weights_get_one_warning_and_not_one_for_each_chunk(tiny_chunks):
    graph = gn.as_ensemble(gn.models.random(12, 4, rng=0).to_dense() * -1)
    with pytest.warns(gn.GpunetsWarning, match="negative") as caught:
        gn.compare(graph, "clustering", "degree_signed", size=20, rng=0)
    assert len(caught) == 1
