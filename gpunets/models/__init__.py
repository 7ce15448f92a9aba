"""Random network models: parameters in, an ``Ensemble`` out.

Every model also takes ``size``, the number of graphs; ``rng``, a seed (None, an int, a
``SeedSequence`` or a ``Generator``); and ``progress``. Graph i depends on the seed and on i alone.
"""

from gpunets.models.areas import expand_areas
from gpunets.models.axons import anisotropic
from gpunets.models.binomial import forced_binomial
from gpunets.models.distance import distance_dependent
from gpunets.models.neighbourhoods import fuzzy, gaussian, small_world
from gpunets.models.rings import fractal, ring_lattice
from gpunets.models.sheets import gaussian_sheet, two_areas
from gpunets.models.uniform import random

__all__ = [
    "anisotropic",
    "distance_dependent",
    "expand_areas",
    "forced_binomial",
    "fractal",
    "fuzzy",
    "gaussian",
    "gaussian_sheet",
    "random",
    "ring_lattice",
    "small_world",
    "two_areas",
]
