import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import linalg, sparse, special

import cpu_fallback
import gpunets as gn
from gpunets.spectra.operators import traces_hold
from tests.support.graphs import assert_same_values, dense, host, random_stack, stacks
from tests.support.matrices import wanted_matrix


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@given(stack=stacks(weighted=True))
def test_modes_solve_the_eigenproblem_of_scipys_matrix(kind, stack):
    modes = gn.spectrum(stack, kind, vectors=True)
    alone = gn.spectrum(stack, kind).eigenvalue.values
    assert modes.eigenvector.dims == ("graph", "node", "mode")
    for i, adjacency in enumerate(stack):
        matrix = wanted_matrix(adjacency, kind)
        values, vectors = modes.eigenvalue.values[i], modes.eigenvector.values[i]
        assert (np.diff(values.real) <= 0).all()
        assert_allclose(matrix @ vectors, vectors * values, atol=1e-11)
        assert_allclose(np.linalg.norm(vectors, axis=0), 1)
        # Defective eigenvalues are too sensitive to compare one by one, but their moments are not.
        for power in (1, 2, 3, 4):
            expected = (linalg.eigvals(matrix) ** power).sum()
            assert_allclose(
                [(values**power).sum(), (alone[i] ** power).sum()], expected, 1e-9, 1e-8
            )


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-10), ("float32", 2e-3)])
@pytest.mark.parametrize("n", [40, 256])
def test_a_mix_of_symmetric_and_general_graphs_equals_scipy(dtype, tolerance, n):
    stack = np.concatenate([random_stack(i, 1, n, 0.3, symmetric=i % 2) for i in range(4)])
    values = gn.spectrum(stack, dtype=dtype).eigenvalue.values
    assert values.real.dtype == dtype
    assert (values[1::2].imag == 0).all()
    for ours, matrix in zip(values, stack, strict=True):
        assert_same_values(ours, linalg.eigvals(matrix), tolerance)


@pytest.mark.parametrize(("n", "layout"), [(50, "random"), (200, "random"), (50, "ring")])
def test_localization_equals_the_papers_formulas_on_scipys_vectors(n, layout):
    graphs = gn.models.fuzzy(n, 8, 0.5, layout, size=3, rng=0)
    modes = gn.spectrum(graphs, localization=True)
    assert "eigenvector" not in modes
    for i, (matrix, points) in enumerate(zip(dense(graphs), host(graphs.positions), strict=True)):
        values, vectors = linalg.eig(matrix)
        order = np.argsort(-values, kind="stable")
        mass, simple = np.abs(vectors.T[order]) ** 2, ~modes.degenerate.values[i]
        expected = {
            "entropy": special.entr(mass).sum(axis=1),
            "ipr": (mass**2).sum(axis=1),
            "circular_variance": (2 - 2 * np.abs(mass @ np.exp(2j * np.pi * points))).sum(axis=1),
        }
        assert simple.mean() > 0.9
        for name, numbers in expected.items():
            assert_allclose(modes[name].values[i][simple], numbers[simple], atol=1e-7)


def test_a_directed_ring_has_the_roots_of_unity_and_flat_modes():
    modes = gn.spectrum(np.roll(np.eye(12), 1, axis=1), localization=True)
    assert_same_values(modes.eigenvalue.values[0], np.exp(2j * np.pi * np.arange(12) / 12), 1e-12)
    assert_allclose(modes.entropy, np.log(12))
    assert not modes.degenerate.any()
    assert "circular_variance" not in modes


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_two_equal_components_make_every_mode_degenerate(dtype):
    part = random_stack(0, 1, 15, 0.4)[0]
    order = np.random.default_rng(0).permutation(30)
    twice = linalg.block_diag(part, part)[order][:, order]
    assert gn.spectrum(twice, localization=True, dtype=dtype).degenerate.all()


@pytest.mark.parametrize("n", [1, 3])
def test_an_empty_graph_has_zeros_on_single_nodes(n):
    modes = gn.spectrum(np.zeros((n, n)), localization=True)
    assert (modes.eigenvalue == 0).all()
    assert (modes.ipr == 1).all()
    assert (modes.degenerate == (n > 1)).all()


def test_weights_count_unless_declined_and_may_be_negative():
    matrix = [[0, -4], [1, 0]]
    assert_allclose(gn.spectrum(matrix).eigenvalue, [[2j, -2j]], atol=1e-14)
    assert_allclose(gn.spectrum(matrix, weighted=False).eigenvalue, [[1, -1]])
    with pytest.raises(ValueError, match="negative weights"):
        gn.spectrum(matrix, "random_walk")
    with pytest.raises(ValueError, match="rescale"):
        gn.spectrum([[0, 1e60], [1, 0]], dtype="float32")


def test_a_spectrum_that_cannot_fit_says_how_much_it_needs():
    with pytest.raises(MemoryError, match=r"needs about 2\.6 TB.*leading_eigenvalues.*kpm"):
        gn.spectrum(sparse.csr_array((400_000, 400_000)))


@pytest.mark.cpu_only
@pytest.mark.parametrize("error", [[1e-6, 0], [1e-6, -1e-6], [np.nan, 0]])
def test_the_trace_check_notices_small_errors(error):
    stack = random_stack(0, 2, 50, 0.2)
    values = np.linalg.eigvals(stack)
    assert traces_hold(cpu_fallback, stack, values).all()
    values[1, :2] += error
    assert traces_hold(cpu_fallback, stack, values).tolist() == [True, False]


def test_the_trace_check_is_not_upset_by_heavy_graphs_beside_light_ones():
    stack = np.random.default_rng(0).random((400, 20, 20)) * (1 - np.eye(20))
    stack[1::2, 2:], stack[1::2, :, 2:] = 0, 0
    largest = gn.spectrum(stack).eigenvalue[1::2, 0]
    assert_allclose(largest, np.sqrt(stack[1::2, 0, 1] * stack[1::2, 1, 0]))
