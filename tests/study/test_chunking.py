"""Studies hand a card enough graphs at once, and their results do not depend on that."""

from functools import partial

import numpy as np
import pytest

import gpunets as gn
from gpunets.study.chunking import chunk_size

pytestmark = pytest.mark.cpu_only


@pytest.fixture
def sizes():
    """A measure that notes how many graphs it gets."""

    def measure(graphs):
        measure.seen.append(len(graphs))
        return gn.clustering(graphs)

    measure.seen = []
    return measure


@pytest.mark.parametrize(
    ("n", "on_cpu", "on_card"), [(71, 64, 8192), (256, 64, 2048), (1024, 16, 512), (30_000, 1, 1)]
)
def test_chunks_fill_a_card_as_far_as_dense_graphs_would_fit(n, on_cpu, on_card):
    graph = gn.models.small_world(n, 12, rng=0)
    assert (chunk_size(graph, "cpu"), chunk_size(graph, "cuda")) == (on_cpu, on_card)


def test_a_sweep_takes_the_chunks_of_its_backend(cuda, sizes):
    sweep = partial(gn.sweep, "small_world", {}, {"C": sizes}, n=12, k=4, size=150, rng=0)
    expected = sweep()
    with gn.use_backend("cuda"):
        assert sweep().equals(expected)
    assert sizes.seen == [64, 64, 22, 150]


def test_identify_takes_a_chunk(sizes):
    graph = gn.models.small_world(20, 4, rng=0)
    identify = partial(gn.identify, graph, ["small_world"], {"C": sizes}, size=50, rng=0)
    assert identify(chunk=30).identical(identify())
    assert sizes.seen == [1, 30, 20, 1, 50]
    with pytest.raises(ValueError, match="chunk"):
        identify(chunk=0)


@pytest.mark.parametrize("null", ["degree", partial(gn.models.random, k=4)], ids=["ours", "own"])
def test_compare_measures_many_nulls_at_once_on_a_card(cuda, sizes, null):
    graph = gn.models.small_world(12, 4, rng=0)
    compare = partial(gn.compare, measures={"C": sizes}, nulls={"null": null}, size=100, rng=0)
    with gn.use_backend("cuda"):
        found = compare(graph.to("cuda"))
    assert sizes.seen == [1, 100]
    np.testing.assert_array_equal(found.samples, compare(graph).samples)
