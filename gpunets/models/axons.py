"""The anisotropic network model: straight axons on a square."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.checks import check_float, check_int
from gpunets._core.functions import describe, evaluate
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Rng, Streams
from gpunets._graph.csr import MAX_NODES, Csr
from gpunets._sampling.cells import numbered_points
from gpunets._sampling.distance import RESOLUTION
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build
from gpunets.models.tuning import tuned_half_width
from gpunets.space import Space

_WIDTH = 25.2


def anisotropic(
    n: int = 1000,
    width: float | Callable[[Any], Any] = _WIDTH,
    side: float = 100,
    *,
    profile: Callable[[Any], Any] | None = None,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Neurons that each send a straight axon in a random direction, and contact those beside it.

    Nodes lie at random on a plain square. A target lies ahead of its source, and within width / 2
    of the axon's line.

    Parameters
    ----------
    n
        Number of nodes.
    width
        Full width of the band around the axon.
    side
        Edge length of the square.
    profile
        In place of ``width``: the chance of a link as a function of distance, at most 1/2. The
        width then changes along the axon so as to give it.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` directed graphs on ``n`` nodes, with positions.

    Notes
    -----
    ``width`` may also be a function of the length along the axon.

    References
    ----------
    Hoffmann (2014), Structural and dynamical aspects of neural networks with anisotropic tissue
    geometry, diploma thesis, University of Freiburg.

    Examples
    --------
    >>> graphs = gn.models.anisotropic(size=5, rng=0)
    >>> round(gn.density(graphs).mean().item(), 2)
    0.12
    """
    n = check_int("n", n, 1, MAX_NODES)
    side = check_float("side", side, 1e-100, 1e100)
    step, reach = side / RESOLUTION, 2 * RESOLUTION**2
    recorded: float | str
    if profile is not None:
        if callable(width) or width != _WIDTH:
            raise ValueError("anisotropic takes either width or profile, and not both.")
        table = Table.of(tuned_half_width(profile, side), step, reach)
        recorded = "tuned"
    elif callable(width):
        function = width

        def share(along: np.ndarray) -> np.ndarray:
            return np.minimum(
                evaluate("width", function, np.maximum(along, step), np.inf) / side / 2, 2
            )

        table = Table.of(share, step, reach)
        recorded = describe(width)
    else:
        recorded = check_float("width", width, 0)
        table = Table.constant(min(width / side / 2, 2), reach)
    spans = np.diff(table.knots, append=table.reach + 1)
    ends = np.maximum(table.lines[:, 0], table.lines[:, 0] + table.lines[:, 1] * spans)
    lines, widest = table.lines * RESOLUTION, float(ends.max()) * RESOLUTION
    cells = max(1, math.isqrt(n // 6))

    def draw(streams: Streams) -> tuple[Csr, Array]:
        backend = streams.backend
        xp = backend.xp
        grid = streams.words(Purpose.POSITIONS, n, 2) * RESOLUTION >> 32
        points = numbered_points(xp, grid, len(streams))
        members, counts = backend.sort_into_cells(points, [cells] * 2, [cells / RESOLUTION] * 2)
        indptr, targets = backend.trace_axons(
            points,
            headings(streams, n),
            members,
            offsets(xp, counts),
            cells,
            RESOLUTION / cells,
            widest,
            backend.asarray(table.knots),
            backend.asarray(lines),
            table.reach,
        )
        return Csr(backend.name, n, indptr, targets).sorted(), grid * step

    attrs = {"model": "anisotropic", "n": n, "width": recorded, "side": side}
    attrs |= {} if profile is None else {"profile": describe(profile)}
    lengths = np.diff(np.sqrt([*table.knots, table.reach + 1]))
    degree = n * min(0.5, float(np.average(ends, weights=lengths)))
    # The scratch space is for positions, headings and the cell list.
    return build(
        draw, attrs, size, rng, progress, nodes=n, degree=degree, bytes_per_node=200, space=Space()
    )


def headings(streams: Streams, n: int) -> Array:
    """(B, n, 2): the cosine and sine of uniform angles."""
    return unit_vectors(streams.backend.xp, streams.words(Purpose.HEADINGS, n, 1)[:, :, 0])


def unit_vectors(xp: Any, words: Array) -> Array:
    """The cosine and sine, along a new last axis, of angles of which 2**32 make a turn.

    By Taylor series of the half angle, since library functions round differently on a GPU.
    """
    half = (words + (0.5 - 2**31)) * (math.pi / 2**32)
    square = half * half
    cos = 1.0
    sin = 1.0
    for order in range(20, 0, -2):
        cos = 1 - square * cos / (order * (order - 1))
        sin = 1 - square * sin / (order * (order + 1))
    sin = sin * half
    return xp.stack([cos * cos - sin * sin, 2 * sin * cos], axis=words.ndim)
