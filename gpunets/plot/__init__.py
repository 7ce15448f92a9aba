"""Figures of results. Each function takes ``ax=``, makes one if need be, and returns it."""

from gpunets.plot._comparison import comparison
from gpunets.plot._distributions import (
    clustering_by_degree,
    cycles,
    degree_distribution,
    distance_profile,
    node_histogram,
    triad_census,
)
from gpunets.plot._dynamics import perturbation, velocity
from gpunets.plot._networks import adjacency, network
from gpunets.plot._spectra import eigenvalues, eigenvector, localization, spectral_density
from gpunets.plot._sweeps import sweep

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
