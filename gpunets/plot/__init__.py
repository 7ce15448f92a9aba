"""Figures of results. Each function takes ``ax=``, makes one if need be, and returns it."""

from gpunets.plot.comparisons import comparison
from gpunets.plot.distributions import (
    clustering_by_degree,
    cycles,
    degree_distribution,
    distance_profile,
    node_histogram,
    triad_census,
)
from gpunets.plot.dynamics import perturbation, velocity
from gpunets.plot.networks import adjacency, network
from gpunets.plot.spectra import eigenvalues, eigenvector, localization, spectral_density
from gpunets.plot.sweeps import sweep

__all__ = [
    "adjacency",
    "clustering_by_degree",
    "comparison",
    "cycles",
    "degree_distribution",
    "distance_profile",
    "eigenvalues",
    "eigenvector",
    "localization",
    "network",
    "node_histogram",
    "perturbation",
    "spectral_density",
    "sweep",
    "triad_census",
    "velocity",
]
