"""The batched eigensolvers. What a graph gives depends on its own matrix alone."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.loading import Matrices, load_matrices
from gpunets.cuda.linalg.matrices import identity_like
from gpunets.cuda.linalg.multishift import iterate_qr
from gpunets.cuda.linalg.ordering import Modes, check_and_sort, write_vectors
from gpunets.cuda.linalg.reduction import reduce_matrices
from gpunets.cuda.linalg.schur_vectors import schur_vectors
from gpunets.cuda.linalg.tridiagonal import bisect_eigenvalues, rotate_bases

# As in matrices.cuh.
MAX_NODES = 2048


def solve_general(
    matrices: Matrices, members: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    loaded = load_matrices(matrices, members, dtype, balanced=True)
    bases = identity_like(loaded.stack) if right or left else None
    reduce_matrices(loaded.stack, False, bases)
    real, imaginary = iterate_qr(loaded.stack, bases)
    values, ranks, succeeded = check_and_sort(real, imaginary, loaded.records)

    def vectors(of_left: bool) -> Array:
        columns = schur_vectors(loaded.stack, bases, real, imaginary, of_left, succeeded)
        return write_vectors(columns, imaginary, ranks, loaded, of_left, succeeded)

    return Modes(
        values, vectors(False) if right else None, vectors(True) if left else None, succeeded
    )


def solve_symmetric(
    matrices: Matrices, members: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    loaded = load_matrices(matrices, members, dtype, balanced=False)
    bases = identity_like(loaded.stack) if right or left else None
    reduce_matrices(loaded.stack, True, bases)
    # Also with vectors, so that asking for them changes no eigenvalue.
    real = bisect_eigenvalues(loaded.stack)
    values, _, succeeded = check_and_sort(real, cupy.zeros(real.shape, dtype), loaded.records)
    vectors = None
    if bases is not None:
        ranks = rotate_bases(loaded.stack, bases, succeeded)
        vectors = write_vectors(bases, None, ranks, loaded, False, succeeded)
    return Modes(values, vectors if right else None, vectors if left else None, succeeded)
