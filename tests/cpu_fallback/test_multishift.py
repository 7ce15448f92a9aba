"""Our QR iteration, judged by backward error and against LAPACK."""

import numpy as np
import pytest
from scipy.linalg import hessenberg

from cpu_fallback import eigensolve
from cpu_fallback.lapack import padded_matrix
from cpu_fallback.multishift import schur_form
from tests.support.graphs import assert_same_values
from tests.support.matrices import MATRICES, backward_error, normal

pytestmark = pytest.mark.cpu_only
N = 203


@pytest.fixture(params=MATRICES)
def matrix(request):
    return MATRICES[request.param](N)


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
    stack = matrix[None].astype(dtype)
    allowed = 100 * np.finfo(dtype).eps * np.linalg.norm(matrix)
    values = eigensolve(stack, np.array([False]), False)[0][0]
    assert backward_error(matrix, values[::29]) <= 100 * np.finfo(dtype).eps
    (values,), (vectors,) = eigensolve(stack, np.array([False]), True)
    residuals = matrix @ vectors.T - vectors.T.astype(complex) * values
    assert np.linalg.norm(residuals, axis=0).max() <= allowed
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1, rtol=1e-5)


@pytest.mark.parametrize("n", [159, 160, 161, 192, 255, 256, 257, 400])
def test_eigenvalues_equal_lapacks_at_any_size(n):
    values = eigensolve(normal(n, n)[None], np.array([False]), False)[0][0]
    assert_same_values(values, np.linalg.eigvals(normal(n, n)), 1e-10)
