"""What launches cost, as counted on the host: barriers, loads and threads."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gpunets as gn
from gpunets.cuda.runtime.sharing import device_only
from gpunets.selftest.running import CHECKS
from tests.support.matrices import SYMMETRIC_MATRICES, Matrix, normal

pytestmark = pytest.mark.cpu_only

MAX_BARRIERS = 30_000
MAX_THREAD_LOADS = 1_000_000
MIN_THREADS = 4096
# A launch with more loads than this is heavy. A lone block would take about a millisecond.
HEAVY_LOADS = 2_000_000


@pytest.fixture
def launches(device):
    """Gives the launches of a call, with their loads."""

    def of(call):
        device.mode, device.log = "counting", []
        with gn.use_backend("cuda"):
            call()
        return device.log

    return of


def assert_bounded(log):
    assert [launch for launch in log if launch.thread_loads > MAX_THREAD_LOADS] == []


def assert_fill_the_card(log):
    assert_bounded(log)
    assert [each for each in log if each.loads > HEAVY_LOADS and each.threads < MIN_THREADS] == []


def small_worlds(n, size=1, k=12):
    return gn.models.small_world(n, k, size=size, rng=0).to("cuda")


def with_weights(graphs):
    weights = np.random.default_rng(0).lognormal(size=graphs._links.total)
    return graphs._with(
        links=replace(graphs._links, weights=graphs._links.backend.asarray(weights))
    )


def test_loads_and_barriers_are_counted(launches):
    import cupy

    from gpunets.cuda.adjacency import segment_sums
    from gpunets.cuda.linalg.batched_products import Block, multiply_blocks

    _, launch = launches(lambda: segment_sums(cupy.ones(320), cupy.asarray([0, 320])))
    # Each of 32 lanes reads both ends of the row, and ten values.
    assert (launch.thread_loads, launch.loads, launch.barriers) == (12, 32 * 12, 0)
    a, b, c = (Block(cupy.ones((1, 32, 32)), range(32), range(32)) for _ in range(3))
    (launch,) = launches(lambda: multiply_blocks(a, b, c))
    # Two blocks each read all of one operand and half of the other, and shared memory is free.
    assert (launch.loads, launch.barriers) == (2 * (32 * 32 + 32 * 16), 3)


@pytest.mark.parametrize(
    ("matrix", "localization"),
    [
        *((Matrix[name], False) for name in ("normal", "small world", "directed ring")),
        (Matrix["normal"], True),
        (SYMMETRIC_MATRICES["normal"], True),
    ],
)
def test_a_matrix_of_256_nodes_takes_few_barriers(device, matrix, localization):
    graph = gn.as_ensemble(matrix(256), self_links="keep")
    device.log = []
    gn.spectrum(graph, localization=localization, solver="cuda")
    assert 1000 < sum(launch.barriers for launch in device.log) <= MAX_BARRIERS


@pytest.mark.slow
@pytest.mark.parametrize("check", CHECKS)
def test_no_launch_of_a_check_is_long(launches, check):
    with device_only():
        assert_bounded(launches(lambda: list(CHECKS[check].results())))


def test_local_efficiency_is_linear_in_the_nodes(launches):
    rings = (gn.models.ring_lattice(n, 6).to("cuda") for n in (500, 5000))
    small, large = (
        [
            each.loads
            for each in launches(partial(gn.local_efficiency, ring))
            if "eff" in each.kernel
        ]
        for ring in rings
    )
    assert large == pytest.approx([10 * loads for loads in small], rel=0.02)


def test_a_warp_makes_most_of_its_32_attempts_in_a_round(launches):
    graph = small_worlds(1000)
    with device_only():
        *_, chain = (
            each
            for each in launches(lambda: gn.nulls.degree(graph, rng=0))
            if "swap" in each.kernel
        )
    rounds = chain.barriers / 2
    assert 10 * graph.n_edges[0] / rounds > 20


def on_card(call, *arguments, **options):
    with device_only():
        return call(*arguments, **options)


def sparse_products(graph):
    """Two of the products that ``leading_eigenvalues`` and ``kpm`` repeat."""
    import cupy

    from gpunets.spectra.sparse import SparseOperator

    operator = SparseOperator.of(graph, "adjacency")
    operator.times(cupy.ones((8, graph.n_nodes)), cupy.ones((8, graph.n_nodes)))
    operator.chebyshev_step(cupy.ones((graph.n_nodes, 8)), cupy.ones((graph.n_nodes, 8)))


MILLION = partial(small_worlds, 10**6)
# The jobs of the performance page, each with the fewest graphs that the card is given.
JOBS = {
    "eigenvalues": (partial(small_worlds, 256, 32), partial(on_card, gn.spectrum)),
    "symmetric eigenvalues": (
        lambda: small_worlds(400, 32).symmetrize(),
        partial(on_card, gn.spectrum),
    ),
    "localisation": (
        partial(small_worlds, 130, 64),
        partial(on_card, gn.spectrum, localization=True),
    ),
    "path length": (partial(small_worlds, 1000, 20), gn.path_length),
    "triads": (partial(small_worlds, 1000, 20), gn.triad_census),
    "degree nulls": (partial(small_worlds, 1000), partial(on_card, gn.nulls.degree, size=128)),
    "few degree nulls": (partial(small_worlds, 1000), partial(gn.nulls.degree, size=50)),
    "a null of 100,000 nodes": (partial(small_worlds, 10**5), gn.nulls.degree),
    "anisotropic rewiring": (
        lambda: gn.models.anisotropic(1000, size=5, rng=0).to("cuda"),
        gn.nulls.distance,
    ),
    **{
        measure.__name__: (
            lambda: with_weights(small_worlds(200, 25, 18)),
            partial(measure, weighted=True),
        )
        for measure in (gn.efficiency, gn.local_efficiency, gn.betweenness, gn.rich_club)
    },
    "a ring": (
        lambda: gn.models.ring_lattice(20_000, 2).to("cuda"),
        partial(gn.path_length, sources=200),
    ),
    "exact path length": (partial(small_worlds, 10_000), gn.path_length),
    "making a million nodes": (lambda: 10**6, gn.models.small_world),
    "clustering of a million": (MILLION, gn.clustering),
    "wiring of a million": (MILLION, gn.wiring_length),
    "a null of a million": (MILLION, partial(on_card, gn.nulls.degree, swaps=1)),
    "sampled paths of a million": (MILLION, partial(gn.path_length, sources=512)),
    "products of a million": (MILLION, sparse_products),
    "sums of a million": (MILLION, lambda graph: graph._links.sum_per_graph(graph._links.values())),
}


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
@pytest.mark.filterwarnings("ignore:.*found no free target")
def test_launches_are_short_and_the_heavy_ones_fill_the_card(launches, job):
    make, work = JOBS[job]
    log = launches(partial(work, make()))
    assert log
    assert_fill_the_card(log)


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        lambda: gn.path_length(with_weights(MILLION()), weighted=True, sources=1, rng=0),
        lambda: gn.path_length(
            with_weights(gn.models.ring_lattice(10**5, 2)), weighted=True, sources=1
        ),
        lambda: on_card(gn.path_length, gn.models.ring_lattice(400_000, 2), sources=1),
        lambda: on_card(gn.cycles, gn.as_ensemble(1 - np.eye(12)), 8),
    ],
    ids=["wide search", "deep search", "deep plain search", "simple paths"],
)
def test_a_long_search_is_cut_into_short_launches(launches, job):
    assert_bounded(launches(job))


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["hessenberg_panel", "tridiagonal_panel", "iterate_qr"])
def test_the_first_launch_on_the_largest_matrix_is_short(device, kernel):
    import cupy

    from gpunets.cuda.linalg.multishift import iterate_qr
    from gpunets.cuda.linalg.reduction import reduce_to_hessenberg, reduce_to_tridiagonal

    class FirstOnly(list):
        def append(self, launch):
            raise StopIteration(launch)

    # A Hessenberg matrix, by columns.
    stack = cupy.asarray(np.triu(normal(0, 2048), -1).T[None] / 4, order="C")
    stages = {
        "hessenberg_panel": lambda: reduce_to_hessenberg(stack + 1, None),
        "tridiagonal_panel": lambda: reduce_to_tridiagonal(stack + stack.transpose(0, 2, 1), None),
        "iterate_qr": lambda: iterate_qr(stack, None),
    }
    device.mode, device.log = "counting", FirstOnly()
    with pytest.raises(StopIteration) as first:
        stages[kernel]()
    assert first.value.value.kernel == kernel
    assert 10_000 < first.value.value.thread_loads <= MAX_THREAD_LOADS
