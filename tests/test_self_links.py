import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpunets as gn
from tests.support.graphs import assert_same_values, dense, host, random_stack
from tests.support.matrices import wanted_matrix

LEAKY = [[-1, 0.5], [0.5, -1]]


def with_loops(count=3, n=9, symmetric=False):
    stack = random_stack(0, count, n, 0.5, symmetric, weighted=True)
    stack[:, range(1, n), range(1, n)] = np.random.default_rng(0).random((count, n - 1))
    return stack, gn.as_ensemble(stack, self_links="keep")


def test_dropping_warns_that_eigenvalues_change_and_keeping_does_not():
    with pytest.warns(gn.GpunetsWarning, match='2 self-links.*eigenvalues.*self_links="keep"'):
        assert_allclose(gn.spectrum(LEAKY).eigenvalue, [[0.5, -0.5]])
    assert_allclose(gn.spectrum(LEAKY, self_links="keep").eigenvalue, [[-0.5, -1.5]])
    assert_allclose(
        gn.spectrum(LEAKY, self_links="keep", weighted=False).eigenvalue, [[2, 0]], atol=1e-14
    )
    with pytest.raises(ValueError, match="self_links must be one of"):
        gn.spectrum(LEAKY, self_links=True)


@pytest.mark.parametrize("value", [np.inf, np.nan])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_diagonal_must_be_finite_only_if_it_is_kept(value, form):
    matrix = form([[value, 2], [2, value]])
    with pytest.warns(gn.GpunetsWarning, match="2 self-links"):
        assert gn.as_ensemble(matrix).diagonal is None
    with pytest.raises(ValueError, match="must be finite.*row 0, column 0"):
        gn.as_ensemble(matrix, self_links="keep")


@pytest.mark.parametrize(
    "text",
    ["inf,2,0,0\n2,inf,0,1\n0,0,0,1\n0,1,1,0\n", "source,target,weight\na,a,inf\na,b,2\nb,b,1\n"],
)
def test_a_file_may_have_an_infinite_diagonal_that_is_dropped(text, tmp_path):
    (tmp_path / "z.csv").write_text(text)
    with pytest.warns(gn.GpunetsWarning, match='2 self-links.*self_links="keep"'):
        assert dense(gn.read(tmp_path / "z.csv"))[0, 0, 1] == 2
    with pytest.raises(ValueError, match="must be finite"):
        gn.read(tmp_path / "z.csv", self_links="keep")


@pytest.mark.parametrize("kind", ["adjacency", "laplacian", "random_walk"])
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_diagonal_enters_every_matrix(kind, symmetric):
    stack, graphs = with_loops(symmetric=symmetric)
    for found in (gn.spectrum(graphs, kind).eigenvalue, gn.leading_eigenvalues(graphs, 9, kind)):
        for values, matrix in zip(found.values, stack, strict=True):
            assert_same_values(values, np.linalg.eigvals(wanted_matrix(matrix, kind)), 1e-10)


def test_the_diagonal_follows_its_graphs_and_nodes():
    stack, graphs = with_loops()
    assert_array_equal(host(graphs.diagonal), stack.diagonal(0, 1, 2))
    assert_array_equal(host(graphs[1].to_sparse().toarray()), stack[1])
    assert_array_equal(dense(graphs[[2, 0]]), stack[[2, 0]])
    assert_array_equal(dense(graphs.subgraph([4, 0, 2])), stack[:, [4, 0, 2]][:, :, [4, 0, 2]])
    assert_array_equal(dense(graphs.reverse()), stack.mT)
    assert_array_equal(dense(graphs.binarize()), stack != 0)
    assert_array_equal(dense(graphs.symmetrize("sum")), stack + stack.mT)
    assert_array_equal(dense(gn.as_ensemble(graphs[0].to_networkx(), self_links="keep")), stack[:1])
    plain = gn.as_ensemble(graphs, self_links="drop")
    assert_array_equal(dense(gn.concat([plain, graphs])), [*stack * (1 - np.eye(9)), *stack])


def test_structure_ignores_the_diagonal_and_nulls_carry_it():
    _, graphs = with_loops()
    plain = gn.as_ensemble(graphs, self_links="drop")
    for measure in (gn.degree, gn.strength, gn.density, gn.clustering, gn.path_length, gn.cycles):
        assert measure(graphs).identical(measure(plain))
    nulls = gn.nulls.degree(graphs, size=2, rng=0)
    assert_array_equal(host(nulls.diagonal), np.repeat(host(graphs.diagonal), 2, axis=0))
    result = gn.compare(graphs, {"trace": lambda g: g.diagonal.sum(axis=1)}, size=4, rng=0)
    assert_allclose(result.samples.values.reshape(3, 4).T, [result.observed.values.ravel()] * 4)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("name", ["a.csv", "edges.csv", "a.graphml", "a.mtx", "a.mat"])
def test_files_keep_the_diagonal(name, symmetric, tmp_path):
    stack, graph = with_loops(1, symmetric=symmetric)
    gn.write(graph, tmp_path / name, layout="edges" if "edges" in name else "matrix")
    back = gn.read(tmp_path / name, self_links="keep")
    assert back.directed != symmetric
    assert_array_equal(dense(back), stack)


def test_save_keeps_the_diagonal(tmp_path):
    stack, graphs = with_loops()
    gn.save(graphs, tmp_path / "graphs.nc")
    assert (dense(gn.load(tmp_path / "graphs.nc")) == stack).all()
