import inspect
import os
import subprocess
import sys

import pytest

import gpunets as gn
from gpunets._core.protocol import Backend
from gpunets.backend import backend_functions, load_backend
from tests.support.cuda.availability import HAS_CUPY, require

pytestmark = pytest.mark.cpu_only
ABSENT = "raise ModuleNotFoundError('no cupy', name='cupy')"
BROKEN = "raise ImportError('libcudart is missing')"
RUN = ("-m", "gpunets", "run", "small-world", "--n", "30", "--size", "2")


@pytest.fixture
def python(tmp_path):
    """Runs Python without a visible GPU, and with ``cupy`` as the source of that package."""

    def run(backend, cupy, *arguments):
        if cupy is not None:
            (tmp_path / "cupy.py").write_text(cupy)
        settings = {
            "GPUNETS_BACKEND": backend,
            "CUDA_VISIBLE_DEVICES": "",
            "PYTHONPATH": str(tmp_path),
        }
        command = [sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, text=True, env=os.environ | settings)

    return run


def test_a_call_lasts_and_a_block_restores(cuda):
    gn.use_backend("cuda")
    with pytest.raises(KeyError), gn.use_backend("cpu") as name:
        raise KeyError(name)
    assert gn.current_backend() == gn.models.random(4, 1).backend == "cuda"
    with gn.use_backend("auto") as name:
        assert name == "cuda"


def test_an_unknown_backend_is_named(python):
    with pytest.raises(ValueError, match="got 'gpu'"):
        gn.use_backend("gpu")
    done = python("gpu", None, *RUN)
    assert done.returncode == 2
    assert "GPUNETS_BACKEND must be one of" in done.stderr


def test_auto_is_silent_without_cupy_and_warns_once_about_a_broken_one(python):
    absent, broken = python("auto", ABSENT, *RUN), python("", BROKEN, *RUN)
    assert (absent.returncode, absent.stderr, broken.returncode) == (0, "", 0)
    assert "on cpu" in absent.stdout
    assert broken.stderr.count("\n") == broken.stderr.count("libcudart is missing") == 1


@pytest.mark.parametrize(
    ("cupy", "cause"),
    [(ABSENT, "CuPy is not installed"), (BROKEN, "libcudart"), (None, "cudaError")],
)
def test_asking_for_a_missing_gpu_is_one_message_and_status_2(python, cupy, cause):
    require(cupy or HAS_CUPY, "needs the CuPy wheel")
    done = python("cuda", cupy, *RUN)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr
    assert "pip install" in done.stderr


def test_doctor_without_a_gpu_says_why_and_times_the_cpu(python):
    done = python("auto", ABSENT, "-m", "gpunets", "doctor")
    assert done.returncode == 0, done.stderr
    for line in ("CuPy is not installed", "Backend: cpu", "paths: ok", "clustering, 200 x N"):
        assert line in done.stdout


@pytest.mark.parametrize("name", ["cpu", "cuda"])
def test_a_backend_takes_the_arguments_that_the_protocol_names(cuda, name):
    def parameters(function):
        return [
            (each.name, each.default) for each in inspect.signature(function).parameters.values()
        ]

    for member in backend_functions():
        expected = parameters(getattr(Backend, member))[1:]
        assert parameters(getattr(load_backend(name), member)) == expected, member


def test_both_forms_of_a_loop_lie_in_files_of_the_same_name(cuda):
    for member in backend_functions():
        on_cpu, on_gpu = (getattr(load_backend(name), member) for name in ("cpu", "cuda"))
        assert on_gpu.__module__ == on_cpu.__module__.replace("cpu_fallback", "gpunets.cuda")
