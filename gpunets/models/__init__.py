"""Random network models: parameters in, an ``Ensemble`` out.

Every model also takes ``size``, the number of graphs; ``rng``, a seed (None, an int, a
``SeedSequence`` or a ``Generator``); and ``progress``. Graph i depends on the seed and on i alone.
"""

from gpunets.models._binomial import forced_binomial
from gpunets.models._neighbourhoods import fuzzy, gaussian, small_world
from gpunets.models._uniform import random

__all__ = ["forced_binomial", "fuzzy", "gaussian", "random", "small_world"]
