"""From a stack of matrices on the host to links, a few matrices at a time."""

import numpy as np

from cpu_fallback.runtime.jit import helper, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split

# What ``survey`` finds of each matrix. Its entries beside the diagonal are its links.
LINKS, LEAST, LARGEST, KIND = range(4)
# Symmetric up to rounding; far from symmetric; or in need of a closer look.
SYMMETRIC, DIRECTED, UNCLEAR = range(3)


def survey(stack: np.ndarray, rounding: float, nearly: float) -> np.ndarray:
    """(B, 4). ``rounding`` and ``nearly`` are shares by which A may differ from its transpose."""
    facts = np.empty((len(stack), 4))

    def run(start: int, stop: int) -> None:
        _survey(stack, rounding, nearly, start, stop, facts)

    run_split(run, len(stack), stack[0].size)
    return facts


@kernel
def _survey(
    stack: np.ndarray, rounding: float, nearly: float, start: int, stop: int, facts: np.ndarray
) -> None:
    n = unsigned(stack.shape[1])
    for graph in range(start, stop):
        matrix = stack[graph]
        links = far = 0
        least, largest = np.inf, -np.inf
        squares = gaps = 0.0
        for row in range(n):
            for column in range(row):
                a, b = np.float64(matrix[row, column]), np.float64(matrix[column, row])
                links += int(a != 0) + int(b != 0)
                least = min(least, min(a if a != 0 else np.inf, b if b != 0 else np.inf))
                largest = max(largest, max(a if a != 0 else -np.inf, b if b != 0 else -np.inf))
                size = max(abs(a), abs(b))
                squares += size * size
                gaps += (a - b) * (a - b)
                # Whole numbers must be equal.
                far += 1 if abs(a - b) > min(rounding * size, 0.5) else 0
        kind = (
            SYMMETRIC if far == 0 else DIRECTED if gaps > (2 * nearly) ** 2 * squares else UNCLEAR
        )
        facts[graph, LINKS], facts[graph, LEAST], facts[graph, LARGEST] = links, least, largest
        facts[graph, KIND] = kind if np.isfinite(squares + gaps) else UNCLEAR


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
        for row in range(n):
            for column in range(n):
                weight = np.float64(matrix[row, column])
                if is_symmetric:
                    weight = _mean(weight, np.float64(matrix[column, row]))
                indices[at], weights[at] = column, weight
                at += unsigned((weight != 0) & (column != row))
            indptr[unsigned(graph) * n + row + unsigned(1)] = at
