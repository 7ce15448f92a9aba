"""How the backend treats a device: launches, transfers, memory and failed solves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, random_stack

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


def test_passes_over_one_graph_are_split_when_their_scratch_does_not_fit(device):
    graph = gn.models.random(1100, 3, rng=0)
    device.capacity = device.used + 400_000
    assert gn.path_length(graph).identical(gn.path_length(graph.to("cpu")))
    assert device.launches["spread_reach"] == 3


def test_a_graph_that_does_not_fit_says_what_it_needs(device):
    graphs = gn.models.random(2000, 12, size=3, rng=0)
    device.capacity = device.used + 100_000
    with pytest.raises(MemoryError, match=r"KB free, and one graph needs about 9\d\d KB"):
        gn.clustering(graphs)


def test_the_gpu_and_the_cpu_share_the_spectra_unless_one_is_named(device):
    graphs = gn.as_ensemble(random_stack(0, 12, 400, 0.1, symmetric=True))
    solves, results = {}, {}
    for solver in ("auto", "cuda", "cpu"):
        before = device.solves
        results[solver] = gn.spectrum(graphs, solver=solver).eigenvalue
        solves[solver] = device.solves - before
        assert_allclose(results[solver], results["auto"], atol=1e-10)
    assert solves["cpu"] == 0 < solves["auto"] < solves["cuda"] == 12


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(
    ("fault", "localization", "cause"),
    [("status", False, "cuSOLVER"), ("values", False, "traces"), ("vectors", True, "eigenvectors")],
)
def test_a_failed_solve_is_redone_on_the_cpu_with_a_warning(
    device, symmetric, fault, localization, cause
):
    graph = gn.as_ensemble(random_stack(0, 1, 30, 0.3, symmetric))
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
