"""Wagner & Stoop (2007): neocortex's small world of fractal coupling.

The chance of a link falls with distance to the power -alpha. k is the mean degree, L the path
length and C the clustering. v_0 and D_0 are the front velocity and the diffusion coefficient of
nearest neighbours.
"""

from gpunets.papers.findings import Findings
from gpunets.papers.wagner2007 import fronts, topology


def reproduce(found: Findings) -> None:
    topology.reproduce(found)
    fronts.reproduce(found)
