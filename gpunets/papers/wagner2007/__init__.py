"""Wagner & Stoop (2007): neocortex's small world of fractal coupling."""

from gpunets.papers.findings import Findings
from gpunets.papers.wagner2007 import fronts, topology


def reproduce(found: Findings) -> None:
    topology.reproduce(found)
    fronts.reproduce(found)
