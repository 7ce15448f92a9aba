"""Drawing the nulls of an ensemble, chunk by chunk."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gpunets._core.checks import check_int
from gpunets._core.errors import plural, warn
from gpunets._core.messages import Message, remedy
from gpunets._core.protocol import Array
from gpunets._core.registry import Function, Registry
from gpunets._core.streams import Purpose, Rng, Streams, as_seed
from gpunets._graph.chunks import map_chunks, require_memory
from gpunets._graph.csr import Csr
from gpunets._sampling.subsets import group_ranks
from gpunets.ensemble import PER_GRAPH_ATTRS, Ensemble

Draw: TypeAlias = Callable[[Ensemble, Streams, np.ndarray], Csr]


@dataclass(frozen=True)
class Plan:
    """A null model, ready for these graphs.

    ``draw(copies, streams, origins)`` gives the nulls of ``copies``, which are the input graphs
    with the indices ``origins``.
    """

    graphs: Ensemble
    attrs: dict[str, Any]
    draw: Draw
    # Whether a null with fewer links has lost them.
    keeps_count: bool = True
    # Of a null that is meant to keep the lengths of the links: what to try if it does not.
    closer: str = ""
    # The share by which their mean may be off before that matters.
    length_slack: float = 0.01

    def chunks(self, size: int, seed: int, progress: bool | None) -> Iterator[Ensemble]:
        links = self.graphs._links
        name = self.attrs["null"]
        origin = {k: v for k, v in self.graphs._attrs.items() if k not in PER_GRAPH_ATTRS}
        attrs = origin | self.attrs | {"null_seed": seed}

        def chunk(start: int, stop: int) -> Ensemble:
            origins, samples = np.divmod(np.arange(start, stop), size)
            copies = self.graphs._take(origins)
            streams = Streams.of_nulls(links.backend, seed, origins, samples)
            return copies._with(links=self.draw(copies, streams, origins), attrs=attrs)

        # The copy of an input graph, its null, and the int64 rows and keys on the way between them.
        bytes_each = (80 + 24 * len(links.columns)) * links.max_links + 96 * links.n
        done = 0
        lost = 0
        edges = self.graphs.n_edges
        for nulls in map_chunks(
            links.backend, chunk, len(edges) * size, bytes_each, f"{name} nulls", progress
        ):
            lost += int((edges[np.arange(done, done + len(nulls)) // size] - nulls.n_edges).sum())
            done += len(nulls)
            yield nulls
        if lost and self.keeps_count:
            warn(
                f"{name}: {plural(lost, 'link')} found no free target and were lost, "
                f"{lost / done:.3g} a null ({lost / size / edges.sum():.2%} of all)."
            )

    def run(self, size: int, rng: Rng, progress: bool | None) -> Ensemble:
        graphs = self.graphs
        size = checked_size(size)
        links = graphs._links
        bytes_per_link = 4 + 8 * (graphs.weighted + len(links.columns))  # A target, and its values.
        # Twice the result, which exists in pieces and joined.
        require_memory(
            links.backend,
            2 * size * (links.total * bytes_per_link + 8 * len(links.indptr)),
            f"{self.attrs['null']} with size={size}",
            "gn.compare measures nulls without keeping them.",
        )
        chunks = list(self.chunks(size, as_seed(rng), progress))
        origins = np.arange(len(graphs) * size) // size
        points = graphs._points
        if points is not None and len(points) > 1:
            points = points[links.backend.asarray(origins)]
        loops = graphs._changed_loops(lambda values: values[links.backend.asarray(origins)])
        nulls = Csr.concatenate([chunk._links for chunk in chunks])
        names = graphs._names_of(origins)
        return chunks[0]._with(links=nulls, names=names, points=points, **loops)


class NullModel(NamedTuple):
    """A function of ``gn.nulls``, and the one that makes its plan."""

    function: Callable[..., Ensemble]
    planner: Callable[..., Plan]

    def plan(self, graphs: Ensemble, **options: Any) -> Plan:
        """Options that are left out take the defaults of the public function."""
        public = inspect.signature(self.function).parameters
        _, *names = inspect.signature(self.planner).parameters
        return self.planner(graphs, **({name: public[name].default for name in names} | options))


NULLS: Registry[NullModel] = Registry("gpunets.nulls")


def plan_of(function: Callable[..., Ensemble]) -> Callable[[Function], Function]:
    """Register the planner of a public null, so that ``compare`` can draw that in chunks."""

    def register(planner: Function) -> Function:
        NULLS.add(function.__name__, NullModel(function, planner), function)
        return planner

    return register


class Variant(NamedTuple):
    call: partial[Ensemble]
    summary: str


VARIANTS: Registry[Variant] = Registry("gpunets.nulls")


def name_variant(
    name: str, summary: str, function: Callable[..., Ensemble], **options: Any
) -> None:
    """Give a null with these options a name of its own in ``compare`` and ``--nulls``."""
    VARIANTS.add(name, Variant(partial(function, **options), summary), function)


def the_null(name: str) -> Message:
    """For a message that recommends it."""
    return remedy("nulls", f'The null "{name}"', name)


def named_nulls() -> dict[str, Callable[..., Ensemble]]:
    named = {name: null.function for name, null in NULLS.items()}
    return dict(sorted((named | {name: each.call for name, each in VARIANTS.items()}).items()))


def checked_size(size: int) -> int:
    # The last sample number is kept for trial runs.
    return check_int("size", size, 1, 2**32 - 1)


def graph_by_graph(drawer: Callable[[int], Callable[[Streams], Csr]]) -> Draw:
    """For a null that must be prepared for each input graph, which ``drawer`` does by its index."""
    prepared = lru_cache(maxsize=16)(drawer)
    locks: dict[int, Lock] = {}

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        starts = [*np.unique(origins, return_index=True)[1].tolist(), len(origins)]
        parts = []
        for start, stop in pairwise(starts):
            origin = int(origins[start])
            with locks.setdefault(origin, Lock()):  # Or each thread would prepare the same graph.
                own = prepared(origin)
            parts.append(own(replace(streams, ids=streams.ids[start:stop])))
        return Csr.concatenate(parts)

    return draw


def once_each(graphs: Ensemble, change: Callable[[Csr], Csr]) -> Csr:
    """Apply ``change`` with each undirected link listed once, above the diagonal."""
    return change(graphs._links) if graphs.directed else change(graphs._links.upper()).mirrored()


def hand_over_values(old: Csr, new: Csr, streams: Streams, stays: Array, fresh: Array) -> Csr:
    """``new`` with the weights and columns of the links that stayed, and the others' at random."""
    if not old.has_values:
        return new
    backend, xp = old.backend, old.xp
    leaving = xp.flatnonzero(~stays)
    graph, rank = group_ranks(streams, xp.diff(xp.searchsorted(leaving, old.indptr[:: old.n])))
    bounds = xp.zeros(len(graph), np.int64) + 2**32
    ranks = backend.random_below(streams.key(Purpose.WEIGHTS), streams.ids[graph], rank, bounds)
    origins = xp.empty(new.total, np.int64)
    origins[xp.flatnonzero(~fresh)] = xp.flatnonzero(stays)
    origins[xp.flatnonzero(fresh)] = leaving[xp.argsort(graph << 32 | ranks, kind="stable")]
    return new.carrying(origins, old)
