"""Links drawn with a probability that depends on distance."""

from typing import Any

import numpy as np

from cpu_fallback.adjacency import move_rows
from cpu_fallback.runtime.arrays import collect_rows
from cpu_fallback.runtime.instructions import bit_length, lowest_bit
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.sampling.bands import (
    CELLS_BEFORE,
    CELLS_X,
    CELLS_Y,
    CELLS_Z,
    FAR,
    FIRST_PIECE,
    HIGHEST,
    LAST_PIECE,
    NEAR,
    PERIODIC,
    RATE,
    SCALE_X,
    SCALE_Y,
    SCALE_Z,
)
from cpu_fallback.sampling.streams import exponential, fill_blocks, uniform
from cpu_fallback.sampling.tables import SLICES, band_limits, is_below

_LANES = 16
# From here on, the cells do not stay in cache unless neighbours follow one another.
_SORTED_NODES = 1 << 14


def sample_links(
    key: int,
    streams: np.ndarray,
    points: np.ndarray,
    visitors: np.ndarray,
    box: np.ndarray,
    members: np.ndarray,
    cell_starts: np.ndarray,
    bands: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    lines: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    graphs, n, _ = points.shape
    first, last = bands[:, FIRST_PIECE], bands[:, LAST_PIECE]
    # Bands in which every pair is linked.
    all_linked = (first == last) & (lines[first, 0] >= 1) & (lines[first, 1] == 0)
    # Bands that try every candidate read the members axis by axis, a vector at a time.
    per_band = len(members) // len(bands)
    used = per_band * (1 + np.flatnonzero(bounds[:, RATE] == 0).max(initial=-1))
    by_axis = np.zeros((4, used + _LANES), np.int32)
    by_axis[:, :used] = members[:used].T
    # A node's draws are its own, so the nodes may take their turns in the order of the cells.
    visit_order = visitors.reshape(graphs, n, 4) if n >= _SORTED_NODES else points
    inputs = (streams, visit_order, box, members, by_axis, cell_starts, bands, bounds, all_linked)
    skips = bool(bounds[:, RATE].any())
    # Without chance, half of the kernel need not be compiled.
    limits = band_limits(bands, knots, lines) if skips or not all_linked.all() else None
    table = (knots, lines, limits, skips)

    def fill(*outputs: Any) -> tuple[int, int]:
        scratch = (
            np.empty((4, _LANES), np.uint32),
            np.empty((2, _LANES)),
            np.empty((18, 2), np.int64),
        )
        return _sample_links(np.uint64(key), *inputs, *table, *scratch, *outputs)

    # A band takes about 400 ns for each node.
    links = collect_rows(fill, graphs * n, per_band // graphs, 400 * len(bands))
    if visit_order is points:
        return links
    first_rows = n * np.arange(graphs)[:, None] - points[0, 0, 3]
    return move_rows(*links, (visit_order[:, :, 3] + first_rows).ravel())


@inline
def _draw(
    key: int, stream: int, node: int, first: int, skips: bool, words: np.ndarray, drawn: np.ndarray
) -> None:
    """A node's next blocks, each as a uniform number and, for ``skips``, an exponential one."""
    fill_blocks(key, stream, node, first, words.shape[1], words)
    for i in range(words.shape[1]):
        drawn[0, i] = uniform(unsigned(words[2, i]), unsigned(words[3, i]))
    if skips:
        for i in range(words.shape[1]):
            drawn[1, i] = exponential(uniform(unsigned(words[0, i]), unsigned(words[1, i])))


@inline
def _gap(a: int, b: int, period: int) -> Any:
    # Narrow types let the compiler put many candidates in one register.
    gap = np.uint32(abs(np.int32(a - b)))
    return unsigned(min(gap, np.uint32(period - gap)))


@inline
def _square(own: tuple[int, ...], x: int, y: int, z: int, period: tuple[int, ...]) -> Any:
    dx, dy, dz = _gap(own[0], x, period[0]), _gap(own[1], y, period[1]), _gap(own[2], z, period[2])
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


@inline
def _runs_around(
    own: tuple[int, ...], grid: tuple[np.ndarray, ...], periodic: bool, runs: np.ndarray
) -> int:
    """List the spans of members in the cells around a node, at most 18, and give their number."""
    band, bound, cell_starts = grid
    nx = band[CELLS_X]
    ny = band[CELLS_Y]
    nz = band[CELLS_Z]
    count = 0
    x0, x1 = _cell_runs(int(own[0] * bound[SCALE_X]), nx, periodic)
    y0, y1 = _cell_runs(int(own[1] * bound[SCALE_Y]), ny, periodic)
    z0, z1 = _cell_runs(int(own[2] * bound[SCALE_Z]), nz, periodic)
    for cell_z in range(z0, z1):
        for cell_y in range(y0, y1):
            line = (_wrap(cell_z, nz) * ny + _wrap(cell_y, ny)) * nx
            left, right = unsigned(line + max(x0, 0)), unsigned(line + min(x1, nx))
            runs[count, 0], runs[count, 1] = cell_starts[left], cell_starts[right]
            count += 1
            if x0 < 0 or x1 > nx:
                left = unsigned(line + nx - 1 if x0 < 0 else line)
                runs[count, 0], runs[count, 1] = cell_starts[left], cell_starts[left + unsigned(1)]
                count += 1
    return count


@kernel
def _sample_links(
    key: int,
    streams: np.ndarray,
    points: np.ndarray,
    box: np.ndarray,
    members: np.ndarray,
    by_axis: np.ndarray,
    cell_starts: np.ndarray,
    bands: np.ndarray,
    bounds: np.ndarray,
    all_linked: np.ndarray,
    knots: np.ndarray,
    lines: np.ndarray,
    limits: np.ndarray | None,
    skips: bool,
    words: np.ndarray,
    drawn: np.ndarray,
    runs: np.ndarray,
    start: int,
    stop: int,
    counts: np.ndarray,
    found: np.ndarray,
) -> tuple[int, int]:
    # Each node visits, band by band, the cells around its own. Stops early if `found` is full.
    n = points.shape[1]
    candidates = len(members) // len(bands) // len(streams)
    periodic = box[PERIODIC] != 0
    stretch = 1 if periodic else 2
    period = box[0] * stretch, box[1] * stretch, box[2] * stretch
    graph = start // n
    rank = start % n
    used = 0
    for row in range(start, stop):
        if used + candidates >= len(found):
            return row, used
        stream = streams[graph]
        draws = signed(0)
        before = used
        own = points[graph, rank, 0], points[graph, rank, 1], points[graph, rank, 2]
        node = points[graph, rank, 3]
        for band in range(len(bands)):
            near, far = bands[band, NEAR], bands[band, FAR]
            nx, ny, nz = bands[band, CELLS_X], bands[band, CELLS_Y], bands[band, CELLS_Z]
            first_knot, last_knot = bands[band, FIRST_PIECE], bands[band, LAST_PIECE]
            cell_base = bands[band, CELLS_BEFORE] * len(streams) + graph * nx * ny * nz
            bound, rate = bounds[band, HIGHEST], bounds[band, RATE]
            certain = all_linked[band]
            shift = bit_length((far - near) // SLICES)
            if limits is not None:
                table = (knots, lines, first_knot, last_knot, limits[band], near, shift)
            grid = bands[band], bounds[band], cell_starts[cell_base:]
            skip, chance = -1, 0.0
            for run in range(_runs_around(own, grid, periodic, runs)):
                slot, end = runs[run, 0], runs[run, 1]
                while rate == 0.0 and slot < end:  # A vector of candidates at once.
                    hits = unsigned(0)
                    for lane in range(unsigned(_LANES)):
                        at = unsigned(slot) + lane
                        there = by_axis[0, at], by_axis[1, at], by_axis[2, at]
                        square = _square(own, *there, period)
                        hits |= unsigned((square > near) & (square <= far)) << lane
                    hits &= unsigned((1 << min(end - slot, _LANES)) - 1)
                    while hits:
                        at = unsigned(slot + lowest_bit(hits))
                        hits &= hits - unsigned(1)
                        found[unsigned(used)] = other = by_axis[3, at]
                        if limits is None or certain or other == node:
                            used += other != node
                            continue
                        if not draws % _LANES:
                            _draw(key, stream, node, draws, skips, words, drawn)
                        there = by_axis[0, at], by_axis[1, at], by_axis[2, at]
                        chance = drawn[0, draws & (_LANES - 1)]
                        draws += 1
                        used += is_below(chance, _square(own, *there, period), table)
                    slot += _LANES
                if limits is None:
                    continue
                while slot < end:
                    if skip < 0:
                        if not draws % _LANES:
                            _draw(key, stream, node, draws, skips, words, drawn)
                        drawing, draws = draws & (_LANES - 1), draws + 1
                        skip = int(min(drawn[1, drawing] / rate, 4e18))
                        chance = drawn[0, drawing] * bound
                    if skip >= end - slot:
                        skip -= end - slot
                        break
                    at = unsigned(slot + skip)
                    slot = slot + skip + 1
                    skip = -1
                    other = members[at, 3]
                    there = members[at, 0], members[at, 1], members[at, 2]
                    square = _square(own, *there, period)
                    if (square > near) & (square <= far) & (other != node):
                        found[unsigned(used)] = other
                        used += is_below(chance, square, table)
        counts[row] = used - before
        rank += 1
        if rank == n:
            graph += 1
            rank = 0
    return stop, used
