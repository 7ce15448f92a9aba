"""From a matrix of areas to graphs of their units (Sporns & Zwi 2004)."""

from collections.abc import Iterable, Mapping

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._core.checks import check_float, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Rng, Streams
from gpunets._graph.csr import MAX_NODES, Csr
from gpunets._sampling.subsets import sample_distinct
from gpunets.ensemble import Ensemble
from gpunets.models.building import build, require_room


def expand_areas(
    graph: GraphsLike,
    densities: Iterable[float] | Mapping[float, float],
    units: int = 10,
    *,
    within: float | None = None,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Networks of single units, grown from a matrix of areas and their pathways.

    Each area becomes a group of units, and each pathway random links between two groups. Area a has
    the nodes from a * units on, and lends them its position.

    Parameters
    ----------
    graph
        One graph of areas, whose weights are the ordinal strengths 1, 2, 3, ...
    densities
        The probability of a link along a pathway of strength 1, 2, 3, ...
    units
        Units in each area.
    within
        The probability of a link within an area. By default, that of the highest strength.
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
        ``size`` directed graphs, with ``units`` nodes for each area.

    Notes
    -----
    ``densities`` may also be a dict from any weights to probabilities.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.models.expand_areas([[0, 1], [2, 0]], densities=[0, 1], units=3).n_edges
    array([21])
    """
    from scipy.stats import binom

    areas = as_ensemble(graph).to("cpu")
    if len(areas) != 1:
        raise ValueError(f"graph must be a single graph of areas, got {len(areas)} graphs.")
    count = areas.n_nodes
    units = check_int("units", units, 1, MAX_NODES // count)
    chances = _by_strength(densities)
    strengths = areas._links.values()
    n = count * units
    if missing := set(strengths.tolist()) - set(chances):
        raise ValueError(
            f"graph has a pathway of strength {min(missing):g}, but densities covers only "
            f"{', '.join(f'{strength:g}' for strength in chances)}."
        )
    within = chances[max(chances)] if within is None else check_float("within", within, 0, 1)
    # Blocks of one density, as (source area, target area), and the targets that a unit has in one.
    ends = np.stack([areas._links.rows(), areas._links.indices])
    groups = [(np.stack([np.arange(count)] * 2), within, units - 1)]
    groups += [(ends[:, strengths == strength], p, units) for strength, p in chances.items()]

    def draw(streams: Streams) -> tuple[Csr, Array | None]:
        backend = streams.backend
        xp = streams.backend.xp
        keys = []
        words = backend.to_host(streams.words(Purpose.DEGREES, len(groups), 1))[:, :, 0]
        for i, (blocks, p, width) in enumerate(groups):
            # A binomial number of links, placed uniformly, is the same as independent draws.
            pairs = blocks.shape[1] * units * width
            wanted = binom.ppf((words[:, i] + 0.5) / 2**32, pairs, p).astype(np.int64)
            starts = offsets(xp, xp.zeros(len(streams), np.int64) + pairs)
            picks = sample_distinct(
                streams.branch(i), Purpose.FREE_PAIRS, starts, backend.asarray(wanted)
            )
            if len(picks):
                which, place = picks // pairs, picks % pairs
                source, target = backend.asarray(blocks * units)[:, place // (units * width)]
                row, column = place // width % units, place % width
                if width < units:  # Within an area, a unit skips itself.
                    column = xp.where(column >= row, column + 1, column)
                keys.append((which * n + source + row) * n + target + column)
        links = Csr.from_keys(
            backend, len(streams), n, xp.concatenate([xp.zeros(0, np.int64), *keys])
        )
        points = areas._points
        return links, None if points is None else backend.asarray(np.repeat(points, units, axis=1))

    degree = sum(blocks.shape[1] * width * p for blocks, p, width in groups) / count
    require_room("expand_areas", n, degree, size)
    names = areas.labels
    listed = {f"{strength:g}": p for strength, p in chances.items()}
    return build(
        draw,
        {"model": "expand_areas", "densities": listed, "within": within, "units": units},
        size,
        rng,
        progress,
        nodes=n,
        degree=degree,
        bytes_per_node=64 * degree + 32,  # Eight int64 for each link, on the way to its key.
        space=areas.space,
        labels=names and tuple(f"{name}:{unit}" for name in names for unit in range(units)),
    )


def _by_strength(densities: Iterable[float] | Mapping[float, float]) -> dict[float, float]:
    if isinstance(densities, str) or not isinstance(densities, Iterable):
        raise TypeError(f"densities must list a probability for each strength, got {densities!r}.")
    pairs = densities.items() if isinstance(densities, Mapping) else enumerate(densities, 1)
    chances = {
        check_float("a strength", s): check_float("each of densities", p, 0, 1) for s, p in pairs
    }
    if not chances:
        raise ValueError("densities must list a probability for each strength, got none.")
    return dict(sorted(chances.items()))
