"""Groups of nodes that link mostly among themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cpu_fallback.host.louvain import louvain
from gpunets._core.checks import check_choice, check_float, check_int
from gpunets._core.chunks import map_chunks
from gpunets._core.convert import GraphsLike, with_strengths
from gpunets._core.csr import Csr
from gpunets._core.labels import in_node_order, indices_of, labels_or_indices
from gpunets._core.protocol import Array
from gpunets._core.registry import measure
from gpunets._core.results import per_graph, per_node, ratio, variable
from gpunets._sampling.streams import Draws, Purpose, Rng
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import Direction, strengths
from gpunets.measures.triangles import plus_transpose


def communities(
    graphs: GraphsLike,
    resolution: float = 1.0,
    *,
    weighted: bool = False,
    restarts: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """Find modules: groups of nodes that link mostly among themselves.

    The Louvain method with refinement finds a local maximum of ``modularity``. It runs on the host.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    resolution
        Above 1 favours smaller communities.
    weighted
        Count each link by its weight.
    restarts
        Keep the best of this many runs.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``: each node's community, numbered from 0. The coordinate
        ``modularity`` (graph) is the Q that was reached.

    See Also
    --------
    modularity : How well a division fits the links.
    participation : How a node's links spread over the communities.

    References
    ----------
    Blondel, Guillaume, Lambiotte & Lefebvre (2008), Fast unfolding of communities in large
    networks.

    Leicht & Newman (2008), Community structure in directed networks.

    Examples
    --------
    >>> pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> gn.communities(pairs, rng=0).values
    array([[0, 0, 1, 1]])
    """
    graphs = with_strengths(graphs, "communities", weighted)
    resolution = check_float("resolution", resolution, 0)
    restarts = check_int("restarts", restarts, 1, 10**6)
    draws = Draws.of(rng, len(graphs))
    cpu = load_backend("cpu")
    on_host = graphs.to("cpu")
    key = draws.streams(cpu).key(Purpose.COMMUNITIES)

    def detect(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        part = on_host._part(start, stop)
        both = plus_transpose(part._links, part.directed)
        own = np.stack([strengths(part, "out"), strengths(part, "in")], axis=1)
        each = [both.part(i, i + 1) for i in range(len(part))]
        best = np.zeros((len(part), part.n_nodes), np.int32)
        quality = np.full(len(part), np.nan)
        for run in range(restarts):
            found = np.stack(
                [
                    louvain(
                        (key + run) % 2**64,
                        stream,
                        one.indptr,
                        one.indices,
                        one.values(),
                        sums,
                        resolution,
                    )
                    for one, sums, stream in zip(each, own, draws.ids[start:stop], strict=True)
                ]
            )
            reached = _modularity(part, found, resolution)
            better = ~(reached <= quality)
            best[better], quality[better] = found[better], reached[better]
        return best, quality

    # A + A.T and the keys that it is sorted by; two levels of Louvain's graph, and its lists.
    size = 200 * graphs._links.max_links + 200 * graphs.n_nodes
    chunks = list(map_chunks(cpu, detect, len(graphs), size, "communities", progress))
    members, quality = map(np.concatenate, zip(*chunks, strict=True))
    options = {
        "resolution": resolution,
        "weighted": graphs.weighted,
        "communities_seed": draws.seed,
    }
    result = per_node(graphs, members.astype(np.int64), "communities", **options)
    return result.assign_coords(modularity=variable("graph", quality))


@measure("modularity")
def modularity(
    graphs: GraphsLike,
    communities: Any = None,
    resolution: float = 1.0,
    *,
    weighted: bool = False,
    rng: Rng = None,
) -> xr.DataArray:
    """How much more nodes link within their modules than their degrees would predict.

    Q is the share of the links that lie within communities, less the share that the degrees alone
    would give. For directed graphs, that share is from out- and in-degrees.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    communities
        A name or number for each node, (N,) or (B, N), or a dict or Series by label. By default,
        those that ``gn.communities`` finds with ``rng``.
    resolution
        The factor on the expected share.
    weighted
        Count each link by its weight.
    rng
        Seeds the search, if no communities are given.

    Returns
    -------
    xarray.DataArray
        Q over ``graph``. NaN for a graph without links.

    See Also
    --------
    communities : Find a division with a high Q.

    References
    ----------
    Leicht & Newman (2008), Community structure in directed networks.

    Examples
    --------
    >>> pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> gn.modularity(pairs, ["left", "left", "right", "right"]).item()
    0.5
    """
    graphs = with_strengths(graphs, "modularity", weighted)
    resolution = check_float("resolution", resolution, 0)
    options: dict[str, Any] = {}
    if communities is None:
        found, options = _detected(graphs, resolution, rng)
        values = found["modularity"].values
    else:
        values = _modularity(graphs, _members(graphs, communities), resolution)
    options |= {"resolution": resolution, "weighted": graphs.weighted}
    return per_graph(graphs, values, "modularity", **options)


@measure("participation")
def participation(
    graphs: GraphsLike,
    communities: Any = None,
    direction: Direction = "out",
    *,
    weighted: bool = False,
    rng: Rng = None,
) -> xr.DataArray:
    """How evenly a node spreads its links over the modules, which marks connector hubs.

    It is 1 - the sum over communities of (the share of the node's links that lead there)^2.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    communities
        A name or number for each node, (N,) or (B, N), or a dict or Series by label. By default,
        those that ``gn.communities`` finds with ``rng``.
    direction
        Which links count, as in ``degree``.
    weighted
        Count each link by its weight.
    rng
        Seeds the search, if no communities are given.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``, from 0 to 1. It is 0 for a node without links.

    See Also
    --------
    communities : Find the modules.

    References
    ----------
    Guimerà & Amaral (2005), Functional cartography of complex metabolic networks.

    Examples
    --------
    >>> gn.participation([[0, 1, 1], [1, 0, 0], [1, 0, 0]], [0, 0, 1]).values
    array([[0.5, 0. , 0. ]])
    """
    graphs = with_strengths(graphs, "participation", weighted)
    check_choice("direction", direction, Direction)
    options: dict[str, Any] = {}
    if communities is None:
        communities, options = _detected(graphs, 1.0, rng)
    members = _members(graphs, communities)
    links = graphs._links
    if graphs.directed and direction != "out":
        links = links.transposed() if direction == "in" else plus_transpose(links, True)
    total, _, squares = _sums(links, members)
    values = 1 - ratio(squares, total * total, 1)
    options |= {"direction": direction, "weighted": graphs.weighted}
    return per_node(graphs, values, "participation", **options)


def _sums(links: Csr, members: np.ndarray) -> np.ndarray:
    """(3, B, N) of ``sum_by_community``, on the host."""
    backend = links.backend
    weights: Array = links.xp.zeros(0) if links.weights is None else links.weights
    sums = backend.sum_by_community(*links.arrays, weights, backend.asarray(members.ravel()))
    return backend.to_host(sums).reshape(3, *members.shape)


def _modularity(graphs: Ensemble, members: np.ndarray, resolution: float) -> np.ndarray:
    out, inside, _ = _sums(graphs._links, members)
    slots = (members + np.arange(len(graphs))[:, None] * graphs.n_nodes).ravel()
    sent = received = np.bincount(slots, out.ravel(), out.size)
    if graphs.directed:
        into = graphs._links.backend.to_host(strengths(graphs, "in"))
        received = np.bincount(slots, into.ravel(), out.size)
    total = out.sum(axis=1)
    expected = (sent * received).reshape(out.shape).sum(axis=1)
    return ratio(inside.sum(axis=1) - resolution * ratio(expected, total), total)


def _detected(graphs: Ensemble, resolution: float, rng: Rng) -> tuple[xr.DataArray, dict[str, Any]]:
    """The communities for a caller who gives none, and what to record of them."""
    found = communities(graphs, resolution, weighted=graphs.weighted, rng=rng, progress=False)
    return found, {"communities_seed": found.attrs["communities_seed"]}


def _members(graphs: Ensemble, given: Any) -> np.ndarray:
    """int32 (B, N), each below N."""
    size = len(graphs)
    n = graphs.n_nodes
    if isinstance(given, xr.DataArray) and "node" in given.dims:
        given = in_node_order(given.transpose(..., "node"), graphs.labels)
    elif isinstance(given, Mapping) or (
        isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex)
    ):
        nodes, values = zip(*given.items(), strict=True) if len(given) else ((), ())
        try:
            order = indices_of(labels_or_indices(graphs.labels, n), map(str, nodes))
        except KeyError as missing:
            raise ValueError(f"communities has no entry for the node {missing}.") from None
        given = [values[i] for i in order]
    names = load_backend("cpu").asarray(given)
    if names.shape not in ((n,), (1, n), (size, n)):
        raise ValueError(
            f"communities must give each node's community, in shape ({n},) or ({size}, {n}), "
            f"got {names.shape}."
        )
    names = names.reshape(-1, n)
    if not (names.dtype.kind in "iu" and 0 <= names.min() <= names.max() < n):
        names = np.array([pd.factorize(row)[0] for row in names])
        if names.min() < 0:
            raise ValueError("communities must name one for each node, got NaN or None.")
    return np.ascontiguousarray(np.broadcast_to(names, (size, n)), np.int32)
