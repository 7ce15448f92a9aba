import os
import subprocess
import sys
import threading
import time

import pytest
from threadpoolctl import threadpool_info

import gpunets as gn
from cpu_fallback.runtime import scheduling
from cpu_fallback.runtime.machine import thread_count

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


def test_shared_work_raises_its_first_error_and_not_the_stops_that_follow(monkeypatch):
    monkeypatch.setattr(scheduling, "thread_count", lambda: 3)
    failed = threading.Event()

    def work(start, stop):
        if start == 1:
            failed.set()
            raise ZeroDivisionError
        failed.wait(30)
        for _ in range(3000):
            scheduling.raise_if_stopped()
            time.sleep(0.01)

    with pytest.raises(ZeroDivisionError):
        scheduling.run_parts(work, scheduling.spans(9, 1))
    assert scheduling.run_parts(max, scheduling.spans(9, 1)) == list(range(1, 10))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_threads_of_its_own():
    script = """
import os, signal
from cpu_fallback.runtime.scheduling import run_spans, spans
list(run_spans(max, spans(9, 1), 3))
if not os.fork():
    signal.alarm(20)
    print(sum(run_spans(max, spans(9, 1), 3)))
else:
    os.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "45\n"
