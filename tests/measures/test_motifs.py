import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import digraph, stacks


def brute_force(matrix, longest):
    """For each length from 2: the simple paths of one link fewer, and those that close."""
    paths, counts = [(node,) for node in range(len(matrix))], []
    for _ in range(longest - 1):
        paths = [
            (*p, node) for p in paths for node in np.flatnonzero(matrix[p[-1]]) if node not in p
        ]
        counts.append((len(paths), sum(matrix[p[-1], p[0]] != 0 for p in paths)))
    return np.array(counts).T


@given(stacks(7, weighted=True) | stacks(6), st.integers(2, 9))
def test_cycles_equal_brute_force(stack, longest):
    result = gn.cycles(stack, longest)
    for i, matrix in enumerate(stack):
        paths, closing = brute_force(matrix, longest)
        assert_array_equal(result["count"][i] * result.length, closing)
        with np.errstate(invalid="ignore"):
            assert_allclose(result.probability[i], closing / paths)


@pytest.mark.parametrize("longest", [4, 7])
def test_cycle_counts_equal_networkx(longest):
    graph = gn.models.small_world(40, 4, 0.3, rng=0)
    lengths = [len(cycle) for cycle in nx.simple_cycles(graph.to_networkx(), longest)]
    assert_array_equal(gn.cycles(graph, longest)["count"][0], np.bincount(lengths)[2:])


def test_long_cycles_in_a_thin_graph_are_affordable():
    counts = gn.cycles(gn.models.ring_lattice(50, 2), 60)["count"].values[0]
    assert {length: count for length, count in enumerate(counts, 2) if count} == {2: 50, 50: 2}


@pytest.mark.parametrize(
    "graph", [nx.complete_graph(60), nx.disjoint_union(nx.complete_graph(25), nx.cycle_graph(500))]
)
def test_an_enumeration_that_would_not_end_is_refused(graph):
    with pytest.raises(ValueError, match=r"max_length=20 would take about .* Use max_length=\d"):
        gn.cycles(graph, 20)


@given(stacks(16, weighted=True))
def test_the_triad_census_equals_networkx(stack):
    census = gn.triad_census(stack)
    for counts, matrix in zip(census.values, stack, strict=True):
        assert dict(zip(census.triad.values, counts, strict=True)) == nx.triadic_census(
            digraph(matrix)
        )


@pytest.mark.cpu_only
def test_counts_beyond_32_bits_are_exact():
    assert gn.cycles(1 - np.eye(400))["count"][0, 2].item() == math.perm(400, 4) // 4
    census = gn.triad_census(nx.star_graph(100_000))
    assert census.sel(triad=["003", "201"]).values.tolist() == [
        [math.comb(100_000, 3), math.comb(100_000, 2)]
    ]
