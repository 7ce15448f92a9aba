"""Groups of nodes that link mostly among themselves.

The Louvain method is our own, since igraph has the GPL and scikit-network is slower than igraph.
"""

from typing import Any

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import per_graph, per_node, variable
from gpunets._core.checks import check_float, check_int
from gpunets._core.measures import measure, unnamed_measure
from gpunets._core.streams import Draws, Purpose, Rng
from gpunets._core.types import Categories
from gpunets._graph.chunks import map_chunks
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.measures.partitions import as_members, quality, search_bytes, searches
from gpunets.measures.signs import sign_options, strengths_or_signs


@unnamed_measure
def communities(
    graphs: GraphsLike,
    resolution: float = 1.0,
    *,
    weighted: bool = False,
    signed: bool = False,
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
    signed
        Let negative links count against a community, though less than positive ones count for it:
        Q = Q+ - Q- s- / (s+ + s-), where s+ and s- are the summed sizes of the two kinds.
        Time and memory then grow as N^2.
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
    graphs = strengths_or_signs(graphs, "communities", weighted, signed)
    resolution = check_float("resolution", resolution, 0)
    restarts = check_int("restarts", restarts, 1, 10**6)
    draws = Draws.of(rng, len(graphs))
    cpu = load_backend("cpu")
    on_host = graphs.to("cpu")
    key = draws.streams(cpu).key(Purpose.COMMUNITIES)

    def detect(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        part = on_host._part(start, stop)
        each = list(zip(searches(part, resolution), draws.ids[start:stop], strict=True))
        best = np.zeros((len(part), part.n_nodes), np.int32)
        highest = np.full(len(part), np.nan)
        for run in range(restarts):
            found = np.stack([search((key + run) % 2**64, stream) for search, stream in each])
            reached = quality(part, found, resolution)
            better = ~(reached <= highest)
            best[better], highest[better] = found[better], reached[better]
        return best, highest

    size = search_bytes(graphs)
    chunks = list(map_chunks(cpu, detect, len(graphs), size, "communities", progress))
    members, reached = map(np.concatenate, zip(*chunks, strict=True))
    options = {"resolution": resolution, "communities_seed": draws.seed}
    options |= sign_options(graphs, weighted, signed)
    result = per_node(graphs, members.astype(np.int64), "communities", **options)
    return result.assign_coords(modularity=variable("graph", reached))


@measure("modularity", "Q of a partition found by the Louvain method")
def modularity(
    graphs: GraphsLike,
    communities: Categories | None = None,
    resolution: float = 1.0,
    *,
    weighted: bool = False,
    signed: bool = False,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """How much more nodes link within their modules than their degrees would predict.

    Q is the share of the links that lie within communities, less the share that the degrees alone
    would give. For directed graphs, that share is from out- and in-degrees.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    communities
        A name or number for each node, (N,) or (B, N), a dict or Series by label, or the name of
        a column of ``graphs.nodes``. By default, those that ``gn.communities`` finds with ``rng``.
    resolution
        The factor on the expected share.
    weighted
        Count each link by its weight.
    signed
        Let negative links count against a community, though less than positive ones count for it:
        Q = Q+ - Q- s- / (s+ + s-), where s+ and s- are the summed sizes of the two kinds.
    rng
        Seeds the search, if no communities are given.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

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

    Rubinov & Sporns (2011), Weight-conserving characterization of complex functional brain
    networks.

    Examples
    --------
    >>> pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> gn.modularity(pairs, ["left", "left", "right", "right"]).item()
    0.5
    """
    graphs = strengths_or_signs(graphs, "modularity", weighted, signed)
    resolution = check_float("resolution", resolution, 0)
    options: dict[str, Any] = {}
    if communities is None:
        found, options = detected(graphs, resolution, rng, progress)
        values = found["modularity"].values
    else:
        values = quality(graphs, as_members(graphs, communities), resolution)
    options |= {"resolution": resolution} | sign_options(graphs, weighted, signed)
    return per_graph(graphs, values, "modularity", **options)


def detected(
    graphs: Ensemble, resolution: float, rng: Rng, progress: bool | None
) -> tuple[xr.DataArray, dict[str, Any]]:
    """The communities for a caller who gives none, and what to record of them."""
    signed = graphs._links.negative > 0
    found = communities(
        graphs, resolution, weighted=graphs.weighted, signed=signed, rng=rng, progress=progress
    )
    return found, {"communities_seed": found.attrs["communities_seed"]}
