"""Checks of measures."""

import inspect
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np

import gpunets as gn
from gpunets._core.measures import MEASURES
from gpunets.backend import load_backend
from gpunets.measures.triangles import plus_transpose
from gpunets.selftest.running import kernel_check, result_check
from gpunets.selftest.samples import (
    MANY,
    random_stack,
    shapes,
    uneven,
    weighted_samples,
)


@kernel_check
def paths() -> Iterator[Any]:
    for links in shapes():
        targets = links.backend.asarray(np.arange(links.n, dtype=np.int32)[::-1].copy())
        yield links.backend.path_sums(*links.arrays)
        yield links.backend.distances_to(*links.arrays, targets)
        yield links.backend.distances_to(*links.arrays, targets[:1])
        for some in (targets, targets[::3].copy()):
            yield links.backend.path_sums_to(*links.arrays, some)


@kernel_check
def wide_paths() -> Iterator[Any]:
    """On graphs for which each step is a launch of its own."""
    links = gn.models.random(1100, 2, size=2, rng=0)._links
    targets = links.backend.asarray(np.arange(0, links.n, 40, dtype=np.int32))
    yield links.backend.path_sums(*links.arrays)
    yield links.backend.path_sums_to(*links.arrays, targets)
    yield links.backend.distances_to(*links.arrays, targets)


@kernel_check
def breadth_first() -> Iterator[Any]:
    for links in shapes():
        sources = links.backend.asarray(np.arange(links.n, dtype=np.int32)[::-3].copy())
        yield links.backend.breadth_sums(*links.arrays, sources)


@kernel_check
def searches() -> Iterator[Any]:
    for links in (each for each in shapes() if each.n < 500):
        backend = links.backend
        near = plus_transpose(links, True)
        sources = backend.asarray(np.arange(links.n, dtype=np.int32)[::-2].copy())
        yield backend.weighted_distances(*links.arrays, uneven(links), sources)
        for lengths in (uneven(links), links.xp.zeros(0)):
            yield backend.sum_dependencies(*links.arrays, lengths, 1e-12)
            yield backend.sum_link_dependencies(*links.arrays, lengths, 1e-12)
            yield backend.neighbour_efficiency(
                *links.arrays, lengths, *near.arrays[:2], uneven(near)
            )


@kernel_check
def triangles() -> Iterator[Any]:
    for links in (*shapes(), gn.as_ensemble(random_stack(0, MANY, 3, 0.7))._links):
        reverse = links.transposed().arrays[:2]
        row_order = links.xp.arange(len(links.indptr) - 1)[::-1].copy()
        for mutual in range(3):
            yield links.backend.count_triangles(*links.arrays, *reverse, mutual, row_order)


@kernel_check
def neighbours() -> Iterator[Any]:
    for links in shapes():
        backend = links.backend
        both = plus_transpose(links, True)
        nodes = links.xp.arange(len(links.indptr) - 1)
        yield backend.sum_neighbours(*links.arrays, nodes / 7)
        yield backend.weigh_triangles(*both.arrays, uneven(both))
        for weights in (uneven(links), links.xp.zeros(0)):
            members = (nodes % min(links.n, 5)).astype(np.int32)
            yield backend.sum_by_community(*links.arrays, weights, members)


@kernel_check
def cycles() -> Iterator[Any]:
    for links in shapes():
        yield links.backend.closed_walks(*links.arrays, *links.transposed().arrays[:2])
        for length in (2, 5) if links.max_links < 3000 else (3,):
            yield links.backend.simple_paths(*links.arrays, length, 1e3)
    ring = gn.models.ring_lattice(64, 2)._links
    yield ring.backend.simple_paths(*ring.arrays, 64, 1e3)


@kernel_check
def simplices() -> Iterator[Any]:
    for links in shapes():
        for top in (2, 3, 7) if links.max_links < 3000 else (3,):
            yield links.backend.count_simplices(*links.arrays, top, 1e3)


@kernel_check
def common_neighbours() -> Iterator[Any]:
    for links in shapes():
        rows = links.arrays[:2], links.transposed().arrays[:2]
        counts = links.backend.count_common(rows[0], *rows, links.n, links.n + 1)
        yield from (counts[:, 0, 1:], counts[:, 1])


@kernel_check
def mean_gaps() -> Iterator[Any]:
    backend = load_backend()
    rng = np.random.default_rng(0)
    for m, n in ((1, 1), (33, 130), (65, 3)):
        arrays = rng.random((3, 2, m)), rng.random((2, 2, n)), *np.indices((3, 2)).reshape(2, -1)
        yield backend.mean_gaps(*map(backend.asarray, arrays))


@kernel_check
def triads() -> Iterator[Any]:
    for links in shapes():
        pairs, codes = links.dyads()
        yield links.backend.classify_triangles(*pairs.arrays, codes)


@result_check
def named_measures() -> Iterator[Any]:
    """Every registered measure of structure, so that a new one is checked without a line here."""
    for graphs in islice(weighted_samples(), 3):
        for call in (cast(partial[Any], each.function) for each in MEASURES.values()):
            if not call.func.__module__.startswith("gpunets.measures."):
                continue
            if call.func is gn.fit_profile and not graphs.n_edges.all():
                continue
            parameters = inspect.signature(call).parameters
            seed = {"rng": 0} if "rng" in parameters else {}
            seed |= {"runs": 3} if "runs" in parameters else {}
            ways = ({}, {"weighted": True}) if "weighted" in parameters else ({},)
            with warnings.catch_warnings(action="ignore"):  # That a graph has no cycle.
                results = [call(graphs, **way, **seed) for way in ways]
            yield from results


@result_check
def measures_with_options() -> Iterator[Any]:
    for graphs in weighted_samples():
        yield from (gn.distances(graphs), gn.path_length(graphs, "cycle"), gn.cycles(graphs, 5))
        yield from (gn.clustering(graphs, "out"), gn.clustering(graphs, "union"))
        yield from (gn.degree_correlation(graphs, "in"), gn.distance_profile(graphs, 7))
    yield gn.path_length(gn.models.ring_lattice(1030, 2), sources=5, rng=0)
    yield gn.path_length(gn.models.small_world(300, 8, rng=0), sources=9, rng=0)


@result_check
def group_tests() -> Iterator[Any]:
    stack = random_stack(0, 12, 70, 0.6) * np.random.default_rng(0).random((12, 70, 70))
    graphs = gn.as_ensemble(stack)
    for covariates in (None, np.arange(12.0) ** 2):
        study: dict[str, Any] = {"covariates": covariates, "permutations": 40, "rng": 0}
        yield gn.network_based_statistic(graphs, [0, 1] * 6, **study)
        yield gn.group_test(graphs, "strength", [0, 1] * 6, per_node=True, **study)
