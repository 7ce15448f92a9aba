"""Null models against igraph, NetworKit, bctpy and NumPy.

Each side draws its own random graphs, so the checks compare what must be kept exactly, and means
within their errors.
"""

import inspect
import os
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bct
import networkit
import numpy as np

import gpunets as gn
from benchmarks.peers import as_igraph, as_networkit
from benchmarks.timing import Race, against_fastest
from gpunets._core.errors import plural
from gpunets.nulls.degrees import degree_attempts


def assert_same_mean(ours: Any, theirs: Any) -> None:
    error = np.sqrt(sum(np.var(side, ddof=1) / len(side) for side in (ours, theirs)))
    assert abs(np.mean(ours) - np.mean(theirs)) <= 5 * error, (np.mean(ours), np.mean(theirs))


def degree_race() -> Race:
    graph = gn.models.small_world(n=1000, k=12, phi=0.1, rng=0)
    (start,), attempts = as_igraph(graph), int(degree_attempts(graph, 10)[0])

    def rewire() -> list[Any]:
        copies = [start.copy() for _ in range(200)]
        for copy in copies:
            copy.rewire(attempts)
        return copies

    def check(ours: gn.Ensemble, theirs: list[Any]) -> None:
        np.testing.assert_array_equal(gn.degree(ours, "in"), [g.indegree() for g in theirs])
        np.testing.assert_array_equal(gn.degree(ours, "out"), [g.outdegree() for g in theirs])
        assert_same_mean(gn.reciprocity(ours).values, [g.reciprocity() for g in theirs])

    ours = partial(gn.nulls.degree, graph, swaps=10, size=200, rng=0)
    work, peer = "200 degree nulls, 10 swaps a link", "igraph `rewire`, as many attempts"
    return Race(work, peer, ours, rewire, check, target=40, rounds=2)


def networkit_race(n: int, size: int) -> Race:
    graph = gn.models.small_world(n=n, k=12, phi=0.1, rng=0)
    (start,), switching = as_networkit(graph), networkit.randomization

    def peer(method: Any, *effort: float) -> list[Any]:
        chains = [method(start, *effort) for _ in range(size)]
        for chain in chains:
            chain.run()
        return [chain.getGraph() for chain in chains]

    def check(ours: gn.Ensemble, theirs: list[Any]) -> None:
        sources = [theirs[-1].degreeIn(node) for node in range(n)]
        np.testing.assert_array_equal(gn.degree(ours[-1], "in")[0], sources)
        # Either side leaves about as many links in place as chance would.
        mine = ours[-1].to("cpu").to_sparse().multiply(graph.to("cpu").to_sparse()).nnz
        other = sum(start.hasEdge(*link) for link in theirs[-1].iterEdges())
        assert abs(mine - other) <= 5 * (mine + other) ** 0.5, (mine, other)

    # Twenty global trades are NetworKit's default.
    peers = {
        "NetworKit `GlobalCurveball`": partial(peer, switching.GlobalCurveball, 20),
        "NetworKit `EdgeSwitching`": partial(peer, switching.EdgeSwitching, 10),
    }
    ours = partial(gn.nulls.degree, graph, size=size, rng=0)
    return against_fastest(
        f"{plural(size, 'degree null')}, N = {n:,}", ours, peers, check, rounds=2
    )


def mended_randmio_dir() -> Any:
    """In bctpy 0.6.1, ``randmio_dir`` updates the wrong end of a link, and changes in-degrees."""
    function = inspect.unwrap(bct.randmio_dir)
    names = dict(function.__globals__)
    exec(inspect.getsource(function).replace("i[e1] = d", "j[e1] = d"), names)
    return names["randmio_dir"]


def comparison_race() -> Race:
    folder = os.environ.get("GPUNETS_DATA")
    if folder and (file := Path(folder) / "cat53.txt").exists():
        name, graph = "the cat cortex", gn.read(file).subgraph(range(52)).binarize()
    else:
        name, graph = "a graph like the cat cortex", gn.models.gaussian(52, 15.8, rng=0)
    matrix, fewer = graph.to("cpu").to_dense()[0], 20

    randmio_dir = mended_randmio_dir()

    def loop() -> np.ndarray:
        nulls = (randmio_dir(matrix, 10, seed)[0] for seed in range(fewer))
        return np.array(
            [
                (bct.clustering_coef_bd(null).mean(), bct.charpath(bct.distance_bin(null))[0])
                for null in nulls
            ]
        )

    def check(ours: Any, theirs: np.ndarray) -> None:
        for samples, expected in zip(ours.samples.values[0, :, 0], theirs.T, strict=True):
            assert_same_mean(samples, expected)

    ours = partial(gn.compare, graph, ["clustering", "path_length"], size=1000, rng=0)
    work, peer = f"`compare` of {name}, 1000 degree nulls", f"bctpy, scaled from {fewer} nulls"
    return Race(work, peer, ours, loop, check, target=500, rounds=2, peer_scale=1000 / fewer)


def numpy_rewired(rng: np.random.Generator, n: int = 1000, margin: float = 1.25) -> tuple[Any, Any]:
    """One anisotropic graph and its rewiring, with all sources moving their next link at once."""
    x, y = rng.random((2, n)) * 100
    angles = rng.random((n, 1)) * 2 * np.pi
    dx, dy = x - x[:, None], y - y[:, None]
    cos, sin = np.cos(angles), np.sin(angles)
    linked = (dx * cos + dy * sin > 0) & (np.abs(dy * cos - dx * sin) <= 12.6)
    lengths = np.sqrt(dx * dx + dy * dy)

    # Rows sorted by distance and laid end to end, so that a link's candidates are one run.
    order = np.argsort(lengths, axis=1)
    ranked = (np.take_along_axis(lengths, order, 1) + 1000 * np.arange(n)[:, None]).ravel()
    links = np.flatnonzero(np.take_along_axis(linked, order, 1))
    low = np.searchsorted(ranked, ranked[links] - margin, side="right")
    high = np.searchsorted(ranked, ranked[links] + margin)
    shuffled = np.argsort(links // n + rng.random(len(links)))
    low, high, degrees = low[shuffled], high[shuffled], linked.sum(axis=1)
    starts, free = np.cumsum(degrees) - degrees, np.ones(n * n + n, bool)
    free[::n] = False
    for turn in range(degrees.max()):
        now = starts[degrees > turn] + turn
        runs = low[now, None] + np.arange((high[now] - low[now]).max())
        counts = np.cumsum(free[runs] & (runs < high[now, None]), axis=1, dtype=np.int16)
        picks = (counts > rng.random((len(now), 1)) * counts[:, -1:]).argmax(axis=1)
        free[(low[now] + picks)[counts[:, -1] > 0]] = False
    rewired = np.zeros((n, n), bool)
    np.put_along_axis(rewired, order[:, 1:], ~free[: n * n].reshape(n, n)[:, 1:], 1)
    return rewired, np.column_stack([x, y])


def anisotropic_race() -> Race:
    def ours() -> gn.Ensemble:
        with warnings.catch_warnings(action="ignore", category=gn.GpunetsWarning):
            return gn.nulls.distance(gn.models.anisotropic(size=25, rng=0), margin=1.25, rng=0)

    def theirs() -> list[tuple[Any, Any]]:
        return [numpy_rewired(np.random.default_rng(seed)) for seed in range(25)]

    def check(found: gn.Ensemble, expected: list[tuple[Any, Any]]) -> None:
        matrices, positions = map(np.array, zip(*expected, strict=True))
        other = gn.as_ensemble(matrices, positions=positions)
        for measure in (gn.density, gn.wiring_length, lambda g: gn.anisotropy(g).mean("node")):
            assert_same_mean(measure(found).values, measure(other).values)

    work = "making and fully rewiring 25 anisotropic graphs"
    return Race(work, "vectorised NumPy", ours, theirs, check, target=20, rounds=3)


def races() -> Iterator[Race]:
    yield from (
        degree_race(),
        networkit_race(1000, 50),
        networkit_race(100_000, 1),
        comparison_race(),
        anisotropic_race(),
    )


def limits() -> Iterator[tuple[str, str, str, bool]]:
    graph, peaks = gn.models.small_world(rng=0), []
    for size in (1, 400, 4000):
        tracemalloc.start()
        result = gn.compare(graph, ["clustering", "path_length"], size=size, rng=0)
        peaks.append((tracemalloc.get_traced_memory()[1] - result.samples.nbytes) / 1e6)
        tracemalloc.stop()
    name = "peak memory of `compare` beyond its samples, 400 and 4000 nulls"
    yield name, f"{peaks[1]:.0f} MB, {peaks[2]:.0f} MB", "1.3x growth", peaks[2] < 1.3 * peaks[1]
