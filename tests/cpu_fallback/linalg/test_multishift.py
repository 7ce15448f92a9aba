"""The QR iteration for large matrices, judged by backward error."""

import numpy as np
import pytest
from scipy.linalg import hessenberg

from cpu_fallback.linalg.multishift import schur_form
from cpu_fallback.runtime.lapack import padded_matrix
from tests.support.matrices import Matrix

pytestmark = pytest.mark.cpu_only


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("name", Matrix)
def test_the_schur_form_is_an_orthogonal_similarity(name, dtype):
    matrix = Matrix[name](203)
    n, eps = len(matrix), np.finfo(dtype).eps
    start = hessenberg(matrix / (np.abs(matrix).max() or 1)).astype(dtype)
    h, z = padded_matrix(n, start.dtype), padded_matrix(n, start.dtype)
    h[:, :n], z[:, :n] = start.T, np.eye(n)
    assert schur_form(h, z, 0, n - 1)
    form, basis = h[:, :n].T.astype(float), z[:, :n].T.astype(float)
    assert np.linalg.norm(basis @ form @ basis.T - start) <= 100 * eps * np.linalg.norm(start)
    assert np.abs(basis.T @ basis - np.eye(n)).max() <= 100 * eps
    coupled = form.diagonal(-1) != 0
    assert not np.tril(form, -2).any()
    assert not (coupled[1:] & coupled[:-1]).any()
