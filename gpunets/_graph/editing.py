"""Changes to the links of a batch."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from gpunets._core.errors import warn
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
    origins = [links.where(keep)] if links.has_values else []
    return Csr.from_keys(links.backend, links.size, n, keys, *origins)


def chosen_graphs(which: np.ndarray, chosen: Csr, others: Csr) -> Csr:
    """Each graph from ``chosen`` where ``which`` is true, and otherwise from ``others``."""
    if which.all():
        return chosen
    return Csr.concatenate([others, chosen]).take(np.arange(len(which)) + len(which) * which)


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
    if not links.has_values and combine == "max":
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
    once = (~mutual | (links.indices > links.rows() % links.n)) & (weights != 0)
    columns = {}
    for name, forth in links.columns.items():
        back = xp.where(mutual, reverse.columns[name][at], forth)
        # The larger or the smaller weight brings its values along.
        decided = (own != other) & (combine in ("max", "min"))
        if bool((once & ~decided & differ(xp, forth, back)).any()):
            warn(f"symmetrize: where the two directions differ in {name!r}, took their mean.")
        mean = xp.where(forth == back, forth, forth / 2 + back / 2)
        columns[name] = xp.where(decided, xp.where(weights == own, forth, back), mean)
    return replace(links, weights=weights, columns=columns).where(once).mirrored().binary_if_ones()


def differ(xp: Any, first: Array, second: Array) -> Array:
    """Where two values of one link are apart by more than rounding."""
    return xp.abs(first / 2 - second / 2) > 0.5e-12 * xp.maximum(xp.abs(first), xp.abs(second))


def with_diagonal(links: Csr, diagonal: Array | None, columns: Mapping[str, Array]) -> Csr:
    """The whole matrices, for export. Kernels do not take self-links."""
    if diagonal is None:
        return links
    n = links.n
    rows = links.xp.flatnonzero(diagonal)
    loops = replace(
        Csr.from_sorted_keys(links.backend, links.size, n, rows * n + rows % n),
        weights=diagonal.ravel()[rows],
        columns={name: column.ravel()[rows] for name, column in columns.items()},
    )
    return Csr.union([links, loops.binary_if_ones()])


def split_diagonal(matrices: Csr) -> tuple[Csr, Array, dict[str, Array]]:
    """The inverse of ``with_diagonal``."""
    rows = matrices.rows()
    loops = rows % matrices.n == matrices.indices

    def by_node(values: Array) -> Array:
        found = matrices.xp.zeros(matrices.size * matrices.n)
        found[rows[loops]] = values[loops]
        return found.reshape(-1, matrices.n)

    columns = {name: by_node(column) for name, column in matrices.columns.items()}
    return matrices.where(~loops), by_node(matrices.values()), columns
