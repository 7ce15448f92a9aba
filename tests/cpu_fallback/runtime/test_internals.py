"""Without the internals of Numba, llvmlite or SciPy, results stay and only speed is lost."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import cython_lapack

import gpunets as gn
from cpu_fallback.runtime import jit, lapack
from tests.support.graphs import assert_same_values, random_stack

pytestmark = pytest.mark.cpu_only

WITHOUT_INTERNALS = """
import numba.core.cpu
import numpy as np
from llvmlite import binding

def no_features():
    raise RuntimeError("failed to get host cpu features")

binding.get_host_cpu_features = no_features
for base in numba.core.cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(base):
        delattr(base, "_nrt")

import gpunets as gn
from cpu_fallback.runtime import jit

assert "_nrt" not in jit._OPTIONS and jit.CPU_FEATURES is None
print(gn.path_length(gn.models.ring_lattice(9, 2)).item())
"""
EIGENVALUES = """
for graph in (gn.models.random(230, 9, rng=0), gn.models.random(30, 9, False, rng=0)):
    ours = abs(gn.spectrum(graph, localization=True).eigenvalue.values)
    assert np.allclose(np.sort(ours), np.sort(abs(np.linalg.eigvals(graph.to_dense()))))
"""


def test_this_numba_has_the_internals_that_add_speed():
    assert {"_nrt", "forceinline"} <= set(jit._INLINE_OPTIONS)
    assert jit.CPU_FEATURES is not None


@pytest.mark.parametrize(
    "more", ["", pytest.param(EIGENVALUES, marks=pytest.mark.slow)], ids=["paths", "spectra"]
)
def test_kernels_run_without_the_nrt_option_and_the_feature_query(more, tmp_path):
    settings = {"GPUNETS_BACKEND": "cpu", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", WITHOUT_INTERNALS + more]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | settings)
    assert (done.returncode, done.stdout) == (0, "2.5\n"), done.stderr
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.fixture
def without_lapack_pointers(monkeypatch):
    monkeypatch.delattr(cython_lapack, "__pyx_capi__")
    lapack._routine.cache_clear()
    yield
    lapack._routine.cache_clear()


@pytest.mark.usefixtures("without_lapack_pointers")
@pytest.mark.parametrize(
    "matrix", [random_stack(0, 1, 230, 0.1)[0], 1 - np.eye(60)], ids=["hessenberg", "cluster"]
)
def test_spectra_are_right_without_the_pointers_to_lapack(matrix):
    modes = gn.spectrum(matrix, vectors=True).isel(graph=0)
    values, vectors = modes.eigenvalue.values, modes.eigenvector.values
    assert lapack._routine.cache_info().currsize == 1
    assert_same_values(values, np.linalg.eigvals(matrix), 1e-10)
    assert_allclose(matrix @ vectors, vectors * values, atol=1e-11)
    assert_allclose(np.linalg.norm(vectors, axis=0), 1)
