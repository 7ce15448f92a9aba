"""Centralities that a node draws from the nodes which link to it."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import map_graphs, per_node, where_products_run
from gpunets._core.checks import check_float
from gpunets._core.errors import plural, warn
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.measures.connectedness import component_labels
from gpunets.measures.degrees import strengths
from gpunets.measures.pairwise import product_threads
from gpunets.measures.perron import STEPS, perron_vectors
from gpunets.spectra.leading import leading_modes

# The summed error of all ranks, which add up to 1.
_TOLERANCE = 1e-10
_STEPS_PER_CHECK = 8


@measure("eigenvector_centrality")
def eigenvector_centrality(
    graphs: GraphsLike, *, weighted: bool = False, progress: bool | None = None
) -> xr.DataArray:
    """How strongly a node is driven by other central nodes.

    It is the leading eigenvector of the transposed matrix: each value is in proportion to the sum
    over the node's sources. ``graphs.reverse()`` gives the same for targets. Nodes that the
    dominant part of a graph does not reach get 0; ``pagerank`` suits such graphs better.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        Count each link by its weight.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``, with squares that add up to 1. A graph without any cycle gives
        NaN, with a warning.

    See Also
    --------
    pagerank : Each node shares out its importance among its targets.

    References
    ----------
    Bonacich (1972), Factoring and weighting approaches to status scores and clique identification.

    Examples
    --------
    >>> gn.eigenvector_centrality([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).values.round(3)
    array([[0.707, 0.5  , 0.5  ]])
    """
    graphs = with_strengths(graphs, "eigenvector_centrality", weighted)
    cyclic = graphs.n_edges > 0
    if graphs.directed:
        cyclic = component_labels(graphs, strong=True).max(axis=1) + 1 < graphs.n_nodes
    if not cyclic.all():
        warn(
            f"eigenvector_centrality: NaN for {plural(int((~cyclic).sum()), 'graph')} without any "
            "cycle. pagerank is defined for all graphs."
        )
    values = np.full((len(graphs), graphs.n_nodes), np.nan)
    if cyclic.any():
        chosen = where_products_run(
            graphs if cyclic.all() else graphs._take(np.flatnonzero(cyclic))
        )
        # The reversed links with their ends, and the basis of Arnoldi's method.
        needed = {"per_link": 48, "per_node": 8 * (STEPS + 8)}
        with product_threads(chosen):
            label = "eigenvector_centrality"
            values[cyclic] = map_graphs(chosen, perron_vectors, label, progress, **needed)
        for i in np.flatnonzero(cyclic & np.isnan(values[:, 0])):
            values[i] = _by_leading_mode(graphs[int(i)])
    return per_node(graphs, values, "eigenvector_centrality", weighted=graphs.weighted)


def _by_leading_mode(graph: Ensemble) -> np.ndarray:
    """For the few graphs, such as long rings, whose leading eigenvalues lie very close."""
    plain = graph._with(diagonal=None)
    mode = leading_modes(plain, 1, side="left", vectors=True, tolerance=1e-12, progress=False)
    return np.abs(mode["eigenvector"].values[0, :, 0])


@measure("pagerank")
def pagerank(
    graphs: GraphsLike,
    damping: float = 0.85,
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """The share of its time that a random walker spends at each node.

    The walker follows a link with the chance ``damping``. Otherwise, and from a node without
    targets, it jumps to any node.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    damping
        From 0 to 0.999.
    weighted
        Choose among the links by their weights.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``. The values of a graph add up to 1, and their errors to at
        most 1e-10.

    See Also
    --------
    eigenvector_centrality : Without jumps, and without sharing out.

    References
    ----------
    Brin & Page (1998), The anatomy of a large-scale hypertextual Web search engine.

    Examples
    --------
    >>> gn.pagerank([[0, 1], [0, 0]], damping=0.5).values.round(3)
    array([[0.4, 0.6]])
    """
    graphs = with_strengths(graphs, "pagerank", weighted)
    damping = check_float("damping", damping, 0, 0.999)

    def ranks(part: Ensemble) -> Array:
        links = part._links
        shares = damping * links.values() / strengths(part, "out").ravel()[links.rows()]
        return _stationary(replace(links, weights=shares).transposed(), damping)

    values = map_graphs(graphs, ranks, "pagerank", progress, per_link=48, per_node=64)
    return per_node(graphs, values, "pagerank", damping=damping, weighted=graphs.weighted)


def _stationary(inputs: Csr, damping: float) -> Array:
    """By power iteration, whose error shrinks at least by ``damping`` in each step."""
    backend, xp, n = inputs.backend, inputs.xp, inputs.n
    ranks = found = xp.zeros((inputs.size, n)) + 1 / n
    settled = xp.zeros((inputs.size, 1), np.bool_)
    shrinking = damping**_STEPS_PER_CHECK
    most = math.log(_TOLERANCE / 2) / math.log(max(damping, _TOLERANCE))
    for _ in range(math.ceil(most / _STEPS_PER_CHECK)):
        before = ranks
        ranks = backend.advance_walks(*inputs.arrays[:2], inputs.weights, ranks, _STEPS_PER_CHECK)
        # Each graph keeps its first good result, so that it does not depend on the others.
        found = xp.where(settled, found, ranks)
        change = backend.sum_rows(xp.abs(ranks - before))
        settled = settled | (change * shrinking <= _TOLERANCE * (1 - shrinking))[:, None]
        if bool(settled.all()):
            break
    return found
