import threading

import pytest
from threadpoolctl import threadpool_info

import gpunets as gn
from cpu_fallback import scheduling
from cpu_fallback.machine import thread_count

pytestmark = pytest.mark.cpu_only


def test_the_thread_cap_is_honoured_and_checked(monkeypatch):
    monkeypatch.setenv("GPUNETS_THREADS", "1")
    threads = set(scheduling.run_chunks(lambda *_: threading.get_ident(), 50, 10**7))
    assert threads == {threading.get_ident()}
    monkeypatch.setenv("GPUNETS_THREADS", "many")
    with pytest.raises(ValueError, match="GPUNETS_THREADS.*'many'"):
        thread_count()


def test_a_failure_stops_the_remaining_chunks():
    started = []

    def work(start, stop):
        started.append(start)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        list(scheduling.run_spans(work, scheduling.spans(1000, 1), 2))
    assert len(started) <= 8


def test_only_as_many_workers_start_as_fit_in_memory(monkeypatch):
    monkeypatch.setattr(scheduling, "thread_count", lambda: 8)
    monkeypatch.setattr(scheduling, "free_memory", lambda: 350)
    assert scheduling.workers_that_fit(scheduling.spans(20, 1), 100) == 3


def test_a_spectrum_leaves_the_blas_threads_as_they_were():
    graphs = gn.models.random(30, 4, size=4)
    gn.spectrum(graphs)
    before = [library["num_threads"] for library in threadpool_info()]
    gn.spectrum(graphs)
    assert [library["num_threads"] for library in threadpool_info()] == before
