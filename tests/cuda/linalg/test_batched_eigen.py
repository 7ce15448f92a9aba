"""The batched kernel, judged by backward error and against LAPACK."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import gpunets as gn
from tests.support.cuda import standin
from tests.support.graphs import assert_same_values, dense, random_stack, stacks
from tests.support.matrices import Matrix, backward_error, grades, normal, ring

pytestmark = [pytest.mark.cpu_only, pytest.mark.usefixtures("cuda")]
both_types = pytest.mark.parametrize("dtype", ["float32", "float64"])


def solve(stack, dtype="float64"):
    import cupy

    from gpunets.cuda.linalg.batched_eigen import batched_eigenvalues

    matrices = cupy.asarray(np.array(stack, dtype, order="C"))
    return batched_eigenvalues(matrices, np.zeros(len(stack), bool)).get()


def assert_backward_stable(matrix, dtype):
    matrix = matrix.astype(dtype).astype(float)
    (values,), n, eps = solve([matrix], dtype), len(matrix), np.finfo(dtype).eps
    assert values.real.dtype == dtype
    some = slice(None, None, 1 + n // 40)
    theirs = backward_error(matrix, np.linalg.eigvals(matrix)[some]) / np.finfo(float).eps
    assert backward_error(matrix, values[some]) <= max(20, 4 * theirs) * eps
    # A nearby matrix must have all of them together, each as often as it is listed.
    norm = np.linalg.norm(matrix) or 1
    for power in (1, 2, 3):
        expected = np.trace(np.linalg.matrix_power(matrix / norm, power))
        assert abs(((values.astype(complex) / norm) ** power).sum() - expected) <= (30 + n) * eps


@both_types
@pytest.mark.parametrize("n", [12, 70])
@pytest.mark.parametrize("name", Matrix)
def test_hard_matrices_are_solved_as_well_as_by_lapack(name, n, dtype, monkeypatch):
    monkeypatch.setattr(standin.state, "downwards", n == 12)
    assert_backward_stable(Matrix[name](n), dtype)


@both_types
@given(stack=stacks(40, weighted=True))
def test_random_and_symmetric_graphs_are_solved_as_well_as_by_lapack(stack, dtype):
    assert_backward_stable(stack[0], dtype)


@both_types
@pytest.mark.parametrize("file", ["fve30.mat", "macaque71.mat", "cat53.txt", "tvb76.zip"])
@pytest.mark.filterwarnings("ignore:.*self-link")
def test_real_connectomes_are_solved_as_well_as_by_lapack(data, file, dtype):
    assert_backward_stable(dense(gn.read(data / file))[0], dtype)


@both_types
def test_the_largest_size_equals_lapack(dtype):
    matrix = random_stack(0, 1, 256, 0.05)[0]
    assert_backward_stable(matrix, dtype)
    if dtype == "float64":
        assert_same_values(solve([matrix])[0], np.linalg.eigvals(matrix), 1e-11)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 8, 31, 32, 33, 64])
def test_a_directed_ring_has_the_roots_of_unity(n):
    assert_same_values(solve([ring(n)])[0], np.exp(2j * np.pi * np.arange(n) / n), 1e-13)


@both_types
def test_a_shuffled_feed_forward_graph_has_exact_zeros(dtype):
    order = np.random.default_rng(0).permutation(60)
    assert (solve([np.triu(normal(0, 60), 1)[order][:, order]], dtype) == 0).all()


def test_uneven_scales_of_the_nodes_cost_no_accuracy():
    scales = grades(30) ** 3
    scaled = normal(0, 30) * scales[:, None] / scales
    assert_same_values(solve([scaled])[0], np.linalg.eigvals(normal(0, 30)), 1e-11)


@both_types
def test_an_ensemble_takes_one_launch_and_no_cusolver(device, dtype):
    stack = np.concatenate([random_stack(i, 10, 20, 0.9, symmetric=i) for i in range(2)])
    before = device.solves
    values = gn.spectrum(stack, dtype=dtype, solver="cuda").eigenvalue.values
    assert (device.launches[f"eigenvalues_f{dtype[-2:]}"], device.solves) == (1, before)
    assert (values[10:].imag == 0).all()
    assert_allclose(
        values[10:], np.linalg.eigvalsh(stack[10:])[:, ::-1], atol=100 * np.finfo(dtype).eps
    )


def test_only_matrices_that_do_not_converge_are_redone(monkeypatch):
    monkeypatch.setattr("gpunets.cuda.linalg.batched_eigen._SWEEPS_PER_ROW", 0)
    stack = random_stack(0, 16, 20, 0.4)
    stack[3:] = np.triu(stack[3:])
    assert np.isnan(solve(stack)).any(axis=1).tolist() == [True] * 3 + [False] * 13
    with pytest.warns(gn.GpunetsWarning, match="3 graphs had to be redone"):
        modes = gn.spectrum(stack, solver="cuda")
    assert modes.identical(gn.spectrum(stack, solver="cpu"))


def test_only_matrices_that_fail_the_trace_check_are_redone(monkeypatch):
    from gpunets.cuda.linalg import eigen

    def damaged(*arguments, solver=eigen.batched_eigenvalues):
        values = solver(*arguments)
        values[5, :1] += 1e-6
        return values

    monkeypatch.setattr(eigen, "batched_eigenvalues", damaged)
    stack = random_stack(0, 16, 20, 0.4)
    with pytest.warns(gn.GpunetsWarning, match="1 graph had to be redone"):
        modes = gn.spectrum(stack, solver="cuda")
    assert modes.isel(graph=5).identical(gn.spectrum(stack, solver="cpu").isel(graph=5))


@pytest.mark.parametrize("error", [[1e-6, 0], [1e-6, -1e-6], [np.nan, 0]])
def test_the_trace_check_notices_small_errors(error):
    import cupy

    from gpunets.cuda.linalg.traces import traces_hold

    stack = random_stack(0, 2, 50, 0.2)
    values = np.linalg.eigvals(stack)
    assert traces_hold(cupy.asarray(stack), cupy.asarray(values)).all()
    values[1, :2] += error
    assert traces_hold(cupy.asarray(stack), cupy.asarray(values)).tolist() == [True, False]
