"""The CPU backend of gpunets: NumPy arrays in, NumPy arrays out.

Internal. ``gpunets._core.protocol.Backend`` says what each name here does.
"""

from cpu_fallback.adjacency import count_sources, expand_rows, keep_links, move_rows, segment_sums
from cpu_fallback.linalg.eigen import eigensolve, run_solvers
from cpu_fallback.linalg.localization import localize
from cpu_fallback.linalg.products import mix_rows, overlaps, recur, remove_span
from cpu_fallback.measures.breadth_first import breadth_sums
from cpu_fallback.measures.cycles import closed_walks, simple_paths
from cpu_fallback.measures.neighbours import sum_by_community, sum_neighbours, weigh_triangles
from cpu_fallback.measures.paths import distances_to, path_sums, path_sums_to
from cpu_fallback.measures.searches import (
    neighbour_efficiency,
    sum_dependencies,
    weighted_distances,
)
from cpu_fallback.measures.triads import classify_triangles
from cpu_fallback.measures.triangles import count_triangles
from cpu_fallback.nulls.binned_swaps import swap_within_bins
from cpu_fallback.nulls.grouped_swaps import swap_in_groups
from cpu_fallback.nulls.lengths import count_pairs, redraw_targets
from cpu_fallback.nulls.swaps import swap_links
from cpu_fallback.runtime.arrays import asarray, sparse_matrix, to_host, xp
from cpu_fallback.runtime.machine import free_memory
from cpu_fallback.runtime.scheduling import run_chunks
from cpu_fallback.sampling.axons import trace_axons
from cpu_fallback.sampling.distance import sample_links
from cpu_fallback.sampling.rewiring import drop_links, insert_links
from cpu_fallback.sampling.streams import random_below, random_words
from cpu_fallback.transposition import transpose

name = "cpu"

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
