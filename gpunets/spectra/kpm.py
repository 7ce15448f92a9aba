"""The density of a symmetric spectrum by the kernel polynomial method (Weisse et al. 2006).

With the spectrum mapped into [-1, 1], the Chebyshev moments tr T_m(M) / N are estimated from
vectors of random signs. Jackson's kernel damps the series, so that no density is negative.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import eigvalsh_tridiagonal

from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._convert.results import coordinates
from gpunets._core.checks import bin_edges, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Draws, Purpose, Rng, Streams
from gpunets._graph.chunks import map_chunks, require_memory
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.spectra.operators import Matrix
from gpunets.spectra.sparse import SparseOperator

# Probes that go through the matrix together: a cache line of numbers.
_WIDTH = 8
_LANCZOS_STEPS = 64
# Workspace beyond each end of the spectrum, as a share of its width. The kernel's tails need it.
_MARGIN = 0.02


class Expansion(NamedTuple):
    """The ``moments`` (probe, order) of a spectrum that lies within ``centre`` +- ``half``."""

    centre: float
    half: float
    moments: np.ndarray

    def shares(self, edges: np.ndarray) -> np.ndarray:
        """(probe, bin): the damped series, integrated exactly between the edges."""
        count = self.moments.shape[1]
        order = np.arange(count)
        step = np.pi / (count + 1)
        damping = (count + 1 - order) * np.cos(step * order) + np.sin(step * order) / np.tan(step)
        angles = np.arccos(np.clip((edges - self.centre) / self.half, -1, 1))
        above = np.vstack([angles, 2 * np.sin(order[1:, None] * angles) / order[1:, None]])
        return -np.diff((self.moments * damping / (count + 1)) @ above) / np.pi


def kpm_density(
    graphs: Ensemble,
    matrix: Matrix,
    bins: Any,
    pooled: bool,
    moments: int,
    probes: int,
    rng: Rng,
    progress: bool | None,
) -> xr.DataArray:
    moments, probes = check_int("moments", moments, 2, 10**6), check_int("probes", probes, 2, 10**6)
    links = graphs._links
    draws = Draws.of(rng, len(graphs))
    cells = len(bin_edges(bins, 0, 1))
    # In float64: each graph's moments and density, and the table that integrates the series.
    needed = 8 * (len(graphs) * (probes * moments + 4 * cells) + 3 * (moments + probes) * cells)
    require_memory(
        load_backend("cpu"), needed, "spectral_density", "Use fewer bins, moments or probes."
    )

    def expand(i: int) -> Expansion:
        graph = graphs._part(i, i + 1)
        if graph.directed and not graph._links.symmetric()[0]:
            raise ValueError(
                f"method='kpm' needs symmetric graphs, and graph {i} is not. graphs.symmetrize() "
                "makes it so, and gn.leading_eigenvalues takes any graph."
            )
        # Probes are drawn row by row, so the order of the rows is part of what a seed gives.
        operator = SparseOperator.of(graph._with(directed=False), matrix, always_renumber=True)
        return _expand(operator, draws.streams(links.backend, slice(i, i + 1)), moments, probes)

    chunks = map_chunks(
        links.backend,
        lambda start, stop: [expand(i) for i in range(start, stop)],
        len(graphs),
        # The renumbered links with their weights, and a few blocks of probes.
        48 * links.max_links + 40 * _WIDTH * links.n,
        "spectral_density",
        progress,
    )
    each = [expansion for chunk in chunks for expansion in chunk]
    centres, halves = np.array([expansion[:2] for expansion in each]).T
    edges = bin_edges(bins, (centres - halves).min(), (centres + halves).max())
    samples = (np.maximum(expansion.shares(edges), 0) / np.diff(edges) for expansion in each)
    found = np.array([(s.mean(axis=0), s.var(axis=0, ddof=1) / probes) for s in samples])
    density = found[:, 0]
    variance = found[:, 1]
    resolution = np.pi * halves / moments
    batch: tuple[str, ...] = () if pooled else ("graph",)
    if pooled:
        density = density.mean(axis=0)
        variance = variance.mean(axis=0) / len(graphs)
    coords = {
        **({} if pooled else coordinates(graphs, {})),
        "real": (edges[1:] + edges[:-1]) / 2,
        "real_width": ("real", np.diff(edges)),
        "standard_error": ((*batch, "real"), np.sqrt(variance)),
        "resolution": (batch, resolution.max() if pooled else resolution),
    }
    options: dict[str, Any] = {
        "matrix": matrix,
        "weighted": graphs.weighted,
        "part": "real",
        "method": "kpm",
    }
    options |= {"moments": moments, "probes": probes, "probes_seed": draws.seed}
    return xr.DataArray(density, coords, (*batch, "real"), "density", graphs.attrs | options)


def _expand(operator: SparseOperator, streams: Streams, count: int, probes: int) -> Expansion:
    """Within estimated limits, or within the certain ones if an eigenvalue turns up beyond."""
    certain = operator.bounds()
    unit = max(map(abs, certain)) or 1.0
    low, high = (unit * end for end in _extremes(operator.mapped(1 / unit), streams))
    for first, last in ((max(low, certain[0]), min(high, certain[1])), certain):
        centre, half = (first + last) / 2, (0.5 + _MARGIN) * (last - first)
        if half < 1e-6 * unit:  # A single eigenvalue has no width of its own.
            half = unit / 4
        doubled = operator.mapped(2 / half, -centre)
        work = partial(_of_blocks, doubled, streams, count)
        budget = 32 * _WIDTH * operator.links.n
        blocks = operator.links.backend.run_chunks(work, ceil_div(probes, _WIDTH), budget)
        moments = np.vstack(list(blocks))[:probes]
        if np.isfinite(moments).all():
            return Expansion(centre, half, moments)
    raise np.linalg.LinAlgError("The Chebyshev moments grow without bound; please report this.")


def _signs(streams: Streams, n: int) -> Array:
    words = streams.words(Purpose.PROBES, 1, n).reshape(n, 1)
    return 1.0 - 2.0 * (words >> streams.backend.xp.arange(_WIDTH) & 1)


def _extremes(operator: SparseOperator, streams: Streams) -> tuple[float, float]:
    """The ends of the spectrum, from a short Lanczos run. They lie a little too far in."""
    links = operator.links
    x = streams.words(Purpose.PROBES, 1, links.n).reshape(-1, 1) / 2**31 - 1
    x, y = x / float((x * x).sum()) ** 0.5, links.xp.zeros((links.n, 1))
    diagonal = []
    off_diagonal = []
    for _ in range(min(_LANCZOS_STEPS, links.n)):
        diagonal.append(float(operator.chebyshev_step(x, y)[1, 0]))
        y -= diagonal[-1] * x
        off_diagonal.append(float((y * y).sum()) ** 0.5)
        if off_diagonal[-1] < 1e-10:
            break
        x, y = y / off_diagonal[-1], x * off_diagonal[-1]
    values = eigvalsh_tridiagonal(diagonal, off_diagonal[:-1])
    return float(values[0]), float(values[-1])


def _of_blocks(
    doubled: SparseOperator, streams: Streams, count: int, start: int, stop: int
) -> np.ndarray:
    turns = (replace(streams, turn=1 + block) for block in range(start, stop))
    return np.vstack([_moments(doubled, turn, count) for turn in turns])


def _moments(doubled: SparseOperator, streams: Streams, count: int) -> np.ndarray:
    """(probe, order), or NaN if one exceeds 1. Each product gives two, by T_2m = 2 T_m^2 - 1."""
    links = doubled.links
    n = doubled.links.n
    x, y = _signs(streams, n), links.xp.zeros((n, _WIDTH))
    moments = np.ones((count + 1, _WIDTH))
    for order in range(1, count, 2):
        raise_if_stopped()
        operator = doubled.mapped(0.5) if order == 1 else doubled
        squares, mixed = links.backend.to_host(operator.chebyshev_step(x, y)) / n
        moments[order] = mixed if order == 1 else 2 * mixed - moments[1]
        moments[order + 1] = 2 * squares - 1
        if not squares.max() <= 1 + 1e-6:
            return np.full((_WIDTH, count), np.nan)
        x, y = y, x
    return moments[:count].T
