"""Nulls that keep every in- and out-degree."""

from dataclasses import replace

import numpy as np

from gpunets._arguments import number
from gpunets._convert import GraphsLike, as_ensemble
from gpunets._csr import Csr, offsets
from gpunets._errors import warn
from gpunets._protocol import Array
from gpunets._results import measure
from gpunets._sampling.streams import Purpose, Rng, Streams
from gpunets.ensemble import Ensemble
from gpunets.nulls._plan import Plan

# The trial run that finds how often a move succeeds.
_TRIAL_ATTEMPTS = 4096
# Attempts for each wanted move, at most; small graphs may go on to the total below.
_MOST_PER_MOVE = 100
_ALWAYS_AFFORDABLE = 1 << 18
# Attempts for each of ``swaps`` and each link, when only moves that shorten are taken.
_SHORTENING_EFFORT = 20


def degree(
    graphs: GraphsLike,
    swaps: float = 10,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Random graphs with the same in- and out-degree at every node.

    Each null is its own Markov chain from the input graph, whose moves exchange the targets of two
    links or reverse a directed triangle. In the long run, all graphs with these degrees are equally
    likely. Nulls may be disconnected. A weight stays with its link's source.

    Parameters
    ----------
    swaps
        About this many moves succeed for each link.

    Examples
    --------
    >>> graph = gn.models.small_world(n=100, k=6, rng=0)
    >>> null = gn.nulls.degree(graph, rng=0)
    >>> bool((gn.degree(null, "in") == gn.degree(graph, "in")).all())
    True
    """
    return plan_degree(as_ensemble(graphs), swaps).run(size, rng, progress)


def degree_lattice(
    graphs: GraphsLike,
    swaps: float = 10,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Graphs with the same degrees, whose links are short on a ring of the nodes in their order.

    The moves are those of ``degree``, taken only if they do not add to the summed ring distance
    (after Sporns & Zwi 2004). This finds a local optimum.

    Parameters
    ----------
    swaps
        The effort: 20 times this many moves are tried for each link.
    """
    return plan_degree_lattice(as_ensemble(graphs), swaps).run(size, rng, progress)


def attempts_for(graphs: Ensemble, swaps: float) -> np.ndarray:
    """How many steps each graph's chain takes.

    The chain is uniform only if this is fixed beforehand, and refused moves count as steps.
    """
    movable, edges = _movable(graphs, "degree"), graphs.n_edges

    def trial(part: Ensemble) -> Array:
        # A stream of its own, the same for all graphs: attempts must not depend on a null's draws.
        ids = np.full(len(part), 2**32 - 1)
        streams = Streams.of_nulls(part._links.backend, 0, 0 * ids, ids)
        links = _complement(part._links.binary(), _is_dense(part))
        return _chain(links, part.directed, streams, np.full(len(part), _TRIAL_ATTEMPTS), False)[1]

    rate = (
        measure(graphs, trial, "degree", False, per_link=80, per_node=96) + 0.5
    ) / _TRIAL_ATTEMPTS
    wanted = swaps * edges * movable
    limit = np.maximum(_MOST_PER_MOVE * wanted, _ALWAYS_AFFORDABLE * swaps / 10)
    attempts = np.ceil(np.minimum(wanted / rate, limit)).astype(np.int64)
    needed = swaps * np.minimum(edges, graphs._pairs - edges) * movable
    if (short := attempts * rate < needed / 4).any():
        warn(
            f"degree: few moves are possible in {_some(short)}, so the nulls may stay close to the "
            "input. More swaps= would move them further."
        )
    return attempts


def plan_degree(graphs: Ensemble, swaps: float = 10) -> Plan:
    swaps = number("swaps", swaps, 0, 1e6)
    attempts, inverted = attempts_for(graphs, swaps), _is_dense(graphs)

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        links = _complement(copies._links, inverted[origins])
        links = _chain(links, copies.directed, streams, attempts[origins], False)[0]
        return _complement(links, inverted[origins])

    return Plan(graphs, {"null": "degree", "swaps": swaps}, draw)


def plan_degree_lattice(graphs: Ensemble, swaps: float = 10) -> Plan:
    swaps = number("swaps", swaps, 0, 1e6)
    effort = _SHORTENING_EFFORT * swaps * graphs.n_edges * _movable(graphs, "degree_lattice")
    attempts = np.ceil(effort).astype(np.int64)

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        return _chain(copies._links, copies.directed, streams, attempts[origins], True)[0]

    return Plan(graphs, {"null": "degree_lattice", "swaps": swaps}, draw)


def _chain(
    links: Csr, directed: bool, streams: Streams, attempts: np.ndarray, shorten: bool
) -> tuple[Csr, Array]:
    """The graphs after their attempts, and the moves that succeeded."""
    backend, xp = links.backend, links.xp
    twins = xp.zeros(0, np.int64) if directed else backend.transpose(*links.arrays, True)[2]
    weights = None if links.weights is None else links.weights.copy()
    moved = replace(links, indices=links.indices.copy(), weights=weights)
    moves = backend.swap_links(
        streams.key(Purpose.SWAPS),
        streams.ids,
        *moved.arrays,
        twins,
        xp.zeros(0) if weights is None else weights,
        backend.asarray(attempts),
        shorten,
    )
    return (moved.sorted() if directed else moved.transposed()), moves


def _is_dense(graphs: Ensemble) -> np.ndarray:
    """Where moving the gaps gives the same nulls as moving the links, and fails less often."""
    return (2 * graphs.n_edges > graphs._pairs) & (not graphs.weighted)


def _complement(links: Csr, which: np.ndarray) -> Csr:
    """With links and gaps exchanged in some of the graphs."""
    if not which.any():
        return links
    xp, nodes = links.xp, links.xp.arange(links.n)
    flips = links.backend.asarray(which)[:, None, None] & (nodes[:, None] != nodes)
    keys = xp.flatnonzero(links.dense(np.bool_) != flips)
    return Csr.from_keys(links.backend, links.size, links.n, keys)


def _movable(graphs: Ensemble, name: str) -> np.ndarray:
    """Whether any other graph has the same degrees; warns where none has.

    None has exactly when every node's sources are the first other nodes in the order of falling
    out- and in-degree (a threshold digraph).
    """

    def misplaced(part: Ensemble) -> Array:
        links, xp, n = part._links.binary(), part._links.xp, part.n_nodes
        incoming = links.transposed().row_sizes()
        order = xp.argsort(
            -(links.row_sizes() * n + incoming).reshape(-1, n), axis=1, kind="stable"
        )
        rank = xp.argsort(order, axis=1, kind="stable").ravel()
        sources, targets = links.ends()
        late = rank[sources] - (rank[sources] > rank[targets]) >= incoming[targets]
        return xp.diff(offsets(xp, late)[links.indptr[::n]])

    movable = measure(graphs, misplaced, name, False, per_link=64, per_node=64) > 0
    if not movable.all():
        warn(f"{name}: nothing can be swapped in {_some(~movable)}, so the nulls equal the input.")
    return movable


def _some(which: np.ndarray) -> str:
    return "the graph" if len(which) == 1 else f"{which.sum()} of the {len(which)} graphs"
