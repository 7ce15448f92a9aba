"""Ensembles of spatially embedded cortical networks, built and measured on a GPU or CPU.

The public API is what ``__all__`` lists here and in the subpackages named there. Names load on
first use, which keeps ``import gpunets`` and the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpunets._core.version import __version__

if TYPE_CHECKING:
    from gpunets import datasets as datasets
    from gpunets import dynamics as dynamics
    from gpunets import models as models
    from gpunets import nulls as nulls
    from gpunets import plot as plot
    from gpunets import profiles as profiles
    from gpunets._core.convert import as_ensemble as as_ensemble
    from gpunets._core.convert import concat as concat
    from gpunets._core.errors import BackendError as BackendError
    from gpunets._core.errors import GpunetsWarning as GpunetsWarning
    from gpunets.backend import current_backend as current_backend
    from gpunets.backend import use_backend as use_backend
    from gpunets.ensemble import Ensemble as Ensemble
    from gpunets.io.reading import read as read
    from gpunets.io.storage import load as load
    from gpunets.io.storage import save as save
    from gpunets.io.writing import write as write
    from gpunets.measures.communities import communities as communities
    from gpunets.measures.communities import modularity as modularity
    from gpunets.measures.communities import participation as participation
    from gpunets.measures.cycles import cycles as cycles
    from gpunets.measures.degrees import degree as degree
    from gpunets.measures.degrees import degree_correlation as degree_correlation
    from gpunets.measures.degrees import degree_distribution as degree_distribution
    from gpunets.measures.degrees import density as density
    from gpunets.measures.degrees import reciprocity as reciprocity
    from gpunets.measures.degrees import strength as strength
    from gpunets.measures.efficiency import betweenness as betweenness
    from gpunets.measures.efficiency import diameter as diameter
    from gpunets.measures.efficiency import efficiency as efficiency
    from gpunets.measures.efficiency import local_efficiency as local_efficiency
    from gpunets.measures.mixing import assortativity as assortativity
    from gpunets.measures.mixing import rich_club as rich_club
    from gpunets.measures.paths import distances as distances
    from gpunets.measures.paths import node_path_length as node_path_length
    from gpunets.measures.paths import path_length as path_length
    from gpunets.measures.triads import triad_census as triad_census
    from gpunets.measures.triangles import clustering as clustering
    from gpunets.measures.triangles import clustering_by_degree as clustering_by_degree
    from gpunets.measures.triangles import transitivity as transitivity
    from gpunets.measures.wiring import anisotropy as anisotropy
    from gpunets.measures.wiring import distance_profile as distance_profile
    from gpunets.measures.wiring import wiring_length as wiring_length
    from gpunets.space import Space as Space
    from gpunets.spectra.dense import spectrum as spectrum
    from gpunets.spectra.density import spectral_density as spectral_density
    from gpunets.spectra.leading import leading_eigenvalues as leading_eigenvalues
    from gpunets.spectra.leading import leading_modes as leading_modes
    from gpunets.spectra.scalars import algebraic_connectivity as algebraic_connectivity
    from gpunets.spectra.scalars import spectral_abscissa as spectral_abscissa
    from gpunets.spectra.scalars import spectral_gap as spectral_gap
    from gpunets.spectra.scalars import spectral_radius as spectral_radius
    from gpunets.study.comparison import compare as compare
    from gpunets.study.small_worlds import small_worldness as small_worldness
    from gpunets.study.sweeps import summarize as summarize
    from gpunets.study.sweeps import sweep as sweep

_SUBPACKAGES = ("datasets", "dynamics", "models", "nulls", "plot", "profiles")
_MODULES = {
    "_core.convert": ("as_ensemble", "concat"),
    "_core.errors": ("BackendError", "GpunetsWarning"),
    "backend": ("current_backend", "use_backend"),
    "ensemble": ("Ensemble",),
    "io.reading": ("read",),
    "io.writing": ("write",),
    "io.storage": ("load", "save"),
    "measures.degrees": (
        "degree_distribution",
        "density",
        "reciprocity",
        "degree",
        "degree_correlation",
        "strength",
    ),
    "measures.paths": ("node_path_length", "distances", "path_length"),
    "measures.triangles": (
        "clustering_by_degree",
        "clustering",
        "transitivity",
    ),
    "measures.wiring": (
        "anisotropy",
        "distance_profile",
        "wiring_length",
    ),
    "measures.communities": ("communities", "modularity", "participation"),
    "measures.efficiency": ("betweenness", "diameter", "efficiency", "local_efficiency"),
    "measures.mixing": ("assortativity", "rich_club"),
    "measures.cycles": ("cycles",),
    "measures.triads": ("triad_census",),
    "study.comparison": ("compare",),
    "study.small_worlds": ("small_worldness",),
    "study.sweeps": ("summarize", "sweep"),
    "space": ("Space",),
    "spectra.dense": ("spectrum",),
    "spectra.density": ("spectral_density",),
    "spectra.leading": ("leading_eigenvalues", "leading_modes"),
    "spectra.scalars": (
        "algebraic_connectivity",
        "spectral_abscissa",
        "spectral_gap",
        "spectral_radius",
    ),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = ["__version__", *_SUBPACKAGES, *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"gpunets.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'gpunets' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gpunets.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
