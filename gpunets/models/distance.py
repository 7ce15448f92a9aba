"""Links by any function of distance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpunets._convert.matrices import placements
from gpunets._core.checks import check_bool, check_float, check_int
from gpunets._core.functions import describe, evaluate
from gpunets._core.labels import checked_labels
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams
from gpunets._core.types import Labels, Positions
from gpunets._graph.csr import MAX_NODES, Csr
from gpunets._sampling.table import Table
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.models.boxes import Box, checked_space
from gpunets.models.building import build
from gpunets.space import Space, SpaceName

Profile = Callable[[Any], Any]

# Up to this many pairs, the profile is evaluated at every distance that occurs.
_EXACT_PAIRS = 1 << 20


def distance_dependent(
    profile: Profile,
    n: int | Positions | None = None,
    space: Space | SpaceName | None = None,
    reciprocal: bool = False,
    *,
    positions: Positions | None = None,
    dimensions: int | None = None,
    side: float = 1,
    labels: Labels | None = None,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Networks in which the chance of a link is any function of distance.

    Parameters
    ----------
    profile
        From distances to probabilities, such as the disc, gaussian, exponential, power_law and
        anisotropic of ``gn.profiles``.
    n
        Number of nodes, placed uniformly at random in each graph.
    space
        "torus", "ring" or "open". By default a torus for n nodes, and open for given positions.
    reciprocal
        Draw each pair once, for undirected graphs.
    positions
        Coordinates (N, d) instead of n, with d from 1 to 3.
    dimensions
        From 1 to 3, for n nodes. By default 2.
    side
        Edge length of the box, or the period of the torus or ring.
    labels
        Names of the nodes.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` graphs for each placement, with positions. They are directed unless ``reciprocal``.

    Notes
    -----
    Positions may also stand in the place of ``n``. For B placements (B, N, d), there are ``size``
    graphs on each, in order. A ``gn.Space`` with a period takes the place of ``side``.

    References
    ----------
    Ercsey-Ravasz et al. (2013), A predictive network model of cerebral cortical connectivity based
    on a distance rule.

    Examples
    --------
    >>> line = [0, 1, 2, 4]
    >>> gn.models.distance_dependent(lambda d: d <= 1, positions=line, reciprocal=True).n_edges
    array([2])
    """
    if not callable(profile):
        raise TypeError(
            f"profile must be a function of distance, as in gn.profiles, got {profile!r}."
        )
    if (n is None) == (positions is None):
        raise ValueError("distance_dependent needs either n or positions, and not both.")
    if isinstance(n, list | tuple) or getattr(n, "ndim", 0) > 0:
        n, positions = None, n
    reciprocal = check_bool("reciprocal", reciprocal)
    side = check_float("side", side, 1e-100, 1e100)
    size = check_int("size", size, 1)
    given = None if positions is None else placements(load_backend("cpu"), positions)
    if given is None:
        n = check_int("n", n, 1, MAX_NODES)
    elif dimensions not in (None, given.shape[2]):
        raise ValueError(
            f"dimensions={dimensions}, but positions have {given.shape[2]} coordinates."
        )
    else:
        n, dimensions = given.shape[1:]
    space, dimensions = checked_space(space, dimensions, side, given)
    box, grid = (
        (Box.of(space, [side] * dimensions), None) if given is None else Box.around(space, given)
    )
    table = profile_table("profile", profile, box, given, grid)
    sampler = box.sampler(table, n)

    def draw(streams: Streams) -> tuple[Csr, Array]:
        backend = streams.backend
        if given is None or grid is None:
            points = box.uniform_points(streams, n)
            places = points * box.step
        else:
            which = backend.to_host(streams.ids) // size if len(given) > 1 else [0]
            points, places = backend.asarray(grid[which]), backend.asarray(given[which])
        links = sampler.sample(points, streams)
        return (links.upper().mirrored() if reciprocal else links), places

    attrs = {"model": "distance_dependent", "profile": describe(profile), "n": n, "side": side}
    return build(
        draw,
        attrs,
        size * (1 if given is None else len(given)),
        rng,
        progress,
        nodes=n,
        degree=box.rough_degree(table, n, grid),
        bytes_per_node=sampler.bytes_per_node,
        space=space,
        directed=not reciprocal,
        labels=None if labels is None else checked_labels(labels, n),
    )


def profile_table(
    name: str,
    profile: Profile,
    box: Box,
    given: np.ndarray | None = None,
    grid: np.ndarray | None = None,
) -> Table:
    """The profile over the distances that can occur; it need not be a probability at others."""
    space, extents, step = box
    nearest = 1
    least = step
    if given is not None and grid is not None:
        count, n, _ = given.shape
        if n == 1:
            return Table.constant(0.0, 0)
        exact = count * n * (n - 1) // 2 <= _EXACT_PAIRS
        if exact:
            first, second = (np.tile(ends, (count, 1)) for ends in np.triu_indices(n, 1))
        else:
            first = np.tile(np.arange(n), (count, 1))
            second = _nearest(grid, extents, space)
        placement = np.arange(count)[:, None]
        steps = space._steps(np, given[placement, first], given[placement, second])
        distances = np.sqrt((steps**2).sum(axis=2)).ravel()
        squares = box.squares(grid[placement, first], grid[placement, second]).ravel()
        closest = int(distances.argmin())
        nearest = int(squares[closest])
        least = float(distances[closest])
        if least == 0:
            _require_regular_at_zero(profile, first.flat[closest], second.flat[closest])
        if exact:
            squares, order = np.unique(squares, return_index=True)
            return Table.at(squares, evaluate(name, profile, distances[order], 1))
    return Table.of(
        lambda d: evaluate(name, profile, np.maximum(d, least), 1), step, box.reach, nearest
    )


def _nearest(grid: np.ndarray, extents: np.ndarray, space: Space) -> np.ndarray:
    """Each node's nearest other node."""
    from scipy.spatial import KDTree

    box = None if space.period is None else extents
    pairs = np.array([KDTree(points, boxsize=box).query(points, 2)[1] for points in grid])
    return np.where(pairs[:, :, 0] == np.arange(grid.shape[1]), pairs[:, :, 1], pairs[:, :, 0])


def _require_regular_at_zero(profile: Profile, first: Any, second: Any) -> None:
    problem = f"{describe(profile)} has a pole there"
    try:
        evaluate("profile", profile, np.zeros(1), 1)
        if not getattr(profile, "singular", False):
            return
    except (ValueError, ArithmeticError) as error:
        problem = str(error).rstrip(".")
    raise ValueError(
        f"Nodes {first} and {second} are coincident, at distance 0, and {problem}. "
        "Move them apart, or merge them."
    )
