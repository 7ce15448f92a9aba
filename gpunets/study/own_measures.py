"""Calling a measure for a study, with its seed. A user's own gets a test of what it returns."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gpunets._core.errors import collected_warnings, warn
from gpunets._core.measures import Measure
from gpunets._core.streams import Draws, as_seed
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble


def applied(measure: Measure, graphs: Ensemble, draws: Draws) -> Any:
    """The result of a measure. Each graph's random draws are its own, whatever the chunk."""
    if measure._declared:
        return measure(graphs, rng=draws) if measure._takes_seed else measure(graphs)
    if measure._takes_seed:
        calls = [partial(measure, rng=_seed_of(draws, i)) for i in range(len(graphs))]
        result = _joined([call(graph) for call, graph in zip(calls, graphs, strict=True)])
    else:
        calls, result = [partial(measure)], measure(graphs)
    # Once in a study, on its first graph.
    if draws.ids[0] == 0 and not isinstance(result, xr.DataArray | xr.Dataset):
        _check_by_node(measure.name, calls[0], graphs, load_backend("cpu").asarray(result))
    return result


def uses_weights(measure: Measure, graphs: Ensemble, seed: int) -> bool:
    """Where nothing else tells, the first graphs are measured with and without their weights."""
    if not graphs.weighted:
        return False
    if isinstance(chosen := measure._options.get("weighted"), bool | np.bool_):
        return bool(chosen)
    if measure._declared:
        return measure._declared.uses_weights
    first = graphs[:2]
    options = {"rng": seed} if measure._takes_seed else {}
    try:
        with collected_warnings():
            one, other = (measure(each, **options) for each in (first, first.binarize()))
    except Exception:  # It needs the weights, or else the whole batch, and then it got them.
        return True
    if isinstance(one, xr.DataArray | xr.Dataset):
        return not one.equals(other)
    on_host = load_backend("cpu").asarray
    return not np.array_equal(on_host(one), on_host(other), equal_nan=True)


def _seed_of(draws: Draws, index: int) -> int:
    return as_seed(np.random.SeedSequence(draws.seed, spawn_key=(int(draws.ids[index]), 1)))


def _joined(results: list[Any]) -> Any:
    if not isinstance(results[0], xr.DataArray | xr.Dataset):
        return np.concatenate([np.atleast_1d(load_backend("cpu").asarray(x)) for x in results])
    whole = xr.concat(results, "graph", "all", "different", "equals", join="outer")
    return whole.assign_coords(graph=np.arange(whole.sizes["graph"]))


def _check_by_node(
    name: str, call: Callable[[Ensemble], Any], graphs: Ensemble, values: np.ndarray
) -> None:
    """N numbers for each graph count as those of its nodes, so they must move with the nodes."""
    n = graphs.n_nodes
    if values.shape != (len(graphs), n) or values.dtype.kind not in "iufc" or n < 3:
        return
    order = np.random.default_rng(0).permutation(n)
    try:
        with collected_warnings():
            moved = load_backend("cpu").asarray(call(graphs[0].subgraph(order))).reshape(n)
    except Exception:  # It depends on the order or the batch in some way, which proves nothing.
        return
    first = values[0]
    close = partial(np.allclose, atol=1e-6 * np.abs(np.nan_to_num(first)).max(), equal_nan=True)
    if close(np.sort(np.abs(moved)), np.sort(np.abs(first))) and not close(moved, first[order]):
        warn(
            f"The measure {name!r} gives {n} numbers for each graph, which count as those of its "
            "nodes and may be averaged. But they do not follow the nodes when these are reordered. "
            "To keep them apart, return xarray.DataArray(values, dims=('graph', 'mode'))."
        )
