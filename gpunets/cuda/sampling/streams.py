"""Counter-based random numbers."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_random_words = Kernel(__name__, "random_words")
_random_below = Kernel(__name__, "random_below")


def random_words(key: int, streams: Array, items: int, count: int) -> Array:
    words = cupy.empty((len(streams), items, count), np.uint32)
    _random_words(words.size, key, streams, items, count, words.size, words)
    return words


def random_below(key: int, streams: Array, counters: Array, bounds: Array) -> Array:
    values = cupy.empty(len(bounds), np.int64)
    _random_below(len(values), key, streams, counters, bounds, len(values), values)
    return values
