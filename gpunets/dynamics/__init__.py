"""Chaotic maps on the nodes of any graphs, coupled along the links (Wagner & Stoop 2007).

In each step, x_i becomes (1 - coupling) f(x_i) + coupling * (the mean of f over the nodes that link
to i). A node without inputs follows f alone.

For models of firing rates, see ``gn.rates``, and ``gn.linear`` for their stability.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
