"""Null models: random graphs that keep some features of the graphs given.

Each returns ``size`` nulls of every input graph, in input order. Undirected graphs give undirected
nulls, weights travel with their links, and labels and positions stay. All also take ``rng`` and
``progress``, as models do.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
