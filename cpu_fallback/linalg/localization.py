"""How concentrated eigenvectors are, and where. All sums are in float64, with nodes in lanes."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.lanes import (
    WIDE_BYTES,
    Lanes,
    along_rows,
    binary_exponent,
    fma,
    inverse_power_of_two,
    lane_count,
    lane_zeros,
    maximum,
    rint,
)
from cpu_fallback.runtime.vectors import full_like, sum_lanes

# The columns of the result. The coordinates of the centre follow.
_ENTROPY, _IPR, _CIRCULAR_VARIANCE, _SPREAD, _CENTER = range(5)


def localize(vectors: np.ndarray, axes: np.ndarray, period: np.ndarray) -> np.ndarray:
    count, modes, n = vectors.shape
    lanes = lane_count(np.float64, WIDE_BYTES)
    # The mass of each node; then for each axis, its coordinate and the cosine and sine of that.
    rows = lane_zeros((1 + 3 * len(period), (n + lanes - 1) // lanes), np.float64, WIDE_BYTES)
    parts = np.ascontiguousarray(vectors).view(vectors.real.dtype)
    results = np.zeros((count, modes, _CENTER + len(period)))
    _localize(parts, n, axes, period, rows.reshape(len(rows), -1), rows.shape[1], results)
    return results


@kernel
def _localize(
    parts: np.ndarray,
    n: int,
    axes: np.ndarray,
    period: np.ndarray,
    rows: np.ndarray,
    chunks: int,
    results: np.ndarray,
) -> None:
    table = along_rows(rows)
    masses = rows[0]
    for graph in range(len(parts)):
        if graph < len(axes):
            _tabulate(axes[graph], period, rows)
        for mode in range(parts.shape[1]):
            vector = parts[graph, mode]
            result = results[graph, mode]
            if len(vector) == n:
                for i in range(unsigned(n)):
                    masses[i] = np.float64(vector[i]) ** 2
            else:
                for i in range(n):
                    real, imaginary = vector[unsigned(2 * i)], vector[unsigned(2 * i + 1)]
                    masses[unsigned(i)] = np.float64(real) ** 2 + np.float64(imaginary) ** 2
            total = entropy = full_like(table[0, 0], 0)
            for c in range(chunks):
                total += table[0, c]
            factor = 1 / sum_lanes(total)
            for c in range(chunks):
                table[0, c] = mass = table[0, c] * factor
                entropy -= mass * _log(maximum(mass, 1e-300))
            result[_ENTROPY], result[_IPR] = max(sum_lanes(entropy), 0.0), _mean(table, 0, chunks)
            for axis in range(len(period)):
                _locate(table, chunks, axis, period[axis], result)
            result[_SPREAD] = np.sqrt(result[_SPREAD])
            # A graph that failed may hold NaN, which must not stay in the padding.
            for i in range(unsigned(n), unsigned(len(masses))):
                masses[i] = 0


@inline
def _tabulate(axes: np.ndarray, period: np.ndarray, rows: np.ndarray) -> None:
    for axis in range(len(period)):
        for node in range(axes.shape[1]):
            rows[1 + 3 * axis, node] = axes[axis, node]
            if period[axis] > 0:
                angle = axes[axis, node] * (2 * np.pi / period[axis])
                rows[2 + 3 * axis, node], rows[3 + 3 * axis, node] = np.cos(angle), np.sin(angle)


@inline
def _locate(table: Lanes, chunks: int, axis: int, period: float, result: np.ndarray) -> None:
    """Find the centre along one axis, and add the axis to the circular variance and the spread."""
    row = 1 + 3 * axis
    inverse_period = 0.0
    if period > 0:
        cosine, sine = _mean(table, row + 1, chunks), _mean(table, row + 2, chunks)
        result[_CIRCULAR_VARIANCE] += max(2 - 2 * np.sqrt(cosine * cosine + sine * sine), 0.0)
        turns = np.arctan2(sine, cosine) / (2 * np.pi)
        turns -= np.floor(turns)
        center, inverse_period = period * (turns if turns < 1 else 0.0), 1 / period
    else:
        center = _mean(table, row, chunks)
    squares = full_like(table[0, 0], 0)
    for c in range(chunks):
        step = table[row, c] - center
        step -= period * rint(step * inverse_period)
        squares = fma(table[0, c], step * step, squares)
    result[_CENTER + axis] = center
    result[_SPREAD] += sum_lanes(squares)


@inline
def _mean(table: Lanes, row: int, chunks: int) -> float:
    total = full_like(table[0, 0], 0)
    for c in range(chunks):
        total = fma(table[0, c], table[row, c], total)
    return sum_lanes(total)


@inline
def _log(x: Lanes) -> Lanes:
    """ln x = e ln 2 + 2 artanh((f - 1) / (f + 1)), where x = f 2^e and f is nearest to 1."""
    shifted = x * np.sqrt(2.0)
    fraction = x * inverse_power_of_two(shifted)
    ratio = (fraction - 1) / (fraction + 1)
    square = ratio * ratio
    series = full_like(x, 0)
    # The ratio is at most 0.172, so the first term that is left out is below 1e-16.
    for power in range(19, 0, -2):
        series = fma(series, square, 2 / power)
    return fma(binary_exponent(shifted), np.log(2.0), series * ratio)
