"""Measuring an ensemble chunk by chunk, and labelling what comes back."""

import inspect
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._core.protocol import Array
from gpunets._graph.chunks import map_chunks
from gpunets._graph.node_tables import column_values
from gpunets.ensemble import Ensemble

# xarray imports Dask, and Dask then CuPy, to see whether an array is theirs. That takes longer than
# most measures do. Without this option results are the same, and the first comes later.
_TAKE_AS_IT_IS: dict[str, Any] = (
    {"fastpath": True} if "fastpath" in inspect.signature(xr.Variable).parameters else {}
)
# What is added to a result after it has been labelled.
_STUDY_NAMES = ("statistic", "mean_degree", "reachable")


def map_graphs(
    graphs: Ensemble,
    work: Callable[[Ensemble], Array],
    label: str,
    progress: bool | None,
    *,
    per_link: float = 0,
    per_node: float = 0,
) -> np.ndarray:
    """Apply ``work`` to chunks of the graphs, and gather its arrays on the host, graphs first.

    ``per_link`` and ``per_node`` are generous estimates of the bytes that the work holds at once.
    They size the chunks and refuse a graph that cannot fit, and never change a result. The work
    sees no link columns.
    """
    graphs = graphs._without_columns()
    links = graphs._links
    chunks = map_chunks(
        links.backend,
        lambda start, stop: links.backend.to_host(work(graphs._part(start, stop))),
        len(graphs),
        per_link * links.max_links + per_node * links.n,
        label,
        progress,
    )
    first = next(chunks)
    gathered = first
    if len(first) < len(graphs):
        gathered = np.empty((len(graphs), *first.shape[1:]), first.dtype)
        gathered[: len(first)] = first
    done = len(first)
    for chunk in chunks:
        gathered[done : done + len(chunk)] = chunk
        done += len(chunk)
    return gathered


def text_index(labels: Any, name: str | None = None) -> pd.Index:
    # Given anything but a dtype, pandas changes the warning filters, which all threads share.
    return pd.Index(labels, dtype=np.dtype(object), name=name)


def ratio(top: Any, bottom: Any, undefined: float = np.nan) -> np.ndarray:
    """``top / bottom`` on the host, with ``undefined`` where the bottom is 0."""
    result = np.full(np.broadcast(top, bottom).shape, undefined, np.float64)
    return np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))


def range_index(count: int) -> pd.Index:
    # Given a NumPy array as a coordinate, xarray imports CuPy and Dask to see if it is theirs.
    return pd.Index(np.arange(count))


def node_names(graphs: Ensemble) -> pd.Index:
    labels = graphs.labels
    return range_index(graphs.n_nodes) if labels is None else text_index(labels)


def variable(dims: Hashable | Sequence[Hashable], values: np.ndarray) -> xr.Variable:
    """Every array enters a result this way, which spares the first one the import of Dask."""
    return xr.Variable(dims, values, **_TAKE_AS_IT_IS)


def labelled(
    graphs: Ensemble, values: np.ndarray, name: str, axes: dict[str, Any], **options: Any
) -> xr.DataArray:
    """A result over ``graph`` and ``axes``, which records its origin and options."""
    dims = ("graph", *axes)
    coords = coordinates(graphs, axes, [name])
    return xr.DataArray(variable(dims, values), coords, dims, name, graphs.attrs | options)


def coordinates(
    graphs: Ensemble, axes: Mapping[str, Any], taken: Collection[str] = ()
) -> dict[str, Any]:
    """``graph`` and ``axes``, with the names of the graphs and the table of their nodes.

    A column gets ``node_`` before its title if the result uses that otherwise, as in ``taken``.
    """
    coords = {"graph": range_index(len(graphs)), **axes}
    if graphs.names is not None:
        coords["name"] = variable("graph", np.array(graphs.names, object))
    if "node" in axes and graphs._nodes is not None:
        for title, column in graphs._nodes.items():
            title = title.replace("/", "_") or "column"  # As netCDF needs it.
            while title in coords or title in taken or title in _STUDY_NAMES:
                title = f"node_{title}"
            coords[title] = variable("node", column_values(column))
    return coords


def per_graph(graphs: Ensemble, values: np.ndarray, name: str, **options: Any) -> xr.DataArray:
    return labelled(graphs, values, name, {}, **options)


def per_node(graphs: Ensemble, values: np.ndarray, name: str, **options: Any) -> xr.DataArray:
    return labelled(graphs, values, name, {"node": node_names(graphs)}, **options)


def per_pair(graphs: Ensemble, values: np.ndarray, name: str, **options: Any) -> xr.DataArray:
    names = node_names(graphs)
    return labelled(graphs, values, name, {"source": names, "target": names}, **options)


def where_products_run(graphs: Ensemble) -> Ensemble:
    """On the CPU if their GPU lacks the library for products of dense matrices."""
    return graphs if graphs._links.backend.has_libraries() else graphs.to("cpu")
