"""Ensembles of spatially embedded cortical networks, built and measured on a GPU or CPU.

The public API is what ``__init__.pyi`` lists, here and in the subpackages named there. Names load
on first use, which keeps ``import gpunets`` and the command line quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
