"""Uniform subsets of a given size, with two waits for the device."""

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from cpu_fallback.sampling.subsets import REPEATING, numbers_to_draw
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_draw_numbers = Kernel(__name__, "draw_numbers")
_mark_fresh = Kernel(__name__, "mark_fresh")
_mark_chosen = Kernel(__name__, "mark_chosen")
_write_subsets = Kernel(__name__, "write_subsets")
# Spare draws, in standard deviations of the repeats. The first is almost always enough.
_MARGINS = (8, 32, 256)


def sample_distinct(key: int, streams: Array, starts: Array, wanted: Array) -> Array:
    graphs = len(streams)
    bounds, counts = np.split(cupy.concatenate([starts, wanted]).get(), [graphs + 1])
    starts = cupy.asarray(bounds)
    goals, inverted = numbers_to_draw(bounds, counts)
    sizes = np.maximum(np.diff(bounds), 1)
    repeats = np.maximum(-sizes * np.log1p(-goals / sizes) - goals, 0)

    for margin in _MARGINS:
        spare = np.ceil(repeats + margin * np.sqrt(2 * repeats + 1)).astype(np.int64)
        draws = offsets(np, np.where(goals > 0, goals + spare, 0))
        total = int(draws[-1])
        draw_starts = cupy.asarray(draws)
        values, marks = cupy.empty((2, total), np.int64)
        _draw_numbers(total, key, streams, starts, draw_starts, graphs, total, values)
        order = cupy.argsort(values, kind="stable")
        _mark_fresh(total, values, order, total, marks)
        ranking = (offsets(cupy, marks), order, draw_starts, cupy.asarray(goals))
        _mark_chosen(total, *ranking, graphs, total, marks)
        chosen_before = offsets(cupy, marks)
        if int(chosen_before[-1]) == goals.sum():
            break
    else:
        raise RuntimeError(REPEATING)

    result = cupy.empty(int(counts.sum()), np.int64)
    places = (starts, draw_starts, cupy.asarray(inverted), cupy.asarray(offsets(np, counts)))
    _write_subsets(len(result), values, order, chosen_before, *places, graphs, len(result), result)
    return result
