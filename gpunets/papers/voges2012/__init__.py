"""Voges, Aertsen & Rotter (2012): structural models of cortical networks with long-range links.

SW, FN and GN are the small-world, fuzzy and Gaussian models. Their randomness is the rewiring
probability phi, or 1 - p. C is the clustering, L the path length, D the mean length of a link, K_c
the degree correlation, and V the circular variance of a mode, which is small if the mode is local.
"""

from gpunets.papers.findings import Findings
from gpunets.papers.voges2012 import degrees, families, spectra, wiring


def reproduce(found: Findings) -> None:
    families.table_1(found)
    structure = families.sweep_all(found, "", wiring.MEASURES, ("random", "ring"))
    degrees.reproduce(found, structure)
    wiring.reproduce(found, {name: structure[name, "random"] for name in families.FAMILIES})
    spectra.reproduce(found)
