import warnings
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy import stats

import gpunets as gn
from gpunets.nulls import degrees as degree_nulls
from tests.support.graphs import (
    all_graphs,
    degree_sequences,
    dense,
    from_links,
    host,
    random_stack,
    stacks,
)


@pytest.mark.parametrize(
    ("n", "links", "symmetric"),
    [
        (4, [(0, 1), (1, 2), (2, 3), (3, 0)], False),
        (5, [(0, 1), (0, 2), (0, 3), (1, 2), (2, 0), (3, 4), (4, 1)], False),
        (3, [(0, 1), (1, 2), (2, 0)], False),
        # Only reversing the triangle leads to the other graph.
        (4, [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)], False),
        (6, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0)], True),
        (6, [(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5), (1, 5)], True),
    ],
)
@pytest.mark.parametrize("form", ["sparse", "dense", "dense and weighted"])
def test_the_degree_null_is_uniform(n, links, symmetric, form):
    matrix = from_links(n, links, symmetric)
    matrix = matrix if form == "sparse" else 1 - np.eye(n) - matrix
    everything = all_graphs(n, symmetric)
    same = (degree_sequences(everything) == degree_sequences(matrix[None])).all(axis=1)
    nulls = gn.nulls.degree(
        matrix * (1 + ("weighted" in form)), size=max(1000, 40 * same.sum()), rng=0
    )
    seen = Counter(map(bytes, (dense(nulls) > 0).astype(np.uint8)))
    assert set(seen) == set(map(bytes, everything[same]))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore:.*(nothing can be swapped|few moves)")
@pytest.mark.parametrize("null", [gn.nulls.degree, gn.nulls.degree_lattice])
@given(stack=stacks(20))
def test_every_degree_is_kept(null, stack):
    assert_array_equal(degree_sequences(dense(null(stack, rng=0))), degree_sequences(stack))


def test_a_directed_link_keeps_its_weight_at_its_source():
    stack = random_stack(0, 1, 30, 0.2, weighted=True)
    assert_array_equal(np.sort(dense(gn.nulls.degree(stack, rng=0))), np.sort(stack))


@pytest.mark.parametrize(("n", "symmetric"), [(4, False), (5, True)])
def test_exactly_the_graphs_with_unique_degrees_count_as_rigid(n, symmetric):
    everything = all_graphs(n, symmetric)
    _, kinds, counts = np.unique(
        degree_sequences(everything), axis=0, return_inverse=True, return_counts=True
    )
    with warnings.catch_warnings(action="ignore"):
        assert_array_equal(
            degree_nulls.movable_graphs(gn.as_ensemble(everything), "degree"), counts[kinds] > 1
        )


@pytest.mark.parametrize("null", [gn.nulls.degree, gn.nulls.degree_lattice])
@pytest.mark.parametrize("graph", [nx.star_graph(300), nx.complete_graph(30), nx.empty_graph(5)])
def test_nothing_to_swap_returns_at_once_with_a_warning(null, graph):
    with pytest.warns(gn.GpunetsWarning, match="nulls equal the input"):
        nulls = null(graph, swaps=1e6, size=2)
    assert_array_equal(dense(nulls)[1], nx.to_numpy_array(graph))


def test_a_nearly_rigid_graph_ends_with_a_warning():
    graph = nx.star_graph(2000)
    graph.add_edges_from([(1, 2), (3, 4)])
    with pytest.warns(gn.GpunetsWarning, match="few moves"):
        gn.nulls.degree(graph, rng=0)


@pytest.mark.parametrize(
    ("symmetric", "density", "weighted"),
    list(product([False, True], [0.05, 0.5, 0.85], [False, True])),
)
def test_about_as_many_moves_succeed_as_were_asked_for(symmetric, density, weighted, monkeypatch):
    chain, moves = degree_nulls.swap_chain, []

    def watched(*arguments):
        result = chain(*arguments)
        moves.append(host(result[1]))
        return result

    monkeypatch.setattr(degree_nulls, "swap_chain", watched)
    graph = gn.as_ensemble(random_stack(0, 1, 60, density, symmetric, weighted))
    gn.nulls.degree(graph, swaps=7, rng=0)
    assert moves[-1].item() / graph.n_edges.item() == pytest.approx(7, rel=0.3)


def test_long_chains_and_large_graphs_take_other_routes_to_the_same_nulls(cuda, monkeypatch):
    graphs = gn.as_ensemble(random_stack(0, 2, 70, 0.1))
    expected = dense(gn.nulls.degree(graphs, rng=0))
    monkeypatch.setattr("cpu_fallback.nulls.swaps._BIT_MATRIX_NODES", 0)
    monkeypatch.setattr("cpu_fallback.nulls.swaps._ATTEMPTS_PER_CALL", 1024)
    monkeypatch.setattr("gpunets.cuda.nulls.chains._LOADS_PER_LANE", 1000)
    assert_array_equal(dense(gn.nulls.degree(graphs, rng=0)), expected)
    monkeypatch.setattr("gpunets.cuda.nulls.swaps.free_memory", lambda: 0)
    assert_array_equal(dense(gn.nulls.degree(graphs, rng=0)), expected)


@pytest.mark.parametrize("directed", [False, True])
def test_the_degree_lattice_of_a_scrambled_ring_is_nearly_the_ring(directed):
    ring = gn.models.ring_lattice(200, 8, directed)
    lattice = gn.nulls.degree_lattice(gn.nulls.degree(ring, rng=0), rng=1)
    assert gn.wiring_length(lattice).item() < 1.1 * gn.wiring_length(ring).item()
