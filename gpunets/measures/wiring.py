"""The lengths and directions of links in space."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._arguments import bin_edges, flag
from gpunets._convert import GraphsLike, as_ensemble
from gpunets._protocol import Array
from gpunets._results import counting, measure, per_graph, per_node, ratio
from gpunets.ensemble import Ensemble
from gpunets.space import _norms


def wiring_length(graphs: GraphsLike, total: bool = False) -> xr.DataArray:
    """The mean length of a link as a straight cable: D of Voges et al. (2012). NaN without links.

    Parameters
    ----------
    graphs
        Graphs with node positions.
    total
        Add the lengths up instead. An undirected link counts once.

    Examples
    --------
    >>> ring = gn.models.small_world(n=8, k=2, phi=0, layout="ring")
    >>> gn.wiring_length(ring).item()
    0.125
    """
    graphs, total = as_ensemble(graphs), flag("total", total)
    cable = measure(
        graphs,
        lambda part: part._links.sum_per_graph(part._link_lengths("wiring_length")),
        "wiring_length",
        False,
        per_link=24 + 32 * graphs._geometry("wiring_length")[0].shape[2],
    ) / (1 if graphs.directed else 2)
    values = cable if total else ratio(cable, graphs.n_edges)
    return per_graph(graphs, values, "wiring_length", total=total)


def anisotropy(graphs: GraphsLike) -> xr.DataArray:
    """The length of the mean unit vector from each node to its targets; 0 without targets.

    It is 1 if all targets lie in one direction. A target at the node's own position has no
    direction, and is left out.

    Examples
    --------
    >>> line = gn.as_ensemble([[0, 1, 1], [1, 0, 1], [0, 0, 0]], positions=[0, 1, 2])
    >>> gn.anisotropy(line).values
    array([[1., 0., 0.]])
    """
    graphs = as_ensemble(graphs)
    dimensions = graphs._geometry("anisotropy")[0].shape[2]

    def resultants(part: Ensemble) -> Array:
        links, xp, steps = part._links, part._links.xp, part._link_steps("anisotropy")
        lengths = _norms(xp, steps)
        divisors = xp.where(lengths > 0, lengths, 1.0)
        sums = [
            links.backend.segment_sums(steps[:, axis] / divisors, links.indptr)
            for axis in range(dimensions)
        ]
        counts = xp.maximum(links.where(lengths > 0).row_sizes(), 1)
        return xp.minimum(xp.sqrt(sum(total**2 for total in sums)) / counts, 1.0).reshape(
            -1, links.n
        )

    values = measure(graphs, resultants, "anisotropy", False, per_link=48 + 32 * dimensions)
    return per_node(graphs, values, "anisotropy")


def distance_profile(
    graphs: GraphsLike, bins: Any = 50, *, progress: bool | None = None
) -> xr.Dataset:
    """``links``, ``pairs`` and their ratio, ``probability``, in bins of ``distance``.

    Pairs are ordered in directed graphs. The probability is NaN in a bin without pairs. The time
    taken grows as N^2.

    Parameters
    ----------
    bins
        The edges of the bins, or how many to lay from 0 to the largest possible distance. A bin
        includes its lower edge, and the last one also its upper.

    Examples
    --------
    >>> gn.distance_profile(gn.models.ring_lattice(n=8, k=2), [0.5, 1.5, 4.5]).probability.values
    array([[1., 0.]])
    """
    graphs = as_ensemble(graphs)
    points, space = graphs._geometry("distance_profile")
    edges = bin_edges(bins, 0, (space._diameter(points) or 1) * (1 + 1e-12))
    count, backend = len(edges) - 1, graphs._links.backend

    def pairs_in(part: Ensemble) -> Array:
        return backend.count_pairs(*part._axes("distance_profile"), backend.asarray(edges))

    def links_in(part: Ensemble) -> Array:
        xp, lengths = backend.xp, part._link_lengths("distance_profile")
        inner = xp.searchsorted(backend.asarray(edges[1:-1]), lengths, side="right")
        slots = (part._links.rows() // part.n_nodes * count + inner)[
            (lengths >= edges[0]) & (lengths <= edges[-1])
        ]
        return xp.bincount(slots, minlength=len(part) * count).reshape(-1, count)

    placed = graphs if len(points) > 1 else graphs[0]
    scratch = 64 + 16 * count / graphs.n_nodes
    pairs = measure(
        placed, pairs_in, "distance_profile", progress, per_node=scratch + min(graphs.n_nodes, 1000)
    )
    links = measure(graphs, links_in, "distance_profile", progress, per_link=160, per_node=scratch)
    pairs = np.broadcast_to(pairs, links.shape) * (2 if graphs.directed else 1)
    links //= 1 if graphs.directed else 2
    found = {"links": links, "pairs": pairs, "probability": ratio(links, pairs)}
    centres = pd.Index((edges[1:] + edges[:-1]) / 2)
    return xr.Dataset(
        {name: (("graph", "distance"), values) for name, values in found.items()},
        {
            "graph": counting(len(graphs)),
            "distance": centres,
            "distance_width": ("distance", np.diff(edges)),
        },
        graphs.attrs,
    )
