"""Links drawn with a probability that depends on distance."""

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import collect_rows
from gpunets.cuda.runtime.launch import Kernel

_sample_links = Kernel(__name__, "sample_links")


def sample_links(
    key: int,
    streams: Array,
    points: Array,
    visitors: Array,
    box: Array,
    members: Array,
    cell_starts: Array,
    bands: Array,
    bounds: Array,
    knots: Array,
    lines: Array,
) -> tuple[Array, Array]:
    graphs, n, _ = points.shape
    inputs = (
        key,
        streams,
        graphs,
        n,
        points,
        visitors,
        box,
        members,
        cell_starts,
        bands,
        len(bands),
        bounds,
        knots,
        lines,
    )
    return collect_rows(_sample_links, graphs * n, *inputs)
