import os
from contextlib import nullcontext
from pathlib import Path

import matplotlib
import pytest
import scipy.linalg  # noqa: F401  Loads the BLAS that is limited below.
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import gpunets as gn
from gpunets.backend import load_backend
from gpunets.cuda.runtime.sharing import device_only
from tests.support.cuda import standin
from tests.support.cuda.availability import CAN_EMULATE, REAL_GPU, require

if not REAL_GPU:
    standin.install()

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.differing_executors],
)
settings.load_profile("quick")


def pytest_generate_tests(metafunc):
    once = metafunc.definition.get_closest_marker("cpu_only")
    # Emulation is slow, so `make test` keeps to tests/cuda and the others that ask for the device.
    cuda = pytest.param("cuda", marks=[] if REAL_GPU else [pytest.mark.slow])
    metafunc.parametrize("backend", ["cpu"] if once else ["cpu", cuda], indirect=True)


@pytest.fixture(autouse=True)
def backend(request):
    """Runs every test on every backend. The CPU does not help the GPU, whose kernels are meant."""
    if request.param == "cuda":
        request.getfixturevalue("cuda")
    with gn.use_backend(request.param), device_only() if request.param == "cuda" else nullcontext():
        yield request.param


@pytest.fixture
def cuda():
    """A working cuda backend: the GPU if there is one, or else the stand-in."""
    require(REAL_GPU or CAN_EMULATE, "the cuda backend needs a GPU, or Linux with g++")


@pytest.fixture
def device(cuda):
    """The state of the stand-in, put back after the test."""
    if REAL_GPU:
        pytest.skip("reads or sets the state of the stand-in")
    load_backend("cuda").has_libraries()  # Its one trial is not what a test means to count.
    # The garbage of earlier tests must not give this one memory when it is collected.
    standin.state.generation += 1
    standin.state.used = 0
    before = vars(standin.state) | {"faults": []}
    standin.state.launches.clear()
    yield standin.state
    vars(standin.state).update(before, used=standin.state.used)


@pytest.fixture
def cusolver_beyond_256(cuda, monkeypatch):
    """Rather than beyond 1024 nodes, where each solve takes seconds."""
    for module in ("cuda.linalg.eigen", "spectra.dense"):
        monkeypatch.setattr(f"gpunets.{module}.MAX_DEVICE_VECTOR_NODES", 256)


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """Test processes run side by side, and BLAS threads spin while they wait for a core."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def tiny_chunks(monkeypatch, backend):
    """One graph to a chunk, on more threads than there are graphs."""
    for name in ("_CHUNK_BYTES", "_MIN_CHUNK_BYTES", "_MIN_STEPS"):
        monkeypatch.setattr(f"cpu_fallback.runtime.scheduling.{name}", 1)
    monkeypatch.setattr("cpu_fallback.runtime.scheduling.thread_count", lambda: 13)
    if backend == "cuda":
        monkeypatch.setattr("gpunets.cuda.runtime.scheduling._CHUNK_BYTES", 1)


@pytest.fixture
def data():
    """The folder of real connectomes, which are not ours to distribute."""
    folder = os.environ.get("GPUNETS_DATA")
    if not folder:
        pytest.skip("no real connectomes here; GPUNETS_DATA names their folder")
    return Path(folder)
