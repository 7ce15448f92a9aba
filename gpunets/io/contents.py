"""What a reader finds in a file."""

from typing import Any, NamedTuple

import numpy as np


class Links(NamedTuple):
    """Links as a file lists them, with any repeats and self-links. NaN is an empty weight."""

    n: int
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    # Which links the file calls undirected.
    mutual: np.ndarray | bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.n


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
