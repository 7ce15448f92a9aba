"""Chaotic maps on the nodes of any graphs, coupled along the links (Wagner & Stoop 2007).

In each step, x_i becomes (1 - coupling) f(x_i) + coupling * (the mean of f over the nodes that link
to i). A node without inputs follows f alone. The functions share these options.

site_map
    f: ``logistic(a)``, ``tent(slope)``, a function of your own, or a ``SiteMap``.
coupling
    From 0 to 1. A list adds the dimension ``coupling``, along which the starts are the same.
replicas
    Orbits on each graph, from different random starts.
x0
    Starts of your own: N values for all orbits, or an array (graph, node), (replica, node) or
    (graph, replica, node).
transient
    Steps that are run first, and left out.
weighted
    Weight the mean by the links' weights, if there are any.
engine
    ``"jax"`` or ``"numpy"``. By default, JAX for graphs on a GPU and NumPy for those on the CPU.
dtype
    ``"float64"`` or ``"float32"``.
rng
    Seeds the starts, which are the same on both engines.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
