"""The batched eigensolvers. What a graph gives depends on its own matrix alone.

Asking for vectors changes no bit of an eigenvalue.
"""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.linalg.bisection import bisect_eigenvalues
from gpunets.cuda.linalg.correction import corrected_roots, is_worth_correcting, nearest_roots
from gpunets.cuda.linalg.loading import Matrices, load_matrices
from gpunets.cuda.linalg.matrices import identity_like
from gpunets.cuda.linalg.multishift import iterate_qr
from gpunets.cuda.linalg.ordering import Modes, check_and_sort, write_vectors
from gpunets.cuda.linalg.reduction import reduce_to_hessenberg, reduce_to_tridiagonal
from gpunets.cuda.linalg.rotations import rotate_bases
from gpunets.cuda.linalg.schur_vectors import schur_vectors

MAX_NODES = 2048


def solve_general(
    matrices: Matrices, members: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    loaded = load_matrices(matrices, members, dtype, balanced=True)
    stack, records = loaded.stack, loaded.records
    bases = identity_like(stack) if right or left else None
    reduce_to_hessenberg(stack, bases)
    if bases is None:
        values, _, succeeded = check_and_sort(*_eigenvalues(stack, records), records)
        return Modes(values, None, None, succeeded)

    roots = corrected_roots(stack, records) if is_worth_correcting(stack) else None
    real, imaginary = iterate_qr(stack, bases)
    shown = (real, imaginary) if roots is None else nearest_roots(roots, real, imaginary)
    values, ranks, succeeded = check_and_sort(*shown, records)

    def vectors(of_left: bool) -> Array:
        columns = schur_vectors(stack, bases, real, imaginary, of_left, succeeded)
        return write_vectors(columns, imaginary, ranks, loaded, of_left, succeeded)

    return Modes(
        values, vectors(False) if right else None, vectors(True) if left else None, succeeded
    )


def _eigenvalues(stack: Array, records: Array) -> tuple[Array, Array]:
    """The real and imaginary parts, of Hessenberg matrices."""
    if not is_worth_correcting(stack):
        return iterate_qr(stack, None)
    roots = corrected_roots(stack, records)
    if bool(roots.accepted.all()):
        return roots.real, roots.imaginary
    real, imaginary = iterate_qr(stack, None, skipped=roots.accepted)
    kept = roots.accepted[:, None]
    return cupy.where(kept, roots.real, real), cupy.where(kept, roots.imaginary, imaginary)


def solve_symmetric(
    matrices: Matrices, members: np.ndarray, dtype: np.dtype, right: bool, left: bool
) -> Modes:
    loaded = load_matrices(matrices, members, dtype, balanced=False)
    bases = identity_like(loaded.stack) if right or left else None
    bands = reduce_to_tridiagonal(loaded.stack, bases)
    real = bisect_eigenvalues(bands)
    values, _, succeeded = check_and_sort(real, cupy.zeros(real.shape, dtype), loaded.records)
    vectors = None
    if bases is not None:
        ranks = rotate_bases(bands, bases, succeeded)
        vectors = write_vectors(bases, None, ranks, loaded, False, succeeded)
    return Modes(values, vectors if right else None, vectors if left else None, succeeded)
