"""The batched solvers, judged by backward error and against LAPACK."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.cuda import standin
from tests.support.graphs import assert_same_values, dense, random_stack, stacks
from tests.support.matrices import (
    SYMMETRIC_MATRICES,
    Matrix,
    assert_are_modes,
    backward_error,
    grades,
    mirrored,
    normal,
    ring,
    with_eigenvalues,
)

pytestmark = [pytest.mark.cpu_only, pytest.mark.usefixtures("cuda")]
both_types = pytest.mark.parametrize("dtype", ["float32", "float64"])


def slow(*sizes):
    return [pytest.param(n, marks=pytest.mark.slow) for n in sizes]


def slow_cases(names, n):
    return [pytest.param(name, n, marks=pytest.mark.slow) for name in names]


def modes_of(stack, dtype="float64", symmetric=False, vectors=False):
    """By the kernels alone, whatever the size, and without the CPU to fall back on."""
    from gpunets.cuda.linalg import batched

    graphs = gn.as_ensemble(np.array(stack), directed=True, self_links="keep").to("cuda")
    links = graphs._links
    matrices = batched.Matrices(links.indptr, links.indices, links.values(), graphs.diagonal)
    solver = batched.solve_symmetric if symmetric else batched.solve_general
    modes = solver(matrices, np.arange(len(graphs)), np.dtype(dtype), vectors, vectors)
    assert modes.succeeded.get().all()
    return [part.get() for part in modes[:3] if part is not None]


def solve(stack, dtype="float64"):
    return modes_of(stack, dtype)[0]


def assert_backward_stable(matrix, dtype):
    matrix = matrix.astype(dtype).astype(float)
    (values,), n, eps = solve([matrix], dtype), len(matrix), np.finfo(dtype).eps
    assert values.real.dtype == dtype
    some = slice(None, None, 1 + n // (40 if n < 200 else 5))
    theirs = backward_error(matrix, np.linalg.eigvals(matrix)[some]) / np.finfo(float).eps
    assert backward_error(matrix, values[some]) <= max(20, 4 * theirs) * eps
    # A nearby matrix must have all of them together, each as often as it is listed.
    norm = np.linalg.norm(matrix) or 1
    for power in (1, 2, 3):
        expected = np.trace(np.linalg.matrix_power(matrix / norm, power))
        assert abs(((values.astype(complex) / norm) ** power).sum() - expected) <= (30 + n) * eps


@both_types
@pytest.mark.parametrize(
    ("name", "n"),
    [
        *product(Matrix, [12, 70]),
        *slow_cases(Matrix, 263),
        *slow_cases(["normal", "small world", "directed ring", "graded"], 1024),
    ],
)
def test_hard_matrices_are_solved_as_well_as_by_lapack(name, n, dtype, monkeypatch):
    monkeypatch.setattr(standin.state, "downwards", n in (12, 263))
    assert_backward_stable(Matrix[name](n), dtype)


@both_types
@pytest.mark.parametrize(
    ("name", "n"),
    [
        *product(Matrix, [12, 70, 116]),
        *slow_cases(Matrix, 256),
        *slow_cases(["small world"], 1024),
    ],
)
def test_hard_matrices_get_vectors_of_both_sides(name, n, dtype, monkeypatch):
    monkeypatch.setattr(standin.state, "downwards", n == 116)
    matrix = Matrix[name](n)
    (values,), (right,), (left,) = modes_of([matrix], dtype, vectors=True)
    assert_array_equal(values, solve([matrix], dtype)[0])
    allowed = 100 * np.finfo(dtype).eps * np.linalg.norm(matrix)
    assert_are_modes(matrix, values, right, allowed)
    assert_are_modes(matrix.T, values, left, allowed)


@both_types
@pytest.mark.parametrize(
    ("name", "n"),
    [
        *product(SYMMETRIC_MATRICES, [23, 116]),
        *slow_cases(SYMMETRIC_MATRICES, 256),
        *slow_cases(["normal", "torus", "glued", "graded"], 1024),
    ],
)
def test_symmetric_matrices_get_lapacks_values_and_an_orthonormal_basis(name, n, dtype):
    matrix = SYMMETRIC_MATRICES[name](n)
    expected = np.linalg.eigvalsh(matrix)[::-1]
    allowed, norm = (30 + n) * np.finfo(dtype).eps, np.abs(expected).max()
    ((values,),) = modes_of([matrix], dtype, symmetric=True)
    assert_allclose(values, expected, rtol=0, atol=allowed * norm)
    (again,), (vectors,), _ = modes_of([matrix], dtype, symmetric=True, vectors=True)
    assert_array_equal(again, values)
    assert_are_modes(matrix, values, vectors, allowed * norm)
    assert_allclose(vectors @ vectors.T, np.eye(len(matrix)), atol=allowed)


@pytest.mark.parametrize("n", [*range(1, 20), 32, 33, 40, 41, *range(73, 94), 129, 161, *slow(515)])
@pytest.mark.parametrize("symmetric", [False, True])
def test_modes_equal_lapacks_at_any_size(n, symmetric):
    matrix = mirrored(normal(n, n)) if symmetric else normal(n, n)
    (values,), *vectors = modes_of([matrix], symmetric=symmetric, vectors=True)
    assert_same_values(values, np.linalg.eigvals(matrix), 1e-10)
    for own, (side,) in zip((matrix, matrix.T), vectors, strict=False):
        assert_are_modes(own, values, side, 1e-11)


@both_types
@pytest.mark.parametrize("n", [20, 116])
def test_a_graphs_bits_depend_neither_on_its_batch_nor_on_the_launches(n, dtype, monkeypatch):
    stack = [random_stack(i, 1, n, 0.1, symmetric=i % 2)[0] for i in range(3)] + [ring(n)]
    graphs = gn.as_ensemble(stack, positions=normal(0, n)[:, :2])

    def found(chosen):
        options = {"localization": True, "vectors": True, "condition": True, "dtype": dtype}
        return gn.spectrum(graphs[chosen], solver="cuda", **options)

    together = found(slice(None))
    monkeypatch.setattr("gpunets.cuda.linalg.matrices._ENTRIES_PER_LAUNCH", 1)
    for i in range(len(stack)):
        for name, alone in found([i]).items():
            assert_array_equal(alone[0], together[name][i], name)


@both_types
@given(stack=stacks(40, weighted=True))
def test_random_and_symmetric_graphs_are_solved_as_well_as_by_lapack(stack, dtype):
    assert_backward_stable(stack[0], dtype)


@both_types
@pytest.mark.parametrize("file", ["fve30.mat", "macaque71.mat", "cat53.txt", "tvb76.zip"])
@pytest.mark.filterwarnings("ignore:.*self-link")
def test_real_connectomes_are_solved_as_well_as_by_lapack(data, file, dtype):
    assert_backward_stable(dense(gn.read(data / file))[0], dtype)


@pytest.mark.parametrize("name", Matrix)
def test_a_card_with_quick_float64_makes_no_corrections(device, name):
    device.fp64_ratio = 2
    assert_backward_stable(Matrix[name](50), "float64")
    assert not device.launches["step_roots"]


@pytest.mark.parametrize(
    ("matrix", "accepted"),
    [
        *((Matrix[name], True) for name in ("normal", "directed ring", "skew", "huge", "zero")),
        # Nodes without targets, whose eigenvalues are all 0.
        (lambda n: normal(0, n) * (np.arange(n) > 5)[:, None], True),
        *((Matrix[name], False) for name in ("equal blocks", "full nilpotent")),
        # A pair that float32 cannot tell apart.
        (lambda n: with_eigenvalues(np.r_[1 + 1e-9, np.arange(1, n)]), False),
    ],
)
def test_only_matrices_that_fail_the_test_of_corrections_take_a_second_iteration(
    device, matrix, accepted
):
    assert_backward_stable(matrix(60), "float64")
    assert device.launches["step_roots"]
    assert device.launches["iterate_qr"] == (1 if accepted else 2)


def test_a_batch_of_accepted_and_refused_matrices_gives_each_its_own_bits(device, monkeypatch):
    stack = [Matrix[name](48) for name in ("normal", "equal blocks", "skew", "rank one", "sparse")]
    monkeypatch.setattr("gpunets.cuda.linalg.correction._CUBES_PER_LAUNCH", 2 * 48**3)
    assert_array_equal(solve(stack), [solve([matrix])[0] for matrix in stack])


@pytest.mark.parametrize("most_shared", [64 << 10, 227 << 10])
def test_the_triangle_takes_the_shared_memory_that_the_card_has(device, most_shared):
    device.most_shared = most_shared
    matrix = SYMMETRIC_MATRICES["normal"](150)
    ((values,),) = modes_of([matrix], symmetric=True)
    assert_allclose(values, np.linalg.eigvalsh(matrix)[::-1], atol=1e-12)
    assert device.launches["tridiagonal_panel"] == (2 if most_shared < 100_000 else 0)


def test_float32_localisation_does_not_depend_on_where_the_origin_is():
    positions = normal(1, 30)[:, :2]
    near, far = (
        gn.spectrum(
            gn.as_ensemble(normal(0, 30), positions=scale * (positions + shift), self_links="keep"),
            localization=True,
            dtype="float32",
            solver="cuda",
        )
        for scale, shift in ((1, 0), (1e25, 1e6))
    )
    assert_allclose(far.spread / 1e25, near.spread, atol=1e-6)
    assert_allclose(far.center / 1e25 - 1e6, near.center, atol=1e-6)


@both_types
def test_a_graph_of_256_nodes_equals_lapack(dtype):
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
def test_an_ensemble_takes_one_launch_of_each_solver_and_no_cusolver(device, dtype):
    stack = np.concatenate([random_stack(i, 10, 20, 0.9, symmetric=i) for i in range(2)])
    before = device.solves
    values = gn.spectrum(stack, dtype=dtype, solver="cuda").eigenvalue.values
    assert (device.launches["iterate_in_lockstep"], device.launches["bisect_eigenvalues"]) == (1, 1)
    assert device.solves == before
    assert (values[10:].imag == 0).all()
    assert_allclose(
        values[10:], np.linalg.eigvalsh(stack[10:])[:, ::-1], atol=100 * np.finfo(dtype).eps
    )


def test_only_matrices_that_do_not_converge_are_redone(monkeypatch):
    monkeypatch.setattr("gpunets.cuda.linalg.multishift.MAX_SWEEPS", 0)
    stack = random_stack(0, 16, 20, 0.4)
    stack[3:] = np.triu(stack[3:])
    with pytest.warns(gn.GpunetsWarning, match="3 graphs had to be redone"):
        modes = gn.spectrum(stack, solver="cuda")
    assert modes.identical(gn.spectrum(stack, solver="cpu"))


def test_only_matrices_that_fail_the_trace_check_are_redone(monkeypatch):
    from gpunets.cuda.linalg import batched

    def damaged(*arguments, solver=batched.iterate_qr):
        real, imaginary = solver(*arguments)
        real[5, :1] += 1e-6
        return real, imaginary

    monkeypatch.setattr(batched, "iterate_qr", damaged)
    stack = random_stack(0, 16, 20, 0.4)
    with pytest.warns(gn.GpunetsWarning, match="1 graph had to be redone"):
        modes = gn.spectrum(stack, solver="cuda")
    assert modes.isel(graph=5).identical(gn.spectrum(stack, solver="cpu").isel(graph=5))


@pytest.mark.parametrize("error", [[1e-6, 0], [1e-6, -1e-6], [np.nan, 0]])
def test_the_trace_check_notices_small_errors(error):
    import cupy

    from gpunets.cuda.linalg.ordering import check_and_sort

    stack = random_stack(0, 2, 50, 0.2)
    values = np.linalg.eigvals(stack)
    records = np.array(
        [[1, each.trace(), (each @ each).trace(), np.linalg.norm(each)] for each in stack]
    )

    def holds():
        arrays = (cupy.asarray(each.copy()) for each in (values.real, values.imag, records))
        return check_and_sort(*arrays)[2].get().tolist()

    assert holds() == [True, True]
    values[1, :2] += error
    assert holds() == [True, False]


def test_only_a_few_numbers_for_each_mode_come_back(device):
    graphs = gn.models.small_world(100, 6, size=3, rng=0).to("cuda")
    before, solves = device.downloaded, device.solves
    modes = gn.spectrum(graphs, localization=True, side="left", condition=True, solver="cuda")
    assert device.downloaded - before < 10 * 8 * modes.entropy.size
    assert device.solves == solves


@pytest.mark.parametrize(
    ("size", "localization", "solves"), [(32, False, 0), (31, False, 31), (32, True, 32)]
)
@pytest.mark.usefixtures("cusolver_beyond_256")
@pytest.mark.slow
def test_cusolver_takes_few_large_graphs_or_their_vectors(device, size, localization, solves):
    graphs = gn.models.random(260, 3, directed=False, size=size, rng=0)
    before = device.solves
    modes = gn.spectrum(graphs, localization=localization, solver="cuda")
    assert device.solves - before == solves
    assert_allclose(modes.eigenvalue, np.linalg.eigvalsh(dense(graphs))[:, ::-1], atol=1e-12)
