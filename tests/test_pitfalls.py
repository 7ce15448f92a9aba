"""Faults that users have met in other tools. Transposed MATLAB files are in io/test_matlab.py."""

from functools import partial
from itertools import permutations
from math import comb

import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import dense, from_links

TRIANGLE = 1 - np.eye(3)


def test_unreachable_pairs_are_left_out_and_counted():
    pairs = from_links(4, [(0, 1), (2, 3)], symmetric=True)
    for graph, share in ((pairs, 1 / 3), ([[0, 1], [0, 0]], 1 / 2)):
        for weighted in (False, True):
            length = gn.path_length(np.multiply(graph, 1 + weighted), weighted=weighted)
            assert (length.item(), length.reachable.item()) == (1 / (1 + weighted), share)
        assert gn.path_length(graph, unreachable="inf") == gn.diameter(graph, "inf") == np.inf
        assert gn.efficiency(graph).item() == share


def test_nulls_that_fall_apart_are_counted_or_prevented():
    nulls = {"any": "degree", "connected": partial(gn.nulls.degree, connected=True)}
    result = gn.compare(gn.models.ring_lattice(6, 2), "path_length", nulls, size=100, rng=0)
    assert result.disconnected[0, 0] == (result.samples[0, 0, 0] == 1).sum() > 0
    assert result.disconnected[0, 1] == 0


def test_weights_are_scaled_for_clustering():
    for measure in (gn.clustering, gn.transitivity, gn.local_efficiency):
        np.testing.assert_allclose(measure([50 * TRIANGLE, TRIANGLE / 9], weighted=True), 1)


def test_a_weight_is_a_strength_and_not_a_length():
    triangle = [[0, 1, 1 / 4], [1, 0, 1 / 2], [1 / 4, 1 / 2, 0]]
    assert gn.path_length(triangle, weighted=True).item() == 2
    assert gn.efficiency(triangle, weighted=True).item() == pytest.approx(11 / 18)


def test_clustering_does_not_depend_on_the_order_of_nodes():
    graph = gn.as_ensemble(from_links(3, [(0, 1), (0, 2), (2, 0), (1, 2), (2, 1)]))
    for order in permutations(range(3)):
        assert gn.clustering(graph.subgraph(order))[0].values.tolist() == [
            [1, 1, 0.5][i] for i in order
        ]


def test_a_self_link_is_dropped_and_not_counted():
    with pytest.warns(gn.GpunetsWarning, match="Dropped 1 self-link"):
        assert (gn.clustering(TRIANGLE + np.diag([1, 0, 0])) == 1).all()


def test_the_dtype_does_not_leak_into_arithmetic():
    for graph in (~np.eye(4, dtype=bool), TRIANGLE.astype(int), (1 - np.eye(30)).astype(np.uint8)):
        assert (gn.clustering(graph) == 1).all()
        assert gn.transitivity(graph) == 1
    assert gn.transitivity(from_links(3, [(0, 1), (1, 2), (2, 0)])) == 0.5


@pytest.mark.cpu_only
def test_counts_beyond_32_bits_are_exact():
    assert gn.triad_census(gn.models.ring_lattice(70_000, 2)).sum().item() == comb(70_000, 3)
    ring = gn.models.ring_lattice(3001, 2)
    assert gn.betweenness(ring).sum().item() == 3001 * 1500 * 1499 > 2**32


@pytest.mark.parametrize("null", ["degree", "degree_lattice", "degree_length", "strength"])
def test_a_star_comes_back_at_once(null):
    star = gn.as_ensemble(from_links(9, [(0, i) for i in range(1, 9)], True), positions=np.c_[:9])
    with pytest.warns(gn.GpunetsWarning, match="the nulls equal the input"):
        assert (dense(getattr(gn.nulls, null)(star, size=2)) == dense(star)).all()


def test_the_chain_reverses_a_triangle_half_the_time():
    graph = from_links(4, [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)])
    assert dense(gn.nulls.degree(graph, size=400, rng=0))[:, 0, 1].mean() == pytest.approx(
        0.5, abs=0.1
    )


def test_a_rich_club_over_a_null_of_zero_is_nan():
    hubs = from_links(8, [(0, 1), (0, 2), (0, 3), (0, 4), (1, 5), (1, 6), (1, 7)], symmetric=True)

    def apart(graph, size, rng):
        return [hubs - from_links(8, [(0, 1)], symmetric=True)] * size

    result = gn.compare(hubs, "rich_club", {"apart": apart}, size=3).squeeze()
    assert result.normalized.sel(measure="rich_club[0]") == pytest.approx(7 / 6)
    assert np.isnan(result.normalized.sel(measure="rich_club[2]"))


def test_a_seed_repeats_members_differ_and_global_state_stays():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (dense(gn.models.small_world(30, 4, size=2, rng=3)) for _ in range(2))
    gn.communities(gn.nulls.strength(2 * first))
    assert (first == second).all()
    assert (first[0] != first[1]).any()
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize("weak", [1e-6, 1e-13, 1e-14])
def test_one_weak_link_makes_no_other_paths_tie(weak):
    matrix = np.array([[0, weak, 0, 0], [weak, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 0]])
    assert gn.betweenness(matrix, weighted=True).values.tolist() == [[0, 4, 0, 0]]


@pytest.mark.parametrize("name", ["degree", "density", "clustering", "path_length", "triad_census"])
def test_negative_weights_are_not_counted_as_links_in_silence(name):
    graph = gn.as_ensemble([[0, -1, 2], [-1, 0, -3], [2, -3, 0]])
    with pytest.warns(gn.GpunetsWarning, match="Counted 2 negative weights") as caught:
        counted = getattr(gn, name)(graph)
    assert len(caught) == 1
    assert counted.equals(getattr(gn, name)(graph.binarize()))


def test_a_density_that_is_not_there_gets_a_warning():
    with pytest.warns(gn.GpunetsWarning, match="0.5 was asked for.* down to 0.22"):
        assert gn.models.ring_lattice(10, 2).threshold(density=0.5).n_edges == 10
