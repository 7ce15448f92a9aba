"""Threads, memory, compiling, SIMD and LAPACK: all use of the internals of Numba and SciPy."""
