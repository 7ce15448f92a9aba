"""Building an ensemble chunk by chunk."""

from collections.abc import Callable
from typing import Any

from gpunets._core.checks import check_float, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Draws, Rng, Streams
from gpunets._graph.chunks import map_chunks, require_memory
from gpunets._graph.csr import MAX_NODES, Csr
from gpunets._sampling.rewiring import rewired
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.space import Space


def nodes_and_degree(n: int, k: float) -> tuple[int, float]:
    n = check_int("n", n, 1, MAX_NODES)
    k = check_float("k", k, 0)
    if k > n - 1:
        raise ValueError(f"k must be at most n - 1 = {n - 1}, got {k:g}.")
    return n, k


def with_shortcuts(links: Csr, phi: float, streams: Streams) -> Csr:
    return rewired(links, phi, streams)[0] if phi > 0 else links


def require_room(model: str, nodes: int, degree: float, size: int) -> int:
    """The checked ``size``. A model whose tables grow with its nodes calls this before them."""
    size = check_int("size", size, 1, 2**32)
    # Twice the result, in pieces and joined: targets, and an offset and a position for each node.
    require_memory(
        load_backend(),
        2 * size * nodes * (4 * degree + 32),
        f"{model} with {nodes} nodes and size={size}",
        "Make fewer or smaller graphs.",
    )
    return size


def build(
    draw: Callable[[Streams], tuple[Csr, Array | None]],
    attrs: dict[str, Any],
    size: int,
    rng: Rng,
    progress: bool | None,
    *,
    nodes: int,
    degree: float,
    bytes_per_node: float,
    space: Space | None = None,
    directed: bool = True,
    labels: tuple[str, ...] | None = None,
) -> Ensemble:
    """Join the links and positions that ``draw`` makes for each chunk of streams.

    Positions have one entry for each graph, or a single one if they are not random. ``degree``
    and ``bytes_per_node`` (scratch space) size the chunks.
    """
    model = attrs["model"]
    size = require_room(model, nodes, degree, size)
    backend = load_backend()
    draws = Draws.of(rng, size)

    def chunk(start: int, stop: int) -> tuple[Csr, Array | None]:
        return draw(draws.streams(backend, slice(start, stop)))

    # Each link exists a few times over while it is sorted and rewired.
    bytes_each = nodes * (bytes_per_node + 32 * degree)
    chunks = list(map_chunks(backend, chunk, size, bytes_each, model, progress))
    links = Csr.concatenate([links for links, _ in chunks])
    each: list[Array] = [points for _, points in chunks]
    points = each[0]
    if points is not None and len(each) > 1 and sum(map(len, each)) == size:
        points = backend.xp.concatenate(each)
    attrs = attrs | {"seed": draws.seed}
    return Ensemble(
        links, directed=directed, labels=labels, points=points, space=space, attrs=attrs
    )
