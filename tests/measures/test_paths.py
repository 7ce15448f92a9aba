import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import gpunets as gn
from cpu_fallback.runtime import scheduling
from tests.support.graphs import dense, digraph, from_links, random_stack, stacks


def expected_distances(stack, diagonal):
    result = np.array([shortest_path(matrix, unweighted=True) for matrix in stack])
    if diagonal == "cycle":
        cycles = np.where(stack.transpose(0, 2, 1) > 0, result + 1, np.inf).min(axis=2)
        np.einsum("gii->gi", result)[:] = cycles
    return result


def assert_paths_equal_scipys(stack):
    for diagonal in ("exclude", "cycle"):
        expected = expected_distances(stack, diagonal)
        assert_array_equal(gn.distances(stack, diagonal), expected)
        length = gn.path_length(stack, diagonal)
        for i, matrix in enumerate(expected):
            pairs = matrix[matrix > 0]
            finite = pairs[np.isfinite(pairs)]
            assert_allclose(length[i], finite.mean() if len(finite) else np.nan)
            assert_allclose(length.reachable[i], len(finite) / len(pairs) if len(pairs) else np.nan)


@given(stacks(30, weighted=True))
def test_paths_equal_scipys(stack):
    assert_paths_equal_scipys(stack)


@pytest.mark.parametrize("n", [63, 64, 65, 511, 512, 513, 1030])
def test_paths_are_right_across_words_and_passes(n, monkeypatch):
    monkeypatch.setattr(scheduling, "_MIN_STEPS", 1)
    monkeypatch.setattr(scheduling, "thread_count", lambda: 4)
    assert_paths_equal_scipys(random_stack(n, 2, n, 2.5 / n))


def test_a_directed_ring_takes_as_many_steps_as_it_has_nodes():
    assert_paths_equal_scipys(np.roll(np.eye(70), 1, axis=1)[None])


def test_path_length_equals_networkx():
    matrix = random_stack(0, 1, 40, 0.2)[0]
    assert_allclose(gn.path_length(matrix), nx.average_shortest_path_length(digraph(matrix)))


def test_pairs_without_a_path_are_left_out_and_counted():
    apart = from_links(4, [(0, 1), (2, 3)], symmetric=True)
    length = gn.path_length(apart)
    assert (length.item(), length.reachable.item()) == (1, 1 / 3)
    assert gn.path_length(apart, unreachable="inf").item() == np.inf
    assert gn.path_length(1 - np.eye(3), unreachable="inf").item() == 1


@pytest.mark.parametrize("diagonal", ["exclude", "cycle"])
def test_chosen_sources_give_the_mean_of_their_rows(diagonal):
    stack = random_stack(0, 2, 30, 0.08)
    rows = expected_distances(stack, diagonal)[:, [4, 1, 20]]
    expected = [matrix[np.isfinite(matrix) & (matrix > 0)].mean() for matrix in rows]
    assert_allclose(gn.path_length(stack, diagonal, sources=[4, 1, 20]), expected)
    everyone = gn.path_length(stack, diagonal, sources=30)
    assert_allclose(everyone, gn.path_length(stack, diagonal))
    assert (everyone.standard_error == 0).all()


def test_the_standard_error_of_sampled_sources_is_their_real_scatter():
    graph = gn.models.small_world(150, 6, 0.05, rng=0)
    draws = [gn.path_length(graph, sources=40, rng=seed) for seed in range(100)]
    scatter = np.sqrt(np.mean([(draw - gn.path_length(graph)).item() ** 2 for draw in draws]))
    assert np.mean([draw.standard_error for draw in draws]) == pytest.approx(scatter, rel=0.25)


@pytest.mark.cpu_only
def test_sums_beyond_32_bits_are_exact():
    ring = gn.models.small_world(2601, 2, 0, "ring")
    assert dense(ring).sum() == 5202
    assert gn.path_length(ring).item() == 650.5


def test_distances_too_large_to_hold_are_refused():
    with pytest.raises(MemoryError, match="TB.*path_length"):
        gn.distances(csr_array((400_000, 400_000)))


@pytest.mark.parametrize(("direction", "axis"), [("out", 2), ("in", 1)])
@given(stack=stacks(20))
def test_node_path_length_is_the_mean_of_a_row_or_column(direction, axis, stack):
    apart = expected_distances(stack, "exclude")
    known = np.ma.masked_where(np.isinf(apart) | (apart == 0), apart)
    assert_allclose(gn.node_path_length(stack, direction), known.mean(axis=axis).filled(np.nan))
    infinite = np.isinf(gn.node_path_length(stack, direction, "inf"))
    assert_array_equal(infinite, np.isinf(apart).any(axis=axis))


def beyond(distances):
    """NaN marks the entries that enter no mean."""
    finite = distances[np.isfinite(distances)]
    return np.where(np.isinf(distances), finite.max() + 1 if finite.size else np.nan, distances)


def mean(values, axis=None):
    return np.ma.masked_invalid(values).mean(axis=axis, keepdims=True).filled(np.nan).ravel()


@pytest.mark.parametrize("weighted", [False, True])
@given(stack=stacks())
def test_a_pair_without_a_path_can_count_as_the_largest_distance_plus_one(weighted, stack):
    stack = stack * (1 + np.add.outer(*[np.arange(stack.shape[1])] * 2) % 3) ** weighted
    options = {"unreachable": "beyond", "weighted": weighted}
    for diagonal in ("cycle", "exclude"):
        distances = gn.distances(stack, diagonal, weighted=weighted).values
        distances[distances == 0] = np.nan
        length = gn.path_length(stack, diagonal, **options)
        assert_allclose(length, [mean(beyond(each))[0] for each in distances])
        assert_allclose(length.reachable, gn.path_length(stack, diagonal).reachable)
        first = gn.path_length(stack, diagonal, sources=[0], **options)
        assert_allclose(first, [mean(beyond(each[0]))[0] for each in distances])
    for unreachable, rule in (("beyond", beyond), ("ignore", np.asarray)):
        both = gn.node_path_length(stack, "both", unreachable, weighted=weighted)
        assert_allclose(both, [mean(rule(np.hstack([each, each.T])), 1) for each in distances])
