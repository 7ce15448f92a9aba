"""The dense solvers, judged by backward error and against LAPACK."""

import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest
from llvmlite import binding
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from cpu_fallback.linalg import eigen, general, symmetric
from cpu_fallback.linalg.ordering import check_and_sort
from tests.support.graphs import assert_same_values, random_stack
from tests.support.matrices import (
    SYMMETRIC_MATRICES,
    Matrix,
    assert_are_modes,
    backward_error,
    grades,
    mirrored,
    normal,
)

pytestmark = pytest.mark.cpu_only
both_types = pytest.mark.parametrize("dtype", ["float32", "float64"])


@pytest.fixture
def no_lapack(monkeypatch):
    """The fallback would hide a failure of our own solvers."""
    monkeypatch.delattr(eigen, "_solve_with_lapack")


def solve(matrix, is_symmetric=False, dtype="float64", vectors=False):
    graph = gn.as_ensemble(matrix, directed=True, self_links="keep")
    links = graph._links
    arrays = links.indptr, links.indices, links.values(), graph.diagonal, np.array([is_symmetric])
    modes = eigen.eigensolve(*arrays, np.dtype(dtype), vectors, vectors)
    assert modes.succeeded.all()
    return [part[0] for part in modes[:3] if part is not None]


@both_types
@pytest.mark.parametrize("n", [12, 70, 263])
@pytest.mark.parametrize("name", Matrix)
def test_each_eigenvalue_belongs_to_a_nearby_matrix(name, n, dtype, no_lapack):
    matrix, eps = Matrix[name](n), np.finfo(dtype).eps
    values, right, left = solve(matrix, False, dtype, vectors=True)
    assert_array_equal(values, solve(matrix, False, dtype)[0])
    assert backward_error(matrix, values[:: 1 + n // 9]) <= 100 * eps
    assert_are_modes(matrix, values, right, 100 * eps * np.linalg.norm(matrix))
    assert_are_modes(matrix.T, values, left, 100 * eps * np.linalg.norm(matrix))


@both_types
@pytest.mark.parametrize("n", [23, 100, 283])
@pytest.mark.parametrize("name", SYMMETRIC_MATRICES)
def test_symmetric_matrices_get_an_orthonormal_basis(name, n, dtype, no_lapack):
    matrix = SYMMETRIC_MATRICES[name](n)
    expected = np.linalg.eigvalsh(matrix)[::-1]
    allowed, norm = (30 + n) * np.finfo(dtype).eps, np.abs(expected).max()
    values, vectors, _ = solve(matrix, True, dtype, vectors=True)
    assert_array_equal(values, solve(matrix, True, dtype)[0])
    assert_allclose(values, expected, rtol=0, atol=allowed * norm)
    assert_are_modes(matrix, values, vectors, allowed * norm)
    assert_allclose(vectors @ vectors.T, np.eye(len(matrix)), atol=allowed)


def around(*sizes):
    return [size + step for size in sizes for step in (0, 1)]


@pytest.mark.parametrize(
    "n",
    [
        *range(1, 19),
        31,
        64,
        400,
        650,
        *around(symmetric.MAX_LANE_NODES["float64"], general.MAX_LANE_NODES),
    ],
)
@pytest.mark.parametrize("is_symmetric", [False, True])
def test_modes_equal_lapacks_at_any_size(n, is_symmetric, no_lapack):
    matrix = mirrored(normal(n, n)) if is_symmetric else normal(n, n)
    assert_same_values(solve(matrix, is_symmetric)[0], np.linalg.eigvals(matrix), 1e-10)
    values, right, left = solve(matrix, is_symmetric, vectors=True)
    assert_are_modes(matrix, values, right, 1e-11)
    assert_are_modes(matrix.T, values, left, 1e-11)


@pytest.mark.parametrize("n", [30, 270])
def test_uneven_scales_of_the_nodes_cost_no_accuracy(n, no_lapack):
    scales = grades(n) ** 3
    (values,) = solve(normal(0, n) * scales[:, None] / scales)
    assert_same_values(values, np.linalg.eigvals(normal(0, n)), 1e-10)


@both_types
@pytest.mark.parametrize("n", [60, 270])
def test_a_shuffled_feed_forward_graph_has_exact_zeros(n, dtype, no_lapack):
    order = np.random.default_rng(0).permutation(n)
    assert (solve(np.triu(normal(0, n), 1)[order][:, order], False, dtype)[0] == 0).all()


@both_types
@pytest.mark.parametrize("localization", [False, True])
@pytest.mark.parametrize(("n", "count"), [(20, 37), (72, 19), (284, 5)])
def test_a_graphs_bits_do_not_depend_on_its_batch(n, count, localization, dtype, monkeypatch):
    hard = [make(n) for make in Matrix.values()]
    stack = [random_stack(i, 1, n, 0.1, symmetric=i % 3 == 0)[0] for i in range(count)] + hard[1:9]
    graphs = gn.as_ensemble(stack, positions=normal(0, n)[:, :2], self_links="keep")

    def found(chosen):
        modes = gn.spectrum(graphs[chosen], localization=localization, dtype=dtype)
        return {name: values.values for name, values in modes.items()}

    order = np.random.default_rng(0).permutation(len(stack))
    together, shuffled = found(slice(None)), found(order)
    monkeypatch.setattr(eigen, "graphs_per_task", lambda *_: 1)
    for name, alone in found(slice(None)).items():
        assert together[name].tobytes() == alone.tobytes()
        assert shuffled[name].tobytes() == alone[order].tobytes()


@numba.njit
def checked(real, imaginary, record, ranks, values):
    return check_and_sort(real, imaginary, record, ranks, values)


@pytest.mark.parametrize("error", [[1e-6, 0], [1e-6, -1e-6], [np.nan, 0]])
def test_the_trace_check_notices_small_errors(error):
    matrix = normal(0, 50)
    values = np.sort(np.linalg.eigvals(matrix))
    record = np.array([1, matrix.trace(), (matrix @ matrix).trace(), np.linalg.norm(matrix)])

    def holds():
        parts = values.real.copy(), values.imag.copy()
        return checked(*parts, record, np.empty(50, np.int64), values.copy())

    assert holds()
    values[[0, -1]] += error
    assert not holds()


@pytest.mark.parametrize("side", ["right", "left"])
def test_only_a_graph_that_fails_goes_to_lapack(side, monkeypatch):
    stack = np.concatenate([random_stack(i, 3, 20, 0.5, i, weighted=True) for i in range(2)])
    options = {"localization": True, "condition": True, "side": side}
    expected = gn.spectrum(stack, **options)
    for name in ("solve_general", "solve_symmetric"):

        def damaged(*arguments, solver=getattr(eigen, name)):  # noqa: B008
            modes = solver(*arguments)
            modes.values[1] = modes.right[1] = modes.left[1] = np.nan
            modes.succeeded[1] = False
            return modes

        monkeypatch.setattr(eigen, name, damaged)
    monkeypatch.setattr(eigen, "graphs_per_task", lambda *_: 6)
    found = gn.spectrum(stack, **options)
    assert found.drop_isel(graph=[1, 4]).identical(expected.drop_isel(graph=[1, 4]))
    for name in expected:
        assert_allclose(found[name], expected[name], atol=1e-10)


def test_a_lone_huge_symmetric_graph_goes_to_threaded_lapack(monkeypatch):
    monkeypatch.setattr(eigen, "_MAX_UNTHREADED_NODES", 10)
    monkeypatch.setattr("cpu_fallback.runtime.scheduling.thread_count", lambda: 2)
    monkeypatch.delattr(eigen, "solve_symmetric")
    (matrix,) = random_stack(0, 1, 20, 0.5, symmetric=True)
    assert_allclose(gn.spectrum(matrix).eigenvalue[0], np.linalg.eigvalsh(matrix)[::-1], atol=1e-13)


# Numba's CPU, its features, and the feature that this machine needs to run the result.
INSTRUCTION_SETS = {
    "128 bits": ("generic", "", None),
    "AVX2": ("haswell", "+avx2,+fma", "avx2"),
    "AVX-512": ("skylake-avx512", "+avx512f", "avx512f"),
    "strips of AVX-512 on AVX2": ("haswell", "+avx512f,-avx512f,+avx2,+fma", "avx2"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", INSTRUCTION_SETS)
def test_the_solvers_are_right_on_each_instruction_set(name, tmp_path):
    cpu, features, needed = INSTRUCTION_SETS[name]
    if needed and not (platform.machine() == "x86_64" and binding.get_host_cpu_features()[needed]):
        pytest.skip(f"this processor lacks {needed}")
    settings = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    chosen = "(nearby_matrix or orthonormal_basis or bits) and not instruction_set"
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", chosen],
        env=os.environ | settings | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
    )
