"""Cutting work into chunks that fit the device."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.errors import byte_size
from gpunets.cuda.runtime.machine import free_memory, release_memory, wait_for_device

T = TypeVar("T")

# Enough to fill any device, and little enough that progress shows and Ctrl-C is heard.
_CHUNK_BYTES = 1 << 30


def run_chunks(
    work: Callable[[int, int], T], count: int, bytes_each: int
) -> Generator[T, None, None]:
    step = even_step(count, min(free_memory() // 2, _CHUNK_BYTES) // bytes_each)
    return run_halving(work, 0, count, step, bytes_each)


def even_step(count: int, most: int) -> int:
    """The size of equal parts of at most ``most``. A small last one would leave the device idle."""
    return ceil_div(count, ceil_div(count, max(most, 1))) if count else 1


def launch_spans(count: int, most: int) -> Iterator[tuple[int, int]]:
    """The first job and the number of jobs of each launch. Between them, the host waits."""
    step = even_step(count, most)
    for first in range(0, count, step):
        if first:
            wait_for_device()
        yield first, min(step, count - first)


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
