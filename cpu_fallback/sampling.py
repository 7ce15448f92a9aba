"""Links drawn with a probability that depends on distance."""

from functools import partial
from typing import Any

import numpy as np

from cpu_fallback.arrays import collect_rows
from cpu_fallback.jit import inline, kernel, signed, unsigned
from cpu_fallback.streams import exponential, philox, uniform
from cpu_fallback.vectors import lowest_bit

_LANES = 16


def sample_links(
    key: int,
    streams: np.ndarray,
    points: np.ndarray,
    box: np.ndarray,
    members: np.ndarray,
    cell_starts: np.ndarray,
    bands: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    lines: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    graphs, n, _ = points.shape
    by_axis = np.zeros((4, len(members) + _LANES), np.int32)
    by_axis[:, : len(members)] = members.T
    inputs = (streams, points, box, by_axis, cell_starts, bands, bounds, knots, lines)

    fill = partial(_sample_links, np.uint64(key), *inputs)
    return collect_rows(fill, graphs * n, n, 400 * len(bands))


@inline
def table_value(knots: np.ndarray, lines: np.ndarray, first: int, last: int, square: int) -> float:
    """The table's value at a squared distance that lies within the pieces first to last."""
    while first < last:
        middle = (first + last + 1) >> 1
        if knots[unsigned(middle)] <= square:
            first = middle
        else:
            last = middle - 1
    return lines[first, 0] + lines[first, 1] * (square - knots[first])


@inline
def _gap(a: int, b: int, period: int) -> Any:
    # Narrow types let the compiler put many candidates in one register.
    gap = np.uint32(abs(np.int32(a - b)))
    return unsigned(min(gap, np.uint32(period - gap)))


@inline
def _square(x: int, y: int, z: int, members: np.ndarray, at: int, period: tuple[int, ...]) -> Any:
    dx, dy = _gap(x, members[0, at], period[0]), _gap(y, members[1, at], period[1])
    dz = _gap(z, members[2, at], period[2])
    return signed(dx * dx + dy * dy + dz * dz)


@inline
def _cell_runs(cell: int, cells: int, periodic: bool) -> tuple[int, int]:
    """The first of a cell's neighbours along an axis, and one past the last, before wrapping."""
    if periodic and cells >= 3:
        return cell - 1, cell + 2
    return max(cell - 1, 0), min(cell + 2, cells)


@inline
def _wrap(cell: int, cells: int) -> int:
    return cell + cells if cell < 0 else cell - cells if cell >= cells else cell


@kernel
def _sample_links(
    key: int,
    streams: np.ndarray,
    points: np.ndarray,
    box: np.ndarray,
    members: np.ndarray,
    cell_starts: np.ndarray,
    bands: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    lines: np.ndarray,
    start: int,
    stop: int,
    counts: np.ndarray,
    found: np.ndarray,
) -> tuple[int, int]:
    # Each node visits, band by band, the cells around its own. Stops early if `found` is full.
    n = points.shape[1]
    periodic = box[3] != 0
    stretch = 1 if periodic else 2
    period = box[0] * stretch, box[1] * stretch, box[2] * stretch
    graph, node, used = start // n, start % n, 0
    for row in range(start, stop):
        if used + n >= len(found):
            return row, used
        stream, draws, before = streams[graph], 0, used
        x, y, z = points[graph, node, 0], points[graph, node, 1], points[graph, node, 2]
        for band in range(len(bands)):
            near, far = bands[band, 0], bands[band, 1]
            nx, ny, nz = bands[band, 2], bands[band, 3], bands[band, 4]
            first_knot, last_knot = bands[band, 5], bands[band, 6]
            cell_base = bands[band, 7] * len(streams) + graph * nx * ny * nz
            bound, rate = bounds[band, 0], bounds[band, 1]
            certain = first_knot == last_knot and lines[first_knot, 0] >= 1.0
            certain = certain and lines[first_knot, 1] == 0.0
            x0, x1 = _cell_runs(int(x * bounds[band, 2]), nx, periodic)
            y0, y1 = _cell_runs(int(y * bounds[band, 3]), ny, periodic)
            z0, z1 = _cell_runs(int(z * bounds[band, 4]), nz, periodic)
            skip, chance = -1, 0.0
            for cell_z in range(z0, z1):
                for cell_y in range(y0, y1):
                    line = cell_base + (_wrap(cell_z, nz) * ny + _wrap(cell_y, ny)) * nx
                    for piece in range(1 + (x0 < 0 or x1 > nx)):
                        if piece == 0:
                            left, right = max(x0, 0), min(x1, nx)
                        else:
                            left, right = (nx - 1, nx) if x0 < 0 else (0, 1)
                        slot, end = cell_starts[line + left], cell_starts[line + right]
                        while certain and slot < end:  # Full discs: a vector of candidates at once.
                            hits = unsigned(0)
                            for lane in range(unsigned(_LANES)):
                                square = _square(x, y, z, members, unsigned(slot) + lane, period)
                                hits |= unsigned((square > near) & (square <= far)) << lane
                            hits &= unsigned((1 << min(end - slot, _LANES)) - 1)
                            while hits:
                                other = members[3, unsigned(slot + lowest_bit(hits))]
                                found[unsigned(used)] = other
                                used += other != node
                                hits &= hits - unsigned(1)
                            slot += _LANES
                        while slot < end:
                            if rate > 0.0:
                                if skip < 0:
                                    a, b, c, d = philox(key, stream, node, draws)
                                    draws += 1
                                    skip = int(min(exponential(uniform(a, b)) / rate, 4e18))
                                    chance = uniform(c, d) * bound
                                if skip >= end - slot:
                                    skip -= end - slot
                                    break
                                slot, skip = slot + skip, -1
                            at = unsigned(slot)
                            slot += 1
                            square, other = _square(x, y, z, members, at, period), members[3, at]
                            linked = (square > near) & (square <= far) & (other != node)
                            if linked:
                                if rate == 0.0:
                                    a, b, c, d = philox(key, stream, node, draws)
                                    draws += 1
                                    chance = uniform(c, d)
                                linked = chance < table_value(
                                    knots, lines, first_knot, last_knot, square
                                )
                            found[unsigned(used)] = other
                            used += linked
        counts[row] = used - before
        node += 1
        if node == n:
            graph, node = graph + 1, 0
    return stop, used
