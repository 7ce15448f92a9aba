"""Cutting work into chunks that fit the device."""

from collections.abc import Callable, Generator
from typing import TypeVar

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.errors import byte_size
from gpunets.cuda.runtime.machine import free_memory, release_memory

T = TypeVar("T")

# Enough to fill any device, and little enough that progress shows and Ctrl-C is heard.
_CHUNK_BYTES = 1 << 30


def run_chunks(
    work: Callable[[int, int], T], count: int, bytes_each: int
) -> Generator[T, None, None]:
    step = max(1, min(free_memory() // 2, _CHUNK_BYTES) // bytes_each)
    step = ceil_div(count, ceil_div(count, step))  # A small last chunk would leave the device idle.
    return run_halving(work, 0, count, step, bytes_each)


def run_halving(
    work: Callable[[int, int], T], start: int, stop: int, step: int, bytes_each: int
) -> Generator[T, None, None]:
    """Yield ``work`` on chunks of ``step`` graphs, which halve whenever memory runs out."""
    while start < stop:
        end = min(start + step, stop)
        try:
            result = work(start, end)
        except MemoryError as error:
            failure = str(error)
        else:
            yield result
            start = end
            continue
        # Outside the handler, whose traceback holds on to the failed attempt's arrays.
        release_memory()
        if end - start == 1:
            free = free_memory()
            needed = f"about {byte_size(bytes_each)}" if bytes_each > free else "more than that"
            raise MemoryError(
                f"The GPU has {byte_size(free)} free, and one graph needs {needed} ({failure}). "
                "Free some memory, or use the cpu backend."
            )
        step = (end - start) // 2
