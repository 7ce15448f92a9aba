"""Where orbits start, and how they are disturbed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gpunets._core.checks import check_float
from gpunets._core.labels import in_node_order
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble

_DIMENSIONS = ("graph", "coupling", "replica", "node")


def random_states(
    streams: Streams, purpose: Purpose, replicas: int, n: int, domain: tuple[float, float]
) -> Array:
    """Uniform float64 (B, n, replicas). A replica does not depend on how many there are."""
    words = streams.words(purpose, replicas, 2 * n).reshape(-1, replicas, n, 2)
    unit = ((words[..., 0] << 20 | words[..., 1] >> 12) + 0.5) * 2.0**-52
    return (domain[0] + (domain[1] - domain[0]) * unit).transpose(0, 2, 1)


def checked_starts(x0: Any, graphs: Ensemble, couplings: int, replicas: int) -> np.ndarray:
    """A view (graph, coupling, replica, node). With one replica asked for, ``x0`` may hold more."""
    size = len(graphs)
    n = graphs.n_nodes
    if isinstance(x0, xr.DataArray) and set(x0.dims) <= set(_DIMENSIONS):
        x0 = in_node_order(x0, graphs.labels)
        x0 = x0.expand_dims([d for d in _DIMENSIONS if d not in x0.dims]).transpose(*_DIMENSIONS)
    given = starts = load_backend("cpu").asarray(x0)
    if starts.dtype.kind not in "biuf" or not np.isfinite(starts).all():
        raise ValueError(f"x0 must hold finite real numbers, got {x0!r:.80}.")
    if starts.ndim == 2:
        if len(starts) == size == replicas > 1:
            raise ValueError(
                f"x0 of shape {starts.shape} could run over graphs or over replicas; "
                f"give it the shape ({size}, 1, {n}) or (1, {size}, {n})."
            )
        starts = starts[None] if len(starts) == replicas else starts[:, None]
    if starts.ndim in (1, 3):
        starts = starts[None, None, None] if starts.ndim == 1 else starts[:, None]
    if starts.ndim == 4 and replicas == 1:
        replicas = max(1, starts.shape[2])
    shape = (size, couplings, replicas, n)
    fits = starts.ndim == 4 and starts.shape[3] == n
    if not fits or any(
        have not in (1, want) for have, want in zip(starts.shape, shape, strict=True)
    ):
        raise ValueError(
            f"x0 must have shape ({n},) or (graph, replica, node) = ({size}, {replicas}, {n}), "
            f"got {given.shape}."
        )
    return np.broadcast_to(starts, shape)


def disturbed_nodes(graphs: Ensemble, nodes: Iterable[Any] | int | None) -> np.ndarray:
    """By default the middle column, or without columns the middle node."""
    if nodes is not None:
        return graphs._node_indices("nodes", nodes if isinstance(nodes, Iterable) else [nodes])
    n, attrs = graphs.n_nodes, graphs._attrs
    # A subgraph keeps the attributes, but not the columns.
    width = attrs.get("column_size", 1) if attrs.get("n") == n else 1
    return n // 2 // width * width + np.arange(width)


@dataclass(frozen=True)
class Disturbance:
    nodes: np.ndarray
    strength: float
    threshold: float
    centre: float

    @classmethod
    def checked(
        cls,
        nodes: np.ndarray,
        strength: float,
        threshold: float | None,
        domain: tuple[float, float],
        dtype: np.dtype,
    ) -> "Disturbance":
        strength = check_float("strength", strength, 0, (domain[1] - domain[0]) / 2, above=True)
        threshold = (
            strength if threshold is None else check_float("threshold", threshold, 0, above=True)
        )
        least = 16 * float(np.finfo(dtype).eps) * max(map(abs, domain))
        remedy = "" if dtype == np.float64 else ' Use dtype="float64".'
        for name, value in (("strength", strength), ("threshold", threshold)):
            if value < least:
                raise ValueError(
                    f"{name}={value:g} would be lost to rounding in {dtype}, which needs at least "
                    f"{least:.2g}.{remedy}"
                )
        return cls(nodes, strength, threshold, sum(domain) / 2)

    def twin_of(self, x: np.ndarray) -> np.ndarray:
        """Moved towards the middle of the map's domain, so that it stays inside."""
        twin = np.array(x)
        twin[:, self.nodes] += np.where(x[:, self.nodes] > self.centre, -1, 1) * self.strength
        return twin

    @property
    def attrs(self) -> dict[str, Any]:
        return {"nodes": self.nodes.tolist(), "strength": self.strength}
