"""The small cases of ``gpunets doctor``."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

import gpunets as gn
from gpunets.ensemble import Ensemble

Check = Callable[[], Iterator[Any]]


def _samples() -> Iterator[Ensemble]:
    """Sizes on both sides of a warp, a word and a pass, with empty rows and a hub."""
    rng = np.random.default_rng(0)
    for n in (1, 33, 65, 520):
        stack = (rng.random((2, n, n)) < 3 / n) * rng.integers(1, 4, (2, n, n))
        stack[0, 0], stack[1, n // 2] = 1, 0
        yield gn.as_ensemble(stack * (1 - np.eye(n)), positions=rng.random((n, 2)), space="torus")


def _models() -> Iterator[Any]:
    yield gn.models.small_world(100, 8, 0, size=3, rng=0)
    yield gn.models.fuzzy(100, 8, 0.2, "lattice", 0.5, size=3, rng=0)
    yield gn.models.gaussian(200, 8, size=3, rng=0)
    yield gn.models.forced_binomial(100, 8, size=3, rng=0)
    yield gn.models.random(65, 4, directed=False, size=3, rng=0)


def _rewiring() -> Iterator[Any]:
    yield gn.models.small_world(100, 8, 0.3, size=3, rng=0)
    yield gn.models.small_world(33, 30, 0.9, "ring", size=3, rng=0)


def _nulls() -> Iterator[Any]:
    directed = gn.models.anisotropic(65, lambda along: 20 + along, size=2, rng=0)
    for graphs in (directed, directed.symmetrize("sum")):
        yield graphs
        for null in (gn.nulls.random, gn.nulls.lattice, gn.nulls.degree, gn.nulls.degree_lattice):
            yield null(graphs, size=2, rng=0)
        with warnings.catch_warnings(action="ignore"):  # That links are lost.
            moved = gn.nulls.distance(graphs, 8, 0.7, size=2, rng=0)
        yield from (moved, gn.nulls.degree_length(graphs, 3, size=2, rng=0))


def _motifs() -> Iterator[Any]:
    for graphs in _samples():
        yield from (gn.cycles(graphs, 5)["count"], gn.triad_census(graphs))


def _paths() -> Iterator[Any]:
    for graphs in _samples():
        yield from (gn.distances(graphs), gn.path_length(graphs, "cycle"))


def _triangles() -> Iterator[Any]:
    for graphs in _samples():
        yield from (gn.clustering(graphs, kind) for kind in ("fagiolo", "out", "union"))


def _weights() -> Iterator[Any]:
    for graphs in islice(_samples(), 3):
        yield gn.participation(graphs, np.arange(graphs.n_nodes) % 3, weighted=True)
        for each in (gn.distances, gn.betweenness, gn.local_efficiency, gn.clustering):
            yield each(graphs, weighted=True)
        yield from (gn.assortativity(graphs, weighted=True), gn.rich_club(graphs, weighted=True))


def _arithmetic() -> Iterator[Any]:
    for graphs in _samples():
        yield from (graphs.symmetrize(), graphs.threshold(density=0.01), graphs.reverse()[::-1])
        yield from (gn.degree_correlation(graphs, "in"), gn.wiring_length(graphs))
        yield from (gn.anisotropy(graphs), *gn.distance_profile(graphs, 7).values())


def _spectra() -> Iterator[Any]:
    weights = np.random.default_rng(0).random((40, 40)) * (1 - np.eye(40))
    graphs = gn.as_ensemble([weights, weights + weights.T], positions=weights[:, :2], space="torus")
    for localization in (False, True):
        modes = gn.spectrum(graphs, localization=localization, solver=gn.current_backend())
        # The members of a conjugate pair may come in either order.
        yield from (abs(values) for values in modes.astype(complex).values())
    yield abs(gn.spectrum(graphs).eigenvalue)
    stack = np.random.default_rng(0).random((16, 40, 40)) * (1 - np.eye(40))
    yield abs(gn.spectrum(stack).eigenvalue)
    rough = gn.spectrum(stack, dtype="float32").eigenvalue
    yield abs(abs(rough) - abs(gn.spectrum(stack).eigenvalue)).median("mode") < 1e-3


def _large_graphs() -> Iterator[Any]:
    ring = gn.models.ring_lattice(1030, 2)
    yield gn.path_length(ring, sources=5, rng=0)
    yield gn.nulls.degree(gn.models.random(2**15, 1, rng=0), 1, rng=0)
    graph = gn.models.small_world(300, 8, rng=0)
    yield from (gn.path_length(graph, sources=9, rng=0), abs(gn.leading_eigenvalues(graph, 2)))
    yield gn.spectral_density(graph.symmetrize(), "real", 9, method="kpm", moments=16, rng=0)


CHECKS: dict[str, Check] = {
    "sampling": _models,
    "rewiring": _rewiring,
    "nulls": _nulls,
    "cycles and triads": _motifs,
    "paths": _paths,
    "triangles": _triangles,
    "weighted measures": _weights,
    "array arithmetic": _arithmetic,
    "spectra": _spectra,
    "large graphs": _large_graphs,
}


def verdict(check: Check, places: Sequence[str]) -> str | None:
    """What went wrong, if a check fails on a backend or differs between them."""
    try:
        with warnings.catch_warnings():
            # A spectrum that had to be redone on the CPU is a failure here.
            warnings.simplefilter("error", gn.GpunetsWarning)
            results = []
            for place in places:
                with gn.use_backend(place):
                    results.append([array for found in check() for array in _arrays(found)])
    except Exception as error:  # Reporting any failure is the purpose.
        return f"{type(error).__name__}: {error}"
    for i, (ours, theirs) in enumerate(zip(results[0], results[-1], strict=True)):
        tolerance = 1e-9 * (ours.dtype.kind == "f")
        same = ours.shape == theirs.shape and np.allclose(ours, theirs, tolerance, tolerance, True)
        if not same:
            return f"Result {i} differs between the backends."
    return None


def _arrays(result: Any) -> list[np.ndarray]:
    if not isinstance(result, Ensemble):
        return [result.values]
    links = result.to("cpu")._links
    return [links.indptr, links.indices, links.values()]
