from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy import stats

import gpunets as gn
from tests.support.graphs import dense, from_links, host, random_stack, stacks, torus_distances

pytestmark = pytest.mark.filterwarnings("ignore:.*(nothing can be swapped|few moves|were lost)")
NULLS = [getattr(gn.nulls, name) for name in gn.nulls.__all__]


def placed(stack, **options):
    points = np.random.default_rng(0).random((*stack.shape[:2], 2))
    return gn.as_ensemble(
        stack, positions=points, labels=[f"n{i}" for i in range(stack.shape[1])], **options
    )


@pytest.mark.parametrize("null", NULLS, ids=gn.nulls.__all__)
@given(stack=stacks(9, weighted=True))
def test_nulls_are_simple_graphs_with_the_same_weights_names_and_places(null, stack):
    null = partial(null, margin=9) if null is gn.nulls.distance else null
    graphs = placed(stack)
    nulls = null(graphs, size=2, rng=0)
    found, expected = dense(nulls), np.repeat(stack, 2, axis=0)
    assert (nulls.directed, nulls.labels) == (graphs.directed, graphs.labels)
    assert_array_equal(host(nulls.positions), np.repeat(host(graphs.positions), 2, axis=0))
    if null is gn.nulls.profile:  # It keeps only the expected number of links.
        assert all(np.isin(*pair).all() for pair in zip(found, expected, strict=True))
    else:
        assert_array_equal(
            np.sort(found.reshape(len(found), -1)), np.sort(expected.reshape(len(found), -1))
        )
    assert not np.einsum("gii->gi", found).any()
    assert nulls.directed or (found == found.transpose(0, 2, 1)).all()
    assert (np.diff(host(nulls._links.keys())) > 0).all()
    assert_array_equal(dense(graphs), stack)


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("symmetric", [False, True])
def test_a_null_depends_on_seed_and_indices_alone(null, symmetric, request):
    graphs = placed(random_stack(0, 2, 60, 0.2, symmetric, weighted=True))
    whole = dense(null(graphs.to("cpu"), size=4, rng=1))
    request.getfixturevalue("tiny_chunks")
    assert_array_equal(dense(null(graphs, size=2, rng=1)), whole[[0, 1, 4, 5]])
    assert len({matrix.tobytes() for matrix in whole}) == 8


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize(
    "matrix", [np.zeros((1, 1)), np.zeros((6, 6)), 1 - np.eye(6)], ids=["one", "empty", "complete"]
)
def test_graphs_without_freedom_come_back(null, matrix):
    null = partial(null, margin=9) if null is gn.nulls.distance else null
    for directed in (False, True):
        assert_array_equal(dense(null(placed(matrix[None], directed=directed)))[0], matrix)


@pytest.mark.parametrize(("symmetric", "count"), [(False, 66), (True, 15)])
def test_the_random_null_is_uniform(symmetric, count):
    nulls = gn.nulls.random(from_links(4, [(0, 1), (1, 2)], symmetric), size=40 * count, rng=0)
    seen = Counter(map(bytes, dense(nulls)))
    assert len(seen) == count
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("symmetric", [False, True])
def test_rewiring_leaves_the_other_links_with_their_weights(symmetric):
    matrix = random_stack(0, 1, 200, 0.02, symmetric)[0] * np.add.outer(
        *[np.random.default_rng(0).random(200)] * 2
    )
    nulls = dense(gn.nulls.rewire(matrix, 0.3, size=20, rng=0))
    assert (nulls == matrix)[:, matrix > 0].mean() == pytest.approx(0.7, abs=0.02)


def test_a_graph_and_its_nulls_may_share_a_seed():
    graph = gn.models.small_world(200, 6, 0, rng=0)
    assert (
        dense(gn.nulls.rewire(graph, 0.2, rng=0))
        != dense(gn.models.small_world(200, 6, 0.2, rng=0))
    ).any()


def test_the_lattice_fills_diagonals_in_order_and_the_last_evenly():
    matrix = np.zeros(100)
    matrix[np.flatnonzero(1 - np.eye(10))[:34]] = 1
    shares = dense(gn.nulls.lattice(matrix.reshape(10, 10), size=1000, rng=0)).mean(axis=0)
    expected = sum(
        share * np.roll(np.eye(10), shift, 1)
        for shift, share in {1: 1, -1: 1, 2: 1, -2: 0.4}.items()
    )
    assert (np.abs(shares - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / 1000)).all()


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_distance_null_keeps_each_length_within_the_margin(symmetric):
    stack = random_stack(0, 1, 120, 0.1, symmetric)
    # A weight of its own identifies each link.
    stack *= np.add.outer(*[np.random.default_rng(0).random(120)] * 2) + (
        not symmetric
    ) * np.arange(120)
    graph = placed(stack, space="torus")
    null = gn.nulls.distance(graph, 0.02, rng=0)
    pairs = graph.to_edges().merge(null.to_edges(), on="weight")
    assert (
        len(pairs)
        == graph.n_edges.item() - null.attrs["lost_links"][0]
        > 0.97 * graph.n_edges.item()
    )
    assert (np.abs(pairs.length_x - pairs.length_y) < 0.02).all()
    ends = [pairs.source_x == pairs.source_y] + [
        pairs.target_x == pairs.source_y,
        pairs.source_x == pairs.target_y,
        pairs.target_x == pairs.target_y,
    ] * symmetric
    assert np.any(ends, axis=0).all()
    assert (pairs.length_x != pairs.length_y).mean() > 0.6


def test_the_distance_null_draws_evenly_among_the_free_candidates():
    points = np.random.default_rng(0).random((60, 2))
    apart = torus_distances(points, np.inf)[0]
    graph = gn.as_ensemble(from_links(60, [(0, 1)]), positions=points)
    counts = dense(gn.nulls.distance(graph, 0.1, size=2000, rng=0)).sum(axis=0)[0]
    assert_array_equal(counts > 0, (np.abs(apart - apart[1]) < 0.1) & (apart > 0))
    assert stats.chisquare(counts[counts > 0]).pvalue > 1e-3


def test_links_choose_in_random_order_and_are_lost_without_a_candidate():
    # The expected loss, by enumerating all orders and all picks.
    def lost(waiting, free):
        if not waiting:
            return 0
        chances = []
        for link in waiting:
            options = [node for node in free if abs(node - link) <= 1]
            rest = [lost(waiting - {link}, free - {node}) for node in options]
            chances.append(np.mean(rest) if options else 1 + lost(waiting - {link}, free))
        return np.mean(chances)

    graph = gn.as_ensemble(from_links(4, [(0, 1), (0, 2), (0, 3)]), positions=[0, 1, 2, 3])
    nulls = gn.nulls.distance(graph, 1.5, size=5000, rng=0)
    found, mixed = nulls.attrs["lost_links"], gn.concat([nulls[40:60], nulls[::-500]])
    assert_array_equal(mixed.attrs["lost_links"], 3 - mixed.n_edges)
    assert np.mean(found) == pytest.approx(lost({1, 2, 3}, {1, 2, 3}), abs=0.025)


def test_the_distance_null_says_how_to_supply_positions():
    with pytest.raises(ValueError, match="positions=xyz"):
        gn.nulls.distance([[0, 1], [0, 0]])
