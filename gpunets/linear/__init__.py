"""Linear dynamics of a network: tau dx/dt = -x + W x, where W = gain A^T.

``A[i, j]`` is the link from i to j, so activity follows the transpose. Every function takes
``gain``, for which a list adds the dimension ``gain``, and the time constant ``tau``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
