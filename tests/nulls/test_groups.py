"""The degree chain of large graphs."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse, stats

import gpunets as gn
from gpunets._core.streams import Streams
from gpunets.nulls import groups
from tests.support.graphs import all_graphs, degree_sequences, from_links, host

N = 2**15


def in_groups(graphs, swaps, size):
    links = graphs._links
    streams = Streams.of_graphs(links.backend, 0, 0, len(graphs))
    return groups.run_in_groups(links, graphs.directed, streams, swaps, np.full(len(graphs), size))


def matrix(graph):
    return graph.to("cpu").to_sparse()


@pytest.mark.parametrize(
    ("n", "links", "symmetric"),
    [
        (4, [(0, 1), (1, 2), (2, 3), (3, 0)], False),
        (5, [(0, 1), (0, 2), (0, 3), (1, 2), (2, 0), (3, 4), (4, 1)], False),
        (6, [(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5), (1, 5)], True),
    ],
)
@pytest.mark.slow
def test_the_grouped_chain_is_uniform(n, links, symmetric):
    start, everything = from_links(n, links, symmetric), all_graphs(n, symmetric)
    same = (degree_sequences(everything) == degree_sequences(start[None])).all(axis=1)
    nulls = in_groups(gn.as_ensemble(start)[[0] * 20 * same.sum()], 150, 4)[0]
    seen = Counter(map(bytes, host(nulls.dense(np.uint8))))
    assert set(seen) == set(map(bytes, everything[same]))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("directed", [True, False])
def test_a_large_ring_keeps_its_degrees_and_forgets_its_order(directed):
    ring = gn.models.ring_lattice(N, 6, directed)
    null = gn.nulls.degree(ring, rng=0)
    found = matrix(null)
    assert found.has_canonical_format
    assert not found.diagonal().any()
    assert_array_equal([found.sum(axis=0), found.sum(axis=1)], 6)
    assert (found != found.T).nnz == 0 or directed
    # In a random regular graph these counts are Poisson, and a link spans a quarter of the ring.
    twice = 1 if directed else 2
    triangles = (found @ found).multiply(found.T).sum() / 3 / twice
    kept = found.multiply(matrix(ring)).sum() / twice
    for count, mean in ((kept, 36 / twice), (triangles, 72 if directed else 125 / 6)):
        assert abs(count - mean) < 4 * mean**0.5
    assert gn.wiring_length(null).item() == pytest.approx(N / 4, rel=0.01)


@pytest.mark.parametrize("directed", [True, False])
def test_about_as_many_moves_succeed_as_were_asked_for(directed):
    graph = gn.models.random(4000, 12, directed, rng=0)
    assert host(in_groups(graph, 10, 64)[1]) / graph.n_edges == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("directed", [True, False])
def test_weights_travel_and_hubs_keep_the_single_chain_in_any_chunks(
    directed, monkeypatch, request
):
    monkeypatch.setattr(groups, "_MIN_NODES", 1)
    plain = matrix(gn.models.random(3000, 4, rng=0))
    plain.data[:] = np.arange(1, plain.nnz + 1)
    star = sparse.csr_array((np.ones(299), (np.zeros(299, int), np.arange(1, 300))), plain.shape)
    graphs = gn.as_ensemble([plain, plain + star])
    graphs = graphs if directed else graphs.symmetrize()
    assert (groups.group_sizes(graphs, 2) > 0).tolist() == [True, False]
    nulls = gn.nulls.degree(graphs, 2, size=2, rng=0)
    for null, graph in zip(nulls, graphs[[0, 0, 1, 1]], strict=True):
        new, old = matrix(null), matrix(graph)
        assert_array_equal(gn.degree(null, "in"), gn.degree(graph, "in"))
        assert_array_equal(np.sort(new.data), np.sort(old.data))
        assert new.multiply(old).nnz < 0.2 * old.nnz
        if directed:
            assert_array_equal(new.sum(axis=1), old.sum(axis=1))
        else:
            assert (new != new.T).nnz == 0
    request.getfixturevalue("tiny_chunks")
    assert (matrix(gn.nulls.degree(graphs, 2, size=2, rng=0)) != matrix(nulls)).nnz == 0
