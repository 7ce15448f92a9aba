import numpy as np
import pytest
from numpy.testing import assert_allclose

from gpunets.spectra.complex_schur import complex_schur

pytestmark = pytest.mark.cpu_only


def test_a_block_whose_squares_underflow_does_not_spoil_the_form():
    real = np.triu(np.ones((4, 4)))
    real[1, 0] = -2
    real[2:, 2:] = [[1e-272, 2e-273], [-1e-287, 1e-272]]
    T, Z = complex_schur(real, np.eye(4))
    assert not np.tril(T, -1).any()
    assert_allclose(Z @ T @ Z.conj().T, real, atol=1e-14)
