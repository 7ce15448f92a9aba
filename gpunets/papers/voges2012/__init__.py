"""Voges, Aertsen & Rotter (2012): structural models of cortical networks with long-range links."""

from gpunets.papers.findings import Findings
from gpunets.papers.voges2012 import degrees, families, spectra, wiring


def reproduce(found: Findings) -> None:
    families.table_1(found)
    structure = families.sweep_all(found, "", wiring.MEASURES, ("random", "ring"))
    degrees.reproduce(found, structure)
    wiring.reproduce(found, {name: structure[name, "random"] for name in families.FAMILIES})
    spectra.reproduce(found)
