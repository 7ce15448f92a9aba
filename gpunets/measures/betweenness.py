"""The shortest paths through nodes and links."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import map_graphs, per_node, per_pair
from gpunets._core.checks import check_bool, check_float, either_spelling
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble
from gpunets.measures.pairwise import require_pair_memory
from gpunets.measures.searches import link_costs


@measure("betweenness", "the share of the shortest paths through a node, summed over ordered pairs")
def betweenness(
    graphs: GraphsLike,
    *,
    weighted: bool = False,
    normalize: bool | None = None,
    normalized: bool = False,
    tolerance: float = 1e-12,
    progress: bool | None = None,
) -> xr.DataArray:
    """How much of the shortest-path traffic passes through each node.

    It is the share of a pair's shortest paths that pass the node, summed over ordered pairs. As in
    the Brain Connectivity Toolbox, an undirected pair thus counts twice.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        A link's length is 1 / weight.
    normalize
        Divide by the number of pairs, (N - 1) (N - 2), which gives NetworkX's default.
    normalized
        The same, in another spelling.
    tolerance
        Paths whose lengths differ by less than this share are equally short. At 0, rounding decides
        between paths such as 1/3 + 1/2 + 1/3 and 1/3 + 1/3 + 1/2. Beyond rounding, they must also
        agree to 1000 times this share of their last link, so one very weak link makes no ties.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``.

    References
    ----------
    Brandes (2001), A faster algorithm for betweenness centrality.

    Examples
    --------
    >>> gn.betweenness([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).values
    array([[0., 1., 0.]])
    """
    graphs = with_strengths(graphs, "betweenness", weighted)
    normalized = either_spelling("normalize", normalize, "normalized", normalized, False)
    tolerance = check_float("tolerance", tolerance, 0, 1e-6)
    n = graphs.n_nodes
    pairs = max((n - 1) * (n - 2), 1) if check_bool("normalize", normalized) else 1

    def passing(part: Ensemble) -> Array:
        links = part._links
        slack = tolerance if part.weighted else 0
        return links.backend.sum_dependencies(*links.arrays, link_costs(links), slack)

    # The cost of each link. A search has lists over the nodes, and the sums come in groups of
    # sources, which grow in number with n.
    sums = map_graphs(graphs, passing, "betweenness", progress, per_link=16, per_node=256 + n / 16)
    options = {"weighted": graphs.weighted, "normalized": bool(normalized), "tolerance": tolerance}
    return per_node(graphs, sums / pairs, "betweenness", **options)


@measure("edge_betweenness", mean=True)
def edge_betweenness(
    graphs: GraphsLike,
    *,
    weighted: bool = False,
    normalize: bool | None = None,
    normalized: bool = False,
    mean: bool = False,
    tolerance: float = 1e-12,
    progress: bool | None = None,
) -> xr.DataArray:
    """How much of the shortest-path traffic each link carries.

    It is the share of a pair's shortest paths that use the link, summed over ordered pairs. Each
    direction of an undirected link has the value that NetworkX gives to the link.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        A link's length is 1 / weight.
    normalize
        Divide by the number of pairs, which gives NetworkX's default.
    normalized
        The same, in another spelling.
    mean
        Give each node's mean over its outgoing links instead, or NaN without any. Studies use this
        when given the name.
    tolerance
        When paths are equally short, as in ``betweenness``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``source`` and ``target``. It is 0 where there is no link.

    See Also
    --------
    betweenness : The same for nodes.

    References
    ----------
    Girvan & Newman (2002), Community structure in social and biological networks.

    Examples
    --------
    >>> gn.edge_betweenness([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).values[0, 0]
    array([0., 2., 0.])
    """
    graphs = with_strengths(graphs, "edge_betweenness", weighted)
    normalized = either_spelling("normalize", normalize, "normalized", normalized, False)
    tolerance = check_float("tolerance", tolerance, 0, 1e-6)
    n = graphs.n_nodes
    pairs = max(graphs._pairs, 1) if check_bool("normalize", normalized) else 1
    if not check_bool("mean", mean):
        require_pair_memory(graphs, "edge_betweenness")

    def carried(part: Ensemble) -> Array:
        links = part._links
        backend, xp = links.backend, links.xp
        slack = tolerance if part.weighted else 0
        loads = backend.sum_link_dependencies(*links.arrays, link_costs(links), slack) / pairs
        if not mean:
            return replace(links, weights=loads).dense(np.float64)
        sizes = links.row_sizes()
        means = backend.segment_sums(loads, links.indptr) / xp.maximum(sizes, 1)
        return xp.where(sizes > 0, means, np.nan).reshape(-1, n)

    # As for nodes, with a sum for each link and group of sources; and a row of the result.
    needed = {"per_link": 192 + n / 16, "per_node": 256 + n / 16 + (0 if mean else 8 * n)}
    values = map_graphs(graphs, carried, "edge_betweenness", progress, **needed)
    options = {"weighted": graphs.weighted, "normalized": bool(normalized), "tolerance": tolerance}
    return (per_node if mean else per_pair)(graphs, values, "edge_betweenness", **options)
