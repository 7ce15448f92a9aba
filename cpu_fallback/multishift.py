"""The QR iteration on a Hessenberg matrix, with many shifts a sweep and early deflation.

The method is that of Braman, Byers & Mathias (2002), as in LAPACK, whose deflation step is used
here. LAPACK spends most of its time chasing bulges in scalar code. Our sweep chases them through a
small window on the diagonal, notes the reflectors, and applies them to the rest of the matrix on
strips that are held in vector registers.

Matrices are stored by columns: ``h[j, i]`` is the entry in row i and column j.
"""

import numpy as np

from cpu_fallback.jit import fused, inline, kernel, signed, unsigned
from cpu_fallback.lapack import Call, kernel_caller
from cpu_fallback.vectors import add_scaled, copy_turned, empty_rows, load, store

_WINDOW = 40  # Rows at the bottom that are searched for converged eigenvalues.
_BULGES = 16  # Pairs of shifts in a sweep.
_STEPS = 40  # How far the bulges move before the rest of the matrix is brought up to date.
_PATIENCE = 6  # Sweeps without a deflation, before LAPACK's exceptional shifts take over.

_call_deflation = kernel_caller(26)


def schur_form(
    h: np.ndarray,
    basis: np.ndarray | None,
    low: int,
    high: int,
    real: np.ndarray,
    imaginary: np.ndarray,
) -> None:
    """Find the eigenvalues of ``h``, which is triangular outside the rows ``low`` to ``high``.

    Whatever lies below the subdiagonal is ignored. With a ``basis``, ``h`` becomes the real Schur
    form, and the basis is rotated along. Raises ``LinAlgError`` if the iteration fails.
    """
    (n, stride), dtype, full = h.shape, h.dtype, basis is not None
    z = h if basis is None else basis
    real[:], imaginary[:] = h.diagonal(), 0
    spare = np.empty((_WINDOW, _WINDOW), dtype)
    tall, work = np.empty((_WINDOW, stride), dtype), np.empty(64 * (n + _WINDOW), dtype)
    wide = np.empty((n, _WINDOW), dtype)
    space = (spare, _WINDOW, n, wide, _WINDOW, n, tall, stride, work, len(work))
    inputs = (h, stride, 1, n, z, stride, 0, 0, real, imaginary)
    deflation = Call("laqr2", dtype, full, full, n, 0, 0, 0, *inputs, *space)
    limits = np.finfo(dtype)
    high = _iterate(
        *(h, z, full, low, high, real, imaginary, float(limits.eps), float(limits.tiny)),
        *(deflation.address, deflation.pointers, deflation.scalars),
        *(np.empty((_BULGES, 3)), np.zeros((_BULGES, _STEPS, 5), dtype)),
        empty_rows(3 * _BULGES + _STEPS + 1, dtype),
    )
    if high >= low:
        rest = (h, stride, real, imaginary, 1, n, z, stride, work, len(work))
        Call("laqr0", dtype, full, full, n, low + 1, high + 1, *rest)()


@kernel
def _iterate(
    h: np.ndarray,
    z: np.ndarray,
    full: bool,
    low: int,
    high: int,
    real: np.ndarray,
    imaginary: np.ndarray,
    eps: float,
    tiny: float,
    deflate: int,
    pointers: np.ndarray,
    scalars: np.ndarray,
    shifts: np.ndarray,
    reflectors: np.ndarray,
    strip: np.ndarray,
) -> int:
    # Returns the last row that has not converged.
    n, stalls = len(h), 0
    for column in range(n):
        for row in range(column + 2, n):
            h[unsigned(column), unsigned(row)] = 0
    while high >= low and stalls < _PATIENCE:
        top = high
        while top > low:
            if abs(h[top - 1, top]) <= max(
                eps * (abs(h[top - 1, top - 1]) + abs(h[top, top])), tiny
            ):
                h[top - 1, top] = 0
                break
            top -= 1
        scalars[3], scalars[4], scalars[5] = top + 1, high + 1, min(_WINDOW, high + 1 - top)
        _call_deflation(deflate, pointers)
        offered, deflated = scalars[12], scalars[13]
        high -= deflated
        stalls = 0 if deflated else stalls + 1
        if 4 * deflated > _WINDOW or high + 1 - top <= _WINDOW:
            continue

        # Pair the window's unconverged eigenvalues, from the bottom: conjugates, or two real ones.
        bulges, at, single = 0, high, -1
        while at > high - offered and bulges < _BULGES:
            partner = at - 1 if imaginary[at] != 0 else single
            if partner >= 0:
                shifts[bulges, 0], shifts[bulges, 1] = real[at], real[partner]
                shifts[bulges, 2] = imaginary[at]
                bulges += 1
            if imaginary[at] == 0:
                single = at if partner < 0 else -1
            at -= 1 + (imaginary[at] != 0)

        for front in range(top, high + 3 * (bulges - 1), _STEPS):
            first, end = max(top, front - 3 * (bulges - 1)), min(high + 1, front + _STEPS + 2)
            _chase(h, top, high, front, first, end, shifts, bulges, reflectors)
            for side in range(2 + full):
                if side == 0:
                    matrix, start, stop = h, end, n if full else high + 1
                elif side == 1:
                    matrix, start, stop = h, 0 if full else top, first
                else:
                    matrix, start, stop = z, 0, n
                window = (top - first, high - first, front - first, bulges)
                _update(matrix, side == 0, start, stop, first, end, window, reflectors, strip)
    return high


@fused
def _chase(
    h: np.ndarray,
    top: int,
    high: int,
    front: int,
    first: int,
    end: int,
    shifts: np.ndarray,
    bulges: int,
    reflectors: np.ndarray,
) -> None:
    # Moves each bulge down, three rows behind the one before, within rows and columns first:end.
    one, two = unsigned(1), unsigned(2)
    for bulge in range(bulges):
        origin = front - 3 * bulge
        for k in range(max(top, origin), min(high, origin + _STEPS)):
            at = unsigned(k)
            # The last reflector has two rows. Its third is then a harmless copy of the second.
            third = at + (two if k + 2 <= high else one)
            if k == top:
                a, b = h[at, at] - shifts[bulge, 0], h[at, at] - shifts[bulge, 1]
                below, turn = h[at, at + one], shifts[bulge, 2]
                scale = 1 / (abs(b) + abs(turn) + abs(below))
                x = a * (b * scale) + turn * (turn * scale) + h[at + one, at] * (below * scale)
                y = below * scale * (a + h[at + one, at + one] - shifts[bulge, 1])
                w = below * scale * h[at + one, third]
            else:
                x, y = h[at - one, at], h[at - one, at + one]
                w = h[at - one, third] if k + 2 <= high else 0.0

            noted = reflectors[bulge, k - origin]
            size = abs(x) + abs(y) + abs(w)
            if y == 0 and w == 0:
                for i in range(5):
                    noted[i] = 0
                continue
            x, y, w = x / size, y / size, w / size
            norm = np.copysign(np.sqrt(x * x + y * y + w * w), x)
            noted[0], noted[1] = y / (x + norm), w / (x + norm)
            noted[2], noted[3], noted[4] = -(x + norm) / norm, -y / norm, -w / norm
            if k > top:
                h[at - one, at], h[at - one, at + one], h[at - one, third] = -norm * size, 0, 0

            v1, v2, t0, t1, t2 = noted[0], noted[1], noted[2], noted[3], noted[4]
            for j in range(at, unsigned(end)):
                p, q, r = h[j, at], h[j, at + one], h[j, third]
                total = p + v1 * q + v2 * r
                h[j, third] = r + t2 * total
                h[j, at], h[j, at + one] = p + t0 * total, q + t1 * total
            for i in range(unsigned(first), unsigned(min(k + 3, high) + 1)):
                p, q, r = h[at, i], h[at + one, i], h[third, i]
                total = p + v1 * q + v2 * r
                h[third, i] = r + t2 * total
                h[at, i], h[at + one, i] = p + t0 * total, q + t1 * total


@inline
def _turn(
    source: np.ndarray,
    row: int,
    column: int,
    target: np.ndarray,
    new_row: int,
    new_column: int,
    rows: int,
    columns: int,
) -> None:
    """Copy a block, transposed. The last tiles overlap those before them."""
    if min(rows, columns) < 4:
        for i in range(rows):
            for j in range(columns):
                target[new_row + j, new_column + i] = source[row + i, column + j]
        return
    for down in range(0, rows, 4):
        i = min(down, rows - 4)
        for across in range(0, columns, 4):
            j = min(across, columns - 4)
            copy_turned(source, row + i, column + j, target, new_row + j, new_column + i)


@inline
def _update(
    matrix: np.ndarray,
    by_rows: bool,
    start: int,
    stop: int,
    first: int,
    end: int,
    window: tuple[int, int, int, int],
    reflectors: np.ndarray,
    strip: np.ndarray,
) -> None:
    # Applies a window's reflectors to the rows first:end of the columns start:stop, or the reverse.
    top, high, front, bulges = window
    nil = signed(0)  # A literal would compile `_turn` twice.
    lanes, size, base = unsigned(strip.shape[1]), unsigned(end - first), unsigned(first)
    for at in range(unsigned(start), unsigned(stop), lanes):
        width = min(lanes, unsigned(stop) - at)
        if by_rows:
            _turn(matrix, signed(at), first, strip, nil, nil, signed(width), end - first)
        else:
            for i in range(size):
                if width == lanes:
                    store(strip, i, 0, load(matrix, base + i, at))
                else:
                    for lane in range(width):
                        strip[i, lane] = matrix[base + i, at + lane]

        for bulge in range(bulges):
            origin = front - 3 * bulge
            since, until = max(top, origin), min(high, origin + _STEPS)
            if since < until:
                p, q = load(strip, since, 0), load(strip, since + 1, 0)
                for k in range(since, until):
                    b, step, r = unsigned(bulge), unsigned(k - origin), load(strip, k + 2, 0)
                    total = add_scaled(p, reflectors[b, step, 1], r)
                    total = add_scaled(total, reflectors[b, step, 0], q)
                    store(strip, k, 0, add_scaled(p, reflectors[b, step, 2], total))
                    p = add_scaled(q, reflectors[b, step, 3], total)
                    q = add_scaled(r, reflectors[b, step, 4], total)
                store(strip, until, 0, p)
                store(strip, until + 1, 0, q)

        if by_rows:
            _turn(strip, nil, nil, matrix, signed(at), first, end - first, signed(width))
        else:
            for i in range(size):
                if width == lanes:
                    store(matrix, base + i, at, load(strip, i, 0))
                else:
                    for lane in range(width):
                        matrix[base + i, at + lane] = strip[i, lane]
