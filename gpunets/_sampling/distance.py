"""Drawing every pair of nodes with a probability that depends on its distance.

Coordinates are integers below 2**30, so squared distances are exact on every device. Distances
are cut into *bands*. Each band has a grid of cells at least as wide as its outer radius, so a
node's partners in the band lie in the cells around its own. Where the band's highest probability
is low, the sampler jumps between candidates by geometric skips and thins them to the true
probability. The cost therefore follows the links made, not the pairs.

The kernels read these arrays:

``box``
    The extent along x, y and z, and whether space wraps around.
``bands``, ``bounds``
    A row for each band, with the columns that ``cpu_fallback.sampling.bands`` names.
``points``, ``visitors``
    (x, y, z, node) of the nodes that draw, with consecutive numbers; and the same by cell.
``members``, ``cell_starts``
    The nodes that are drawn, sorted by band, graph, cell and node; and where each cell starts.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from cpu_fallback.sampling.bands import CELLS_X, CELLS_Y, CELLS_Z, SCALE_X, SCALE_Y, SCALE_Z
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.cells import numbered_points
from gpunets._sampling.table import Table

RESOLUTION = 2**30

# Above this probability, trying every candidate is cheaper than skipping.
_SKIP_BELOW = 0.25
# The fixed cost of a band for one node, in candidates.
_BAND_COST = 6.0


class DistanceSampler:
    """Samples links to ``n`` points in a box with these integer extents."""

    def __init__(self, table: Table, n: int, extents: Sequence[int], periodic: bool) -> None:
        self._table = table
        self._n = n
        self._extents = list(extents)
        self._box = np.array([*extents, *[1] * (3 - len(extents)), periodic], np.int64)
        bands = []
        bounds = []
        cells_before = 0
        for near, far, highest in self._cheapest_bands():
            cells = self._cells(far)
            bands.append([near, far, *cells, *table.pieces(near, far), cells_before])
            rate = -math.log1p(-highest) if highest < _SKIP_BELOW else 0.0
            bounds.append([highest, rate, *(np.array(cells) / self._box[:3])])
            cells_before += math.prod(cells)
        self._bands, self._bounds = np.array(bands, np.int64), np.array(bounds, np.float64)

    @property
    def bytes_per_node(self) -> int:
        """Positions and their words; for each band, the node as a member and its cell's key."""
        return 80 + 64 * len(self._bands)

    def sample(self, points: Array, streams: Streams) -> Csr:
        """Directed graphs on ``points``: integers (B, n, d), or (1, n, d) for all graphs alike."""
        numbered = numbered_points(streams.backend.xp, points, len(streams))
        sources = self.partners(numbered, numbered, streams)
        # Each node drew its sources, in the order of the cells. Transposing sorts them.
        return Csr(streams.backend.name, self._n, *sources).transposed()

    def partners(self, points: Array, candidates: Array, streams: Streams) -> tuple[Array, Array]:
        """For each of the ``points``, the numbers of the ``candidates`` that it draws, unsorted.

        Both come from ``numbered_points``. A point never draws the candidate of its own number.
        """
        backend = streams.backend
        xp = backend.xp
        cells = self._bands[:, [CELLS_X, CELLS_Y, CELLS_Z]].tolist()
        scales = self._bounds[:, [SCALE_X, SCALE_Y, SCALE_Z]].tolist()
        grids = list(zip(cells, scales, strict=True))
        members, counts = zip(
            *(backend.sort_into_cells(candidates, *grid) for grid in grids), strict=True
        )
        return backend.sample_links(
            streams.key(Purpose.LINKS),
            streams.ids,
            points,
            members[0] if points is candidates else backend.sort_into_cells(points, *grids[0])[0],
            backend.asarray(self._box),
            xp.concatenate(members),
            offsets(xp, xp.concatenate(counts)),
            backend.asarray(self._bands),
            backend.asarray(self._bounds),
            backend.asarray(self._table.knots),
            backend.asarray(self._table.lines),
        )

    def _cells(self, far: int) -> list[int]:
        """Cells along each axis: as many as the radius allows, and about one a node at most."""
        width = math.isqrt(far) + 2
        while math.prod(cells := [max(1, e // width) for e in self._extents]) > 2 * self._n:
            width *= 2
        return cells + [1] * (3 - len(cells))

    def _cheapest_bands(self) -> list[tuple[int, int, float]]:
        """Cut the reach at some of its halvings, for the least expected work on uniform points."""
        cuts = [-1, *sorted({self._table.reach >> shift for shift in range(0, 62, 2)})]
        best: list[tuple[float, list[tuple[int, int, float]]]] = [(0.0, [])]
        peaks: list[float] = []
        for inner, far in pairwise(cuts):
            peak = self._table.highest(inner, far)
            peaks = [max(earlier, peak) for earlier in peaks] + [peak]
            candidates = self._n * math.prod(min(1, 3 / cells) for cells in self._cells(far))
            # The last band ends here. It starts at any earlier cut, after the best plan so far.
            choices = []
            for (cost, plan), near, highest in zip(best, cuts, peaks, strict=False):
                tried = candidates * min(1, highest / _SKIP_BELOW)
                choices.append((cost + _BAND_COST + tried, plan, near, highest))
            cost, plan, near, highest = min(choices)
            best.append((cost, [*plan, (near, far, highest)]))
        return best[-1][1]
