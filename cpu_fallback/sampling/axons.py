"""Links to the nodes beside a straight axon."""

import numpy as np

from cpu_fallback.runtime.arrays import collect_rows
from cpu_fallback.runtime.jit import kernel, signed, unsigned
from cpu_fallback.sampling.tables import table_value


def trace_axons(
    points: np.ndarray,
    headings: np.ndarray,
    members: np.ndarray,
    cell_starts: np.ndarray,
    cells: int,
    cell_size: float,
    widest: float,
    knots: np.ndarray,
    lines: np.ndarray,
    reach: int,
) -> tuple[np.ndarray, np.ndarray]:
    graphs, n, _ = points.shape
    inputs = (points, headings, members, cell_starts, cells, cell_size, widest, knots, lines, reach)
    return collect_rows(lambda *rest: _trace_axons(*inputs, *rest), graphs * n, n, n)


@kernel
def _trace_axons(
    points: np.ndarray,
    headings: np.ndarray,
    members: np.ndarray,
    cell_starts: np.ndarray,
    cells: int,
    cell_size: float,
    widest: float,
    knots: np.ndarray,
    lines: np.ndarray,
    reach: int,
    start: int,
    stop: int,
    counts: np.ndarray,
    found: np.ndarray,
) -> tuple[int, int]:
    # In each row of cells, tries the run that the axon's band crosses ahead of its node.
    n = points.shape[1]
    used = 0
    slack = widest + 4
    constant = len(knots) == 1 and lines[0, 1] == 0
    for row in range(start, stop):
        if used + n >= len(found):
            return row, used
        graph = row // n
        node = row % n
        before = used
        x, y = points[graph, node, 0], points[graph, node, 1]
        cos, sin = headings[graph, node, 0], headings[graph, node, 1]
        inverse = 1 / np.copysign(max(abs(sin), 1e-12), sin)
        for line in range(cells):
            low = line * cell_size - y - 2
            high = low + cell_size + 4
            if (high if sin >= 0 else -low) < -slack:
                continue
            ends = low * cos * inverse, high * cos * inverse
            left = max(min(ends[0], ends[1]) - slack * abs(inverse), -slack if cos >= 0 else -x)
            right = max(ends[0], ends[1]) + slack * abs(inverse)
            right = right if cos >= 0 else min(right, slack)
            left = max((x + left) / cell_size, 0.0)
            right = min((x + right) / cell_size, cells - 1.0)
            if left >= cells or right < 0:
                continue
            base = (graph * cells + line) * cells
            for at in range(
                unsigned(cell_starts[base + int(left)]),
                unsigned(cell_starts[base + int(right) + 1]),
            ):
                dx, dy = members[at, 0] - x, members[at, 1] - y
                along = dx * cos + dy * sin
                across = abs(dy * cos - dx * sin)
                square = signed(along * along)
                linked = (
                    (along >= 0) & (across <= widest) & (square <= reach) & (members[at, 3] != node)
                )
                if not constant and linked:
                    linked = across <= table_value(knots, lines, 0, len(knots) - 1, square)
                found[unsigned(used)] = members[at, 3]
                used += linked
        counts[row] = used - before
    return stop, used
