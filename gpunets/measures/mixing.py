"""Whether well-connected nodes link to one another."""

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import labelled, map_graphs, per_graph, range_index, ratio
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import (
    Direction,
    checked_direction,
    degree,
    degrees,
    strengths,
    sum_by_degree,
)


@measure("assortativity", "the correlation of the degrees at the two ends of a link")
def assortativity(
    graphs: GraphsLike,
    source: Direction = "out",
    target: Direction = "in",
    *,
    weighted: bool = False,
) -> xr.DataArray:
    """Whether hubs tend to link to hubs.

    It is Pearson's correlation, over the links, of the degrees at their two ends.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    source, target
        Which degree to take at each end of a directed link: ``"out"``, ``"in"`` or ``"both"``.
    weighted
        Correlate strengths instead. Each link still counts once.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, from -1 to 1. NaN if the degree at either end does not vary.

    See Also
    --------
    rich_club : The links among the hubs, level by level.

    References
    ----------
    Foster, Foster, Grassberger & Paczuski (2010), Edge direction and the structure of networks.

    Examples
    --------
    >>> gn.assortativity([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).item()
    -1.0
    """
    graphs = with_strengths(graphs, "assortativity", weighted)
    source = checked_direction("source", source)
    target = checked_direction("target", target)

    def moments(part: Ensemble) -> Array:
        links = part._links
        xp = part._links.xp
        sum_rows = links.backend.sum_rows
        count = xp.maximum(xp.diff(links.indptr[:: links.n]), 1)

        def centred(direction: Direction, side: Direction) -> tuple[Array, Array]:
            ends = degrees(part, side).astype(np.float64)
            same = not part.weighted and (direction == side or not part.directed)
            values = ends if same else strengths(part, direction)
            mean = sum_rows(ends * values) / count
            values = values - mean[:, None]
            spread = sum_rows(ends * values * values)
            # Equal strengths may differ by the order in which they were summed.
            return values, xp.where(spread > 1e-24 * count * mean**2, spread, 0)

        x, spread_x = first = centred(source, "out")
        y, spread_y = centred(target, "in") if part.directed else first
        ahead = links.backend.sum_neighbours(*links.arrays, y.ravel()).reshape(y.shape)
        return xp.stack([sum_rows(x * ahead), xp.sqrt(spread_x * spread_y)], axis=1)

    # The reversed graph for in-strengths; degrees, centred values and their sums for each node.
    sums = map_graphs(
        graphs, moments, "assortativity", False, per_link=24 if graphs.directed else 0, per_node=48
    )
    options = {"source": source, "target": target, "weighted": graphs.weighted}
    return per_graph(graphs, np.clip(ratio(*sums.T), -1, 1), "assortativity", **options)


@measure("rich_club", "the density among the nodes above each degree")
def rich_club(
    graphs: GraphsLike, direction: Direction = "total", *, weighted: bool = False
) -> xr.DataArray:
    """How densely the hubs link to one another.

    The club at a degree holds the nodes above it. Hubs link densely by chance too, so read the
    curve against nulls: ``gn.compare`` gives it ``normalized``.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    direction
        Which degree ranks the nodes: ``"out"``, ``"in"``, or their sum, ``"both"``.
    weighted
        For a club with E links, divide their summed weight by the sum of the E largest weights in
        the whole graph. NaN if the club has no link.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``degree``: the density of links within the club. NaN with fewer than two
        members.

    See Also
    --------
    assortativity : The same tendency as one number.

    References
    ----------
    Colizza, Flammini, Serrano & Vespignani (2006), Detecting rich-club ordering in complex
    networks.

    Opsahl, Colizza, Panzarasa & Ramasco (2008), Prominence and control: the weighted rich-club
    effect.

    Examples
    --------
    >>> gn.rich_club([[0, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]]).values.round(2)
    array([[0.67, 1.  ,  nan]])
    """
    graphs = with_strengths(graphs, "rich_club", weighted)
    direction = checked_direction("direction", direction)
    node_degrees = degree(graphs, direction).values
    width = int(node_degrees.max()) + 1

    def above(counts: Array) -> Array:
        return counts[:, :0:-1].cumsum(axis=1)[:, ::-1]

    def club(part: Ensemble) -> Array:
        links = part._links if part.directed else part._links.upper()
        xp = part._links.xp
        own = degrees(part, direction)
        slot = (own + xp.arange(len(part))[:, None] * width).ravel()
        sources, targets = links.ends()
        slots = xp.minimum(slot[sources], slot[targets])

        cells = len(part) * width
        counts = xp.bincount(slots, minlength=cells) if links.total else xp.zeros(cells, np.int64)
        count = above(counts.reshape(-1, width))
        if not weighted:
            return count * (1 if part.directed else 2)
        strongest = -xp.sort(-links.padded(links.values(), 1), axis=1).cumsum(axis=1)
        best = strongest[xp.arange(len(part))[:, None], xp.maximum(count - 1, 0)]
        among = links.backend.sum_by_key(slots, links.values(), cells).reshape(-1, width)
        return xp.stack([above(among), xp.where(count > 0, best, 0)], axis=1)

    # Both ends of each link with their slots, and the weights padded and sorted.
    found = map_graphs(graphs, club, "rich_club", False, per_link=72, per_node=64)
    members = above(sum_by_degree(node_degrees))
    values = ratio(found[:, 0], found[:, 1]) if weighted else ratio(found, members * (members - 1))
    options = {"direction": direction, "weighted": graphs.weighted}
    return labelled(graphs, values, "rich_club", {"degree": range_index(width - 1)}, **options)
