"""Links to the nodes beside a straight axon."""

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import collect_rows
from gpunets.cuda.runtime.launch import Kernel

_trace_axons = Kernel(__name__, "trace_axons")


def trace_axons(
    points: Array,
    headings: Array,
    members: Array,
    cell_starts: Array,
    cells: int,
    cell_size: float,
    widest: float,
    knots: Array,
    lines: Array,
    reach: int,
) -> tuple[Array, Array]:
    graphs, n, _ = points.shape
    grid = (members, cell_starts, cells, cell_size)
    width = (widest, knots, lines, len(knots), reach)
    return collect_rows(_trace_axons, graphs * n, graphs, n, headings, *grid, *width)
