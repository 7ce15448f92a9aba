"""Where each node's patches lie, in the four scenarios of Voges et al. (2010)."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._sampling.distance import RESOLUTION
from gpunets.models.axons import unit_vectors

Scenario: TypeAlias = Literal["random", "overlapping", "shared", "partial"]


@dataclass(frozen=True)
class PatchLayout:
    """On the unit torus. Coordinates that come and go are integers below ``RESOLUTION``."""

    scenario: Scenario
    patches: int
    radius: float
    reach: tuple[float, float]

    @property
    def boxes(self) -> int:
        """Along each side. Corners of two kinds alternate, so ``partial`` needs an even number."""
        if self.scenario == "partial":
            return max(2, 2 * round(0.5 / self.radius))
        return max(1, round(1 / self.radius))

    def centres(self, streams: Streams, points: Array) -> Array:
        """(B, n, patches, 2), for the nodes at ``points`` (B, n, 2)."""
        size, n, _ = points.shape
        if self.scenario == "random":
            offsets = self._offsets(streams, n * self.patches).reshape(size, n, self.patches, 2)
        elif self.scenario == "overlapping":
            offsets = self._offsets(streams, self.patches, evenly=True)[:, None]
        else:
            return self._from_pools(streams, points) % RESOLUTION
        return (points[:, :, None] + offsets) % RESOLUTION

    def _offsets(self, streams: Streams, count: int, evenly: bool = False) -> Array:
        """(B, count, 2), at random distances within reach, and at random or at even angles."""
        xp = streams.backend.xp
        words = streams.words(Purpose.PATCHES, count, 2)
        angles = words[:, :, 0]
        if evenly:
            angles = (angles[:, :1] + xp.arange(count) * 2**32 // count) % 2**32
        low, high = self.reach
        distances = (low + (high - low) * (words[:, :, 1:] + 0.5) / 2**32) * RESOLUTION
        return xp.rint(unit_vectors(xp, angles) * distances).astype(np.int64)

    def _from_pools(self, streams: Streams, points: Array) -> Array:
        """Each node takes half of the patches of its box."""
        xp = streams.backend.xp
        size, n, _ = points.shape
        boxes, count = self.boxes, 2 * self.patches
        words = replace(streams, turn=streams.turn + 1).words(Purpose.PATCHES, n, count)
        slots = xp.argsort(words, axis=2, kind="stable")[:, :, : self.patches]
        x, y = ((points[:, :, axis] * boxes // RESOLUTION)[:, :, None] for axis in range(2))
        if self.scenario == "shared":
            anchors = (2 * x + 1, 2 * y + 1)
            owners, ranks = y * boxes + x, slots
        else:
            # The patches belong to the corners, of which neighbouring boxes share two. Corners
            # of the first kind lie on one diagonal of a box, and own the larger half if any.
            first_kind = slots % self.patches < (self.patches + 1) // 2
            right = slots // self.patches
            upper = (x + y + right + first_kind) % 2
            x, y = (x + right) % boxes, (y + upper) % boxes
            anchors = (2 * x, 2 * y)
            owners, ranks = y * boxes + x, slots % self.patches
        pools = self._offsets(streams, boxes**2 * count).reshape(-1, 2)
        chosen = (xp.arange(size)[:, None, None] * boxes**2 + owners) * count + ranks
        halves = xp.stack([xp.broadcast_to(each, slots.shape) for each in anchors], axis=3)
        return halves * RESOLUTION // (2 * boxes) + pools[chosen]
