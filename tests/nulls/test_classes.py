from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

import gpunets as gn
from tests.support.graphs import dense, from_links, random_stack, signed_stacks

OPTIONS = [{"reciprocal": True}, {"signs": True}, {"reciprocal": True, "signs": True}]


def kept(stack, reciprocal=False, signs=False):
    """For each node and each kind of link, the numbers of outputs and inputs."""
    states = np.sign(stack) if signs else 1 * (stack != 0)
    kinds = states + 3 * states.transpose(0, 2, 1) * reciprocal
    counts = [(kinds == kind).sum(axis=axis) for kind in range(-4, 5) for axis in (1, 2)]
    return np.concatenate(counts, axis=1)


def all_like(matrix, symmetric, **options):
    """By brute force, row by row."""
    n = len(matrix)
    rows = [
        [row for row in product((-1, 0, 1), repeat=n) if not row[i] and sorted(row) == sorted(own)]
        for i, own in enumerate(matrix)
    ]
    picks = np.indices([len(each) for each in rows]).reshape(n, -1)
    stack = np.stack([np.array(each, np.int8)[at] for each, at in zip(rows, picks, strict=True)], 1)
    stack = stack[(stack.sum(axis=1) == matrix.sum(axis=0)).all(axis=1)]
    if symmetric:
        stack = stack[(stack == stack.transpose(0, 2, 1)).all(axis=(1, 2))]
    return stack[(kept(stack, **options) == kept(matrix[None], **options)).all(axis=1)]


def ring(n, step=1):
    return np.roll(np.eye(n), step, axis=1)


def both_ways(n, links):
    return from_links(n, links, symmetric=True)


PAIRS = both_ways(6, [(0, 1), (2, 3), (4, 5)])
SMALL = {
    "a triangle": (ring(3), OPTIONS[0]),
    "a ring": (ring(6), OPTIONS[0]),
    "pairs and arrows": (PAIRS + from_links(6, [(0, 2), (3, 4), (5, 1)]), OPTIONS[0]),
    "a tournament": (ring(5) + ring(5, 2), OPTIONS[0]),
    "no free pair": (1 - np.eye(5) - from_links(5, [(0, 1), (2, 3), (4, 1)]), OPTIONS[0]),
    "signed ring": (ring(4) - ring(4, 2), OPTIONS[1]),
    "signed arrows": (ring(5) - from_links(5, [(0, 2), (3, 1)]), OPTIONS[1]),
    "full and signed": (2 * (ring(6) + ring(6, -1)) - 1 + np.eye(6), OPTIONS[1]),
    "signed pairs": (PAIRS - both_ways(6, [(1, 2), (3, 4)]), OPTIONS[1]),
    "feedback pairs": (np.triu(PAIRS) - np.tril(PAIRS) + from_links(6, [(0, 2)]), OPTIONS[2]),
}


@pytest.mark.cpu_only
@pytest.mark.parametrize("case", SMALL)
def test_every_graph_with_the_same_degrees_by_class_is_equally_likely(case):
    matrix, options = SMALL[case]
    expected = all_like(matrix, (matrix == matrix.T).all(), **options)
    nulls = gn.nulls.degree(matrix, size=max(1000, 40 * len(expected)), rng=0, **options)
    seen = Counter(map(bytes, dense(nulls).astype(np.int8)))
    assert set(seen) == set(map(bytes, expected))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.cpu_only
def test_connected_nulls_with_mutual_links_are_equally_likely():
    matrix = ring(6) + from_links(6, [(1, 0), (2, 5), (4, 1)])
    everything = all_like(matrix, False, reciprocal=True)
    expected = everything[gn.path_length(everything).reachable.values == 1]
    assert 1 < len(expected) < len(everything)
    nulls = gn.nulls.degree(matrix, connected=True, reciprocal=True, size=3000, rng=0)
    seen = Counter(map(bytes, dense(nulls).astype(np.int8)))
    assert set(seen) == set(map(bytes, expected))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    ("matrix", "options", "others"),
    [(ring(3) - ring(3, -1), OPTIONS[1], 1), (ring(5), OPTIONS[0], 23)],
)
def test_the_graphs_that_the_manual_calls_stuck_get_a_warning(matrix, options, others):
    assert len(all_like(matrix, False, **options)) == 1 + others
    with pytest.warns(gn.GpunetsWarning, match="few moves"):
        nulls = gn.nulls.degree(matrix, 0.1, size=3, rng=0, **options)
    assert (dense(nulls) == matrix).all()


@pytest.mark.filterwarnings("ignore:.*(nothing can be swapped|few moves|negative weights)")
@given(stack=signed_stacks(12), options=st.sampled_from(OPTIONS))
def test_degrees_by_class_and_all_weights_are_kept(stack, options):
    graphs = gn.as_ensemble(stack)
    nulls = dense(gn.nulls.degree(graphs, 0.5, rng=0, **options))
    assert_array_equal(kept(nulls, **options), kept(stack, **options))
    if graphs.directed:
        assert_array_equal(np.sort(nulls), np.sort(stack))
    else:
        assert_array_equal(nulls, nulls.transpose(0, 2, 1))
        assert_array_equal(*(np.sort(each.reshape(len(stack), -1)) for each in (nulls, stack)))


@pytest.mark.cpu_only
@pytest.mark.parametrize("options", OPTIONS)
def test_searching_rows_gives_the_same_nulls_as_bits(monkeypatch, options):
    stack = random_stack(0, 2, 70, 0.3) * (np.where(np.arange(70) % 3, 1, -1) ** len(options))
    stack = stack if "signs" in options else abs(stack)
    expected = dense(gn.nulls.degree(stack, rng=0, **options))
    monkeypatch.setattr("cpu_fallback.nulls.swaps._BIT_MATRIX_NODES", 0)
    monkeypatch.setattr("cpu_fallback.nulls.class_swaps._ENTRIES_PER_CALL", 1)
    assert_array_equal(dense(gn.nulls.degree(stack, rng=0, **options)), expected)


@pytest.mark.cpu_only
def test_a_full_correlation_matrix_loses_its_pattern():
    signs = np.repeat([1, -1], 20)
    matrix = np.outer(signs, signs) - np.eye(40)
    nulls = dense(gn.nulls.degree(matrix, signs=True, size=20, rng=0))
    assert abs((nulls * matrix).mean()) < 0.03


def test_a_null_does_not_depend_on_its_batch_or_chunk(tiny_chunks):
    stack = random_stack(0, 2, 12, 0.3)
    whole = dense(gn.nulls.degree(stack, 2, reciprocal=True, size=3, rng=0))
    assert_array_equal(dense(gn.nulls.degree(stack[0], 2, reciprocal=True, rng=0))[0], whole[0])
    assert_array_equal(kept(whole, True), kept(stack, True).repeat(3, axis=0))


def test_a_star_comes_back_at_once():
    star = from_links(5, [(0, i) for i in range(1, 5)])
    with pytest.warns(gn.GpunetsWarning, match="nothing can be swapped"):
        assert_array_equal(dense(gn.nulls.degree(star, reciprocal=True))[0], star)


def test_signed_graphs_under_the_plain_null_get_a_hint():
    matrix = ring(6) - ring(6, 2)
    with pytest.warns(gn.GpunetsWarning, match="signs=True"):
        gn.nulls.degree(matrix, rng=0)
    nulls = dense(gn.nulls.degree(matrix, signs=True, size=5, rng=0))
    assert ((nulls < 0).sum(axis=1) == 1).all()
    result = gn.compare(matrix, "strength", "degree_signed", size=3, rng=0)
    assert result.attrs["nulls"] == {"degree_signed": {"signs": "True"}}
