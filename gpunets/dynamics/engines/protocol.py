"""What an engine provides."""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpunets._core.protocol import Array, BackendName
from gpunets._graph.csr import Csr


class State(NamedTuple):
    """Arrays (B, rows, orbit) of an engine. What a task does not use has no rows.

    ===========  =========================================================================
    task         keeps track of
    ===========  =========================================================================
    ``orbit``    frames of ``x``
    ``spread``   ``sums``: the variance over nodes, summed over time; the mean over nodes,
                 averaged over time; and its squared deviations from that average, summed
    ``gap``      a twin in ``other``, and frames of its distance from ``x``
    ``arrival``  a twin, and the step at which the distance first exceeds a threshold, or -1
    ``tangent``  a unit tangent vector in ``other``, and its logarithmic growth in ``sums``
    ===========  =========================================================================
    """

    x: Any
    other: Any
    sums: Any
    arrival: Any


class Engine(Protocol):
    name: str
    # The backend whose arrays it takes.
    place: BackendName

    def scope(self) -> AbstractContextManager[Any]:
        """The settings under which all the rest, and arithmetic on its arrays, must run."""

    def put(self, array: Array) -> Any:
        """An array of the host or of ``place`` as one of the engine's."""

    def apply(self, x: np.ndarray) -> np.ndarray:
        """A user's map of states on the host."""

    def wire(self, inputs: Csr, points: Array | None) -> Any:
        """Lay out the links to each node, whose weights add up to 1, or are absent if all equal."""

    def iterate(
        self,
        wiring: Any,
        couplings: Any,
        task: str,
        state: State,
        threshold: float,
        since: int,
        frames: int,
        every: int,
    ) -> tuple[Any, Any]:
        """The state ``frames * every`` steps after ``since``, and frames (B, orbit, frame, n)."""
