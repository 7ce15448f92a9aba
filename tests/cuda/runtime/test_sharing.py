"""The threads of a shared queue. Sides wait for each other here, and nothing is timed."""

import _thread
import importlib
import signal
import threading
import time
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpunets as gn
from cpu_fallback.runtime.scheduling import on_cores, raise_if_stopped
from gpunets.cuda.runtime.dealing import Side
from gpunets.cuda.runtime.sharing import run_shared
from tests.support.cuda import standin
from tests.support.graphs import dense, random_stack
from tests.support.waiting import wait_until

pytestmark = pytest.mark.cpu_only
PATIENCE = 60


def sleeping(name, seconds_each):
    def work(start, stop):
        for _ in range(start, stop):
            raise_if_stopped()
            time.sleep(seconds_each)
        return [(name, i) for i in range(start, stop)]

    return work


def shared(count, on_device, on_host):
    results = run_shared(count, on_device, Side(4, 1000), on_host, Side(1, 4, 2))
    names, numbers = zip(*(each for result in results for each in result), strict=True)
    assert numbers == tuple(range(count))
    return names


@pytest.mark.parametrize(("device_seconds", "host_seconds"), [(0.001, 0.02), (0.01, 0.002)])
def test_a_side_that_is_ten_times_faster_does_most(device_seconds, host_seconds):
    names = shared(400, sleeping("device", device_seconds), sleeping("host", host_seconds))
    assert names.count("device" if device_seconds < host_seconds else "host") > 200


def test_the_cores_finish_the_job_of_a_device_that_gets_nowhere():
    started = threading.Event()

    def stuck(start, stop):
        started.set()
        sleeping("device", 0.001)(0, 1000 * PATIENCE)
        pytest.fail("the task was never cancelled")

    def on_host(start, stop):
        assert started.wait(PATIENCE)
        return sleeping("host", 0)(start, stop)

    assert set(shared(50, stuck, on_host)) == {"host"}


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_on_either_side_ends_the_job(failing):
    sides = [sleeping("device", 0.01), sleeping("host", 0.01)]
    sides[failing] = lambda start, stop: 1 / 0
    with pytest.raises(ZeroDivisionError):
        shared(10**6, *sides)


def test_closing_the_results_stops_the_cores():
    done = []
    results = run_shared(
        10**6,
        sleeping("", 0.01),
        Side(4, 4),
        lambda *span: done.append(time.sleep(0.001)),
        Side(1, 1),
    )
    next(results)
    results.close()
    before = len(done)
    time.sleep(0.1)
    assert len(done) <= before + 1


@pytest.mark.parametrize(
    ("kernel", "call"),
    [
        ("iterate_qr", lambda graphs: gn.spectrum(graphs, solver="cuda")),
        ("weighted_distances", gn.betweenness),
    ],
)
def test_ctrl_c_is_heard_between_launches(device, monkeypatch, kernel, call):
    class Interrupting(list):
        def append(self, launch):
            if launch.kernel == kernel:
                _thread.interrupt_main()

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread hears Ctrl-C")
    monkeypatch.setattr("gpunets.cuda.linalg.matrices._ENTRIES_PER_LAUNCH", 1)
    monkeypatch.setattr("gpunets.cuda.measures.searches.LINKS_PER_THREAD", 1)
    graphs = gn.models.random(50, 4, rng=0).to("cuda")
    device.log = Interrupting()
    # A job in the background of a shell starts deaf to Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(graphs)
    finally:
        signal.signal(signal.SIGINT, before)
    assert device.launches[kernel] == 1


def in_turns(count, on_device, device, on_host, host):
    """``run_shared`` for one core, in which each side finishes a task, however slow it is."""
    device_solved, host_delivered = threading.Event(), threading.Event()
    host_tasks = []

    def device_turn(start, stop):
        result = on_device(start, stop)
        device_solved.set()
        assert host_delivered.wait(PATIENCE)
        return result

    def host_turn(start, stop):
        if host_tasks:
            host_delivered.set()
        host_tasks.append(start)
        assert device_solved.wait(PATIENCE)
        return on_host(start, stop)

    return run_shared(count, device_turn, device, host_turn, host)


@pytest.mark.usefixtures("cusolver_beyond_256")
def test_the_gpu_and_the_cpu_share_the_spectra_unless_one_is_named(device, monkeypatch):
    monkeypatch.setattr("gpunets.cuda.linalg.eigen.run_shared", in_turns)
    graphs = gn.as_ensemble(random_stack(0, 12, 400, 0.1, symmetric=True)).to("cuda")
    solves, results = {}, {}
    # The shared job is last, since it may leave a solve behind.
    for solver in ("cpu", "cuda", "auto"):
        before = device.solves
        with on_cores(1):
            results[solver] = gn.spectrum(graphs, solver=solver).eigenvalue
        solves[solver] = device.solves - before
        assert_allclose(results[solver], results["cpu"], atol=1e-10)
    assert solves["cpu"] == 0 < solves["auto"] < solves["cuda"] == 12


NULLS = [
    ("swap_links", gn.nulls.degree, "swaps"),
    ("swap_links", gn.nulls.degree_lattice, "swaps"),
    ("swap_within_bins", partial(gn.nulls.degree_length, bins=2), "binned_swaps"),
]


@pytest.mark.parametrize(("kernel", "null", "module"), NULLS)
@pytest.mark.parametrize("directed", [True, False])
def test_shared_chains_give_the_links_of_the_cpu(
    device, monkeypatch, kernel, null, module, directed
):
    graphs = gn.models.small_world(30, 4, size=2, rng=0)
    graphs = graphs if directed else graphs.symmetrize("sum")
    expected = dense(null(graphs, swaps=1, size=150, rng=0))
    few = null(graphs.to("cuda"), swaps=1, size=20, rng=0)
    assert not device.launches[kernel], "too few chains to fill a card"
    assert np.array_equal(dense(few)[:20], expected[:20])

    host = importlib.import_module(f"cpu_fallback.nulls.{module}")
    chain = getattr(host, kernel)
    on_host = []

    def after_the_device(*arguments):
        in_queue = threading.current_thread() is not caller
        if in_queue:
            wait_until(lambda: standin.state.launches[kernel], PATIENCE)
        on_host.append(in_queue)
        return chain(*arguments)

    caller = threading.current_thread()
    monkeypatch.setattr(host, kernel, after_the_device)
    assert np.array_equal(dense(null(graphs.to("cuda"), swaps=1, size=150, rng=0)), expected)
    assert device.launches[kernel]
    assert any(on_host)
