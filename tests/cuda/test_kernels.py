"""The kernels compile for real devices, and give the CPU's results on the host."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given

import gpunets as gn
from gpunets.cuda.runtime.sharing import device_only
from gpunets.selftest.running import CHECKS, assert_agreement
from tests.support.cuda import standin
from tests.support.cuda.availability import CAN_EMULATE, HAS_CUPY, require
from tests.support.graphs import stacks

pytestmark = pytest.mark.cpu_only
ROOT = Path(__file__).parents[2]


def kernel_names():
    text = "".join(file.read_text() for file in (ROOT / "gpunets/cuda").rglob("*.cu"))
    return set(re.findall(r"__global__ void\s+(?:__launch_bounds__\S+\s+)?(\w+)", text))


def run(module, *arguments, **environment):
    command = [sys.executable, "-m", f"tests.support.cuda.{module}", *arguments]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, env=os.environ | environment
    )


def ask_real_cupy(*arguments):
    require(HAS_CUPY, "needs the CuPy and NVRTC wheels")
    done = run("real_cupy", *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def sanitized(*arguments):
    require(CAN_EMULATE, "needs Linux with g++")
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    require(all(map(os.path.isabs, libraries)), "needs libasan")
    options = {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    return run("parity", "--sanitize", *arguments, **options)


@pytest.mark.parametrize("architecture", ["sm_75", "sm_89", "sm_120"])
@pytest.mark.slow
def test_nvrtc_compiles_every_kernel_without_spills_or_warnings(architecture):
    log = "".join(ask_real_cupy("compile", architecture).values())
    found = re.findall(r"properties for (\w+)\n.*?(\d+) bytes spill stores, (\d+) bytes spill", log)
    assert {name for name, _, _ in found} >= kernel_names()
    assert [name for name, *spilled in found if spilled != ["0", "0"]] == []
    assert "warning" not in log


def test_everything_that_the_stand_in_allows_is_in_cupy():
    problems, invented = ask_real_cupy("api")
    assert problems == []
    assert len(invented) == 2


@pytest.mark.parametrize("downwards", [False, True])
@pytest.mark.parametrize("check", CHECKS)
def test_kernels_equal_the_cpu_in_both_thread_orders(cuda, monkeypatch, check, downwards):
    monkeypatch.setattr(standin.state, "downwards", downwards)
    assert_agreement(CHECKS[check])


@pytest.mark.usefixtures("cuda")
@given(stacks(70))
def test_measures_are_exactly_equal_on_generated_graphs(stack):
    graphs = gn.as_ensemble(stack)
    for measure in (gn.distances, gn.path_length, gn.clustering, gn.degree_correlation):
        assert measure(graphs).identical(measure(graphs.to("cuda")))


@pytest.mark.slow
def test_every_kernel_is_clean_under_the_sanitizers():
    done = sanitized(*CHECKS)
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()[1:]) == kernel_names()


def test_the_checks_launch_every_kernel(device):
    with gn.use_backend("cuda"), device_only():
        for check in CHECKS.values():
            list(check.results())
    assert set(device.launches) == kernel_names(), "add a check to gpunets/selftest"


@pytest.mark.slow
def test_an_index_past_the_end_is_caught():
    done = sanitized("streams", "--break", "streams.cu", "i >= total", "i > total")
    assert "heap-buffer-overflow" in done.stderr


@pytest.mark.parametrize(
    ("case", "old", "new", "message"),
    [
        ("triangles", "link += 16", "link += 17", "Arrays are not equal"),
        ("paths", "targets();\n    __syncthreads();", "targets();", "Arrays are not equal"),
        ("paths", "!__syncthreads_or(grew)", "__syncthreads(), !grew", "never reach"),
        ("rewiring", "const i32* indices", "const i64* indices", "indices must be .* int64"),
    ],
    ids=["index", "missing barrier", "divergent barrier", "argument type"],
)
@pytest.mark.slow
def test_a_broken_kernel_is_caught(case, old, new, message):
    require(CAN_EMULATE, "needs Linux with g++")
    done = run("parity", case, "--break", f"{case}.cu", old, new)
    assert done.returncode != 0
    assert re.search(message, done.stderr)
