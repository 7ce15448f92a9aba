"""Paths and the spectral density of one large graph, against the other libraries."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkit
import numpy as np
import rustworkx

import gpunets as gn
from benchmarks.peers import as_igraph, as_networkit, as_rustworkx, as_scipy
from benchmarks.timing import Race, against_fastest


def path_race(work: str, graph: gn.Ensemble) -> Race:
    (plain,), (kit,), (rust,) = as_igraph(graph), as_networkit(graph), as_rustworkx(graph)

    def closeness() -> float:
        variant = networkit.centrality.ClosenessVariant.STANDARD
        return np.mean(
            1 / np.array(networkit.centrality.Closeness(kit, True, variant).run().scores())
        )

    peers = {
        "igraph `average_path_length`": plain.average_path_length,
        "NetworKit `Closeness`": closeness,
        "rustworkx `unweighted_average_shortest_path_length`": partial(
            rustworkx.unweighted_average_shortest_path_length, rust
        ),
    }
    return against_fastest(
        work, partial(gn.path_length, graph), peers, np.testing.assert_allclose, rounds=2
    )


def scipy_moments(matrix: Any, half: float, count: int = 256, probes: int = 16) -> np.ndarray:
    """The Chebyshev moments of the kernel polynomial method, two for each product."""
    n, doubled = matrix.shape[0], matrix * (2 / half)
    before = np.random.default_rng(0).choice([-1.0, 1.0], (n, probes))
    now = doubled @ before / 2
    moments = [1, first := np.vdot(now, before) / before.size]
    for _ in range(count // 2 - 1):
        before, now = now, doubled @ now - before
        moments += [2 * np.vdot(before, before) / now.size - 1]
        moments += [2 * np.vdot(now, before) / now.size - first]
    return np.array(moments)


def races() -> Iterator[Race]:
    for k in (2, 12):
        yield path_race(
            f"path length of a ring, N = 20,000, k = {k}", gn.models.ring_lattice(20_000, k)
        )
    both = gn.models.small_world(100_000, 12, 0.1, rng=0).symmetrize()
    half = 1.05 * gn.leading_eigenvalues(both, 1).item().real

    def same_moments(ours: Any, theirs: np.ndarray) -> None:
        series = np.polynomial.chebyshev.chebvander(ours["real"].values / half, 8)
        np.testing.assert_allclose(
            (ours * ours.real_width).values[0] @ series, theirs[:9], atol=0.01
        )

    yield Race(
        "`kpm` density, N = 100,000",
        "its moments in `scipy.sparse`",
        partial(gn.spectral_density, both, method="kpm", rng=0),
        partial(scipy_moments, *as_scipy(both), half),
        same_moments,
        target=1,
        rounds=2,
    )
