"""The null that keeps sources and link lengths, and removes anisotropy."""

from dataclasses import replace

import numpy as np

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._core.checks import check_float
from gpunets._core.streams import Purpose, Rng, Streams
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.nulls.plan import Plan, plan_of, the_null

# Of the extent of the space: 1.25 on the side of 100 that the anisotropic model has.
_DEFAULT_MARGIN = 0.0125


def distance(
    graphs: GraphsLike,
    margin: float | None = None,
    fraction: float = 1,
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Null networks that keep each link's source and length, but not its direction in space.

    Each link takes a random new target at about the same distance. A source's links choose in
    random order, among the nodes that it does not link to yet. In an undirected graph, a coin gives
    each pair to one of its nodes as the source.

    Parameters
    ----------
    graphs
        An ensemble with node positions.
    margin
        The new length differs from the old by less than this. By default, 1.25% of the period, or
        in open space of the longest side of the box around the nodes.
    fraction
        The probability that a link is redrawn. The others are reserved first.
    size
        Nulls of each graph.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` nulls of each graph, in the order of the graphs. A link that finds no target is
        lost: a warning gives the total, and ``attrs["lost_links"]`` the number for each null.

    See Also
    --------
    degree_length : Keeps the in-degrees too, and the lengths in bins.

    References
    ----------
    Hoffmann (2014), Structural and dynamical aspects of neural networks with anisotropic tissue
    geometry, diploma thesis, University of Freiburg.

    Examples
    --------
    >>> grid = gn.models.small_world(n=100, k=4, phi=0, layout="lattice")
    >>> gn.nulls.distance(grid, margin=0.01, size=2).attrs["lost_links"]
    [0, 0]
    """
    graphs = as_ensemble(graphs)
    nulls = plan_distance(graphs, margin, fraction).run(size, rng, progress)
    lost = np.repeat(graphs.n_edges, size) - nulls.n_edges
    return nulls._with(attrs=nulls._attrs | {"lost_links": lost.tolist()})


@plan_of(distance)
def plan_distance(graphs: Ensemble, margin: float | None, fraction: float) -> Plan:
    points, space = graphs._geometry("The distance null")
    if margin is None:
        extent = max(space.period or [float((points.max(axis=1) - points.min(axis=1)).max())])
        margin = _DEFAULT_MARGIN * (extent or 1)
    margin = check_float("margin", margin, 1e-100, 1e100)
    fraction = check_float("fraction", fraction, 0, 1)

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        links = copies._links
        targets = links.backend.redraw_targets(
            streams.key(Purpose.TARGETS),
            streams.ids,
            links.indptr,
            links.indices,
            *copies._axes("The distance null"),
            margin,
            round(fraction * 2**32),
            copies.directed,
        )
        found = replace(links, indices=targets).where(targets >= 0)
        return found.sorted() if copies.directed else found.mirrored()

    attrs = {"null": "distance", "margin": margin, "fraction": fraction}
    return Plan(
        graphs, attrs, draw, closer=the_null("degree_length_quantile") + " keeps it closely."
    )
