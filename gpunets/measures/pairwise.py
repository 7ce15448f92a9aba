"""Measures that have a value for every pair of nodes."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import xarray as xr

from cpu_fallback.linalg.eigen import lapack_threads
from gpunets._convert.results import (
    map_graphs,
    per_node,
    per_pair,
    where_products_run,
)
from gpunets._core.checks import check_bool
from gpunets._core.protocol import Array
from gpunets._graph.chunks import require_memory
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble


def product_threads(graphs: Ensemble) -> AbstractContextManager[None]:
    """Graphs are spread over the cores, so only a lone one gets the threads of BLAS."""
    return lapack_threads(graphs.n_nodes, len(graphs))


def require_pair_memory(graphs: Ensemble, name: str) -> None:
    shape = (len(graphs), graphs.n_nodes, graphs.n_nodes)
    remedy = "mean=True gives each node's mean without storing them."
    needed = 8 * np.prod(shape, dtype=float)
    require_memory(load_backend("cpu"), needed, f"{name} of shape {shape}", remedy)


def map_pairs(
    graphs: Ensemble,
    work: Callable[[Ensemble], Array],
    name: str,
    matrices: int,
    mean: bool,
    progress: bool | None,
    **options: Any,
) -> xr.DataArray:
    """The result of ``work``, which gives (B, N, N) and holds so many such arrays at once.

    With ``mean``, each row is averaged over the other nodes.
    """
    n = graphs.n_nodes

    def row_means(part: Ensemble) -> Array:
        values = work(part)
        diagonals(values)[...] = 0
        return values.sum(axis=2) / max(n - 1, 1)

    if not check_bool("mean", mean):
        require_pair_memory(graphs, name)
    needed = {"per_link": 48, "per_node": 8 * matrices * n}
    with product_threads(graphs):
        values = map_graphs(
            where_products_run(graphs), row_means if mean else work, name, progress, **needed
        )
    return (per_node if mean else per_pair)(graphs, values, name, **options)


def diagonals(matrices: Array) -> Array:
    """A view (B, N) into contiguous matrices."""
    return matrices.reshape(len(matrices), -1)[:, :: matrices.shape[1] + 1]
