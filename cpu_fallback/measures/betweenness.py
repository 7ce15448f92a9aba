"""The shortest paths through each node and link, by Brandes' method."""

import numpy as np

from cpu_fallback.measures.searches import search_from, search_scratch, search_steps
from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split

# Sources are summed in this many fixed groups, so that rounding does not depend on the threads.
_GROUPS = 16
_LINKS_A_PATH = 1000.0
_ROUNDING = 1 + 2.0**-50


def sum_dependencies(
    indptr: np.ndarray, indices: np.ndarray, n: int, lengths: np.ndarray, tolerance: float
) -> np.ndarray:
    totals = np.zeros(((len(indptr) - 1) // n, _groups(n), n))
    _run_groups(indptr, indices, lengths, tolerance, totals, np.zeros((0, 0)))
    return totals.sum(axis=1)


def sum_link_dependencies(
    indptr: np.ndarray, indices: np.ndarray, n: int, lengths: np.ndarray, tolerance: float
) -> np.ndarray:
    totals = np.zeros(((len(indptr) - 1) // n, _groups(n), n))
    of_links = np.zeros((_groups(n), len(indices)))
    _run_groups(indptr, indices, lengths, tolerance, totals, of_links)
    return of_links.sum(axis=0)


def _groups(n: int) -> int:
    return min(n, _GROUPS * (1 + n // 2048))


def _run_groups(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    tolerance: float,
    totals: np.ndarray,
    of_links: np.ndarray,
) -> None:
    graphs, groups, n = totals.shape
    inputs = (indptr, indices, lengths, float(tolerance))

    def run(start: int, stop: int) -> None:
        scratch = search_scratch(n), np.zeros((3, n))
        _sum_dependencies(*inputs, start, stop, *scratch, totals, of_links)

    run_split(run, graphs * groups, 2 * search_steps(indptr, n) * n / groups)


@inline
def _is_tie(here: float, length: float, shortest: float, tolerance: float) -> bool:
    """Whether a link lies on a shortest path.

    Behind a very weak link, the tolerance of the whole path would exceed other links. So beyond
    rounding, a detour must also be small against the link itself.
    """
    within_path = here + length <= shortest * (1 + tolerance)
    within_link = here + length * (1 - _LINKS_A_PATH * tolerance) <= shortest * _ROUNDING
    return within_path & within_link


@kernel
def _sum_dependencies(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    tolerance: float,
    start: int,
    stop: int,
    scratch: tuple,
    counts: np.ndarray,
    totals: np.ndarray,
    of_links: np.ndarray,
) -> None:
    # Brandes' method. A node's count is fixed when its turn comes, and its share is 0 until then on
    # the way back, so that a link counts only if it leads to a node that was settled later.
    _, groups, n = totals.shape
    distance, order = scratch[0], scratch[1]
    arriving = counts[0]
    paths = counts[1]
    share = counts[2]
    one = unsigned(1)
    for job in range(start, stop):
        graph, group = divmod(job, groups)
        rows = indptr[graph * n : (graph + 1) * n + 1]
        for source in range(group, n, groups):
            reached = search_from(rows, indices, lengths, source, scratch)
            for i in range(reached):
                arriving[order[i]], share[order[i]] = 0, 0
            arriving[source] = 1
            for i in range(reached):
                node = order[i]
                here = distance[node]
                own = arriving[node]
                paths[node] = own
                for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                    other = unsigned(indices[link])
                    length = lengths[link] if len(lengths) else 1.0
                    on_shortest_path = _is_tie(here, length, distance[other], tolerance)
                    arriving[other] += own if on_shortest_path else 0.0
            for i in range(reached - 1, -1, -1):
                node = order[i]
                here = distance[node]
                onward = 0.0
                for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                    other = unsigned(indices[link])
                    length = lengths[link] if len(lengths) else 1.0
                    on_shortest_path = _is_tie(here, length, distance[other], tolerance)
                    ahead = share[other]
                    flow = ahead if on_shortest_path else 0.0
                    onward += flow
                    if len(of_links):
                        of_links[unsigned(group), link] += paths[node] * flow
                totals[graph, group, node] += paths[node] * onward if i else 0.0
                share[node] = 1 / paths[node] + onward
