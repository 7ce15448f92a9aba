"""Changes to the links of a batch."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr

Combination: TypeAlias = Literal["max", "min", "mean", "sum"]


def induced(links: Csr, nodes: np.ndarray) -> Csr:
    """The links among ``nodes``, renumbered in that order."""
    numbers = np.full(links.n, -1, np.int64)
    numbers[nodes] = np.arange(len(nodes))
    renumber = links.backend.asarray(numbers)
    rows = links.rows()
    sources, targets = renumber[rows % links.n], renumber[links.indices]
    keep = (sources >= 0) & (targets >= 0)
    n = len(nodes)
    keys = ((rows // links.n * n + sources) * n + targets)[keep]
    weights = None if links.weights is None else links.weights[keep]
    return Csr.from_keys(links.backend, links.size, n, keys, weights)


def strongest(links: Csr, count: int) -> Csr:
    """The ``count`` links of largest weight in each graph; among equals, the first."""
    xp = links.xp
    graph = links.rows() // links.n
    order = xp.lexsort(xp.stack([-links.values(), graph.astype(np.float64)]))
    keep = xp.empty(links.total, np.bool_)
    keep[order] = xp.arange(links.total) - links.indptr[graph * links.n] < count
    return links.where(keep)


def symmetrized(links: Csr, combine: Combination) -> Csr:
    """One weight for both directions of each pair."""
    if links.total == 0:
        return links
    if links.weights is None and combine == "max":
        return links.mirrored()
    xp = links.xp
    reverse = links.transposed()
    keys = links.keys()
    reverse_keys = reverse.keys()
    at = xp.minimum(xp.searchsorted(reverse_keys, keys), links.total - 1)
    mutual = reverse_keys[at] == keys
    own = links.values()
    other = reverse.values()[at]
    if combine == "max":
        weights = xp.where(mutual, xp.maximum(own, other), own)
    elif combine == "min":
        weights = xp.where(mutual, xp.minimum(own, other), 0.0)
    else:
        weights = xp.where(mutual, own + other, own) / (2 if combine == "mean" else 1)
    once = ~mutual | (links.indices > links.rows() % links.n)
    merged = replace(links, weights=weights).where(once & (weights != 0)).mirrored()
    return merged.binary() if bool((merged.values() == 1).all()) else merged


def with_diagonal(links: Csr, diagonal: Array | None) -> Csr:
    """The whole matrices, for export. Kernels do not take self-links."""
    if diagonal is None:
        return links
    xp, n = links.xp, links.n
    rows = xp.flatnonzero(diagonal)
    keys = xp.concatenate([links.keys(), rows * n + rows % n])
    weights = xp.concatenate([links.values(), diagonal.ravel()[rows]])
    matrices = Csr.from_keys(links.backend, links.size, n, keys, weights)
    return matrices.binary() if links.weights is None and bool((weights == 1).all()) else matrices
