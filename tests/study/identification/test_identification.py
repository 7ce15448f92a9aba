import networkx as nx
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import gpunets as gn

on_cpu = pytest.mark.cpu_only
pytestmark = pytest.mark.filterwarnings("ignore:identify. none of the candidates fits [0-9]")
RANGES = {"small_world": ("phi", 0.02, 0.6), "fuzzy": ("p", 0.2, 0.98), "gaussian": ("p", 0.3, 1)}


def drawn(name, n, k, size, rng):
    """Graphs from over a model's range, and their parameters."""
    truth = rng.uniform(*RANGES[name][1:], size)
    return gn.concat(getattr(gn.models, name)(n, k, value, rng=rng) for value in truth), truth


def with_modules(n, k, rng):
    same = np.arange(n)[:, None] % 4 == np.arange(n) % 4
    return (rng.random((n, n)) < np.where(same, 3.1, 0.3) * k / n) & ~np.eye(n, dtype=bool)


def with_hubs(n, k, rng):
    sizes = np.arange(1, n + 1) ** -0.5
    chances = np.outer(sizes, sizes) * k * n / sizes.sum() ** 2
    return (rng.random((n, n)) < chances) & ~np.eye(n, dtype=bool)


def feedforward(n, k, back, size, rng):
    """A user's own model, in which the share ``back`` of the links runs backwards."""
    chances = 2 * k / (n - 1) * np.where(np.tri(n, k=-1), back, 1 - back) * (1 - np.eye(n))
    return np.random.default_rng(rng).random((size, n, n)) < chances


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    return tmp_path_factory.mktemp("catalogue")


@on_cpu
@pytest.mark.slow
def test_models_are_named_and_their_parameters_found_at_256_nodes(catalogue):
    rng = np.random.default_rng(0)
    samples = {name: drawn(name, 256, 12, 1000, rng) for name in RANGES}
    for name, (graphs, truth) in samples.items():
        result = gn.identify(graphs, store=catalogue, rng=0)
        assert (result.probability.idxmax("model") == name).mean() >= 0.95
        own = result.sel(model=name, parameter=RANGES[name][0])
        assert np.sqrt(((own.estimate - truth) ** 2).mean()) <= 0.03
        assert 0.85 <= ((own.low <= truth) & (truth <= own.high)).mean() <= 0.95
        assert (own.fit_p <= 0.05).mean() <= 0.1
    assert result.confusion.values.diagonal().min() >= 0.95
    for make in (with_modules, with_hubs):
        with pytest.warns(gn.GpunetsWarning, match="none of the candidates fits the graph"):
            assert (gn.identify(make(256, 12, rng), store=catalogue).fit_p <= 0.05).all()


@on_cpu
def test_small_graphs_are_named_and_strangers_are_refused(catalogue):
    rng = np.random.default_rng(0)
    graphs, truth = drawn("small_world", 64, 6, 200, rng)
    options = {"candidates": ["random", "small_world"], "size": 200, "store": catalogue, "rng": 0}
    result = gn.identify(graphs, **options)
    assert (result.probability.idxmax("model") == "small_world").mean() > 0.95
    assert_allclose(result.probability.sum("model"), 1)
    own = result.sel(model="small_world", parameter="phi")
    assert np.corrcoef(own.estimate, truth)[0, 1] > 0.97
    assert 0.8 < ((own.low <= truth) & (truth <= own.high)).mean() < 0.98
    assert result.estimate.sel(model="random").isnull().all()
    with pytest.warns(gn.GpunetsWarning, match="none of the candidates fits the graph"):
        gn.identify(with_hubs(64, 6, rng), **options)


@on_cpu
def test_the_confusion_shows_models_that_cannot_be_told_apart():
    candidates = {"random": {}, "rewired": {"model": "small_world", "phi": 1}, "fuzzy": None}
    confusion = gn.identify(gn.models.fuzzy(50, 6, rng=0), candidates, size=200, rng=0).confusion
    assert_allclose(confusion.sum("model"), 1)
    assert_allclose(confusion[:2, :2], 0.5, atol=0.2)
    assert confusion.sel(true="fuzzy", model="fuzzy") > 0.95


@on_cpu
def test_your_own_model_with_measures_as_features():
    graph = feedforward(60, 6, 0.2, 1, 0)
    candidates = {"mine": {"model": feedforward, "back": (0.02, 0.5)}, "random": {}}
    result = gn.identify(
        graph, candidates, ["reciprocity", "triad_census"], size=150, rng=0
    ).squeeze()
    assert result.probability.sel(model="mine") > 0.99
    assert result.estimate.sel(model="mine") == pytest.approx(0.2, abs=0.05)
    assert "simulated" not in result


@on_cpu
def test_two_ranges_are_estimated_together():
    graph = gn.models.small_world(100, 7, 0.3, rng=1)
    result = gn.identify(
        graph, {"small_world": {"phi": (0.05, 0.6), "k": (4, 12)}}, size=200, rng=0
    )
    assert_allclose(result.estimate.squeeze(), [0.3, 7], rtol=0.2)


@on_cpu
def test_undirected_graphs_meet_symmetrised_candidates():
    graph = gn.models.small_world(80, 5, 0.3, rng=0).symmetrize()
    with pytest.raises(ValueError, match="symmetrize=True"):
        gn.identify(graph)
    result = gn.identify(graph, ["random", "small_world"], symmetrize=True, size=150, rng=0)
    own = result.sel(graph=0, model="small_world", parameter="phi")
    assert (own.probability > 0.99, own.estimate) == (True, pytest.approx(0.3, abs=0.1))


def test_a_store_resumes_and_serves_other_graphs(tmp_path, monkeypatch):
    graphs = gn.models.small_world(24, 6, 0.3, size=2, rng=0)
    options = {"candidates": "small_world", "size": 70, "store": tmp_path / "store"}
    first = gn.identify(graphs, **options)
    min((tmp_path / "store").glob("*/*.nc")).unlink()
    xr.testing.assert_allclose(gn.identify(graphs, **options), first)
    monkeypatch.setattr("gpunets.study.sweeps.jobs.Job.run", None)
    alone = gn.identify(graphs[1], **options)
    assert_allclose(alone.estimate[0], first.estimate[1], rtol=1e-6)
    gn.save(first, tmp_path / "result.nc")
    xr.testing.assert_identical(gn.load(tmp_path / "result.nc"), first)


@on_cpu
@pytest.mark.filterwarnings("ignore:identify. none")
def test_default_candidates_that_cannot_be_so_dense_are_left_out():
    with pytest.warns(gn.GpunetsWarning, match="left out patchy"):
        result = gn.identify(gn.models.random(30, 9, rng=0), size=50, rng=0)
    assert result.model.values.tolist() == ["random", "small_world", "fuzzy", "gaussian"]


@on_cpu
@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ({"fuzzy": {"p": (0.01, 0.9)}}, "'fuzzy' refuses n=50, p=0.01, .* the widest disc"),
        ({"fuzzy": {"p": (0.9, 0.2)}}, "fuzzy: p's upper end must be above 0.9"),
        ({"fuzzy": {"phi": (0.1, 0.2)}}, "'fuzzy' refuses .*'phi'"),
        ({"fuzzy": {"layout": "lattice"}}, "'fuzzy' refuses .*n=50"),
        (
            {"gaussian_sheet": {"side": 8}},
            "has 64 nodes, and cannot be compared with a graph of 50",
        ),
        ({"random": {"directed": False}}, "The graph is directed"),
        ({"smallworld": {}}, "each of candidates must be one of"),
        ({"fuzzy": 0.5}, "needs a dict of its parameters"),
        ([], "candidates must be names of models"),
    ],
)
def test_bad_candidates_are_named(candidates, message):
    with pytest.raises(ValueError, match=message):
        gn.identify(gn.models.random(50, 6, rng=0), candidates)


@on_cpu
def test_a_graph_without_links_is_named():
    with pytest.raises(ValueError, match="needs links"):
        gn.identify(nx.empty_graph(9))


def leaky(leak, size, rng):
    links = gn.models.random(30, 4, size=size, rng=rng).to("cpu").to_dense()
    return gn.as_ensemble(links - leak * np.eye(30), self_links="keep")


@pytest.mark.cpu_only
def test_self_links_count_with_weights_and_are_never_dropped_in_silence():
    graphs = gn.concat([leaky(0.5, 1, 1), leaky(2.5, 1, 1)])
    candidates = {"leaky": {"model": leaky, "leak": (0, 3)}}
    found = gn.identify(graphs, candidates, weighted=True, size=100, rng=0)
    assert found.estimate.values.ravel() == pytest.approx([0.5, 2.5], abs=0.2)
    with pytest.raises(ValueError, match="no candidate makes any"):
        gn.identify(graphs, "random", weighted=True, size=50, rng=0)
    with pytest.warns(gn.GpunetsWarning, match="left out the self-links"):
        gn.identify(graphs, "random", size=50, rng=0)
