"""Giving each link a weight. A random one depends only on the seed, the graph and the nodes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from gpunets._core.checks import check_float
from gpunets._core.functions import describe, evaluate
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.chunks import map_chunks
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.space import norms
from gpunets.weights import _Law

Weight: TypeAlias = float | _Law | Callable[[Any], Any]
# Both ends and the graph of each link, a draw and its parts, and the step between the ends.
_BYTES_PER_LINK = 160


def checked_weight(name: str, given: Any) -> Weight:
    if isinstance(given, Real):
        return check_float(name, given)
    if isinstance(given, _Law) or callable(given):
        return given
    raise TypeError(
        f"{name} must be a number, one of gn.weights, or a function of link length, got {given!r}."
    )


def described(rule: Any) -> Any:
    """For ``attrs``."""
    return rule if isinstance(rule, Real) else describe(rule)


def weighted_links(
    graphs: Ensemble,
    streams: Streams,
    rules: Sequence[Weight],
    types: np.ndarray,
    choices: np.ndarray,
) -> Csr:
    """The graphs' links, each weighted by ``rules[choices[source type, target type]]``."""
    links = graphs._links
    backend, xp, n = links.backend, links.xp, links.n
    if all(isinstance(rule, float) and rule == 1 for rule in rules):
        return links.binary()
    node_types = backend.asarray(types)
    table = backend.asarray(choices.ravel())

    def block(start: int, stop: int) -> Array:
        indptr, targets = links.block(start, stop)
        owners = backend.expand_rows(indptr, len(targets))
        rows = xp.arange(start, stop)
        sources = rows % n
        scores = lengths = None
        if any(isinstance(rule, _Law) for rule in rules):
            pairs = (sources * n).take(owners) + targets
            scores = _normal_scores(streams, streams.ids[rows // n].take(owners), pairs)
        if any(map(callable, rules)):
            lengths = norms(xp, graphs._link_steps("A weight by length", start, stop))
        chosen = table.take((node_types[sources] * len(choices)).take(owners) + node_types[targets])
        weights = xp.empty(len(targets), np.float64)
        for i, rule in enumerate(rules):
            own = xp.flatnonzero(chosen == i) if len(rules) > 1 else slice(None)
            if isinstance(rule, _Law):
                weights[own] = rule._of_standard_normal(xp, scores[own])  # type: ignore[index]
            elif callable(rule):
                on_host = backend.to_host(lengths[own])  # type: ignore[index]
                weights[own] = backend.asarray(evaluate("weights", rule, on_host, np.inf, -np.inf))
            else:
                weights[own] = rule
        return weights

    rows = len(links.indptr) - 1
    bytes_each = 40 + _BYTES_PER_LINK * links.total / rows
    weights = xp.empty(links.total, np.float64)
    done = 0
    for part in map_chunks(backend, block, rows, bytes_each, "weights", False):
        weights[done : done + len(part)] = part
        done += len(part)
    return without_zeros(replace(links, weights=weights))


def without_zeros(links: Csr) -> Csr:
    """A weight of 0 is no link, as in any matrix."""
    keep = links.values() != 0
    return links if bool(keep.all()) else links.where(keep)


def _normal_scores(streams: Streams, ids: Array, counters: Array) -> Array:
    """By Box and Muller's method, from the two halves of one draw."""
    backend = streams.backend
    xp = backend.xp
    bounds = xp.zeros(len(ids), np.int64) + 2**62
    draws = backend.random_below(streams.key(Purpose.WEIGHTS), ids, counters, bounds)
    radii = xp.sqrt(-2 * xp.log(((draws >> 26) + 0.5) * 2.0**-36))
    return radii * xp.cos(((draws & (2**26 - 1)) + 0.5) * (np.pi * 2.0**-26))
