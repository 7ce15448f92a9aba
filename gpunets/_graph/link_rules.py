"""Giving each link a value. A random one depends only on the seed, the graph and the nodes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from gpunets._core.checks import check_float
from gpunets._core.functions import describe, evaluate
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.chunks import map_chunks
from gpunets._graph.csr import Csr
from gpunets.space import norms


@runtime_checkable
class Law(Protocol):
    """A distribution of ``gn.weights``."""

    def _of_standard_normal(self, xp: Any, scores: Any) -> Any: ...


Rule: TypeAlias = float | Law | Callable[[Any], Any]
# (caller, first row, end row) -> the vectors along the links of those rows.
Steps: TypeAlias = Callable[[str, int, int], Array]
# Both ends and the graph of each link, a draw and its parts, and the step between the ends.
_BYTES_PER_LINK = 160


def is_rule(given: Any) -> bool:
    return isinstance(given, Real | Law) or callable(given)


def checked_rule(name: str, given: Any) -> Rule:
    if not is_rule(given):
        raise TypeError(
            f"{name} must be a number, one of gn.weights, or a function of link length, "
            f"got {given!r}."
        )
    return check_float(name, given) if isinstance(given, Real) else given


def described(rule: Any) -> Any:
    """For ``attrs``."""
    return rule if isinstance(rule, Real) else describe(rule)


def weighted_links(
    links: Csr,
    steps: Steps,
    streams: Streams,
    rules: Sequence[Rule],
    types: np.ndarray,
    choices: np.ndarray,
) -> Csr:
    """The links with their ``link_values`` as weights."""
    if all(isinstance(rule, float) and rule == 1 for rule in rules):
        return links.binary()
    weights = link_values("weights", links, steps, streams, rules, types, choices)
    return replace(links, weights=weights).without_zeros()


def link_values(
    name: str,
    links: Csr,
    steps: Steps,
    streams: Streams,
    rules: Sequence[Rule | Array],
    types: np.ndarray,
    choices: np.ndarray,
) -> Array:
    """Each link's value by ``rules[choices[source type, target type]]``.

    An array among the rules has a value for every link.
    """
    backend, xp, n = links.backend, links.xp, links.n
    node_types = backend.asarray(types)
    table = backend.asarray(choices.ravel())

    def block(start: int, stop: int) -> Array:
        indptr, targets = links.block(start, stop)
        owners = backend.expand_rows(indptr, len(targets))
        rows = xp.arange(start, stop)
        sources = rows % n
        scores: Array = None
        lengths: Array = None
        if any(isinstance(rule, Law) for rule in rules):
            pairs = (sources * n).take(owners) + targets
            scores = _normal_scores(streams, streams.ids[rows // n].take(owners), pairs)
        if any(map(callable, rules)):
            lengths = norms(xp, steps("A function of link length", start, stop))
        chosen = table.take((node_types[sources] * len(choices)).take(owners) + node_types[targets])
        values = xp.empty(len(targets), np.float64)
        for i, rule in enumerate(rules):
            own = xp.flatnonzero(chosen == i) if len(rules) > 1 else slice(None)
            if isinstance(rule, Law):
                values[own] = rule._of_standard_normal(xp, scores[own])
            elif callable(rule):
                on_host = backend.to_host(lengths[own])
                values[own] = backend.asarray(evaluate(name, rule, on_host, np.inf, -np.inf))
            elif isinstance(rule, float):
                values[own] = rule
            else:
                first = int(links.indptr[start])
                values[own] = rule[first : first + len(targets)][own]
        return values

    rows = len(links.indptr) - 1
    bytes_each = 40 + _BYTES_PER_LINK * links.total / rows
    values = xp.empty(links.total, np.float64)
    done = 0
    for part in map_chunks(backend, block, rows, bytes_each, name, False):
        values[done : done + len(part)] = part
        done += len(part)
    return values


def _normal_scores(streams: Streams, ids: Array, counters: Array) -> Array:
    """By Box and Muller's method, from the two halves of one draw."""
    backend = streams.backend
    xp = backend.xp
    bounds = xp.zeros(len(ids), np.int64) + 2**62
    draws = backend.random_below(streams.key(Purpose.WEIGHTS), ids, counters, bounds)
    radii = xp.sqrt(-2 * xp.log(((draws >> 26) + 0.5) * 2.0**-36))
    return radii * xp.cos(((draws & (2**26 - 1)) + 0.5) * (np.pi * 2.0**-26))
