"""How the backend treats a device: launches, transfers, memory and failed solves."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpunets as gn
from gpunets.backend import load_backend
from gpunets.selftest.running import CHECKS, assert_agreement
from tests.support.graphs import dense, random_stack
from tests.support.waiting import wait_until

pytestmark = pytest.mark.cpu_only


@pytest.fixture(autouse=True)
def cupy(backend, cuda):
    import cupy

    with gn.use_backend("cuda"):
        yield cupy


def test_the_launch_helper_checks_count_type_and_strides(cupy):
    from gpunets.cuda.runtime.launch import Kernel

    kernel = Kernel("gpunets.cuda.adjacency", "expand_rows")
    indptr, out = cupy.arange(5), cupy.empty(4, np.int64)
    for arguments, message in (
        ((indptr, 4, out), "takes 4 arguments, got 3"),
        ((indptr.astype(np.int32), 4, 4, out), "indptr must be .* int64, got int32"),
        ((cupy.arange(10)[::2], 4, 4, out), "strided"),
        ((np.arange(5), 4, 4, out), "numpy.ndarray"),
        ((indptr, 4.0, 4, out), "rows must fit int64"),
        ((indptr, 2**63, 4, out), "rows must fit int64"),
    ):
        with pytest.raises(TypeError, match=message):
            kernel(4, *arguments)
    kernel(4, indptr, 4, 4, out)
    assert out.get().tolist() == [0, 1, 2, 3]


def test_the_stand_in_refuses_mixing_and_what_cupy_lacks(device, cupy):
    on_device, on_host = cupy.arange(3), np.arange(3)
    for misuse in (
        "on_device + on_host",
        "on_host * on_device",
        "np.asarray(on_device)",
        "on_device[on_host]",
        "on_host[on_device]",
        "on_device[3]",
        "cupy.sqrt(on_host)",
        "cupy.concatenate([on_device, on_host])",
        "cupy.lexsort((on_device, on_device))",
        "on_device.sum(where=on_device > 0)",
        "cupy.maximum.accumulate",
        *(
            f"cupy.{name}"
            for name in ("packbits", "bitwise_or", "add", "insert", "block", "unique")
        ),
        "cupy.errstate",
        "cupy.random",
    ):
        with pytest.raises((TypeError, AttributeError, IndexError)):
            eval(misuse, {"np": np, "cupy": cupy, "on_device": on_device, "on_host": on_host})
    with cupy.cuda.Stream(non_blocking=True), pytest.raises(RuntimeError, match="another stream"):
        on_device + 1


def test_graphs_are_built_and_stay_on_the_device(device, cupy):
    from cupyx.scipy.sparse import csr_matrix

    before = device.uploaded + device.downloaded
    graphs = gn.models.small_world(400, size=10, rng=0)
    gn.path_length(graphs), gn.wiring_length(graphs), graphs.symmetrize()[::2]
    matrices, block = graphs.to_dense(), graphs[0].to_sparse()
    assert (type(matrices), type(block)) == (cupy.ndarray, csr_matrix)
    again = gn.as_ensemble(matrices), gn.as_ensemble(block)
    assert device.uploaded + device.downloaded - before < 2000
    assert_array_equal(dense(again[0]), dense(graphs))
    assert_array_equal(dense(again[1]), dense(graphs[0]))


def test_arrays_of_other_libraries_on_the_device_come_in_by_dlpack(device):
    class OnDevice:
        matrix = np.array([[0, 2.0], [0, 0]])
        dtype = matrix.dtype

        def __dlpack_device__(self):
            return 2, 0

        def __dlpack__(self, **options):
            return self.matrix.__dlpack__(**options)

    before = device.uploaded
    assert dense(gn.as_ensemble(OnDevice())).tolist() == [[[0, 2], [0, 0]]]
    assert device.uploaded == before


def test_launches_and_waits_do_not_grow_with_the_graphs(device):
    def cost(size):
        before = device.launches.total(), device.waits
        graphs = gn.models.fuzzy(64, 6, size=size, rng=0)
        gn.path_length(graphs), gn.clustering(graphs), gn.degree_correlation(graphs)
        return device.launches.total() - before[0], device.waits - before[1]

    assert cost(2) == cost(100)


def test_an_ensemble_is_measured_where_it_lives(device):
    graphs = gn.models.random(20, 3, size=2)
    on_host = graphs.to("cpu")
    device.launches.clear()
    gn.path_length(on_host)
    assert not device.launches
    with gn.use_backend("cpu"):
        gn.path_length(graphs)
        assert gn.as_ensemble(graphs.to_dense()).backend == "cpu"
        assert gn.concat([graphs, on_host]).backend == "cuda"
    assert device.launches["spread_reach"] == 1


@pytest.mark.parametrize("unusable", [0, 49_000_000])
def test_chunks_shrink_to_the_memory_that_there_is(device, unusable):
    def work():
        graphs = gn.models.small_world(200, 8, size=30, rng=0)
        return gn.clustering(graphs), gn.path_length(graphs)

    expected = work()
    device.launches.clear()
    # Either the shortage shows beforehand, or only when an allocation fails.
    device.capacity, device.unusable = device.used + 1_500_000 + unusable, unusable
    assert all(ours.identical(theirs) for ours, theirs in zip(work(), expected, strict=True))
    assert device.launches["sample_links"] > 2


def test_passes_over_one_graph_are_split_when_their_scratch_does_not_fit(device, monkeypatch):
    from gpunets.cuda.measures import paths

    def run_steps(jobs, n, *arguments, run=paths._run_steps):
        first_jobs.append(arguments[-2])
        run(jobs, n, *arguments)

    first_jobs = []
    monkeypatch.setattr(paths, "_run_steps", run_steps)
    graph = gn.models.random(1100, 3, rng=0)
    device.capacity = device.used + 400_000
    assert gn.path_length(graph).identical(gn.path_length(graph.to("cpu")))
    assert first_jobs == [0, 1, 2]


def test_a_graph_that_does_not_fit_says_what_it_needs(device):
    graphs = gn.models.random(2000, 12, size=3, rng=0)
    device.capacity = device.used + 100_000
    with pytest.raises(MemoryError, match=r"KB free, and one graph needs about 9\d\d KB"):
        gn.clustering(graphs)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(
    ("fault", "localization", "cause"),
    [("status", False, "cuSOLVER"), ("values", False, "traces")],
)
@pytest.mark.usefixtures("cusolver_beyond_256")
def test_a_failed_solve_is_redone_on_the_cpu_with_a_warning(
    device, symmetric, fault, localization, cause
):
    graph = gn.as_ensemble(random_stack(0, 1, 260, 0.3, symmetric))
    device.faults = [fault]
    with pytest.warns(gn.GpunetsWarning, match=f"{cause}.*1 graph had to be redone"):
        modes = gn.spectrum(graph, localization=localization, solver="cuda")
    assert modes.identical(gn.spectrum(graph, localization=localization, solver="cpu"))


@pytest.mark.parametrize("unusable", [0, 10**9])
def test_a_spectrum_too_large_for_the_gpu_goes_to_the_cpu_unless_pinned(device, unusable):
    graph = gn.models.random(300, 5, rng=0)
    expected = gn.spectrum(graph, solver="cpu")
    device.capacity, device.unusable = device.used + 300_000 + unusable, unusable
    assert gn.spectrum(graph).identical(expected)
    with pytest.raises(MemoryError, match="one graph needs"):
        gn.spectrum(graph, solver="cuda")


@pytest.fixture
def no_garbage_collection():
    gc.disable()
    yield
    gc.enable()


def memory_left_in_use(device):
    """Once the threads of a job, which are not joined, have had time to leave."""
    wait_until(lambda: not device.used, 10)
    return device.used


def test_shared_spectra_free_their_memory_without_the_collector(device, no_garbage_collection):
    gn.spectrum(gn.models.random(300, 5, size=12, rng=0).symmetrize())
    assert memory_left_in_use(device) == 0


def test_shared_chains_free_their_memory_without_the_collector(device, no_garbage_collection):
    gn.nulls.degree(gn.models.random(30, 4, rng=0), swaps=1, size=300, rng=0)
    assert memory_left_in_use(device) == 0


@pytest.mark.usefixtures("cusolver_beyond_256")
def test_a_failed_solve_frees_its_memory_without_the_collector(device, no_garbage_collection):
    device.faults = ["status"]
    with pytest.warns(gn.GpunetsWarning, match="had to be redone"):
        gn.spectrum(gn.models.random(260, 5, rng=0), solver="cuda")
    assert memory_left_in_use(device) == 0


@pytest.mark.usefixtures("cusolver_beyond_256")
def test_without_cublas_and_cusolver_spectra_fall_back_with_one_warning(device):
    small, large = (gn.models.small_world(n, 8, size=2, rng=0) for n in (40, 300))
    huge = gn.models.small_world(2000, 8, rng=0)
    calls = [
        lambda place: gn.spectrum(large.to(place), localization=True),
        lambda place: gn.spectrum(large, solver=place),
        lambda place: gn.leading_eigenvalues(large.to(place), 2),
        lambda place: gn.leading_modes(large.to(place), 2),
        lambda place: gn.spectral_radius(huge.to(place)),
    ]
    probe = load_backend("cuda").has_libraries
    device.has_libraries = False
    probe.cache_clear()
    try:
        gn.spectrum(small, localization=True, solver="cuda")  # Our own kernels need neither.
        with pytest.warns(gn.GpunetsWarning, match="cannot use cuBLAS or cuSOLVER") as caught:
            results = [call("cuda") for call in calls]
    finally:
        probe.cache_clear()
    assert len(caught) == 1
    assert all(found.identical(call("cpu")) for found, call in zip(results, calls, strict=True))


def test_a_first_model_waits_for_the_device_four_times(device):
    before = device.waits
    gn.models.small_world(size=20, rng=0)
    assert device.waits - before == 4


def test_leading_modes_are_multiplied_on_the_device_in_blocks(device):
    gn.leading_eigenvalues(gn.models.small_world(400, 8, rng=0), 2)
    assert device.launches["chebyshev_step"] > 20
    assert not device.launches["multiply_vector"]


def test_the_sum_of_a_row_does_not_depend_on_the_others(cupy):
    sums = load_backend("cuda").segment_sums
    values = np.random.default_rng(0).lognormal(0, 5, 40_000)
    starts = np.array([0, 7, 5000, 5000, 9096, 30_001, 40_000])
    together = sums(cupy.asarray(values), cupy.asarray(starts)).get()
    for row, part in enumerate(np.split(values, starts[1:-1])):
        assert sums(cupy.asarray(part), cupy.asarray([0, len(part)])).get() == together[row]


def test_a_subset_is_redrawn_if_the_spare_draws_were_too_few(monkeypatch):
    monkeypatch.setattr("gpunets.cuda.sampling.subsets._MARGINS", (0, 8))
    assert_agreement(CHECKS["rewiring"])


@pytest.mark.parametrize(
    ("check", "limits"),
    [
        ("swaps", {"nulls.chains._LOADS_PER_LANE": 1000}),
        ("binned_swaps", {"nulls.chains._LOADS_PER_LANE": 10_000}),
        ("swaps", {"nulls.swaps.free_memory": lambda: 0}),
        ("breadth_first", {"measures.breadth_first.LINKS_PER_THREAD": 1}),
        (
            "searches",
            {
                "measures.searches.LINKS_PER_THREAD": 20,
                "measures.searches._LINKS_PER_LAUNCH": 30_000,
                "measures.betweenness.LINKS_PER_THREAD": 20,
                "measures.local_efficiency._LINKS_PER_LAUNCH": 5000,
            },
        ),
        (
            "wide_paths",
            {"measures.paths._LINKS_PER_LAUNCH": 7000, "measures.paths._CARD_THREADS": 99},
        ),
        ("cycles", {"measures.cycles._STEPS_PER_LAUNCH": 500, "measures.cycles._WALKERS": 2000}),
        (
            "lengths",
            {
                "measures.pairs._PAIRS_PER_LAUNCH": 9999,
                "nulls.lengths.workers_that_fit": lambda *_: 99,
            },
        ),
    ],
)
def test_work_that_is_cut_into_many_launches_gives_the_same(check, limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(f"gpunets.cuda.{name}", value)
    assert_agreement(CHECKS[check])
