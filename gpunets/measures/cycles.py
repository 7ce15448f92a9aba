"""Simple directed cycles (Sporns & Zwi 2004)."""

import numpy as np
import pandas as pd
import xarray as xr

from cpu_fallback.runtime.arrays import offsets
from gpunets._convert.ensembles import GraphsLike, for_counting
from gpunets._convert.results import coordinates, map_graphs, ratio, variable
from gpunets._core.checks import check_float, check_int
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble

_LONGEST = 64


@measure("cycles", "the number of closed directed paths without a repeated node, for each length")
def cycles(
    graphs: GraphsLike,
    max_length: int = 4,
    *,
    max_paths: float = 1e10,
    progress: bool | None = None,
) -> xr.Dataset:
    """How many feedback loops of each length there are, and how likely a path is to close.

    A simple directed cycle counts once, whatever other links its nodes share. An undirected link
    runs both ways: it is a cycle of length 2, and a triangle is two cycles.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    max_length
        Up to 4, counts come from closed forms. Longer cycles, up to 64, are enumerated.
    max_paths
        Refuse an enumeration that would take about more than this many paths in one graph.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph`` and ``length``, from 2 on. ``count`` is the number of cycles. ``probability``
        at length q is that a simple path of q - 1 links can be closed by one more: q x cycles /
        paths, or NaN without paths.

    See Also
    --------
    triad_census : All patterns on three nodes.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.cycles([[0, 1, 0], [1, 0, 1], [1, 0, 0]], max_length=3)["count"].values
    array([[1, 1]])
    """
    graphs = for_counting(graphs).binarize()
    longest = check_int("max_length", max_length, 2, _LONGEST)
    limit = check_float("max_paths", max_paths, 1)
    # Column q - 2 has the cycles of q links, and the simple paths of q - 1.
    counts, paths = np.zeros((2, len(graphs), max(longest, 4) - 1), np.int64)
    # The reversed graph, and both ends of each link with their degrees; a dozen counts for a node.
    short = map_graphs(graphs, _closed_forms, "cycles", progress, per_link=64, per_node=128)
    counts[:, :3], paths[:, :3] = short[:, :3], short[:, 3:]

    for length in range(4, min(longest, graphs.n_nodes) + 1) if longest > 4 else ():
        if not paths[:, length - 2].any():
            break
        steps = _require_affordable(graphs, paths[:, : length - 1], longest, limit)

        def enumerate_paths(part: Ensemble, length: int = length, steps: float = steps) -> Array:
            links = part._links
            found = links.backend.simple_paths(*links.arrays, length, steps * len(part))
            return found.reshape(2, -1, links.n).sum(axis=2).T

        # Long enumerations count as large, so that they are run a graph at a time.
        bytes_per_node = 32 + min(steps, 1e7) / graphs.n_nodes
        found = map_graphs(
            graphs, enumerate_paths, f"cycles of length {length}", progress, per_node=bytes_per_node
        )
        counts[:, length - 2] = found[:, 1] // length
        if length < longest:
            paths[:, length - 1] = found[:, 0]

    lengths = np.arange(2, longest + 1)
    counts = counts[:, : len(lengths)]
    paths = paths[:, : len(lengths)]
    dims = ("graph", "length")
    return xr.Dataset(
        {
            "count": variable(dims, counts),
            "probability": variable(dims, ratio(lengths * counts, paths)),
        },
        coordinates(graphs, {"length": pd.Index(lengths)}),
        graphs.attrs | {"max_length": longest},
    )


def _closed_forms(graphs: Ensemble) -> Array:
    """(B, 6): cycles of 2, 3 and 4 links, then simple paths of 1, 2 and 3."""
    links = graphs._links
    xp = graphs._links.xp
    reverse = links.transposed()
    mutual, three, four = links.backend.closed_walks(*links.arrays, *reverse.arrays[:2])
    outgoing = links.row_sizes()
    incoming = reverse.row_sizes()
    sources, targets = links.ends()
    # Walks of three links, by their middle link, summed for each source.
    walks = xp.diff(offsets(xp, incoming[sources] * outgoing[targets])[links.indptr])
    # From each kind of walk, take those that return to a node too early.
    per_node = [
        mutual,
        three,
        four - 2 * mutual * mutual + mutual,
        outgoing,
        incoming * outgoing - mutual,
        walks - mutual * (incoming + outgoing - 1) - three,
    ]
    totals = xp.stack([values.reshape(-1, links.n).sum(axis=1) for values in per_node], axis=1)
    return totals // xp.asarray((2, 3, 4, 1, 1, 1))


def _require_affordable(graphs: Ensemble, paths: np.ndarray, longest: int, limit: float) -> float:
    """Extrapolate from the paths of 1, 2, ... links; returns the paths that the next level takes.

    This is asked again before each level, so a guess that was too low is soon put right.
    """
    n = graphs.n_nodes
    known = paths.shape[1]
    growth = np.sqrt(ratio(paths[:, -1], paths[:, -3], 0))
    # Each further link has fewer unvisited nodes to go to.
    fewer = [max(n - links, 0) / max(n - known + 0.5, 1) for links in range(known + 1, longest + 1)]
    guesses = paths[:, -1:] * np.cumprod(growth[:, None] * fewer, axis=1)
    if (worst := guesses.max(axis=0)).max() > limit:
        affordable = max(4, known + int(np.argmax(worst > limit)))
        raise ValueError(
            f"cycles: max_length={longest} would take about {worst.max():.0e} paths "
            f"in one graph, too many to enumerate. Use max_length={affordable}, or raise "
            f"max_paths={limit:g}."
        )
    return float(max(worst[0], paths[:, -1].max()))
