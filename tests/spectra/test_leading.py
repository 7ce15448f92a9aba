import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import sparse

import gpunets as gn
from gpunets.spectra.arnoldi import Arnoldi
from gpunets.spectra.filters import Outline
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.transforms import Chebyshev
from tests.support.graphs import dense, random_stack, stacks
from tests.support.matrices import ring, wanted_matrix


def first(matrix, k, sign=1):
    values = np.linalg.eigvals(matrix)
    return values[np.lexsort((-sign * values.imag, -sign * values.real.round(9)))][:k]


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@pytest.mark.parametrize("symmetric", [False, True])
def test_both_ends_equal_the_dense_spectrum(symmetric, kind, which):
    stack = random_stack(1, 2, 300, 0.02, symmetric, weighted=True)
    found = gn.leading_eigenvalues(stack, 5, kind, which=which)
    assert found.dims == ("graph", "mode")
    for ours, adjacency in zip(found, stack, strict=True):
        matrix = wanted_matrix(adjacency, kind)
        assert_allclose(ours, first(matrix, 5, 1 if which == "largest" else -1), atol=1e-7)
        assert ours.residual.max() <= 1e-10 * np.linalg.norm(matrix, 2)


@pytest.mark.filterwarnings("ignore:.*so sensitive")  # Defective eigenvalues of high order are.
@given(stack=stacks())
def test_small_graphs_give_all_their_eigenvalues(stack):
    values = gn.leading_eigenvalues(stack, stack.shape[1]).values
    assert (np.diff(values.real) <= 0).all()
    assert_allclose((values**3).sum(axis=1), (stack @ stack @ stack).trace(0, 1, 2), atol=1e-8)


def test_the_repeated_eigenvalues_of_a_torus_are_all_found():
    waves = 2 * np.cos(2 * np.pi * np.arange(24) / 24)
    torus = gn.models.small_world(24**2, 4, 0, "lattice")
    expected = np.sort(np.add.outer(waves, waves).ravel())[::-1]
    assert_allclose(gn.leading_eigenvalues(torus, 14)[0], expected[:14], atol=1e-9)


def test_equal_directed_components_repeat_their_complex_eigenvalues():
    part = random_stack(0, 1, 110, 0.1)[0]
    found = gn.leading_eigenvalues(sparse.block_diag([part] * 3), 9).values[0]
    assert_allclose(found.real, np.repeat(first(part, 3).real, 3), atol=1e-8)


def test_a_crowded_edge_of_the_spectrum_loses_no_eigenvalue():
    graph = gn.models.random(1200, 12, rng=0)
    assert_allclose(gn.leading_eigenvalues(graph, 8)[0], first(dense(graph)[0], 8), atol=1e-7)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (np.zeros((400, 400)), [0, 0, 0]),
        (np.triu(np.ones((400, 400)), 1), [0, 0, 0]),
        (1 - np.eye(400), [399, -1, -1]),
        (np.eye(400, k=1) + np.pad([[0, 0], [1, 0]], (0, 398)), [1, 0, 0]),
    ],
    ids=["empty", "feed-forward", "complete", "a loop and a chain"],
)
def test_graphs_with_few_distinct_eigenvalues(matrix, expected):
    assert_allclose(gn.leading_eigenvalues(matrix, 3)[0], expected, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_the_weights_does_not_matter(unit):
    stack = random_stack(0, 1, 300, 0.05, symmetric=True)
    assert_allclose(gn.leading_eigenvalues(stack * unit, 2)[0] / unit, first(stack[0], 2))


def test_the_residual_bounds_the_error_of_a_symmetric_graph():
    stack = random_stack(0, 1, 400, 0.02, symmetric=True)
    found = gn.leading_eigenvalues(stack, 4, tolerance=1e-3)[0]
    assert found.residual.max() > 1e-8
    assert (abs(found - first(stack[0], 4)) <= found.residual + 1e-13).all()


def test_an_iteration_that_does_not_converge_says_so():
    with pytest.raises(np.linalg.LinAlgError, match="graph 0: 100 products.*more products="):
        gn.leading_eigenvalues(ring(500), products=100)


def test_bad_arguments_are_named():
    for options in ({"k": 0}, {"k": 11}, {"which": "LR"}, {"matrix": "A"}, {"tolerance": 0}):
        with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
            gn.leading_eigenvalues(ring(10), **options)


@pytest.mark.parametrize("kind", ["small_world", "random", "of low rank"])
def test_rows_made_in_blocks_keep_the_arnoldi_relation(kind):
    if kind == "of low rank":
        graph = gn.as_ensemble(np.kron(np.roll(np.eye(5), 1, 0), np.ones((101, 101))))
    else:
        graph = getattr(gn.models, kind)(505, 12, rng=0)
    operator = SparseOperator.of(graph, "adjacency")
    basis, projected = operator.links.xp.empty((64, 505)), np.zeros((64, 60))
    arnoldi = Arnoldi(operator.links.backend, operator.times, 4)
    arnoldi.start(basis, 0)
    for j in range(0, 60, 4):
        arnoldi.extend(basis, 0, projected, j)
    rows = operator.links.backend.to_host(basis)
    assert_allclose(rows @ rows.T, np.eye(64), atol=1e-13)
    assert_allclose(operator.dense() @ rows[:-4].T, rows.T @ projected, atol=1e-12)


@pytest.mark.parametrize("fault", ["spoils the residuals", "damps the wanted"])
def test_a_filter_that_fails_gives_way_to_the_matrix_itself(monkeypatch, fault):
    apply, edge = Chebyshev.apply, Outline.edge

    def spoiled(self, rows, out):
        apply(self, rows, out)
        out[:, 0] += 1e-3 * rows[:, 1]

    if fault == "spoils the residuals":
        monkeypatch.setattr(Chebyshev, "apply", spoiled)
    else:
        monkeypatch.setattr(Outline, "edge", lambda self, target, count: edge(self, target, 0.6))
    graph = gn.models.small_world(400, 8, rng=0).to("cpu")
    found = gn.leading_eigenvalues(graph.to(gn.current_backend()), 5)[0]
    assert_allclose(found, first(graph.to_dense()[0], 5), atol=1e-8)
    assert found.residual.max() <= 1e-10 * np.linalg.norm(graph.to_dense()[0], 2)


@pytest.mark.parametrize("function", [gn.leading_eigenvalues, gn.leading_modes])
@pytest.mark.parametrize(("n", "back"), [(400, 0.25), (1000, 0.6)])
def test_a_sensitive_eigenvalue_gets_a_warning(function, n, back):
    with pytest.warns(gn.GpunetsWarning, match="graph 0, are so sensitive"):
        function(np.eye(n, k=1) + back * np.eye(n, k=-1), 1)


@pytest.mark.cpu_only
@pytest.mark.parametrize("n", [999, 1001, 1003])
@pytest.mark.parametrize("back", [0.6, 0.61])
def test_the_warning_does_not_depend_on_how_the_search_happens_to_end(n, back):
    with pytest.warns(gn.GpunetsWarning, match="graph 0, are so sensitive"):
        gn.leading_eigenvalues(np.eye(n, k=1) + back * np.eye(n, k=-1), 1)


def assert_modes_equal_the_dense_ones(graphs, k, kind, which, side):
    options = {"side": side, "localization": True, "vectors": True}
    found = gn.leading_modes(graphs, k, kind, which=which, **options)
    whole = gn.spectrum(graphs, kind, condition=True, **options)
    whole = whole.isel(mode=slice(k) if which == "largest" else slice(None, -k - 1, -1))
    assert set(found) == {*whole, "residual"}
    assert found.residual.max() < 1e-8
    for name in set(whole) - {"eigenvector"}:
        assert found[name].dims == whole[name].dims
        assert_allclose(found[name], whole[name], rtol=1e-5, atol=1e-6, err_msg=name)
    assert_allclose(abs(found.eigenvector), abs(whole.eigenvector), atol=1e-6)


@pytest.mark.parametrize("n", [40, 300])
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(
    ("kind", "which", "side"),
    [
        ("adjacency", "largest", "right"),
        ("laplacian", "smallest", "left"),
        ("random_walk", "largest", "left"),
    ],
)
def test_leading_modes_equal_the_first_of_the_spectrum(n, symmetric, kind, which, side):
    rng = np.random.default_rng(0)
    stack = random_stack(1, 2, n, 12 / n, symmetric, weighted=True) + np.diag(rng.random(n))
    graphs = gn.as_ensemble(stack, positions=rng.random((n, 2)), self_links="keep")
    assert_modes_equal_the_dense_ones(graphs, 3, kind, which, side)


@pytest.mark.parametrize("side", ["right", "left"])
def test_leading_modes_reach_beyond_their_strong_component(side):
    weak, strong = random_stack(0, 1, 520, 0.015)[0] / 4, random_stack(1, 1, 60, 0.3)[0]
    matrix = sparse.block_diag([np.eye(30, k=1), weak, strong, np.eye(30, k=1)]).toarray()
    matrix[[29, 100, 200, 560], [30, 555, 570, 610]] = 1
    assert_modes_equal_the_dense_ones(matrix, 2, "adjacency", "largest", side)


def test_repeated_modes_are_marked_and_well_conditioned():
    part = random_stack(0, 1, 150, 0.1)[0]
    found = gn.leading_modes(sparse.block_diag([part] * 2), 1, localization=True)
    assert found.degenerate.all()
    # A basis of the eigenspace that is not orthogonal can only raise the condition number.
    least = gn.spectrum(part, condition=True).condition[0, 0].item()
    assert least - 1e-6 <= found.condition.item() < 10 * least


def test_a_mode_without_an_eigenvector_is_nan_with_a_warning():
    with pytest.warns(gn.GpunetsWarning, match="no eigenvector"):
        found = gn.leading_modes(np.eye(400, k=1), 3, localization=True).isel(graph=0)
    assert (found.eigenvalue == 0).all()
    assert (found.condition > 1e15).all()
    assert (found.entropy.isnull() == found.residual.isnull()).all()
    assert found.residual.fillna(0).max() < 1e-14
