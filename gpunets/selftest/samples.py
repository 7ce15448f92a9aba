"""The graphs that checks run on."""

from collections.abc import Iterator

import numpy as np

import gpunets as gn
from gpunets._core.protocol import Array
from gpunets._core.streams import Streams
from gpunets._graph.csr import Csr
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble

# On both sides of a warp, a word and a pass.
SIZES = (1, 2, 31, 33, 63, 65, 130, 515)
# More graphs than a grid has rows.
MANY = 66_000


def random_stack(seed: int, size: int, n: int, density: float) -> np.ndarray:
    return (np.random.default_rng(seed).random((size, n, n)) < density) * (1 - np.eye(n))


def shapes() -> Iterator[Csr]:
    """Unweighted links: with hubs, empty graphs, dense ones and many tiny ones."""
    for n in SIZES:
        stack = random_stack(n, 3, n, 2.5 / n)
        stack[0, n // 2], stack[0, :, 0], stack[1] = 1, 1, 0
        yield gn.as_ensemble(stack * (1 - np.eye(n)), directed=True)._links
    yield gn.as_ensemble(random_stack(0, 2, 70, 0.9))._links
    yield gn.as_ensemble(np.zeros((2, 5, 5)))._links
    yield gn.as_ensemble(random_stack(0, 300, 3, 0.5))._links


def weighted_samples() -> Iterator[Ensemble]:
    """With weights, positions, empty rows and a hub."""
    rng = np.random.default_rng(0)
    for n in (1, 33, 65, 520):
        stack = (rng.random((2, n, n)) < 3 / n) * rng.integers(1, 4, (2, n, n))
        stack[0, 0], stack[1, n // 2] = 1, 0
        yield gn.as_ensemble(stack * (1 - np.eye(n)), positions=rng.random((n, 2)), space="torus")


def streams_for(size: int) -> Streams:
    """With a seed beyond 64 bits, and numbers on both sides of 32."""
    return Streams.of_graphs(load_backend(), 2**70 + 1, 2**32 - 2, 2**32 - 2 + size)


def uneven(links: Csr) -> Array:
    """Positive numbers for the links, with many ties."""
    return 1 / ((links.rows() + 2 * links.indices) % 3 + 1)
