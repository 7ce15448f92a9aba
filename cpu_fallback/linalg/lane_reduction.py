"""Householder reductions of small matrices, one to a vector lane.

Each step makes one pass over the matrix. It applies the reflector of the step before, as
``A -= v w' + y v'``, and at the same time takes the products of the result with the next one.
Matrices are stored by rows, and end in a row and a column of zeros.
"""

import numpy as np

from cpu_fallback.runtime.jit import helper, inline
from cpu_fallback.runtime.lanes import (
    Lanes,
    any_lane,
    fma,
    in_lanes,
    inverse_power_of_two,
    maximum,
    power_of_two,
    sqrt,
    where,
)
from cpu_fallback.runtime.vectors import full_like

# The rows of the scratch array: the pending update, then the next reflector and its products.
V, W, Y, NEXT_V, ROW_PRODUCTS, COLUMN_PRODUCTS = range(6)
SCRATCH_ROWS = 6


@helper
def reduce_to_hessenberg(
    matrices: np.ndarray, n: int, scratch: np.ndarray, reflectors: np.ndarray
) -> None:
    """Turn A into Q' A Q. Row k of ``reflectors``, if there is one, gets v and then tau."""
    a, s, kept = in_lanes(matrices), in_lanes(scratch), in_lanes(reflectors)
    _clear(s, n + 1)
    pending = False
    for k in range(n - 1):
        for i in range(n):
            a[i, k] = s[NEXT_V, i] = _updated(a, s, i, k)
        beta, tau = _reflector(s, k + 1, n)
        a[k + 1, k] = beta
        for i in range(k + 2, n):
            a[i, k] = 0
        for j in range(k + 1, n):
            s[COLUMN_PRODUCTS, j] = 0
        for i in range(k + 1):
            s[NEXT_V, i] = 0
        if len(reflectors):
            for i in range(k, n):
                kept[k, i] = s[NEXT_V, i]
            kept[k, n] = tau
        # Nodes on no cycle need no reflector. With none pending either, the pass would add zeros.
        skip = not (pending or any_lane(tau > 0))
        pending = any_lane(tau > 0)
        if skip:
            continue
        for i in range(0, n, 2):
            s[ROW_PRODUCTS, i], s[ROW_PRODUCTS, i + 1] = _update_two_rows(a, s, i, k + 1, n)

        half = full_like(tau, 0)
        for i in range(k + 1, n):
            half = fma(s[NEXT_V, i], s[ROW_PRODUCTS, i], half)
        half *= -0.5 * tau
        for i in range(n):
            s[V, i] = s[NEXT_V, i]
            s[Y, i] = tau * fma(half, s[V, i], s[ROW_PRODUCTS, i])
        for j in range(k + 1, n):
            s[W, j] = tau * fma(half, s[V, j], s[COLUMN_PRODUCTS, j])
    # The last reflector has a single entry, so it is the identity and leaves no update pending.


@helper
def form_basis(matrices: np.ndarray, n: int, reflectors: np.ndarray) -> None:
    """Write Q' into the zeros to the right of each matrix, from column n + 1 on.

    Four rows at a time stay in the cache while the reflectors pass over them, last first. They may
    reach three rows beyond the matrix, which stay 0.
    """
    a, v = in_lanes(matrices), in_lanes(reflectors)
    for i in range(n):
        a[i, n + 1 + i] = 1
    for i in range(0, n, 4):
        last = min(i + 2, n - 2)
        p = q = r = s = full_like(a[0, 0], 0)
        for k in range(last, -2, -1):
            # Apply reflector k + 1, whose products are known, and take those with reflector k.
            pending = min(k + 1, max(last, 0))
            following = max(k, 0)
            factor = -v[pending, n]
            old = factor * p, factor * q, factor * r, factor * s
            p = q = r = s = full_like(p, 0)
            for j in range(k + 1, n):
                at = n + 1 + j
                before = v[pending, j]
                after = v[following, j]
                a[i, at] = first = fma(old[0], before, a[i, at])
                a[i + 1, at] = second = fma(old[1], before, a[i + 1, at])
                a[i + 2, at] = third = fma(old[2], before, a[i + 2, at])
                a[i + 3, at] = fourth = fma(old[3], before, a[i + 3, at])
                p, q = fma(first, after, p), fma(second, after, q)
                r, s = fma(third, after, r), fma(fourth, after, s)


@helper
def reduce_to_tridiagonal(
    matrices: np.ndarray, n: int, taus: np.ndarray, scratch: np.ndarray
) -> None:
    """Reduce symmetric matrices, of which the upper triangle is given.

    The result is laid out as by LAPACK's ``sytrd``: each row holds the diagonal entry, the one
    beside it, and then the rest of its reflector.
    """
    a, s, factors = in_lanes(matrices), in_lanes(scratch), in_lanes(taus)
    _clear(s, n + 1)
    for k in range(n - 1):
        a[k, k] = _updated(a, s, k, k)
        for j in range(k + 1, n):
            s[NEXT_V, j], s[COLUMN_PRODUCTS, j] = _updated(a, s, k, j), 0
        beta, tau = _reflector(s, k + 1, n)
        a[k, k + 1], factors[k] = beta, tau
        for j in range(k + 2, n):
            a[k, j] = s[NEXT_V, j]

        half = full_like(tau, 0)
        for i in range(k + 1, n, 2):
            first, second = s[NEXT_V, i], s[NEXT_V, i + 1]
            a[i, i] = top = _updated(a, s, i, i)
            a[i, i + 1] = corner = _updated(a, s, i, i + 1)
            a[i + 1, i + 1] = bottom = _updated(a, s, i + 1, i + 1)
            upper, lower = _update_two_rows(a, s, i, i + 2, n)
            upper += fma(top, first, fma(corner, second, s[COLUMN_PRODUCTS, i]))
            lower += fma(corner, first, fma(bottom, second, s[COLUMN_PRODUCTS, i + 1]))
            s[ROW_PRODUCTS, i], s[ROW_PRODUCTS, i + 1] = upper, lower
            half += fma(first, upper, second * lower)
        half *= -0.5 * tau
        for i in range(k + 1, n):
            s[V, i] = s[NEXT_V, i]
            s[W, i] = s[Y, i] = tau * fma(half, s[V, i], s[ROW_PRODUCTS, i])


@inline
def _clear(s: Lanes, length: int) -> None:
    for row in range(SCRATCH_ROWS):
        for j in range(length):
            s[row, j] = 0


@inline
def _updated(a: Lanes, s: Lanes, i: int, j: int) -> Lanes:
    return fma(-s[V, i], s[W, j], fma(-s[Y, i], s[V, j], a[i, j]))


@inline
def _reflector(s: Lanes, start: int, stop: int) -> tuple[Lanes, Lanes]:
    """Replace x, in row ``NEXT_V``, by v with (I - tau v v') x = beta e_1. Gives beta and tau."""
    head = s[NEXT_V, start]
    tail = full_like(head, 0)
    for i in range(start + 1, stop):
        tail = maximum(tail, abs(s[NEXT_V, i]))
    largest = maximum(tail, abs(head))
    scale = inverse_power_of_two(largest)
    first = head * scale
    squares = first * first
    for i in range(start + 1, stop):
        s[NEXT_V, i] = entry = s[NEXT_V, i] * scale
        squares = fma(entry, entry, squares)
    norm = where(first < 0, -sqrt(squares), sqrt(squares))
    identity = tail == 0
    factor = where(identity, 0, 1 / (first + norm))
    s[NEXT_V, start] = 1
    for i in range(start + 1, stop):
        s[NEXT_V, i] *= factor
    beta = where(identity, head, -norm * power_of_two(largest))
    return beta, where(identity, 0, (first + norm) / norm)


@inline
def _update_two_rows(a: Lanes, s: Lanes, i: int, start: int, stop: int) -> tuple[Lanes, Lanes]:
    """Update rows i and i + 1, add to the columns' products, and give the rows' own."""
    v0 = -s[V, i]
    y0 = -s[Y, i]
    next0 = s[NEXT_V, i]
    v1 = -s[V, i + 1]
    y1 = -s[Y, i + 1]
    next1 = s[NEXT_V, i + 1]
    sum0 = sum1 = full_like(v0, 0)
    for j in range(start, stop):
        v, w, following = s[V, j], s[W, j], s[NEXT_V, j]
        upper = fma(v0, w, fma(y0, v, a[i, j]))
        lower = fma(v1, w, fma(y1, v, a[i + 1, j]))
        a[i, j], a[i + 1, j] = upper, lower
        sum0, sum1 = fma(upper, following, sum0), fma(lower, following, sum1)
        s[COLUMN_PRODUCTS, j] = fma(lower, next1, fma(upper, next0, s[COLUMN_PRODUCTS, j]))
    return sum0, sum1
