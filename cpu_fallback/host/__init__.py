"""Loops without a CUDA form, because they are serial or work on files, or have one in JAX."""
