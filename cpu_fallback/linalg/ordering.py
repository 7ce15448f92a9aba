"""The last step of every solver: eigenvalues are checked, sorted and scaled back."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.linalg.loading import NORM, TRACE, TRACE_OF_SQUARE, UNIT
from cpu_fallback.linalg.shifts import block_eigenvalues
from cpu_fallback.runtime.jit import helper


class Modes(NamedTuple):
    """Eigenvalues (B, n), unit vectors (B, mode, node) if wanted, and which graphs succeeded."""

    values: np.ndarray
    right: np.ndarray | None
    left: np.ndarray | None
    succeeded: np.ndarray


@helper
def read_blocks(schur: np.ndarray, real: np.ndarray, imaginary: np.ndarray) -> bool:
    """The eigenvalues of the 1 x 1 and 2 x 2 diagonal blocks. False if there is a larger one."""
    n = len(real)
    i = 0
    while i < n:
        if i + 1 == n or schur[i + 1, i] == 0:
            real[i], imaginary[i] = schur[i, i], 0
            i += 1
            continue
        if i + 2 < n and schur[i + 2, i + 1] != 0:
            return False
        real[i], real[i + 1], part = block_eigenvalues(
            schur[i, i], schur[i, i + 1], schur[i + 1, i], schur[i + 1, i + 1]
        )
        imaginary[i], imaginary[i + 1] = part, -part
        i += 2
    return True


@helper
def check_and_sort(
    real: np.ndarray,
    imaginary: np.ndarray,
    record: np.ndarray,
    ranks: np.ndarray,
    values: np.ndarray,
) -> bool:
    """Write ``values`` by falling real, then imaginary part, if they match the traces of A and A^2.

    A backward-stable solver keeps both to rounding error, however sensitive single eigenvalues are.
    """
    n = len(values)
    total = squares = 0.0
    for i in range(n):
        total += real[i]
        squares += np.float64(real[i]) ** 2 - np.float64(imaginary[i]) ** 2
    allowed = (200 + n) * np.finfo(real.dtype).eps * record[NORM]
    if not (
        abs(total - record[TRACE]) <= allowed * np.sqrt(n)
        and abs(squares - record[TRACE_OF_SQUARE]) <= allowed * record[NORM]
    ):
        return False
    # Counting has no branches to mispredict, and its n^2 steps are few beside the solver's.
    for i in range(n):
        x, y = real[i], imaginary[i]
        rank = 0
        for j in range(n):
            wins_tie = (imaginary[j] > y) | ((imaginary[j] == y) & (j < i))
            rank += (real[j] > x) | ((real[j] == x) & wins_tie)
        ranks[i] = rank
        values[rank] = complex(x * record[UNIT] + 0.0, y * record[UNIT] + 0.0)  # Never -0.0.
    return True
