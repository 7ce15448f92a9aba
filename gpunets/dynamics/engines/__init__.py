"""The two forms of the coupled-map loop, NumPy and JAX, behind one protocol."""
