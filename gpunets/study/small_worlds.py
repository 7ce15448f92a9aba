"""Indices of small-world structure."""

from functools import partial

import numpy as np
import xarray as xr

from gpunets._core.convert import GraphsLike, as_ensemble
from gpunets._core.errors import warn
from gpunets._core.results import ratio
from gpunets._sampling.streams import Rng, as_seed
from gpunets.measures.paths import path_length
from gpunets.measures.triangles import clustering
from gpunets.study.comparison import compare
from gpunets.study.measuring import Measure

_COMMON: dict[str, Measure | str] = {"C": "clustering", "L": "path_length"}
_SPORNS: dict[str, Measure | str] = {
    "gamma": partial(clustering, kind="union", undefined=np.nan, progress=False),
    "lambda": partial(path_length, diagonal="cycle", progress=False),
}


def small_worldness(
    graphs: GraphsLike, *, size: int = 100, rng: Rng = None, progress: bool | None = None
) -> xr.Dataset:
    """Five indices that set clustering and path length against means over ``size`` nulls.

    C is Fagiolo's clustering and L the mean over pairs with a path; the coordinate ``reachable`` is
    the share of such pairs. Directed and disconnected graphs work, and weights are ignored. An
    index is NaN where its formula divides by zero.

    ``sigma``
        (C / C_r) / (L / L_r), against ``nulls.random`` (Humphries & Gurney).
        Above 1 in a small world.
    ``omega``
        L_r / L - C / C_l, against ``nulls.degree`` and ``nulls.degree_lattice``
        (Telesford et al.). Near 0 in a small world; below towards a lattice, above towards random.
    ``propensity``
        1 - sqrt((dC^2 + dL^2) / 2), where dC = (C_l - C) / (C_l - C_r) and dL = (L - L_r) /
        (L_l - L_r) are cut to [0, 1], against ``nulls.random`` and ``nulls.lattice``
        (Muldoon et al.).
    ``scaled_path_length``, ``scaled_clustering``
        (x - random) / (lattice - random), for lambda and gamma of Sporns & Zwi (2004).

    Examples
    --------
    >>> graph = gn.models.small_world(n=200, k=8, layout="ring", rng=0)
    >>> bool(gn.small_worldness(graph, size=5, rng=0).sigma > 3)
    True
    """
    graphs, seed = as_ensemble(graphs).binarize(), as_seed(rng)
    against = partial(compare, graphs, size=size, rng=seed, progress=progress)
    counts, degrees = (
        against(_COMMON | _SPORNS, ["random", "lattice"]),
        against(_COMMON, ["degree", "degree_lattice"]),
    )

    def three(result: xr.Dataset, name: str) -> tuple[np.ndarray, ...]:
        """Observed, random and lattice."""
        one = result.sel(measure=name)
        return one["observed"].values, *one["null_mean"].values.T

    def scaled(name: str) -> np.ndarray:
        seen, random, lattice = three(counts, name)
        return ratio(
            seen - random, np.where(np.isclose(lattice, random, 1e-12, 0), 0, lattice - random)
        )

    (c, c_random, _), (length, length_random, _) = three(counts, "C"), three(counts, "L")
    misses = np.clip([1 - scaled("C"), scaled("L")], 0, 1)
    indices = {
        "sigma": ratio(c * length_random, c_random * length),
        "omega": ratio(three(degrees, "L")[1], length) - ratio(c, three(degrees, "C")[2]),
        "propensity": 1 - np.sqrt((misses**2).mean(axis=0)),
        "scaled_path_length": scaled("lambda"),
        "scaled_clustering": scaled("gamma"),
    }
    if undefined := [name for name, values in indices.items() if np.isnan(values).any()]:
        warn(f"small_worldness: NaN for {', '.join(undefined)}: the nulls give no scale.")
    return xr.Dataset(
        {name: ("graph", values) for name, values in indices.items()},
        path_length(graphs, progress=False).coords,
        graphs.attrs | {"size": size, "null_seed": seed},
    )
