"""The cortical sheets of Sporns & Zwi (2004): square lattices on a torus, in grid units."""

import math
from numbers import Real
from typing import Any

import numpy as np

from gpunets._core.checks import check_float, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams
from gpunets._graph.csr import Csr
from gpunets._sampling.distance import DistanceSampler
from gpunets._sampling.table import Table
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, require_room
from gpunets.models.layouts import Layout
from gpunets.space import Space


def gaussian_sheet(
    side: int = 40,
    k: float = 32,
    sigma: float = 2,
    uniform: float = 0,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """A cortical sheet whose units link mostly to those nearby.

    The probability is min(1, a exp(-d^2 / 2 sigma^2)), with a solved for mean degree k.

    Parameters
    ----------
    side
        Units along each edge.
    k
        Mean degree.
    sigma
        Width of the profile, in grid units.
    uniform
        Share of the links that are instead placed regardless of distance.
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
        ``size`` directed graphs on ``side**2`` nodes, with positions on a torus, in grid units.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> sheet = gn.models.gaussian_sheet(rng=0)
    >>> sheet.n_nodes, round(gn.degree(sheet).mean().item())
    (1600, 32)
    """
    layout, squares, counts = _shells("gaussian_sheet", side, 1, [k], size)
    uniform = check_float("uniform", uniform, 0, 1)
    k = _degree("k", k, layout.n - 1)
    local = _gaussian(squares, counts, k * (1 - uniform), "sigma", sigma)
    unlinked = layout.n - 1 - k * (1 - uniform)
    chances = local + (1 - local) * (k * uniform / unlinked if unlinked > 0 else 0)
    table = Table.at(squares * (layout.period // side) ** 2, np.minimum(chances, 1))
    attrs = {
        "model": "gaussian_sheet",
        "side": layout.side,
        "k": k,
        "sigma": float(sigma),
        "uniform": uniform,
    }
    return _build(layout, 1, table, k, attrs, size, rng, progress)


def two_areas(
    side: int = 40,
    k_local: float = 32,
    k_long: float = 8,
    sigma_local: float = 2,
    sigma_long: float = 8,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Two cortical sheets that project topographically onto each other.

    The first half of the nodes is one area. Both areas have the same positions, so the length of a
    link between them is its offset within the sheet.

    Parameters
    ----------
    side
        Units along each edge of a sheet.
    k_local
        Mean number of targets in a unit's own area.
    k_long
        Mean number of targets in the other area.
    sigma_local
        Width of the profile within an area, in grid units.
    sigma_long
        Width of the profile between the areas.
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
        ``size`` directed graphs on ``2 * side**2`` nodes, with positions on a torus, in grid units.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> round(gn.degree(gn.models.two_areas(rng=0)).mean().item())
    40
    """
    layout, squares, counts = _shells("two_areas", side, 2, [k_local, k_long], size)
    k_local, k_long = _degree("k_local", k_local, layout.n - 1), _degree("k_long", k_long, layout.n)
    squares = np.append(0, squares)
    local = _gaussian(squares[1:], counts, k_local, "sigma_local", sigma_local)
    far = _gaussian(squares, np.append(1, counts), k_long, "sigma_long", sigma_long)
    # The areas lie one grid step apart, so a squared distance tells which profile applies.
    knots = (squares * (layout.period // side) ** 2)[:, None] + [0, 1]
    table = Table.at(knots.ravel(), np.column_stack([np.append(0, local), far]).ravel())
    widths = {"sigma_local": float(sigma_local), "sigma_long": float(sigma_long)}
    attrs = {"model": "two_areas", "side": layout.side, "k_local": k_local, "k_long": k_long}
    return _build(layout, 2, table, k_local + k_long, attrs | widths, size, rng, progress)


def _shells(
    model: str, side: int, areas: int, degrees: list[Any], size: int
) -> tuple[Layout, np.ndarray, np.ndarray]:
    """The lattice, the squared distances between its sites, and the sites at each."""
    layout = Layout("lattice", check_int("side", side, 1, 20_000) ** 2)
    # A degree that is out of range gets its own error later.
    degree = sum(float(k) for k in degrees if isinstance(k, Real) and 0 <= float(k) <= layout.n)
    require_room(model, areas * layout.n, degree, size)
    return layout, *np.unique(layout.offsets()[1], return_counts=True)


def _degree(name: str, k: float, most: int) -> float:
    if check_float(name, k, 0) > most:
        raise ValueError(
            f"{name}={k:g} cannot be reached: a unit has only {most} possible targets."
        )
    return float(k)


def _gaussian(
    squares: np.ndarray, counts: np.ndarray, k: float, name: str, sigma: float
) -> np.ndarray:
    """The probability for each shell. Solved for ln a, since a itself may overflow."""
    exponents = squares / (2 * check_float(name, sigma, 1e-3, 1e100) ** 2)
    if k == 0:
        return np.zeros(len(squares))
    low = math.log(k / counts.sum()) - 1
    high = float(exponents.max())
    for _ in range(100):
        middle = (low + high) / 2
        short = counts @ np.exp(np.minimum(middle - exponents, 0)) < k
        low, high = (middle, high) if short else (low, middle)
    return np.exp(np.minimum(high - exponents, 0))


def _build(
    layout: Layout,
    areas: int,
    table: Table,
    degree: float,
    attrs: dict[str, Any],
    size: int,
    rng: Rng,
    progress: bool | None,
) -> Ensemble:
    n = areas * layout.n
    sampler = DistanceSampler(table, n, [layout.period, layout.period, areas], periodic=True)

    def draw(streams: Streams) -> tuple[Csr, Array]:
        xp = streams.backend.xp
        flat = xp.concatenate([layout.points(streams)] * areas, axis=1)
        points = xp.concatenate([flat, (xp.arange(n) // layout.n)[None, :, None]], axis=2)
        return sampler.sample(points, streams), flat / (layout.period // layout.side)

    space = Space((layout.side, layout.side))
    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=degree,
        bytes_per_node=sampler.bytes_per_node,
        space=space,
    )
