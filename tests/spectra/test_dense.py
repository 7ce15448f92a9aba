import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import linalg, sparse, special

import gpunets as gn
from tests.support.graphs import assert_same_values, dense, host, random_stack, stacks
from tests.support.matrices import wanted_matrix


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@pytest.mark.parametrize("side", ["right", "left"])
@given(stack=stacks(weighted=True))
def test_modes_solve_the_eigenproblem_of_scipys_matrix(kind, side, stack):
    modes = gn.spectrum(stack, kind, vectors=True, side=side)
    alone = gn.spectrum(stack, kind).eigenvalue.values
    assert modes.eigenvector.dims == ("graph", "node", "mode")
    for i, adjacency in enumerate(stack):
        matrix = wanted_matrix(adjacency, kind)
        matrix = matrix.T if side == "left" else matrix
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


def test_the_trace_check_is_not_upset_by_heavy_graphs_beside_light_ones():
    stack = np.random.default_rng(0).random((400, 20, 20)) * (1 - np.eye(20))
    stack[1::2, 2:], stack[1::2, :, 2:] = 0, 0
    largest = gn.spectrum(stack).eigenvalue[1::2, 0]
    assert_allclose(largest, np.sqrt(stack[1::2, 0, 1] * stack[1::2, 1, 0]))


@pytest.mark.parametrize("space", ["open", "torus"])
def test_center_and_spread_are_moments_of_the_mass_in_space(space):
    points = np.random.default_rng(0).random((2, 37, 3)) * [1, 2, 5]
    period = np.array([1.0, 2.0, 5.0])
    geometry = gn.Space(period) if space == "torus" else space
    graphs = gn.as_ensemble(random_stack(0, 2, 37, 0.2), positions=points, space=geometry)
    modes = gn.spectrum(graphs, localization=True, vectors=True)
    assert modes.center.dims == ("graph", "mode", "axis")
    assert ("circular_variance" in modes) == (space == "torus")
    mass = np.abs(modes.eigenvector.values.transpose(0, 2, 1)) ** 2
    center = mass @ points
    if space == "torus":
        center = np.angle(mass @ np.exp(2j * np.pi * points / period)) / (2 * np.pi) % 1 * period
    steps = np.abs(points[:, None] - center[:, :, None])
    if space == "torus":
        steps = np.minimum(steps, period - steps)
    assert_allclose(modes.center, center, atol=1e-12)
    assert_allclose(modes.spread**2, (mass * (steps**2).sum(axis=3)).sum(axis=2), atol=1e-12)


def test_a_mode_across_the_seam_of_a_ring_is_centred_on_it():
    pair = np.pad([[0, 1], [1, 0]], (0, 1))
    graph = gn.as_ensemble(pair, positions=[0.9, 0.2, 0.5], space="ring")
    first = gn.spectrum(graph, localization=True).isel(graph=0, mode=0)
    assert_allclose([first.center.item(), first.spread.item()], [0.05, 0.15])


def test_left_vectors_are_where_activity_ends_up():
    loop_with_tail = [[0, 1, 0], [1, 0, 1], [0, 0, 0]]
    right, left = (
        np.abs(gn.spectrum(loop_with_tail, vectors=True, side=side).eigenvector[0, :, 0]) ** 2
        for side in ("right", "left")
    )
    assert_allclose([right, left], [[1 / 2, 1 / 2, 0], [1 / 3, 1 / 3, 1 / 3]], atol=1e-14)


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@pytest.mark.parametrize("n", [25, 270])
def test_condition_numbers_equal_those_from_scipys_vectors(kind, n):
    stack = np.concatenate([random_stack(i, 1, n, 0.4, i, weighted=True) for i in range(2)])
    modes = gn.spectrum(stack, kind, condition=True)
    assert set(modes) == {"eigenvalue", "condition"}
    for ours, adjacency in zip(modes.condition.values, stack, strict=True):
        values, left, right = linalg.eig(wanted_matrix(adjacency, kind), left=True)
        expected = 1 / np.abs((left.conj() * right).sum(axis=0))
        assert_allclose(ours, expected[np.argsort(-values, kind="stable")], rtol=1e-8)


@pytest.mark.parametrize(
    "flags",
    [{}, {"vectors": True}, {"condition": True}, {"localization": True, "side": "left"}],
    ids=lambda flags: " ".join(flags) or "none",
)
def test_no_flag_changes_sensitive_eigenvalues(flags):
    chain = np.eye(100, k=1) + 0.25 * np.eye(100, k=-1)
    values = gn.spectrum(chain, solver="cpu", **flags).eigenvalue[0]
    assert_allclose(values, np.cos(np.pi * np.arange(1, 101) / 101), atol=1e-10)


def test_a_defective_eigenvalue_has_a_huge_condition_number():
    assert (gn.spectrum(np.eye(5, k=1), condition=True).condition > 1e15).all()


def test_the_gpu_alone_refuses_left_vectors_of_large_directed_graphs(cuda):
    with pytest.raises(ValueError, match="more than 1024 nodes. Leave solver out"):
        gn.spectrum(np.eye(1025, k=1), condition=True, solver="cuda")
    for n in (3, 257, 1025):
        assert (gn.spectrum(1 - np.eye(n), condition=True, solver="cuda").condition == 1).all()
