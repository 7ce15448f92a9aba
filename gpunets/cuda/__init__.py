"""The CUDA backend: CuPy arrays in, CuPy arrays out. Mirrors ``cpu_fallback`` file for file.

Internal. ``gpunets._core.protocol.Backend`` names the functions that gpunets takes from here, and
says what each does.
"""
