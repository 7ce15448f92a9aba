"""From listed links to a graph."""

import numpy as np

from cpu_fallback.host.coo_to_csr import coo_to_csr
from gpunets._core.convert import SELF_LINK_ADVICE
from gpunets._core.csr import Csr
from gpunets._core.errors import plural, warn
from gpunets._core.symmetry import without_rounding
from gpunets.ensemble import Ensemble
from gpunets.io.contents import Links


def links_to_graph(
    links: Links, name: str, directed: bool | None, labels: list[str] | None, keep_diagonal: bool
) -> Ensemble:
    """The graph on the host. Each change gets a warning."""
    n = links.n
    mutual = np.broadcast_to(directed is False or links.mutual, links.sources.shape)
    weights = np.ones(len(mutual)) if links.weights is None else links.weights
    ends = links.sources, links.targets
    infinite = np.flatnonzero(np.isinf(weights))
    if not keep_diagonal:
        infinite = infinite[ends[0][infinite] != ends[1][infinite]]
    if len(infinite):
        first = infinite[0]
        pair = _pair(int(ends[0][first]) * n + ends[1][first], n, labels)
        raise ValueError(f"weights must be finite, but that of {pair} is not.")
    for absent, what in ((np.isnan, "empty or NaN cell"), (np.logical_not, "zero weight")):
        if (which := absent(weights)).any():
            warn(f"{name}: read {plural(int(which.sum()), what)} as no link.")
            ends = (ends[0][~which], ends[1][~which])
            weights = weights[~which]
            mutual = mutual[~which]

    repeats = loops = 0

    def summed(sources: np.ndarray, targets: np.ndarray, values: np.ndarray) -> Csr:
        nonlocal repeats, loops
        *arrays, own = coo_to_csr(n, sources, targets, values)
        repeats, loops = repeats + len(values) - len(arrays[1]) - own, loops + own
        return Csr("cpu", n, *arrays)

    if mutual.any():
        edges = summed(ends[0][mutual], ends[1][mutual], weights[mutual])
        keys, values = _both_ways(edges.keys(), edges.values(), n, labels, links.weights is None)
        arcs = (each[~mutual] for each in (*ends, weights))
        graph = summed(*map(np.concatenate, zip(arcs, (*np.divmod(keys, n), values), strict=True)))
    else:
        graph = summed(*ends, weights)
    if repeats:
        warn(f"{name}: summed {plural(repeats, 'repeated link')}.")
    diagonal = None
    if keep_diagonal:
        own = ends[0] == ends[1]
        diagonal = np.bincount(ends[0][own], weights[own], n).astype(np.float64)[None]
    elif loops:
        warn(f"{name}: dropped {plural(loops, 'self-link')}. {SELF_LINK_ADVICE}")
    if not graph.values().all():
        graph = graph.where(graph.values() != 0)
    graph = graph.binary() if (graph.values() == 1).all() else graph
    balanced = graph.indices.sum(dtype=np.int64) == graph.row_sizes() @ np.arange(n)
    symmetric = False
    if balanced and not directed:
        graph, symmetric = without_rounding(graph, hint=True)
    return Ensemble(graph, directed=not symmetric, diagonal=diagonal)


def _both_ways(
    keys: np.ndarray, weights: np.ndarray, n: int, labels: list[str] | None, counts: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Undirected links in both directions. One that is listed both ways counts once."""
    reverse = keys % n * n + keys // n
    at = np.minimum(np.searchsorted(keys, reverse), len(keys) - 1)
    twice = keys[at] == reverse
    other = np.where(twice, weights[at], weights)
    if not counts and len(odd := np.flatnonzero(~np.isclose(weights, other, 1e-12, 0))):
        first = odd[0]
        raise ValueError(
            f"the undirected link {_pair(keys[first], n, labels)} is listed both ways, with the "
            f"weights {weights[first]:g} and {other[first]:g}. Read it as directed, and "
            "call symmetrize() on the result."
        )
    weights = np.maximum(weights, other)
    return np.concatenate([keys, reverse[~twice]]), np.concatenate([weights, weights[~twice]])


def _pair(key: int, n: int, labels: list[str] | None) -> str:
    return " - ".join(str(labels[node] if labels else node) for node in divmod(int(key), n))
