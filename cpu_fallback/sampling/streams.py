"""Philox4x32-10 (Salmon et al. 2011): random words as a pure function of a key and a counter."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned

_LOW = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)


@inline
def philox(key: int, stream: int, item: int, block: int) -> tuple[int, int, int, int]:
    """Four 32-bit words. The counter is (block, item, low and high half of stream)."""
    key0, key1 = unsigned(key) & _LOW, unsigned(key) >> _HALF
    a, b = unsigned(block) & _LOW, unsigned(item) & _LOW
    c, d = unsigned(stream) & _LOW, unsigned(stream) >> _HALF
    for _ in range(10):
        first, second = unsigned(0xD2511F53) * a, unsigned(0xCD9E8D57) * c
        a = (second >> _HALF) ^ b ^ key0
        b = second & _LOW
        c = (first >> _HALF) ^ d ^ key1
        d = first & _LOW
        key0, key1 = (key0 + unsigned(0x9E3779B9)) & _LOW, (key1 + unsigned(0xBB67AE85)) & _LOW
    return a, b, c, d


@inline
def fill_blocks(
    key: int, stream: int, item: int, first: int, count: int, words: np.ndarray
) -> None:
    """Consecutive blocks as the columns of ``words``, in a loop that the compiler vectorises."""
    for i in range(count):
        words[0, i], words[1, i], words[2, i], words[3, i] = philox(key, stream, item, first + i)


@inline
def uniform(high: int, low: int) -> float:
    """A number strictly between 0 and 1, from 52 bits of two words."""
    return (signed((high << unsigned(20)) | (low >> unsigned(12))) + 0.5) * 2.0**-52


@inline
def exponential(u: float) -> float:
    """-ln(u), by basic operations alone: library logarithms round differently on a GPU."""
    # Doubles u until it is at least the root of 1/2, whose bits these are.
    bits = np.float64(u).view(np.int64)
    halvings = np.int32(-((bits - 0x3FE6A09E667F3BCD) >> 52))
    u = np.int64(bits + (signed(halvings) << 52)).view(np.float64)
    s = (u - 1.0) / (u + 1.0)
    square = s * s
    series = 0.0
    for odd in range(17, 0, -2):
        series = series * square + 1.0 / odd
    return halvings * 0.6931471805599453 - 2.0 * s * series


def random_words(key: int, streams: np.ndarray, items: int, count: int) -> np.ndarray:
    words = np.empty((len(streams), items, count), np.uint32)
    _random_words(np.uint64(key), streams, words)
    return words


@kernel
def _random_words(key: int, streams: np.ndarray, words: np.ndarray) -> None:
    count = words.shape[2]
    for graph in range(words.shape[0]):
        for item in range(words.shape[1]):
            for first in range(0, count, 4):
                block = philox(key, streams[graph], item, first >> 2)
                for lane in range(min(4, count - first)):
                    words[graph, item, first + lane] = block[lane]


def random_below(
    key: int, streams: np.ndarray, counters: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    values = np.empty(len(bounds), np.int64)
    _random_below(np.uint64(key), streams, counters, bounds, values)
    return values


@kernel
def _random_below(
    key: int, streams: np.ndarray, counters: np.ndarray, bounds: np.ndarray, values: np.ndarray
) -> None:
    for i in range(len(values)):
        high, low, _, _ = philox(key, streams[i], counters[i] >> 32, counters[i])
        values[i] = ((high << _HALF) | low) % unsigned(bounds[i])
