"""The lengths and directions of links in space."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import (
    coordinates,
    map_graphs,
    per_graph,
    per_node,
    ratio,
    variable,
)
from gpunets._core.checks import bin_edges, check_bool
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._core.types import Numbers
from gpunets._graph.cell_types import types_by
from gpunets._graph.chunks import map_chunks
from gpunets.ensemble import Ensemble
from gpunets.measures.by_type import counts, pair_slots, pairs_by_type
from gpunets.space import norms


@measure("wiring_length", "the mean straight length of a link")
def wiring_length(graphs: GraphsLike, total: bool = False) -> xr.DataArray:
    """How much cable a link takes, if it runs straight between its nodes.

    Parameters
    ----------
    graphs
        An ensemble with node positions.
    total
        Add the lengths up instead of averaging them. An undirected link counts once.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, in the unit of the positions. The mean is NaN for a graph without links.

    See Also
    --------
    distance_profile : The chance of a link at each distance.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity. It calls this D.

    Examples
    --------
    >>> ring = gn.models.small_world(n=8, k=2, phi=0, layout="ring")
    >>> gn.wiring_length(ring).item()
    0.125
    """
    graphs = as_ensemble(graphs)
    total = check_bool("total", total)

    def cables(steps: Array, indptr: Array) -> Array:
        return graphs._links.backend.segment_sums(norms(graphs._links.xp, steps), indptr)

    cable = _at_nodes(graphs, cables, "wiring_length", summed=True) / (1 if graphs.directed else 2)
    values = cable if total else ratio(cable, graphs.n_edges)
    return per_graph(graphs, values, "wiring_length", total=total)


@measure("anisotropy", "the length of the mean unit vector from a node to its targets")
def anisotropy(graphs: GraphsLike) -> xr.DataArray:
    """How strongly a node's targets lie in one direction from it.

    It is the length of the mean unit vector from the node to its targets. A target at the node's
    own position has no direction, and is left out.

    Parameters
    ----------
    graphs
        An ensemble with node positions.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``. It is 1 if all targets lie in one direction, and 0 without
        targets.

    References
    ----------
    Hoffmann (2014), Structural and dynamical aspects of neural networks with anisotropic tissue
    geometry, diploma thesis, University of Freiburg.

    Examples
    --------
    >>> line = gn.as_ensemble([[0, 1, 1], [1, 0, 1], [0, 0, 0]], positions=[0, 1, 2])
    >>> gn.anisotropy(line).values
    array([[1., 0., 0.]])
    """
    graphs = as_ensemble(graphs)
    backend, xp = graphs._links.backend, graphs._links.xp

    def resultants(steps: Array, indptr: Array) -> Array:
        lengths = norms(xp, steps)
        divisors = xp.where(lengths > 0, lengths, 1.0)
        sums = [backend.segment_sums(along / divisors, indptr) for along in steps.T]
        counts = xp.maximum(backend.segment_sums(lengths / divisors, indptr), 1)
        return xp.minimum(xp.sqrt(sum(total**2 for total in sums)) / counts, 1.0)

    return per_node(graphs, _at_nodes(graphs, resultants, "anisotropy"), "anisotropy")


def _at_nodes(
    graphs: Ensemble, work: Callable[[Array, Array], Array], name: str, summed: bool = False
) -> np.ndarray:
    """``work(steps, indptr)`` for blocks of rows, so that a large graph needs little memory."""
    # Rows, targets and lengths; for each axis, both ends and the step between them.
    per_link = 48 + 32 * graphs._geometry(name)[0].shape[2]

    def in_blocks(part: Ensemble) -> Array:
        links = part._links
        rows = len(part) * part.n_nodes

        def block(start: int, stop: int) -> Array:
            return work(part._link_steps(name, start, stop), links.block(start, stop)[0])

        blocks = map_chunks(links.backend, block, rows, per_link * links.total / rows, name, False)
        values = links.xp.concatenate(list(blocks)).reshape(len(part), -1)
        return links.backend.sum_rows(values) if summed else values

    return map_graphs(graphs, in_blocks, name, False, per_link=4, per_node=32)


def distance_profile(
    graphs: GraphsLike, bins: Numbers = 50, *, by: str | None = None, progress: bool | None = None
) -> xr.Dataset:
    """How the chance that two nodes are linked depends on their distance.

    Pairs are ordered in directed graphs. The time taken grows as N^2.

    Parameters
    ----------
    graphs
        An ensemble with node positions.
    bins
        The edges of the bins, or how many to lay from 0 to the largest possible distance. A bin
        includes its lower edge, and the last one also its upper.
    by
        A column of ``graphs.nodes``, such as ``"type"``, by whose values the pairs are grouped.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph`` and ``distance``, the centres of bins of size ``distance_width``: the numbers
        of ``links`` and ``pairs``, and their ratio, ``probability``, which is NaN in a bin without
        pairs. ``by="type"`` adds ``source_type`` and ``target_type``, and makes all pairs ordered.

    See Also
    --------
    wiring_length : The mean length of a link.

    References
    ----------
    Hoffmann (2014), Structural and dynamical aspects of neural networks with anisotropic tissue
    geometry, diploma thesis, University of Freiburg.

    Examples
    --------
    >>> gn.distance_profile(gn.models.ring_lattice(n=8, k=2), [0.5, 1.5, 4.5]).probability.values
    array([[1., 0.]])
    """
    graphs = as_ensemble(graphs)
    points, _ = graphs._geometry("distance_profile")
    edges = distance_edges(graphs, bins)
    count = len(edges) - 1
    backend = graphs._links.backend

    types = None if by is None else types_by(graphs._nodes, by)
    axes = {} if types is None else types.pair_axes()
    shape = (*map(len, axes.values()), count)

    def pairs_in(part: Ensemble) -> Array:
        if types is not None:
            return pairs_by_type(part, types, edges, "distance_profile")
        return 2 * backend.count_pairs(*part._axes("distance_profile"), backend.asarray(edges))

    def links_in(part: Ensemble) -> Array:
        links = part._links
        lengths = part._link_lengths("distance_profile")
        inner = links.xp.searchsorted(backend.asarray(edges[1:-1]), lengths, side="right")
        groups = links.rows() // links.n if types is None else pair_slots(links, types)
        inside = (lengths >= edges[0]) & (lengths <= edges[-1])
        return counts(links, (groups * count + inner)[inside], *shape)

    placed = graphs if len(points) > 1 else graphs[0]
    # Coordinates, and a graph's two histograms. Counting pairs is charged more, for its N^2 time.
    scratch = 64 + 16 * math.prod(shape) / graphs.n_nodes
    pairs = map_graphs(
        placed, pairs_in, "distance_profile", progress, per_node=scratch + min(graphs.n_nodes, 1000)
    )
    links = map_graphs(
        graphs, links_in, "distance_profile", progress, per_link=160, per_node=scratch
    )
    ways = 1 if graphs.directed or types is not None else 2
    pairs = np.broadcast_to(pairs, links.shape) // ways
    links //= ways
    found = {"links": links, "pairs": pairs, "probability": ratio(links, pairs)}
    axes["distance"] = pd.Index((edges[1:] + edges[:-1]) / 2)
    return xr.Dataset(
        {name: variable(("graph", *axes), values) for name, values in found.items()},
        coordinates(graphs, axes | {"distance_width": variable("distance", np.diff(edges))}),
        graphs.attrs | ({} if by is None else {"by": by}),
    )


def distance_edges(graphs: Ensemble, bins: Any) -> np.ndarray:
    """Edges as given, or even ones that cover all distances."""
    points, space = graphs._geometry("distance_profile")
    return bin_edges(bins, 0, (space._diameter(points) or 1) * (1 + 1e-12))
