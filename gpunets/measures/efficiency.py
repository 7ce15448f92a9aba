"""How easily nodes reach one another: efficiency and diameter."""

from typing import Literal

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import map_graphs, per_graph, per_node, ratio, variable
from gpunets._core.checks import check_choice
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble
from gpunets.measures.hops import pairs_by_distance
from gpunets.measures.searches import distance_blocks, link_costs, path_bytes
from gpunets.measures.triangles import (
    cube_root_weights,
    plus_transpose,
    possible_triangles,
    scale_option,
)


@measure("efficiency", "the mean inverse length of the shortest paths")
def efficiency(
    graphs: GraphsLike, *, weighted: bool = False, progress: bool | None = None
) -> xr.DataArray:
    """How easily a signal gets from any node to any other: the global efficiency.

    It is the mean of 1 / distance over ordered pairs, with 0 where no path leads.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        A link's length is 1 / weight, so the result has the unit of the weights.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. NaN for a single node.

    See Also
    --------
    path_length : The mean distance.
    local_efficiency : The same among each node's neighbours.

    References
    ----------
    Latora & Marchiori (2001), Efficient behavior of small-world networks.

    Examples
    --------
    >>> gn.efficiency([[0, 1], [0, 0]]).item()
    0.5
    """
    graphs = with_strengths(graphs, "efficiency", weighted)
    n = graphs.n_nodes

    def inverse_sums(part: Ensemble) -> Array:
        if not part.weighted:
            return (pairs_by_distance(part) / part._links.xp.arange(1, n + 1)).sum(axis=1)
        return sum((1 / block).sum(axis=2).sum(axis=1) for block in distance_blocks(part))

    sums = map_graphs(graphs, inverse_sums, "efficiency", progress, **path_bytes(graphs))
    return per_graph(graphs, ratio(sums, n * (n - 1)), "efficiency", weighted=graphs.weighted)


@measure("diameter", "the length of the longest shortest path")
def diameter(
    graphs: GraphsLike,
    unreachable: Literal["ignore", "inf"] = "ignore",
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """Longest of all the shortest paths between two nodes.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    unreachable
        ``"ignore"`` leaves pairs without a path out. With ``"inf"`` they make the diameter
        infinite.
    weighted
        A link's length is 1 / weight.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``; NaN if no pair has a path. The coordinate ``reachable`` is the share of the
        pairs that have one.

    See Also
    --------
    path_length : The mean distance.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.diameter(gn.models.ring_lattice(n=10, k=2)).item()
    5.0
    """
    graphs = with_strengths(graphs, "diameter", weighted)
    check_choice("unreachable", unreachable, ("ignore", "inf"))
    pairs = graphs.n_nodes * (graphs.n_nodes - 1)

    def extent(part: Ensemble) -> Array:
        xp = part._links.xp
        if not part.weighted:
            counts = pairs_by_distance(part)
            return xp.stack([(counts > 0).sum(axis=1), counts.sum(axis=1)], axis=1)
        longest, reached = xp.zeros((2, len(part)))
        for block in distance_blocks(part):
            known = xp.isfinite(block)
            longest = xp.maximum(longest, xp.where(known, block, 0).max(axis=(1, 2)))
            reached = reached + known.sum(axis=(1, 2))
        return xp.stack([longest, reached], axis=1)

    values, reached = map_graphs(graphs, extent, "diameter", progress, **path_bytes(graphs)).T
    values = np.where(reached > 0, values, np.nan)
    if unreachable == "inf":
        values[reached < pairs] = np.inf
    result = per_graph(
        graphs, values, "diameter", unreachable=unreachable, weighted=graphs.weighted
    )
    return result.assign_coords(reachable=variable("graph", ratio(reached, pairs)))


@measure("local_efficiency", "the efficiency among a node's neighbours")
def local_efficiency(
    graphs: GraphsLike,
    *,
    weighted: bool = False,
    scale: float | None = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """How well a node's neighbours could still communicate without it.

    It is the efficiency among the neighbours, by paths through these alone. Neighbours are joined
    to the node in either direction, and count twice if in both. This is the definition of the Brain
    Connectivity Toolbox.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        With w the cube root of a weight over the graph's largest, a link's length is 1 / w, and a
        pair of neighbours counts by the product of their w to the node.
    scale
        Divide the weights by this number, not by each graph's largest. To compare subjects, give
        all the same, such as the largest weight of any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``. It is 0 for a node with fewer than two neighbours.

    See Also
    --------
    clustering : Only the direct links among the neighbours.

    References
    ----------
    Latora & Marchiori (2001), Efficient behavior of small-world networks.

    Rubinov & Sporns (2010), Complex network measures of brain connectivity: uses and
    interpretations.

    Examples
    --------
    >>> gn.local_efficiency([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).values
    array([[1., 1., 1.]])
    """
    graphs = with_strengths(graphs, "local_efficiency", weighted)
    scaling = scale_option(scale, weighted)

    def shares(part: Ensemble) -> Array:
        links = cube_root_weights(part._links, scale)
        near = plus_transpose(links, part.directed)
        sums = links.backend.neighbour_efficiency(
            *links.arrays, link_costs(links), near.indptr, near.indices, near.values()
        )
        possible = possible_triangles(links, near, part.directed)
        return (sums / links.xp.maximum(possible, 1)).reshape(-1, links.n)

    # A + A.T with weights, and the keys that it is merged by.
    values = map_graphs(graphs, shares, "local_efficiency", progress, per_link=160, per_node=96)
    return per_node(graphs, values, "local_efficiency", weighted=graphs.weighted, **scaling)
