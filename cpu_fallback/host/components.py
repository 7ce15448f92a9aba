"""Connected components and cores. Both are serial within a graph, so they have no GPU form."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split


def weak_components(indptr: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    """int32 (B, n): the lowest node of each node's component, whatever the links' directions."""
    roots = np.empty(((len(indptr) - 1) // n, n), np.int32)
    run_split(
        lambda start, stop: _join_links(indptr, indices, start, stop, roots),
        len(roots),
        4 * (n + len(indices) / len(roots)),
    )
    return roots


@inline
def _root(parents: np.ndarray, node: int) -> int:
    while parents[unsigned(node)] != node:
        grandparent = parents[unsigned(parents[unsigned(node)])]
        parents[unsigned(node)] = grandparent
        node = grandparent
    return node


@kernel
def _join_links(
    indptr: np.ndarray, indices: np.ndarray, start: int, stop: int, roots: np.ndarray
) -> None:
    # Union-find with path halving, which stops once all nodes are joined.
    n = roots.shape[1]
    for graph in range(start, stop):
        parents = roots[graph]
        for node in range(n):
            parents[node] = node
        parts = n
        for node in range(n):
            own = _root(parents, node)
            row = graph * n + node
            for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
                if parents[unsigned(indices[link])] != own:
                    other = _root(parents, indices[link])
                    parts -= other != own
                    parents[max(own, other)] = min(own, other)
                    own = min(own, other)
            if parts == 1:
                break
        for node in range(n):
            parents[node] = parents[unsigned(parents[node])]


def strong_components(indptr: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    """Like ``weak_components``, for the nodes that can reach each other."""
    roots = np.empty(((len(indptr) - 1) // n, n), np.int32)

    def search(start: int, stop: int) -> None:
        scratch = np.empty((4, n), np.int32), np.empty(n, np.int64)
        _search_components(indptr, indices, start, stop, *scratch, roots)

    run_split(search, len(roots), 6 * (n + len(indices) / len(roots)))
    return roots


@kernel
def _search_components(
    indptr: np.ndarray,
    indices: np.ndarray,
    start: int,
    stop: int,
    lists: np.ndarray,
    cursors: np.ndarray,
    roots: np.ndarray,
) -> None:
    # Tarjan's depth-first search. A node's rank is its place on the stack, from 1 on. It is 0
    # before, and above n afterwards. `lows` has the lowest rank that each node of the path reached.
    ranks, stack, path, lows = lists[0], lists[1], lists[2], lists[3]
    n = len(ranks)
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        for node in range(n):
            ranks[node] = 0
        for origin in range(n):
            depth, height = -1, 0
            fresh = origin if ranks[origin] == 0 else -1
            while fresh >= 0 or depth >= 0:
                if fresh >= 0:
                    depth += 1
                    height += 1
                    stack[height - 1], path[depth], cursors[depth] = fresh, fresh, rows[fresh]
                    ranks[fresh], lows[depth] = height, height
                node, low, fresh = path[depth], lows[depth], -1
                for link in range(unsigned(cursors[depth]), unsigned(rows[node + 1])):
                    rank = ranks[unsigned(indices[link])]
                    if rank == 0:
                        fresh, cursors[depth], lows[depth] = indices[link], link, low
                        break
                    low = min(low, rank)
                if fresh >= 0:
                    continue
                depth -= 1
                if low < ranks[node]:
                    lows[depth] = min(lows[depth], low)
                    continue
                lowest = node
                for member in stack[low - 1 : height]:
                    lowest = min(lowest, member)
                for member in stack[low - 1 : height]:
                    roots[graph, member], ranks[member] = lowest, n + 1
                height = low - 1


def core_numbers(
    indptr: np.ndarray, indices: np.ndarray, n: int, degrees: np.ndarray
) -> np.ndarray:
    """int32 (B, n). When a node goes, each entry of its row loses one of its ``degrees``."""
    cores = degrees.astype(np.int32).reshape(-1, n)

    def peel(start: int, stop: int) -> None:
        scratch = np.empty((2, n), np.int32), np.empty(cores[start:stop].max() + 2, np.int32)
        _peel(indptr, indices, start, stop, *scratch, cores)

    run_split(peel, len(cores), 5 * (n + len(indices) / len(cores)))
    return cores


@kernel
def _peel(
    indptr: np.ndarray,
    indices: np.ndarray,
    start: int,
    stop: int,
    lists: np.ndarray,
    firsts: np.ndarray,
    cores: np.ndarray,
) -> None:
    # Batagelj & Zaversnik (2003): the nodes stay sorted by what is left of their degrees.
    order, places = lists[0], lists[1]
    n = len(order)
    for graph in range(start, stop):
        left = cores[graph]
        for degree in range(len(firsts)):
            firsts[degree] = 0
        for node in range(n):
            firsts[left[node]] += 1
        for degree in range(1, len(firsts)):
            firsts[degree] += firsts[degree - 1]
        for node in range(n):
            firsts[left[node]] -= 1
            places[node] = firsts[left[node]]
            order[places[node]] = node
        for rank in range(n):
            row = graph * n + order[rank]
            level = left[order[rank]]
            for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
                other = unsigned(indices[link])
                degree = unsigned(left[other])
                if left[other] > level:
                    front, place = unsigned(firsts[degree]), places[other]
                    moved = unsigned(order[front])
                    order[unsigned(place)], places[moved] = moved, place
                    order[front], places[other] = other, front
                    firsts[degree] += 1
                    left[other] -= 1
