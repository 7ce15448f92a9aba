"""Figures of results. Each function takes ``ax=``, makes one if need be, and returns it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
