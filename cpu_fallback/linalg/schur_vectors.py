"""Eigenvectors from a real Schur form A = Z T Z', by back substitution with a mode to a lane.

A conjugate pair takes one lane. Complex vectors are pairs of a real and an imaginary part.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from cpu_fallback.runtime.jit import helper, inline, kernel, unsigned
from cpu_fallback.runtime.lanes import (
    WIDE_BYTES,
    Lanes,
    any_lane,
    fma,
    in_wide_lanes,
    inverse_power_of_two,
    lane_zeros,
    maximum,
    sqrt,
    where,
)
from cpu_fallback.runtime.vectors import full_like

Complex: TypeAlias = tuple[Lanes, Lanes]

# The rows of `_Workspace.modes`: each lane's eigenvalue, and its row in T.
_REAL, _IMAGINARY, _ROW = range(3)
# The columns of `_Workspace.blocks`. A 2 x 2 block is U [[value, coupling], [0, next value]] U^H,
# where the first column of the unitary U is (cosine, sine).
_VALUE, _COSINE, _SINE, _COUPLING = range(4)
# A solution is scaled down beyond this size, which leaves room for the growth of one more step.
_LARGE = 2.0**16


class SchurForms(NamedTuple):
    """T and Z (B, n, n), and for each of their rows (B, n) the eigenvalue and its rank.

    The rows of Z are in the order of the nodes. ``scales`` (B, n) are those of the balancing.
    """

    triangles: np.ndarray
    bases: np.ndarray
    scales: np.ndarray
    real: np.ndarray
    imaginary: np.ndarray
    ranks: np.ndarray


class _Workspace(NamedTuple):
    triangle: np.ndarray
    basis: np.ndarray
    blocks: np.ndarray
    modes: np.ndarray
    solutions: np.ndarray
    images: np.ndarray
    support: np.ndarray


def schur_vectors(forms: SchurForms, left: bool, succeeded: np.ndarray) -> np.ndarray:
    """Unit vectors (B, mode, node) by rank, where ``succeeded``. An overflow clears that flag.

    The ``left`` vectors are the right ones of T', which is upper triangular too once its rows and
    columns are reversed.
    """
    (count, n), dtype = forms.real.shape, forms.real.dtype
    workspace = _Workspace(
        np.empty((n, n), dtype),
        np.empty((n, n), dtype),
        np.zeros((n, 4), np.complex128),
        lane_zeros((3,), dtype, WIDE_BYTES),
        lane_zeros((n, 2), dtype, WIDE_BYTES),
        lane_zeros((n, 2), dtype, WIDE_BYTES),
        np.empty(n, np.uint64),
    )
    vectors = np.empty((count, n, n), np.result_type(dtype, np.complex64))
    _solve_graphs(forms, left, workspace, vectors, succeeded)
    return vectors


@kernel
def _solve_graphs(
    forms: SchurForms, left: bool, workspace: _Workspace, vectors: np.ndarray, succeeded: np.ndarray
) -> None:
    n = vectors.shape[1]
    lanes = workspace.modes.shape[1]
    for graph in range(len(vectors)):
        if not succeeded[graph]:
            continue
        _copy_factors(
            forms.triangles[graph], forms.bases[graph], forms.scales[graph], left, workspace
        )
        min_gap = _prepare_blocks(forms.real[graph], forms.imaginary[graph], left, workspace)
        row = 0
        while row < n:
            count = 0
            in_wide_lanes(workspace.modes)[_ROW] = -1
            while row < n and count < lanes:
                value = workspace.blocks[row, _VALUE]
                workspace.modes[_REAL, count], workspace.modes[_IMAGINARY, count] = (
                    value.real,
                    value.imag,
                )
                workspace.modes[_ROW, count] = row
                row += 1 if value.imag == 0 else 2
                count += 1
            end = row + 1 if row < n and workspace.triangle[row, row - 1] != 0 else row
            used = _substitute(workspace, end, min_gap)
            succeeded[graph] &= _multiply_by_basis(workspace, used)
            _write_vectors(workspace, count, left, forms.ranks[graph], vectors[graph])


@inline
def _prepare_blocks(
    real: np.ndarray, imaginary: np.ndarray, left: bool, workspace: _Workspace
) -> float:
    """Fill ``workspace.blocks``. Gives the least gap between eigenvalues that is not rounding."""
    n = len(real)
    radius = 0.0
    for i in range(n):
        source = n - 1 - i if left else i
        workspace.blocks[i, _VALUE] = complex(real[source], imaginary[source])
        radius = max(radius, abs(real[i]) + abs(imaginary[i]))
    for i in range(n - 1):
        if workspace.triangle[i + 1, i] != 0:
            _triangularize_block(workspace.triangle, i, workspace.blocks)
    eps = np.finfo(workspace.modes.dtype).eps
    return eps * max(radius, eps)


@inline
def _write_vectors(
    workspace: _Workspace, count: int, left: bool, ranks: np.ndarray, vectors: np.ndarray
) -> None:
    """Each lane's vector, and for a conjugate pair also its conjugate."""
    n = len(vectors)
    images = in_wide_lanes(workspace.images)
    for lane in range(count):
        first = int(workspace.modes[_ROW, lane])
        for member in range(1 if workspace.blocks[first, _VALUE].imag == 0 else 2):
            source = n - 1 - first - member if left else first + member
            vector = vectors[ranks[source]]
            sign = -1 if member else 1
            for node in range(n):
                vector[node] = complex(images[node, 0, lane], sign * images[node, 1, lane])


@inline
def _copy_factors(
    t: np.ndarray, z: np.ndarray, scales: np.ndarray, left: bool, workspace: _Workspace
) -> None:
    n, last = unsigned(len(t)), unsigned(len(t) - 1)
    for i in range(n):
        if left:
            for j in range(n):
                workspace.triangle[i, j] = t[last - j, last - i]
                workspace.basis[i, j] = z[i, last - j] * (1 / scales[i])
        else:
            for j in range(n):
                workspace.triangle[i, j], workspace.basis[i, j] = t[i, j], z[i, j] * scales[i]


@inline
def _triangularize_block(t: np.ndarray, i: int, blocks: np.ndarray) -> None:
    a, b, c, d = t[i, i], t[i, i + 1], t[i + 1, i], t[i + 1, i + 1]
    value = blocks[i, _VALUE]
    # An eigenvector is orthogonal to either row of the shifted block. The longer one is safe.
    cosine = complex(b, 0.0)
    sine = value - a
    if _size(value - d) + abs(c) > abs(b) + _size(sine):
        cosine = value - d
        sine = complex(c, 0.0)
    factor = 1 / (_size(cosine) + _size(sine))
    cosine, sine = cosine * factor, sine * factor
    factor = 1 / np.sqrt((cosine * cosine.conjugate() + sine * sine.conjugate()).real)
    cosine, sine = cosine * factor, sine * factor
    p, q = cosine.conjugate(), sine.conjugate()
    blocks[i, _COSINE], blocks[i, _SINE] = cosine, sine
    blocks[i, _COUPLING] = p * (b * p - a * q) + q * (d * p - c * q)


@inline
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@helper
def _substitute(workspace: _Workspace, end: int, min_gap: float) -> int:
    """Solve (T - value) x = 0 from row ``end - 1`` up. A lane's x is 0 below its own row.

    Gives the length of ``workspace.support``, which lists the rows that are not 0 in all lanes. In
    a graph with few cycles, those are few.
    """
    t, blocks = workspace.triangle, workspace.blocks
    x, modes = in_wide_lanes(workspace.solutions), in_wide_lanes(workspace.modes)
    i = end - 1
    used = 0
    while i >= 0:
        upper, lower = _two_row_products(t, max(i - 1, 0), i, x, workspace.support, used)
        if i == 0 or t[i, i - 1] == 0:
            x[i, 0], x[i, 1] = _solve_row(lower, blocks[i, _VALUE], i, modes, min_gap)
            top = i
        else:
            top = i - 1
            cosine, sine = blocks[top, _COSINE], blocks[top, _SINE]
            total = _combine(-sine, upper, cosine, lower)
            second = _solve_row(total, blocks[i, _VALUE], i, modes, min_gap)
            total = _combine(cosine.conjugate(), upper, sine.conjugate(), lower)
            total = _add_multiple(total, blocks[top, _COUPLING], second)
            first = _solve_row(total, blocks[top, _VALUE], top, modes, min_gap)
            x[top, 0], x[top, 1] = _combine(cosine, first, -sine.conjugate(), second)
            x[i, 0], x[i, 1] = _combine(sine, first, cosine.conjugate(), second)
        size = abs(x[top, 0]) + abs(x[top, 1]) + abs(x[i, 0]) + abs(x[i, 1])
        if any_lane(size > 0):
            for row in range(top, i + 1):
                workspace.support[used] = row
                used += 1
        if any_lane(size > _LARGE):
            factor = where(size > _LARGE, inverse_power_of_two(size), 1)
            used = _rescale(
                x, factor, workspace.support, used, np.finfo(workspace.modes.dtype).tiny
            )
        i = top - 1
    return used


@inline
def _rescale(x: Lanes, factor: Lanes, support: np.ndarray, used: int, tiny: float) -> int:
    """Rows that underflow leave the support. Gives its new length."""
    kept = 0
    for at in range(used):
        j = support[at]
        x[j, 0], x[j, 1] = x[j, 0] * factor, x[j, 1] * factor
        if any_lane(abs(x[j, 0]) + abs(x[j, 1]) > tiny):
            support[kept] = j
            kept += 1
    return kept


@inline
def _solve_row(total: Complex, value: complex, row: int, modes: Lanes, min_gap: float) -> Complex:
    real, imaginary = modes[_REAL] - value.real, modes[_IMAGINARY] - value.imag
    real = where(abs(real) + abs(imaginary) < min_gap, min_gap, real)
    factor = 1 / fma(real, real, imaginary * imaginary)
    real, imaginary = real * factor, imaginary * factor
    return (
        where(modes[_ROW] == row, 1, fma(total[0], real, total[1] * imaginary)),
        fma(total[1], real, -total[0] * imaginary),
    )


@helper
def _multiply_by_basis(workspace: _Workspace, used: int) -> bool:
    """Fill ``workspace.images`` with unit vectors, whose largest entry is real and positive."""
    x, v = in_wide_lanes(workspace.solutions), in_wide_lanes(workspace.images)
    n = len(workspace.images)
    is_real = in_wide_lanes(workspace.modes)[_IMAGINARY] == 0
    for i in range(0, n, 2):
        other = min(i + 1, n - 1)
        upper, lower = _two_row_products(workspace.basis, i, other, x, workspace.support, used)
        v[i, 0], v[i, 1] = upper
        v[other, 0], v[other, 1] = lower

    largest = cosine = sine = squares = full_like(v[0, 0], 0)
    for i in range(n):
        mass = fma(v[i, 0], v[i, 0], v[i, 1] * v[i, 1])
        cosine, sine = where(mass > largest, v[i, 0], cosine), where(mass > largest, v[i, 1], sine)
        largest = maximum(mass, largest)
    factor = where(largest > 0, 1 / largest, 0)
    cosine, sine = cosine * factor, sine * factor
    for i in range(n):
        real = fma(v[i, 0], cosine, v[i, 1] * sine)
        imaginary = where(is_real, 0, v[i, 1] * cosine - v[i, 0] * sine)
        v[i, 0], v[i, 1] = real, imaginary
        squares += fma(real, real, imaginary * imaginary)
    factor = 1 / sqrt(squares)
    for i in range(n):
        v[i, 0], v[i, 1] = v[i, 0] * factor, v[i, 1] * factor
    # The largest entry was made 1, so this finds both underflow and NaN.
    failed = where(squares > 0.5, 0, in_wide_lanes(workspace.modes)[_ROW] + 1)
    return not any_lane(failed > 0)


@inline
def _two_row_products(
    matrix: np.ndarray, first: int, second: int, x: Lanes, support: np.ndarray, used: int
) -> tuple[Complex, Complex]:
    upper, lower = matrix[first], matrix[second]
    a = b = c = d = full_like(x[0, 0], 0)
    for at in range(unsigned(used)):
        j = support[at]
        real, imaginary = x[j, 0], x[j, 1]
        a, b = fma(upper[j], real, a), fma(upper[j], imaginary, b)
        c, d = fma(lower[j], real, c), fma(lower[j], imaginary, d)
    return (a, b), (c, d)


@inline
def _add_multiple(total: Complex, factor: complex, z: Complex) -> Complex:
    return (
        fma(factor.real, z[0], fma(-factor.imag, z[1], total[0])),
        fma(factor.real, z[1], fma(factor.imag, z[0], total[1])),
    )


@inline
def _combine(a: complex, x: Complex, b: complex, y: Complex) -> Complex:
    first = fma(a.real, x[0], -a.imag * x[1]), fma(a.real, x[1], a.imag * x[0])
    return _add_multiple(first, b, y)
