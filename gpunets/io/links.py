"""From listed links to a graph."""

import numpy as np

from gpunets._csr import Csr
from gpunets._errors import counted, warn
from gpunets.backend import _load
from gpunets.io.contents import Links


def merged(links: Links, name: str, undirected: bool, labels: list[str] | None) -> tuple[Csr, bool]:
    """The graph on the host, and whether it is symmetric. Each change gets a warning."""
    n, keys = links.n, links.sources.astype(np.int64) * links.n + links.targets
    weights = np.ones(len(keys)) if links.weights is None else links.weights
    mutual = np.broadcast_to(undirected or links.mutual, keys.shape)
    if len(endless := np.flatnonzero(np.isinf(weights))):
        raise ValueError(
            f"weights must be finite, but {_pair(keys[endless[0]], n, labels)} is not."
        )
    for absent, what in ((np.isnan, "empty or NaN cell"), (np.logical_not, "zero weight")):
        if (which := absent(weights)).any():
            warn(f"{name}: read {counted(int(which.sum()), what)} as no link.")
            keys, weights, mutual = keys[~which], weights[~which], mutual[~which]

    listed = len(keys)
    edges, sums = _summed(keys[mutual], weights[mutual])
    if len(edges):
        keys, weights = keys[~mutual], weights[~mutual]
    keys, weights = _summed(keys, weights)
    repeats = listed - len(keys) - len(edges)
    if len(edges):
        edges, sums = _both_ways(edges, sums, n, labels, links.weights is None)
        apart = len(keys) + len(edges)
        keys, weights = _summed(np.concatenate([keys, edges]), np.concatenate([weights, sums]))
        repeats += apart - len(keys)
    if repeats:
        warn(f"{name}: summed {counted(repeats, 'repeated link')}.")

    sources, targets = np.divmod(keys, n)
    if loops := int((sources == targets).sum()):
        warn(f"{name}: dropped {counted(loops, 'self-link')}.")
    indptr = np.searchsorted(sources, np.arange(n + 1))
    graph = Csr("cpu", n, indptr, targets.astype(np.int32), weights)
    if not (keep := (sources != targets) & (weights != 0)).all():
        graph = graph.where(keep)
    graph = graph.binary() if (graph.values() == 1).all() else graph
    balanced = np.array_equal(np.bincount(graph.indices, minlength=n), graph.row_sizes())
    return graph, balanced and bool(graph.symmetric().all())


def _summed(keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct keys in order, and the sum of the weights of each."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits < 64:
        # Sorting numbers is several times as fast as finding their order.
        marked = np.sort(keys << bits | np.arange(len(keys)))
        keys, order = marked >> bits, marked & (1 << bits) - 1
    else:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], _load("cpu").segment_sums(weights[order], np.append(starts, len(keys)))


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
