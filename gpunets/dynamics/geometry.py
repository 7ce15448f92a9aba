"""How far each node lies from a disturbance, and how much room a front has."""

import numpy as np

from gpunets._convert.results import ratio
from gpunets._core.messages import remedy
from gpunets.ensemble import Ensemble
from gpunets.space import norms

# What a front must have before it, for its slope to mean anything.
_MIN_NODES = 20
_MIN_LINKS = 3


class Geometry:
    """Arrays on the host, graphs first."""

    TOO_SHORT = (
        f"the ring or space is too short for its links. A front needs {_MIN_NODES} nodes and "
        f"{_MIN_LINKS} times the longest link ahead of it, and several steps to cross them; "
        "arrival_time works on any graph"
    )

    @staticmethod
    def require(graphs: Ensemble, caller: str) -> bool:
        """Refuse graphs without positions, and say whether they lie on a ring."""
        if graphs.space is None:
            raise ValueError(
                f"{caller} needs nodes on a ring or in another geometry, and these graphs have no "
                "positions. Supply them with "
                + remedy("positions", "gn.as_ensemble(graphs, positions=xyz)", "FILE")
                + ", or use "
                "gn.dynamics.arrival_time, which works on any graph."
            )
        return graphs.space.kind == "ring"

    def __init__(self, graphs: Ensemble, nodes: np.ndarray) -> None:
        graphs = graphs.binarize().to("cpu")
        points, space = graphs._geometry("A front")
        links = graphs._links
        self._ring = space.kind == "ring"
        first = points[:, nodes[:1]]
        centre = first + space._steps(np, first, points[:, nodes]).mean(axis=1, keepdims=True)
        steps = space._steps(np, centre, points)
        offsets = steps[..., 0] if self._ring else norms(np, steps.reshape(-1, steps.shape[2]))
        # From the middle of the disturbed nodes; on a ring, with a sign.
        self.offsets = np.broadcast_to(offsets.reshape(-1, links.n), (len(graphs), links.n))

        lengths = graphs._link_lengths("A front")
        each = np.split(lengths, links.graph_starts[1:-1])
        self.longest = np.array([own.max(initial=0) for own in each])
        self._usual = ratio(links.sum_per_graph(lengths), np.diff(links.graph_starts), 0)
        # Nearer than this, a front can neither have wrapped around nor have been held up.
        self.room = np.min([side.max(axis=1) for side in self.sides()], axis=0) - self.longest
        clear = self.room - np.abs(self.offsets[:, nodes]).max(axis=1)
        ahead = [((side > 0) & (side < self.room[:, None])).sum(axis=1) for side in self.sides()]
        self.cramped = (np.min(ahead, axis=0) < _MIN_NODES) | (clear < _MIN_LINKS * self.longest)

    def sides(self) -> list[np.ndarray]:
        """The distances that each front meets, with 0 for nodes on the other side."""
        signs = (1, -1) if self._ring else (1,)
        return [np.maximum(sign * self.offsets, 0) for sign in signs]

    def window(self, graph: int, offset: float) -> np.ndarray:
        """Weights that average over the nodes about one link around ``offset``."""
        apart = np.abs(self.offsets[graph] - offset)
        width = max(1.5 * self._usual[graph], 1.5 * apart.min(), np.finfo(float).tiny)
        weights = 1 - np.minimum(apart, width) / width
        return weights / weights.sum()
