"""Nulls that keep the numbers of nodes and links."""

from dataclasses import replace

import numpy as np

from gpunets._core.checks import check_float
from gpunets._core.convert import GraphsLike, as_ensemble
from gpunets._core.csr import Csr
from gpunets._sampling.rewiring import rewired
from gpunets._sampling.rings import ring_links
from gpunets._sampling.streams import Rng, Streams
from gpunets.ensemble import Ensemble
from gpunets.nulls.plan import Plan, hand_over_weights, once_each, plan_of


def random(
    graphs: GraphsLike, *, size: int = 1, rng: Rng = None, progress: bool | None = None
) -> Ensemble:
    """Uniformly random graphs with as many nodes and links.

    Examples
    --------
    >>> gn.nulls.random(gn.models.ring_lattice(20, 4), size=2).n_edges.tolist()
    [40, 40]
    """
    return plan_random(as_ensemble(graphs)).run(size, rng, progress)


def rewire(
    graphs: GraphsLike,
    phi: float = 0.1,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Each link, with probability ``phi``, moved to a uniformly chosen free pair."""
    return plan_rewire(as_ensemble(graphs), phi).run(size, rng, progress)


def lattice(
    graphs: GraphsLike, *, size: int = 1, rng: Rng = None, progress: bool | None = None
) -> Ensemble:
    """Ring lattices, in the order of the nodes, with as many links (Sporns & Zwi 2004).

    Whole diagonals are filled in the order +1, -1, +2, -2, ..., and the last one at random.
    Weights are dealt out at random.

    Examples
    --------
    >>> gn.nulls.lattice([[0, 1, 1], [1, 0, 0], [0, 0, 0]]).to_edges().target.tolist()
    [1, 2, 0]
    """
    return plan_lattice(as_ensemble(graphs)).run(size, rng, progress)


@plan_of(random)
def plan_random(graphs: Ensemble) -> Plan:
    return replace(plan_rewire(graphs, 1), attrs={"null": "random"})


@plan_of(rewire)
def plan_rewire(graphs: Ensemble, phi: float) -> Plan:
    phi = check_float("phi", phi, 0, 1)

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        def change(links: Csr) -> Csr:
            new, stays, fresh = rewired(links, phi, streams, upper=not copies.directed)
            return hand_over_weights(links, new, streams, stays, fresh)

        return once_each(copies, change)

    return Plan(graphs, {"null": "rewire", "null_phi": phi}, draw)


@plan_of(lattice)
def plan_lattice(graphs: Ensemble) -> Plan:
    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        def change(links: Csr) -> Csr:
            counts = links.xp.diff(links.indptr[:: links.n])
            new = ring_links(streams, links.n, counts, copies.directed)
            everywhere = links.xp.ones(links.total, np.bool_)
            return hand_over_weights(links, new, streams, ~everywhere, everywhere)

        return once_each(copies, change)

    return Plan(graphs, {"null": "lattice"}, draw)
