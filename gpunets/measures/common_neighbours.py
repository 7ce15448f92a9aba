"""The neighbours that two nodes share."""

from typing import Literal, TypeAlias

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, for_counting
from gpunets._convert.results import coordinates, map_graphs, range_index, ratio, variable
from gpunets._core.checks import check_choice
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import Direction, checked_direction
from gpunets.measures.pairwise import diagonals, map_pairs

NeighbourKind: TypeAlias = Literal["in", "out", "both", "any"]


@measure("common_neighbours", zero_beyond={"pairs": "common", "links": "common"})
def common_neighbours(
    graphs: GraphsLike, kind: NeighbourKind = "in", *, progress: bool | None = None
) -> xr.Dataset:
    """Whether two nodes are more likely to be linked, the more neighbours they share.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    kind
        ``"in"`` counts the nodes that link to both, ``"out"`` those that both link to, and
        ``"both"`` or ``"any"`` those joined to both in either direction.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph`` and ``common``, the number of shared neighbours: the ``pairs`` of nodes, the
        ``links`` among these, and their ratio, ``probability``, which is NaN without pairs. Pairs
        are ordered in directed graphs.

    See Also
    --------
    matching_index : The overlap of each pair.

    References
    ----------
    Perin, Berger & Markram (2011), A synaptic organizing principle for cortical neuronal groups.

    Examples
    --------
    >>> result = gn.common_neighbours([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    >>> result.pairs.values, result.links.values
    (array([[4, 2]]), array([[2, 1]]))
    """
    graphs = for_counting(graphs).binarize()
    kind = "any" if check_choice("kind", kind, NeighbourKind) == "both" else kind
    whole = graphs._links
    width = 2 + min(graphs.n_nodes, int((whole.row_sizes() + whole.column_sizes()).max()))

    def histograms(part: Ensemble) -> Array:
        steps = _there_and_back(part._links, kind if part.directed else None)
        own, there, back = (each.arrays[:2] for each in (part._links, *steps))
        return whole.backend.count_common(own, there, back, part.n_nodes, width)

    # The reversed or mirrored links; lists over the nodes, and the histograms.
    counts = map_graphs(graphs, histograms, "common_neighbours", progress, per_link=64, per_node=64)
    counts //= 1 if graphs.directed else 2
    counts[:, 0, 0] = graphs._pairs - counts[:, 0, 1:].sum(axis=1)
    used = 1 + np.flatnonzero(counts[:, 0].any(axis=0)).max(initial=0)
    pairs, links = counts[:, :, :used].transpose(1, 0, 2)
    found = {"pairs": pairs, "links": links, "probability": ratio(links, pairs)}
    return xr.Dataset(
        {name: variable(("graph", "common"), values) for name, values in found.items()},
        coordinates(graphs, {"common": range_index(used)}),
        graphs.attrs | {"kind": kind},
    )


def _there_and_back(links: Csr, kind: str | None) -> tuple[Csr, Csr]:
    """The steps from a node to its neighbours, and from these to all whose neighbours they are."""
    if kind is None or kind == "any":
        both = links if kind is None else links.mirrored()
        return both, both
    return (links, links.transposed()) if kind == "out" else (links.transposed(), links)


@measure("matching_index", mean=True)
def matching_index(
    graphs: GraphsLike,
    direction: Direction = "total",
    *,
    mean: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """How much the connections of two nodes overlap.

    It is twice the number of connections that they share, over the number that they have. Links
    between the two are left out.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    direction
        Compare their targets (``"out"``), their sources (``"in"``), or ``"both"``.
    mean
        Give each node's mean over the other nodes instead. Studies use this when given the name.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``source`` and ``target``: symmetric, and from 0 to 1. It is 0 on the
        diagonal, and for two nodes without other connections.

    See Also
    --------
    common_neighbours : The chance of a link, by shared neighbours.

    References
    ----------
    Hilgetag, Kötter, Stephan & Sporns (2002), Computational methods for the analysis of brain
    connectivity.

    Examples
    --------
    >>> gn.matching_index([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).values[0, 1]
    array([0., 0., 1.])
    """
    graphs = for_counting(graphs).binarize()
    direction = checked_direction("direction", direction)

    def overlaps(part: Ensemble) -> Array:
        xp = part._links.xp
        # Counts below 2**24 are exact in single precision.
        forward = part._links.dense(np.float32)
        backward = forward.transpose(0, 2, 1)
        sides = {"out": [forward], "in": [backward], "total": [forward, backward]}
        rows = xp.concatenate(sides[direction if part.directed else "out"], axis=2)
        sizes = rows.sum(axis=2)
        between = (forward + backward) * (rows.shape[2] // part.n_nodes)
        ends = xp.maximum(sizes[:, :, None] + sizes[:, None] - between, 1)
        shared = (rows @ rows.transpose(0, 2, 1)).astype(np.float64, order="C")
        diagonals(shared)[...] = 0
        shared /= ends / 2
        return shared

    return map_pairs(graphs, overlaps, "matching_index", 5, mean, progress, direction=direction)
