"""How long a random walk takes to reach an end."""

from typing import Any

import numpy as np

from cpu_fallback.runtime.scheduling import raise_if_stopped, run_spans
from gpunets._graph.csr import Csr

# A factorisation cannot be interrupted, so it comes first only up to about a second's work.
_DIRECT_STEPS = 1e9
_ITERATIONS = 20_000
# The share of the walk that an iterative solution may leave unaccounted for.
_RESIDUAL = 1e-9


def until_absorbed(
    steps: Csr, start: int, ends: np.ndarray, payoff: np.ndarray
) -> tuple[float, float]:
    """The mean time that a walk takes to any of ``ends``, and the mean ``payoff`` there."""
    from scipy.sparse import csgraph, eye_array

    steps = steps.where(~ends[steps.rows()])
    chain = steps.backend.sparse_matrix(steps.values(), steps.indices, steps.indptr)
    visited = csgraph.breadth_first_order(chain, start, return_predecessors=False)
    inner = visited[~ends[visited]]
    if ends[start] or len(inner) == len(visited):
        return np.nan, np.nan
    to_end = csgraph.dijkstra(chain.T, indices=np.flatnonzero(ends), min_only=True)
    if np.isinf(to_end[inner]).any():
        return np.nan, np.nan
    rows = chain[inner]
    system = (eye_array(len(inner)) - rows[:, inner]).tocsr()
    gains = np.stack([np.ones(len(inner)), rows @ (payoff * ends)], axis=1)
    visits = None if _factors_quickly(system) else _iterated_visits(system)
    time, gain = _solved(system, gains) if visits is None else visits @ gains
    return float(time), float(gain)


def _factors_quickly(system: Any) -> bool:
    """Long links fill the factors in. The band that is left after reordering bounds the work."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    n = system.shape[0]
    if n**3 / 3 <= _DIRECT_STEPS:
        return True
    both_ways = (abs(system) + abs(system.T)).tocsr()
    place = np.argsort(reverse_cuthill_mckee(both_ways, symmetric_mode=True))
    widths = place - np.minimum.reduceat(place[both_ways.indices], both_ways.indptr[:-1])
    return bool((widths.astype(np.float64) ** 2).sum() <= _DIRECT_STEPS)


def _iterated_visits(system: Any) -> np.ndarray | None:
    """How often a walk from node 0 comes to each node. Long links make this converge quickly."""
    from scipy.sparse.linalg import bicgstab

    n = system.shape[0]
    flow = system.T.tocsr()
    start = np.zeros(n)
    start[0] = 1
    visits, _ = bicgstab(
        flow,
        start,
        # From 0, the first residual would touch one node, and the method would break down.
        x0=np.linspace(1, 2, n) / n,
        rtol=_RESIDUAL / n**0.5 / 10,
        maxiter=_ITERATIONS,
        callback=lambda _: raise_if_stopped(),
    )
    return visits if np.abs(flow @ visits - start).sum() <= _RESIDUAL else None


def _solved(system: Any, gains: np.ndarray) -> np.ndarray:
    """For a walk from node 0. A large system is solved apart, so that the caller hears Ctrl-C."""
    from scipy.sparse.linalg import splu

    def solve(start: int, stop: int) -> np.ndarray:
        return splu(system.tocsc()).solve(gains)[0]

    (solution,) = run_spans(solve, [(0, 1)], 1, detach=system.shape[0] ** 3 / 3 > _DIRECT_STEPS)
    return solution
