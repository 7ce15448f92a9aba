"""Null models: random graphs that keep some features of the graphs given.

Each returns ``size`` nulls of every input graph, in input order. Undirected graphs give undirected
nulls, weights travel with their links, and labels and positions stay. All also take ``rng`` and
``progress``, as models do.
"""

from gpunets.nulls.constrained import degree_length, strength
from gpunets.nulls.counts import lattice, random, rewire
from gpunets.nulls.degrees import degree, degree_lattice
from gpunets.nulls.lengths import distance

__all__ = [
    "degree",
    "degree_lattice",
    "degree_length",
    "distance",
    "lattice",
    "random",
    "rewire",
    "strength",
]
