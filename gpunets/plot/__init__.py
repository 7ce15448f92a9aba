"""Figures of results. Each function takes ``ax=``, makes one if need be, and returns it."""

from gpunets.plot._spectra import eigenvalues, eigenvector, localization, spectral_density

__all__ = ["eigenvalues", "eigenvector", "localization", "spectral_density"]
