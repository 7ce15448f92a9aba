"""A store gives only what the same sweep would give today."""

import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpunets as gn
from gpunets.study.sweeps.jobs import Job

pytestmark = pytest.mark.cpu_only
CYCLE, CHAIN = nx.cycle_graph(10, nx.DiGraph), nx.path_graph(10, nx.DiGraph)
RING, PATH = nx.to_numpy_array(CYCLE), nx.to_numpy_array(CHAIN)
NAMES = list("abcdefghij")
PAIRS = {
    "networkx": (CYCLE, CHAIN),
    "a weight in networkx": (nx.DiGraph(RING), nx.DiGraph(2 * RING)),
    "sparse": (sparse.csr_array(RING), sparse.csr_array(PATH)),
    "lists": ([CYCLE], [CHAIN]),
    "labels": (pd.DataFrame(RING, NAMES, NAMES), pd.DataFrame(RING, NAMES[::-1], NAMES[::-1])),
    "columns": tuple(
        pd.DataFrame(np.argwhere(PATH), columns=titles)
        for titles in (["source", "target"], ["target", "source"])
    ),
    "nodes": tuple(gn.as_ensemble(RING, nodes={"area": np.arange(10) % k}) for k in (2, 3)),
}
dale = partial(gn.sweep, "dale", measures="strength", size=2, rng=0, per_node=True)


@pytest.mark.parametrize("kind", PAIRS)
def test_a_store_refuses_another_graph_of_any_kind(kind, tmp_path):
    first, second = PAIRS[kind]
    run = partial(dale, {"g": [4]}, store=tmp_path)
    assert run(graphs=first).identical(run(graphs=first))
    with pytest.raises(ValueError, match="other settings: parameters.graphs"):
        run(graphs=second)


def test_graphs_in_the_grid_are_points_of_their_own(tmp_path):
    both = dale({"graphs": list(PAIRS["networkx"])}).strength.values
    for graph, expected in zip(PAIRS["networkx"], both, strict=True):
        assert (dale({"graphs": [graph]}, store=tmp_path).strength.values == expected).all()


def test_a_released_store_of_a_networkx_graph_resumes_with_that_graph_alone(tmp_path):
    store = shutil.copytree(Path(__file__).parents[2] / "data/sweep-1-networkx", tmp_path / "s")
    files = set(store.iterdir())
    ring, path = PAIRS["networkx"]
    assert dale({"g": [4]}, graphs=ring, store=store).identical(dale({"g": [4]}, graphs=ring))
    with pytest.raises(ValueError, match="strength differs for graph 0 at {'g': 4}"):
        dale({"g": [4]}, graphs=path, store=store)
    assert set(store.iterdir()) == files


def in_dict():
    settings = {"value": 0.2}
    return lambda: settings["value"], partial(settings.update, value=0.7)


def in_list():
    values = [0.2]
    return lambda: values[-1], partial(values.append, 0.7)


def in_attribute():
    holder = SimpleNamespace(value=0.2)
    return lambda: holder.value, partial(setattr, holder, "value", 0.7)


def in_cached_helper():
    read, change = in_dict()
    helper = cache(read)
    return lambda: helper(), lambda: (change(), helper.cache_clear())


def model_that_reads(read):
    def model(k, size, rng):
        return gn.models.small_world(20, k, read(), size=size, rng=rng)

    # The density is the same whatever phi is.
    return partial(gn.sweep, model, {"k": [4]}, "density")


def profile_that_reads(read):
    options = {"profile": lambda d: np.exp(-d / read())}
    return partial(gn.sweep, "distance_dependent", {"n": [20]}, "clustering", **options)


def measure_that_reads(read):
    measures = {"own": lambda graphs: read() * graphs.n_edges}
    return partial(gn.sweep, "random", {"k": [4]}, measures, n=20)


@pytest.mark.parametrize("setting", [in_dict, in_list, in_attribute, in_cached_helper])
@pytest.mark.parametrize("user", [model_that_reads, profile_that_reads, measure_that_reads])
def test_a_change_in_what_your_code_reads_is_refused_with_its_point(user, setting, tmp_path):
    read, change = setting()
    run = partial(user(read), size=3, rng=0, store=tmp_path)
    assert run().identical(run())
    change()
    with pytest.raises(ValueError, match=r"differs for graph 0 at {'[kn]': \d+}. Your model"):
        run()


@pytest.mark.filterwarnings("ignore:.*none of the candidates fits")
def test_identify_refuses_the_catalogue_of_a_changed_candidate(tmp_path):
    read, change = in_dict()

    def model(size, rng):
        return gn.models.small_world(20, 4, read(), size=size, rng=rng)

    run = partial(gn.identify, model(1, 1), {"own": model}, size=50, rng=0, store=tmp_path)
    run()
    change()
    with pytest.raises(ValueError, match="holds other results"):
        run()


def test_only_your_own_code_costs_a_graph_on_resuming(tmp_path, monkeypatch):
    ours = partial(gn.sweep, "distance_dependent", {"n": [9, 12]}, "density", size=4, rng=0)
    profiles = {"ours": gn.profiles.gaussian(0.2), "own": lambda d: np.exp(-d)}
    for name, profile in profiles.items():
        ours(profile=profile, store=tmp_path / name)
    sizes, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job: sizes.append(job.stop - job.start) or run(job))
    for name, profile in profiles.items():
        ours(profile=profile, store=tmp_path / name)
    assert sizes == [1, 1]


def test_a_measure_of_its_whole_chunk_resumes(tmp_path):
    measures = {"rank": lambda graphs: gn.clustering(graphs).values / len(graphs)}
    run = partial(gn.sweep, "random", {}, measures, n=12, k=4, size=3, rng=0, store=tmp_path)
    assert run().identical(run())


def test_a_measure_with_draws_of_its_own_resumes_with_a_warning(tmp_path):
    measures = {"noise": lambda graphs: np.random.default_rng().random(len(graphs))}
    run = partial(gn.sweep, "random", {}, measures, n=12, k=4, size=3, rng=0, store=tmp_path)
    first = run()
    with pytest.warns(gn.GpunetsWarning, match="noise differs from call to call"):
        assert run().identical(first)


@pytest.mark.parametrize("order", [("cpu", "cuda"), ("cuda", "cpu")])
def test_the_rounding_of_another_backend_is_no_change(cuda, order, tmp_path):
    def model(size, rng):  # It has repeated and defective eigenvalues.
        return gn.models.small_world(36, 4, 0.05, "lattice", size=size, rng=rng)

    measures = {name: name for name in ("localization", "lyapunov", "module_z_score", "stability")}
    measures["single"] = partial(gn.spectrum, dtype="float32", matrix="laplacian")
    results = []
    for backend in order:
        with gn.use_backend(backend):
            results.append(gn.sweep(model, {}, measures, size=2, rng=0, store=tmp_path))
    assert results[0].identical(results[1])


def test_studies_in_threads_never_touch_the_warning_filters(monkeypatch, tmp_path):
    measures = ["clustering", "path_length", "triad_census", "localization", "lyapunov"]

    def study(seed):
        options = {"n": 12, "k": 4, "size": 2, "rng": seed, "store": tmp_path / str(seed)}
        gn.sweep("small_world", {"layout": ["random", "ring"]}, measures, **options)
        gn.compare(gn.models.random(12, 4, rng=seed), "rich_club", "random", size=1, rng=seed)

    study(99)  # Imports and compiling do.
    entered = []
    enter = warnings.catch_warnings.__enter__
    monkeypatch.setattr(
        warnings.catch_warnings, "__enter__", lambda self: entered.append(1) or enter(self)
    )
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(study, range(8)))
    assert (entered, warnings.filters) == ([], before)


def test_a_grid_beyond_all_memory_is_refused_before_its_points_are_listed():
    with pytest.raises(MemoryError, match="sweep over 100000000 points"):
        gn.sweep("small_world", {"phi": np.linspace(0, 1, 10**4), "n": range(10**4)}, "density")
