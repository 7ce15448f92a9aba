"""The CUDA backend: CuPy arrays in, CuPy arrays out. Mirrors ``cpu_fallback`` file for file.

Internal. ``gpunets._core.protocol.Backend`` says what each name here does.
"""

from gpunets.cuda.adjacency import count_sources, expand_rows, keep_links, move_rows, segment_sums
from gpunets.cuda.linalg.eigen import eigensolve, run_solvers
from gpunets.cuda.linalg.localization import localize
from gpunets.cuda.linalg.products import mix_rows, overlaps, recur, remove_span
from gpunets.cuda.measures.breadth_first import breadth_sums
from gpunets.cuda.measures.cycles import closed_walks, simple_paths
from gpunets.cuda.measures.neighbours import sum_by_community, sum_neighbours, weigh_triangles
from gpunets.cuda.measures.paths import distances_to, path_sums, path_sums_to
from gpunets.cuda.measures.searches import (
    neighbour_efficiency,
    sum_dependencies,
    weighted_distances,
)
from gpunets.cuda.measures.triads import classify_triangles
from gpunets.cuda.measures.triangles import count_triangles
from gpunets.cuda.nulls.binned_swaps import swap_within_bins
from gpunets.cuda.nulls.grouped_swaps import swap_in_groups
from gpunets.cuda.nulls.lengths import count_pairs, redraw_targets
from gpunets.cuda.nulls.swaps import swap_links
from gpunets.cuda.runtime.arrays import asarray, sparse_matrix, to_host, xp
from gpunets.cuda.runtime.machine import free_memory
from gpunets.cuda.runtime.scheduling import run_chunks
from gpunets.cuda.sampling.axons import trace_axons
from gpunets.cuda.sampling.distance import sample_links
from gpunets.cuda.sampling.rewiring import drop_links, insert_links
from gpunets.cuda.sampling.streams import random_below, random_words
from gpunets.cuda.transposition import transpose

name = "cuda"

__all__ = [
    "asarray",
    "breadth_sums",
    "classify_triangles",
    "closed_walks",
    "count_pairs",
    "count_sources",
    "count_triangles",
    "distances_to",
    "drop_links",
    "eigensolve",
    "expand_rows",
    "free_memory",
    "insert_links",
    "keep_links",
    "localize",
    "mix_rows",
    "move_rows",
    "name",
    "neighbour_efficiency",
    "overlaps",
    "path_sums",
    "path_sums_to",
    "random_below",
    "random_words",
    "recur",
    "redraw_targets",
    "remove_span",
    "run_chunks",
    "run_solvers",
    "sample_links",
    "segment_sums",
    "simple_paths",
    "sparse_matrix",
    "sum_by_community",
    "sum_dependencies",
    "sum_neighbours",
    "swap_in_groups",
    "swap_links",
    "swap_within_bins",
    "to_host",
    "trace_axons",
    "transpose",
    "weigh_triangles",
    "weighted_distances",
    "xp",
]
