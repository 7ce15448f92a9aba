"""What the two papers of Voges, Aertsen & Rotter measure alike, on 1024 nodes of degree 12."""

from functools import partial

import numpy as np
import xarray as xr
from scipy import stats

import gpunets as gn

GRAPHS = 20
PHI = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 1]
LOCALIZATION = {"modes": partial(gn.spectrum, localization=True, dtype="float32", progress=False)}
LOCALITY = "mean root of the circular variance"
_BINOMIAL = stats.binom(1023, 12 / 1023)
# Each tail is one class, so that every class holds some dozens of nodes.
_CLASSES = np.r_[-1, 6:18, 1023] + 0.5
BINOMIAL_SHARES = np.diff(_BINOMIAL.cdf(_CLASSES))
BINOMIAL_VARIANCE = _BINOMIAL.var()
# A peak is clear where it is this many times as high as its surroundings.
CLEAR_PEAK = 1.5


def degree_shares(graphs: gn.Ensemble) -> xr.DataArray:
    """The share of the nodes in each class of out-degree, and of in-degree."""
    counts = [
        [np.histogram(row, _CLASSES)[0] for row in gn.degree(graphs, way).values]
        for way in ("out", "in")
    ]
    shares = xr.DataArray(counts, dims=("direction", "graph", "degree_class")) / graphs.n_nodes
    return shares.transpose("graph", ...)


def degree_variance(graphs: gn.Ensemble) -> xr.DataArray:
    """Of the out-degrees."""
    return gn.degree(graphs).var("node")


def clustering_slope(graphs: gn.Ensemble) -> xr.DataArray:
    """By what share C(k) changes from k = 9 to 15, on a line through the nodes of each graph."""
    clustering = gn.clustering(graphs, "out", undefined=np.nan)
    degree = gn.degree(graphs).where(clustering.notnull())
    slope = xr.cov(degree, clustering, "node", ddof=0) / degree.var("node")
    return 6 * slope / clustering.mean("node")


DEGREES = {"shares": degree_shares, "variance": degree_variance, "slope": clustering_slope}


def locality(modes: xr.Dataset) -> xr.DataArray:
    """The mean of sqrt(V): 2 if modes cover the torus evenly, and less if they are local."""
    return (modes.circular_variance**0.5).mean("mode")


def peak_height(modes: xr.Dataset) -> xr.DataArray:
    """The density of real parts within 0.1 of -1, over that from 0.2 to 0.6 away from it."""
    distance = abs(modes.eigenvalue.real + 1)
    around = ((distance > 0.2) & (distance < 0.6)).sum("mode")
    return 4 * (distance < 0.1).sum("mode") / around
