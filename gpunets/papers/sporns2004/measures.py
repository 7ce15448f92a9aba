"""The paper's path length lambda and cluster index gamma."""

from functools import partial

import numpy as np
import xarray as xr

import gpunets as gn

GRAPHS = 10
gamma = partial(gn.clustering, kind="union", undefined=np.nan)
node_lambda = partial(gn.node_path_length, direction="both", unreachable="beyond")
PAIR = {"lambda": partial(gn.path_length, diagonal="cycle", unreachable="beyond"), "gamma": gamma}


def both(graphs: gn.Ensemble) -> dict[str, xr.DataArray]:
    return {"lambda": PAIR["lambda"](graphs), "gamma": gamma(graphs).mean("node")}


def with_references(graphs: gn.Ensemble, seed: int) -> list[dict[str, xr.DataArray]]:
    """Both measures of the graphs, of a random graph and a lattice for each, and scaled by them."""
    own = both(graphs)
    random = both(gn.nulls.random(graphs, rng=seed))
    lattice = both(gn.nulls.lattice(graphs, rng=seed))
    scaled = {name: (own[name] - random[name]) / (lattice[name] - random[name]) for name in own}
    return [own, random, lattice, scaled]
