"""From a stack of matrices on the host to links, a few matrices at a time."""

import numpy as np

from cpu_fallback.runtime.jit import helper, inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split

# What ``survey`` finds of each matrix. Links are the entries beside the diagonal.
LINKS, ONES, NEGATIVE, KIND = range(4)
# Symmetric up to rounding; far from symmetric; or in need of a closer look.
SYMMETRIC, DIRECTED, UNCLEAR = range(3)
# A matrix whose largest entry lies beyond these is unclear, since float32 may not hold it.
_TINY, _HUGE = 1e-25, 1e25


def survey(stack: np.ndarray, rounding: float, nearly: float) -> np.ndarray:
    """(B, 4). ``rounding`` and ``nearly`` are shares by which A may differ from its transpose."""
    facts = np.empty((len(stack), 4), np.int64)

    def run(start: int, stop: int) -> None:
        _survey(stack, rounding, nearly, start, stop, facts)

    run_split(run, len(stack), stack[0].size)
    return facts


@kernel
def _survey(
    stack: np.ndarray, rounding: float, nearly: float, start: int, stop: int, facts: np.ndarray
) -> None:
    # Counts alone, which the compiler can take several at a time.
    n = unsigned(stack.shape[1])
    for graph in range(start, stop):
        matrix = stack[graph]
        links = ones = negative = sizable = fitting = far = 0
        for row in range(n):
            for column in range(n):
                entry = np.float64(matrix[row, column])
                beside = column != row
                links += int((entry != 0) & beside)
                ones += int((entry == 1) & beside)
                negative += int(entry < 0)
                sizable += int((abs(entry) > _TINY) & beside)
                fitting += int(abs(entry) < _HUGE)
            for column in range(row if far == 0 else unsigned(0)):
                a, b = np.float64(matrix[row, column]), np.float64(matrix[column, row])
                # Whole numbers must be equal.
                far += int(abs(a - b) > min(rounding * max(abs(a), abs(b)), 0.5))
        kind = SYMMETRIC if far == 0 else DIRECTED if _is_far(matrix, nearly) else UNCLEAR
        is_usual = fitting == matrix.size and (sizable > 0 or links == 0)
        facts[graph, LINKS], facts[graph, ONES], facts[graph, NEGATIVE] = links, ones, negative
        facts[graph, KIND] = kind if is_usual else UNCLEAR


@helper
def _is_far(matrix: np.ndarray, nearly: float) -> bool:
    squares = gaps = 0.0
    for row in range(unsigned(len(matrix))):
        for column in range(row):
            a, b = np.float64(matrix[row, column]), np.float64(matrix[column, row])
            squares += max(a * a, b * b)
            gaps += (a - b) * (a - b)
    return gaps > (2 * nearly) ** 2 * squares


def compress(stack: np.ndarray, facts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The CSR of matrices that have been surveyed. Symmetric ones lose their rounding."""
    total = int(facts[:, LINKS].sum())
    indptr = np.zeros(len(stack) * stack.shape[1] + 1, np.int64)
    # An entry of 0 is written too, and then overwritten.
    indices, weights = np.empty(total + 1, np.int32), np.empty(total + 1)
    _compress(stack, facts, indptr, indices, weights)
    return indptr, indices[:total], weights[:total]


@helper
def _mean(a: float, b: float) -> float:
    return a if a == b else a / 2 + b / 2


@inline
def _copy_row(
    matrix: np.ndarray, row: int, low: int, high: int, is_symmetric: bool, out: np.ndarray
) -> None:
    for i in range(high - low):
        out[i] = matrix[row, low + i]
    for i in range(high - low if is_symmetric else unsigned(0)):
        out[i] = _mean(out[i], np.float64(matrix[low + i, row]))


@kernel
def _compress(
    stack: np.ndarray,
    facts: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
) -> None:
    n = unsigned(stack.shape[1])
    at = unsigned(0)
    for graph in range(len(stack)):
        matrix = stack[graph]
        is_symmetric = facts[graph, KIND] == SYMMETRIC
        is_full = facts[graph, LINKS] == matrix.size - len(matrix)
        for row in range(n):
            # With no entry to skip, several are written at a time.
            for column in range(n - unsigned(1) if is_full else unsigned(0)):
                indices[at + column] = column + unsigned(column >= row)
            if is_full:
                _copy_row(matrix, row, unsigned(0), row, is_symmetric, weights[at:])
                _copy_row(matrix, row, row + unsigned(1), n, is_symmetric, weights[at + row :])
                at += n - unsigned(1)
            for column in range(unsigned(0) if is_full else n):
                weight = np.float64(matrix[row, column])
                if is_symmetric:
                    weight = _mean(weight, np.float64(matrix[column, row]))
                indices[at], weights[at] = column, weight
                at += unsigned((weight != 0) & (column != row))
            indptr[unsigned(graph) * n + row + unsigned(1)] = at
