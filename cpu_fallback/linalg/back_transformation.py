"""From the eigenvectors of a tridiagonal matrix to those of the symmetric one that it came from."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.lanes import Lanes, fma, in_wide_lanes, maximum, where
from cpu_fallback.runtime.vectors import full_like


@kernel
def transform_back(
    reflectors: np.ndarray,
    taus: np.ndarray,
    strips: np.ndarray,
    overlaps: np.ndarray,
    vectors: np.ndarray,
) -> None:
    """Write ``vectors`` (mode, node), each with its largest entry positive.

    ``strips`` is as from ``inverse_iteration``. Row k of ``reflectors`` holds reflector k from
    column k + 2 on, and is completed here. Each pass over a strip applies two reflectors, and takes
    the products with the next two.
    """
    n = len(vectors)
    lanes = strips.shape[2]
    for k in range(n - 1):
        for j in range(max(k - 2, 0), k + 1):
            reflectors[k, j] = 0
        reflectors[k, k + 1] = 1
    # The last reflector is the identity, so it is left out if it has no partner.
    last = (n - 1) // 2 * 2 - 2
    for k in range(0, last + 1, 2):
        upper = reflectors[k]
        lower = reflectors[k + 1]
        overlap = 0.0
        for j in range(unsigned(k + 2), unsigned(n)):
            overlap += upper[j] * lower[j]
        overlaps[k] = overlap

    for strip in range(len(strips)):
        x = in_wide_lanes(strips[strip])
        first = second = full_like(x[0], 0)
        for k in range(last, -1, -2):
            first, second = _apply_pair(x, n, reflectors, min(k + 2, last), first, second, k)
            second *= -taus[k + 1]
            first = -taus[k] * fma(overlaps[k], second, first)
            if k == 0:
                _apply_pair(x, n, reflectors, k, first, second, k)

        largest = sign = full_like(x[0], 0)
        for i in range(n):
            sign = where(abs(x[i]) > largest, x[i], sign)
            largest = maximum(abs(x[i]), largest)
        for i in range(n):
            x[i] = where(sign < 0, -x[i], x[i])
        for lane in range(min(lanes, n - strip * lanes)):
            vector = vectors[strip * lanes + lane]
            for i in range(n):
                vector[i] = x[i, lane]


@inline
def _apply_pair(
    x: Lanes, n: int, reflectors: np.ndarray, pending: int, first: Lanes, second: Lanes, k: int
) -> tuple[Lanes, Lanes]:
    """Add multiples of the pair at ``pending``, and give the products with the pair at k."""
    u = reflectors[pending]
    v = reflectors[pending + 1]
    next_u = reflectors[k]
    next_v = reflectors[k + 1]
    upper = lower = full_like(first, 0)
    for i in range(unsigned(k + 1), unsigned(n)):
        x[i] = entry = fma(u[i], first, fma(v[i], second, x[i]))
        upper, lower = fma(next_u[i], entry, upper), fma(next_v[i], entry, lower)
    return upper, lower
