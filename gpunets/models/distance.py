"""Links by any function of distance."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpunets._core.checks import check_bool, check_choice, check_float, check_int
from gpunets._core.csr import MAX_NODES, Csr
from gpunets._core.labels import checked_labels
from gpunets._core.matrices import placements
from gpunets._core.protocol import Array
from gpunets._sampling.distance import RESOLUTION, DistanceSampler
from gpunets._sampling.streams import Purpose, Rng, Streams
from gpunets._sampling.table import Table
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.models.building import build
from gpunets.models.functions import describe, evaluate
from gpunets.space import Space, SpaceName, as_space

Profile = Callable[[Any], Any]

# Up to this many pairs, the profile is evaluated at every distance that occurs.
_EXACT_PAIRS = 1 << 20


def distance_dependent(
    profile: Profile,
    n: Any = None,
    space: Space | SpaceName | None = None,
    reciprocal: bool = False,
    *,
    positions: Any = None,
    dimensions: int | None = None,
    side: float = 1,
    labels: Any = None,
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
    space, dimensions = _space(space, dimensions, side, given)

    shifted = None if given is None else given - given.min(axis=(0, 1))
    lengths = np.array(
        space.period or ([side] * dimensions if shifted is None else shifted.max(axis=(0, 1)))
    )
    # A power of two, so that whole-numbered coordinates stay exact.
    step = 2.0 ** math.ceil(math.log2((lengths.max() or 1) * (1 + 1e-8) / RESOLUTION))
    # In open space, a node may lie on the far edge itself.
    far_edge = 1 if space.period is None else 0
    extents = np.maximum(np.rint(lengths / step).astype(np.int64) + far_edge, 1)
    grid = None if shifted is None else np.rint(shifted / step).astype(np.int64) % extents
    table = _table(profile, space, extents, step, given, grid)
    sampler = DistanceSampler(table, n, extents.tolist(), space.period is not None)

    def draw(streams: Streams) -> tuple[Csr, Array]:
        backend = streams.backend
        if given is None or grid is None:
            words = streams.words(Purpose.POSITIONS, n, dimensions)
            points = words * backend.asarray(np.maximum(extents - far_edge, 1)) >> 32
            places = points * step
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
        degree=_rough_degree(table, n, extents, space, grid),
        bytes_per_node=sampler.bytes_per_node,
        space=space,
        directed=not reciprocal,
        labels=None if labels is None else checked_labels(labels, n),
    )


def _space(
    space: Space | SpaceName | None, dimensions: int | None, side: float, given: np.ndarray | None
) -> tuple[Space, int]:
    if space is None:
        space = "torus" if given is None else "open"
    if dimensions is None:
        period = space.period if isinstance(space, Space) else None
        dimensions = len(period) if period else 1 if space == "ring" else 2
    dimensions = check_int("dimensions", dimensions, 1, 3)
    if (
        not isinstance(space, Space)
        and side != 1
        and check_choice("space", space, SpaceName) != "open"
    ):
        space = Space((side,) * (1 if space == "ring" else dimensions))
    return as_space(space, np.zeros((1, 1, dimensions)) if given is None else given), dimensions


def _squares(
    first: np.ndarray, second: np.ndarray, extents: np.ndarray, space: Space
) -> np.ndarray:
    gaps = np.abs(first - second)
    return ((gaps if space.period is None else np.minimum(gaps, extents - gaps)) ** 2).sum(axis=-1)


def _table(
    profile: Profile,
    space: Space,
    extents: np.ndarray,
    step: float,
    given: np.ndarray | None,
    grid: np.ndarray | None,
) -> Table:
    """The profile over the distances that can occur; it need not be a probability at others."""
    reach = int(((extents - 1 if space.period is None else extents // 2) ** 2).sum())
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
        squares = _squares(grid[placement, first], grid[placement, second], extents, space).ravel()
        closest = int(distances.argmin())
        nearest = int(squares[closest])
        least = float(distances[closest])
        if least == 0:
            _require_regular_at_zero(profile, first.flat[closest], second.flat[closest])
        if exact:
            squares, order = np.unique(squares, return_index=True)
            return Table.at(squares, evaluate("profile", profile, distances[order], 1))
    return Table.of(
        lambda d: evaluate("profile", profile, np.maximum(d, least), 1), step, reach, nearest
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


def _rough_degree(
    table: Table, n: int, extents: np.ndarray, space: Space, grid: np.ndarray | None
) -> float:
    """From a sample of pairs; it only sizes the chunks."""
    rng = np.random.default_rng(0)
    if grid is None:
        first, second = rng.integers(extents, size=(2, 20_000, len(extents)))
    else:
        ends = rng.integers(n, size=(2, 20_000))
        first, second = grid[0, ends[0]], grid[0, ends[1]]
    squares = _squares(first, second, extents, space)
    values = table.lines[np.searchsorted(table.knots, squares, side="right") - 1, 0]
    return max((n - 1) * float(np.where(squares <= table.reach, values, 0).mean()), min(n - 1, 8))
