"""Eigenvalues, their densities, and the localisation of eigenvectors; public as ``gn.<name>``."""
