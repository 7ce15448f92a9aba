"""Indices of small-world structure."""

from functools import partial

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import ratio, variable
from gpunets._core.errors import warn
from gpunets._core.measures import Measure
from gpunets._core.streams import Rng, as_seed
from gpunets.ensemble import Ensemble
from gpunets.measures.paths import path_length
from gpunets.measures.triangles import clustering
from gpunets.nulls import counts
from gpunets.nulls.plan import checked_size
from gpunets.study.comparison.comparing import against_nulls
from gpunets.study.comparison.null_sources import Nulls, resolve_nulls
from gpunets.study.measuring import Entry, Measured, mean_over_nodes, resolve

_COMMON = resolve({"C": "clustering", "L": "path_length"})
_SPORNS = resolve(
    {
        "gamma": partial(clustering, kind="union", undefined=np.nan, progress=False),
        "lambda": partial(path_length, diagonal="cycle", unreachable="beyond", progress=False),
    }
)


def small_worldness(
    graphs: GraphsLike,
    *,
    size: int = 100,
    weighted: bool = False,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Test whether a network is a small world: clustered like a lattice, with short paths.

    Five indices set the clustering C and the path length L against their means over random (r) and
    lattice (l) nulls. C is Fagiolo's, and L the mean over pairs with a path. Directed and
    disconnected graphs work.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    size
        Nulls of each kind for each graph.
    weighted
        Take the weighted ``clustering`` and ``path_length`` for C and L. Nulls move the weights
        with the links, and the lattice of ``propensity`` has the strongest between the nearest
        nodes. The indices of Sporns & Zwi never use weights.
    rng
        Seeds the nulls. By default a new seed, which ``attrs["null_seed"]`` records.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        The indices over ``graph``, each NaN where its formula divides by zero. The coordinate
        ``reachable`` is the share of the pairs that have a path.

        ``sigma``
            (C / C_r) / (L / L_r), against ``nulls.random``. Above 1 in a small world.
        ``omega``
            L_r / L - C / C_l, against ``nulls.degree`` and ``nulls.degree_lattice``. Near 0 in a
            small world; below towards a lattice, above towards random.
        ``propensity``
            1 - sqrt((dC^2 + dL^2) / 2), where dC = (C_l - C) / (C_l - C_r) and dL = (L - L_r) /
            (L_l - L_r) are cut to [0, 1], against ``nulls.random`` and ``nulls.lattice``.
        ``scaled_path_length``, ``scaled_clustering``
            (x - random) / (lattice - random), for lambda and gamma of Sporns & Zwi.

    See Also
    --------
    compare : Any measure against any null, with p values.

    References
    ----------
    Humphries & Gurney (2008), Network 'small-world-ness': a quantitative method for determining
    canonical network equivalence.

    Telesford, Joyce, Hayasaka, Burdette & Laurienti (2011), The ubiquity of small-world networks.

    Muldoon, Bridgeford & Bassett (2016), Small-world propensity and weighted brain networks.

    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> graph = gn.models.small_world(n=200, k=8, layout="ring", rng=0)
    >>> bool(gn.small_worldness(graph, size=5, rng=0).sigma > 3)
    True
    """
    graphs = with_strengths(graphs, "small_worldness", weighted)
    common = resolve(_COMMON, weighted=graphs.weighted)
    seed = as_seed(rng)
    size = checked_size(size)
    results = {name: function(graphs) for name, function in (common | _SPORNS).items()}
    observed = {name: mean_over_nodes(result.values) for name, result in results.items()}

    def null_means(null: Nulls, functions: dict[str, Measure]) -> dict[str, np.ndarray]:
        values = {name: observed[name] for name in functions}
        measured = Measured(values, None, {}, {x: Entry(functions[x], x, "") for x in values})
        models = resolve_nulls(null)
        result = against_nulls(graphs, measured, functions, models, size, seed, False, progress)
        return dict(zip(functions, result["null_mean"].values[:, :, 0].T, strict=True))

    random = null_means("random", common | _SPORNS)
    if graphs.weighted:
        lattice = null_means("lattice", _SPORNS) | null_means({"lattice": _graded_lattice}, common)
    else:
        lattice = null_means("lattice", common | _SPORNS)
    degree_random = null_means("degree", {"L": common["L"]})
    degree_lattice = null_means("degree_lattice", {"C": common["C"]})

    def scaled(name: str) -> np.ndarray:
        """0 at the random nulls, and 1 at the lattices."""
        alike = np.isclose(lattice[name], random[name], rtol=1e-12, atol=0)
        span = np.where(alike, 0, lattice[name] - random[name])
        return ratio(observed[name] - random[name], span)

    deviations = np.clip([1 - scaled("C"), scaled("L")], 0, 1)
    indices = {
        "sigma": ratio(observed["C"] * random["L"], random["C"] * observed["L"]),
        "omega": ratio(degree_random["L"], observed["L"])
        - ratio(observed["C"], degree_lattice["C"]),
        "propensity": 1 - np.sqrt((deviations**2).mean(axis=0)),
        "scaled_path_length": scaled("lambda"),
        "scaled_clustering": scaled("gamma"),
    }
    if undefined := [name for name, values in indices.items() if np.isnan(values).any()]:
        warn(f"small_worldness: NaN for {', '.join(undefined)}: the nulls give no scale.")
    return xr.Dataset(
        {name: variable("graph", values) for name, values in indices.items()},
        results["L"].coords,
        graphs.attrs | {"size": size, "null_seed": seed, "weighted": graphs.weighted},
    )


def _graded_lattice(graph: Ensemble, size: int, rng: int) -> Ensemble:
    """The lattice of Muldoon et al., whose weights fall with the distance around the ring."""
    rings = counts.lattice(graph, size=size, rng=rng, progress=False)
    table = rings.to("cpu")._with(diagonal=None).to_edges(labels=False)
    steps = np.abs(table["source"].to_numpy() - table["target"].to_numpy())
    distances = np.minimum(steps, graph.n_nodes - steps)
    owner, weights = table["graph"].to_numpy(), table["weight"].to_numpy()
    ties = np.random.default_rng(rng).random(len(table))
    graded = np.empty(len(table))
    graded[np.lexsort([ties, distances, owner])] = weights[np.lexsort([-weights, owner])]
    return rings._with(diagonal=None).with_links(weight=graded)
