"""What a reader finds in a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpunets._convert.links import Links, places_among
from gpunets._core.labels import checked_labels


class Contents(NamedTuple):
    """``matrix`` is (N, N), dense or sparse, or (B, N, N), or ``Links``. NaN is an empty cell."""

    matrix: Any
    labels: list[str] | None = None
    positions: np.ndarray | None = None
    # What the file says of itself, if anything.
    directed: bool | None = None
    orientation: str = "rows"
    # An edge list, which knows only the nodes that have links.
    only_linked: bool = False
    # Whether links on one side of the diagonal alone are taken for half of a symmetric matrix.
    may_be_triangle: bool = True
    # A DataFrame with a row for each node, and a name for each graph.
    nodes: Any = None
    names: list[str] | None = None
    # Where ``matrix`` is no list: for each graph, its entries with their link columns.
    listed: Sequence[Links] = ()

    def on_nodes(self, labels: list[str]) -> "Contents":
        """An edge list on these nodes, which it gives by name, or by number from 0 or from 1."""
        checked_labels(labels, len(labels))
        places = places_among(self.labels or [], labels)
        table = (
            None if self.nodes is None else self.nodes.set_axis(places).reindex(range(len(labels)))
        )
        links = self.matrix.renumbered(places, len(labels))
        return self._replace(matrix=links, labels=labels, nodes=table)
