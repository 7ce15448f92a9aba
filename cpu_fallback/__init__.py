"""The CPU backend of gpunets: NumPy arrays in, NumPy arrays out.

Internal. ``gpunets._protocol.Backend`` says what each name here does.
"""

from cpu_fallback.adjacency import expand_rows, keep_links, segment_sums, transpose
from cpu_fallback.arrays import asarray, sparse_matrix, to_host, xp
from cpu_fallback.eigen import eigensolve, run_solvers
from cpu_fallback.machine import free_memory
from cpu_fallback.paths import distances_to, path_sums
from cpu_fallback.rewiring import drop_links, insert_links
from cpu_fallback.sampling import sample_links
from cpu_fallback.scheduling import run_chunks
from cpu_fallback.streams import random_below, random_words
from cpu_fallback.triangles import count_triangles

name = "cpu"

__all__ = [
    "asarray",
    "count_triangles",
    "distances_to",
    "drop_links",
    "eigensolve",
    "expand_rows",
    "free_memory",
    "insert_links",
    "keep_links",
    "name",
    "path_sums",
    "random_below",
    "random_words",
    "run_chunks",
    "run_solvers",
    "sample_links",
    "segment_sums",
    "sparse_matrix",
    "to_host",
    "transpose",
    "xp",
]
