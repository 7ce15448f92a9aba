"""Random network models: parameters in, an ``Ensemble`` out.

Every model also takes ``size``, the number of graphs; ``rng``, a seed (None, an int, a
``SeedSequence`` or a ``Generator``); and ``progress``. Graph i depends on the seed and on i alone.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
