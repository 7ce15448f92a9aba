"""Our QR iteration, judged by backward error and against LAPACK."""

import numpy as np
import pytest
from scipy.linalg import block_diag, hessenberg

import gpunets as gn
from cpu_fallback import eigensolve
from cpu_fallback.lapack import padded_matrix
from cpu_fallback.multishift import schur_form
from tests.support.graphs import assert_same_values, random_stack

pytestmark = pytest.mark.cpu_only
N = 203


def normal(seed, n=N):
    return np.random.default_rng(seed).normal(size=(n, n))


GRADES = np.geomspace(1e-4, 1e4, N)
MATRICES = {
    "normal": lambda: normal(0),
    "sparse": lambda: random_stack(0, 1, N, 0.006)[0],
    "small world": lambda: gn.models.small_world(N, 8, 0.02, rng=0).to_dense()[0],
    "nearly complete": lambda: random_stack(0, 1, N, 0.999)[0],
    "directed ring": lambda: np.roll(np.eye(N), 1, axis=1),
    "two-step ring": lambda: np.roll(np.eye(N), 1, axis=1) + np.roll(np.eye(N), 2, axis=1),
    "nilpotent": lambda: np.tril(normal(1), -1),
    "jordan block": lambda: np.eye(N, k=-1),
    "zero": lambda: np.zeros((N, N)),
    "rank one": lambda: np.outer(np.arange(N), np.ones(N)),
    "equal blocks": lambda: block_diag(*[normal(2, 50)] * 4),
    "skew": lambda: normal(3) - normal(3).T,
    "symmetric": lambda: normal(4) + normal(4).T,
    "graded": lambda: normal(5) * GRADES[:, None] * GRADES,
    "huge": lambda: normal(6) * 1e25,
    "tiny": lambda: normal(7) * 1e-25,
}


@pytest.fixture(params=MATRICES)
def matrix(request):
    return MATRICES[request.param]()


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_schur_form_is_an_orthogonal_similarity(matrix, dtype):
    n, eps = len(matrix), np.finfo(dtype).eps
    start = hessenberg(matrix / (np.abs(matrix).max() or 1)).astype(dtype)
    h, z = padded_matrix(n, start.dtype), padded_matrix(n, start.dtype)
    h[:, :n], z[:, :n] = start.T, np.eye(n)
    real, imaginary = np.empty((2, n), dtype)
    schur_form(h, z, 0, n - 1, real, imaginary)
    form, basis = np.triu(h[:, :n].T, -1).astype(float), z[:, :n].T.astype(float)
    assert np.linalg.norm(basis @ form @ basis.T - start) <= 100 * eps * np.linalg.norm(start)
    assert np.abs(basis.T @ basis - np.eye(n)).max() <= 100 * eps
    assert np.count_nonzero(form.diagonal(-1)) == np.count_nonzero(imaginary > 0)
    np.testing.assert_array_equal(real, form.diagonal())


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_each_eigenvalue_belongs_to_a_nearby_matrix(matrix, dtype):
    stack, n = matrix[None].astype(dtype), len(matrix)
    allowed = 100 * np.finfo(dtype).eps * np.linalg.norm(matrix)
    values = eigensolve(stack, np.array([False]), False)[0][0]
    for value in values[::29]:
        assert np.linalg.svd(matrix - value * np.eye(n), compute_uv=False)[-1] <= allowed
    (values,), (vectors,) = eigensolve(stack, np.array([False]), True)
    residuals = matrix @ vectors.T - vectors.T.astype(complex) * values
    assert np.linalg.norm(residuals, axis=0).max() <= allowed
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1, rtol=1e-5)


@pytest.mark.parametrize("n", [159, 160, 161, 192, 255, 256, 257, 400])
def test_eigenvalues_equal_lapacks_at_any_size(n):
    values = eigensolve(normal(n, n)[None], np.array([False]), False)[0][0]
    assert_same_values(values, np.linalg.eigvals(normal(n, n)), 1e-10)
