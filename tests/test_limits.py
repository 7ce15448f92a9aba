"""Work that cannot fit is refused before it allocates, and long work hears Ctrl-C."""

import os
import subprocess
import sys

import pytest

from cpu_fallback.runtime import machine

pytestmark = [
    pytest.mark.cpu_only,
    pytest.mark.skipif(sys.platform != "linux", reason="needs the limits of Linux"),
]
TOO_LARGE = [
    "gn.models.expand_areas(areas, [0.1], units=10**7)",
    "gn.models.two_areas(side=20000)",
    "gn.models.gaussian_sheet(side=20000)",
    "gn.models.forced_binomial(n=20000**2)",
    "gn.models.fractal(n=10**9)",
    "gn.sweep('random', {'k': [2]}, 'density', n=20, size=10**9)",
    "gn.compare(ring, 'density', size=10**9)",
    "gn.dynamics.lyapunov(ring, replicas=10**9)",
    "gn.models.random(1000, 10, size=30000)",  # It is the limit alone that rules this one out.
]


def run(code):
    environment = os.environ | {"GPUNETS_BACKEND": "cpu", "GPUNETS_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_sizes_are_refused_before_allocating_under_ulimit():
    lines = run(f"""if True:
        import resource, tracemalloc, psutil, scipy.stats, gpunets as gn
        ring = gn.models.ring_lattice(64, 4)
        areas = gn.as_ensemble([[0, 1], [1, 0]], labels=["a", "b"])
        gn.sweep('random', {{'k': [2]}}, 'density', n=20, size=1)
        room = psutil.Process().memory_info().vms + 2**31
        resource.setrlimit(resource.RLIMIT_AS, (room, room))
        tracemalloc.start()
        for call in {TOO_LARGE!r}:
            try:
                eval(call)
            except MemoryError as error:
                print("needs about" in str(error), tracemalloc.get_traced_memory()[1] < 2**26)
    """)
    assert lines == ["True True"] * len(TOO_LARGE)


@pytest.mark.parametrize(
    ("own", "folder", "limit", "usage"),
    [
        ("0::/job/step", "job", "memory.max", "anon"),
        ("4:memory:/slurm/job", "memory/slurm/job", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_control_group_leaves_what_its_processes_do_not_hold(
    tmp_path, monkeypatch, own, folder, limit, usage
):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / limit).write_text("5000\n")
    (tmp_path / folder / "memory.stat").write_text(f"{usage} 3000\nfile 1500\n")
    (tmp_path / "own").write_text(own + "\n")
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_memory_limits", machine._memory_limits.__wrapped__)
    assert machine.free_memory() == 2000
