"""Links drawn with a probability that depends on distance."""

import cupy
import numpy as np

from gpunets._protocol import Array
from gpunets.cuda.arrays import offsets
from gpunets.cuda.launch import Kernel

_sample_links = Kernel("sampling.cu", "sample_links")


def sample_links(
    key: int,
    streams: Array,
    points: Array,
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
        box,
        members,
        cell_starts,
        bands,
        len(bands),
        bounds,
        knots,
        lines,
    )
    # The same draws twice: once to count the links, and once to write them.
    counts = cupy.empty(graphs * n, np.int64)
    _sample_links(graphs * n, *inputs, False, counts, cupy.empty(0, np.int32))
    indptr = offsets(counts)
    found = cupy.empty(int(indptr[-1]), np.int32)
    _sample_links(graphs * n, *inputs, True, indptr, found)
    return indptr, found
