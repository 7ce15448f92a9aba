"""What the chains of swaps have in common: the device and the CPU's cores share them.

Both give the same links, so it does not matter which side runs a chain.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.scheduling import available_cores
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import expand_rows
from gpunets.cuda.runtime.arrays import host_copies
from gpunets.cuda.runtime.dealing import Side
from gpunets.cuda.runtime.launch import MIN_THREADS
from gpunets.cuda.runtime.sharing import may_use_host, run_shared

# Loads that a lane may make in one launch, and that the lanes of all chains may.
_LOADS_PER_LANE = 1 << 18
_LOADS_PER_LAUNCH = 1 << 32


class Chains(NamedTuple):
    """The first arguments of each chain in the protocol. ``lengths`` are attempts or rounds."""

    key: int
    streams: Array
    indptr: Array
    targets: Array
    n: int
    twins: Array
    weights: Array
    lengths: Array

    def view(self, graphs: slice) -> "Chains":
        """Some of the graphs, whose links stay where they are."""
        rows = self.indptr[graphs.start * self.n : graphs.stop * self.n + 1]
        return self._replace(
            streams=self.streams[graphs], indptr=rows, lengths=self.lengths[graphs]
        )

    def kernel_arguments(self) -> tuple[Any, ...]:
        """All but the key."""
        links = (self.indptr, self.targets, self.n, len(self.twins) == 0, self.twins)
        return self.streams, *links, len(self.weights) > 0, self.weights, self.lengths

    def sources(self) -> Array:
        return (expand_rows(self.indptr, len(self.targets)) % self.n).astype(np.int32)

    def rounds_per_launch(self, searched_rows: int) -> int:
        """For a warp's chain, each attempt of which searches up to so many rows."""
        loads = 32 + searched_rows * int(cupy.diff(self.indptr).max())
        allowed = min(_LOADS_PER_LANE, _LOADS_PER_LAUNCH // (32 * len(self.streams)))
        return max(1, allowed // loads)


class _Outcome(NamedTuple):
    """The links are None if the device has moved them in place."""

    graphs: slice
    moves: Array
    links: slice | None = None
    targets: np.ndarray | None = None
    weights: np.ndarray | None = None


def of_graphs(values: Array, graphs: slice) -> Array:
    """From an array that has a row for each graph, or one for all."""
    return values if len(values) == 1 else values[graphs]


def share_chains(
    chains: Chains,
    on_device: Callable[[slice], Array],
    threads_each: int,
    on_host: Callable[..., np.ndarray],
    *,
    per_link: Sequence[Array] = (),
    per_graph: Sequence[Array] = (),
    common: Sequence[Any] = (),
) -> Array:
    """Run the chains in place, and give their moves.

    ``on_device`` takes a slice of the graphs. ``on_host`` is the CPU form, whose further arguments
    are ``per_link``, ``per_graph`` and ``common``, in that order.
    """
    count = len(chains.streams)
    if not may_use_host():
        return on_device(slice(0, count))
    host = Chains(*host_copies(chains))
    per_link, per_graph, common = host_copies(per_link), host_copies(per_graph), host_copies(common)

    def run_on_host(start: int, stop: int) -> _Outcome:
        # On copies, since the other side may be working on the same graphs.
        graphs = slice(start, stop)
        view = host.view(graphs)
        links = slice(int(view.indptr[0]), int(view.indptr[-1]))
        part = view._replace(
            indptr=view.indptr - links.start,
            targets=view.targets[links].copy(),
            twins=view.twins[links] - links.start,
            weights=view.weights[links].copy(),
        )
        own = [each[links].copy() for each in per_link]
        own += [of_graphs(each, graphs) for each in per_graph]
        return _Outcome(graphs, on_host(*part, *own, *common), links, part.targets, part.weights)

    def run_on_device(start: int, stop: int) -> _Outcome:
        return _Outcome(slice(start, stop), on_device(slice(start, stop)))

    moves = cupy.empty(count, np.int64)

    def keep(outcome: _Outcome) -> None:
        moves[outcome.graphs] = cupy.asarray(outcome.moves)
        if outcome.links is not None:
            chains.targets[outcome.links] = cupy.asarray(outcome.targets)
            chains.weights[outcome.links] = cupy.asarray(outcome.weights)

    least = ceil_div(MIN_THREADS, threads_each)
    if count < least:
        keep(run_on_host(0, count))
        return moves
    sides = Side(least, count), Side(1, count, min(available_cores(), count))
    with closing(run_shared(count, run_on_device, sides[0], run_on_host, sides[1])) as outcomes:
        for outcome in outcomes:
            keep(outcome)
    return moves
