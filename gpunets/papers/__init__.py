"""One module for each paper, which computes its figures and tables through the public API.

They are run by ``gpunets reproduce``, and are no API themselves.
"""

NAMES = ("voges2012", "voges2007", "sporns2004", "wagner2007", "anisotropic")
