"""Running a job over many graphs: in chunks, within memory, with a progress bar."""

import importlib.util
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, TypeVar

from cpu_fallback.runtime.machine import ALWAYS_FITS
from gpunets._core.errors import byte_size
from gpunets._core.protocol import Backend

T = TypeVar("T")


def require_memory(backend: Backend, needed: float, what: str, remedy: str = "") -> None:
    """Refuse a job before it allocates more than is free."""
    if needed > ALWAYS_FITS and needed > (free := backend.free_memory()):
        raise MemoryError(
            f"{what} needs about {byte_size(needed)} of memory, but {byte_size(free)} is free "
            f"on the {backend.name} backend. {remedy}".strip()
        )


def map_chunks(
    backend: Backend,
    work: Callable[[int, int], T],
    count: int,
    bytes_each: float,
    label: str,
    progress: bool | None,
) -> Iterator[T]:
    """Yield ``work(start, stop)`` for consecutive chunks of ``count`` graphs."""
    require_memory(backend, bytes_each, f"{label}: one graph")
    chunks = backend.run_chunks(
        lambda start, stop: (stop, work(start, stop)), count, int(bytes_each) + 1
    )
    return with_progress(chunks, count, label, progress)


def with_progress(
    chunks: Generator[tuple[int, T], None, None], count: int, label: str, progress: bool | None
) -> Iterator[T]:
    """Pass on the results of ``chunks``, each of which comes with the number of graphs done."""
    bar = progress_bar(count, label, progress)
    try:
        with closing(chunks):
            for done, result in chunks:
                if bar is not None:
                    bar.update(done - bar.n)
                yield result
    finally:
        if bar is not None:
            bar.close()


def progress_bar(count: int, label: str, progress: bool | None, unit: str = "graph") -> Any:
    """A tqdm bar, or None if there is to be none."""
    notebook = "ipykernel" in sys.modules
    watched = notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        return None
    widgets = notebook and importlib.util.find_spec("ipywidgets") is not None
    tqdm = importlib.import_module("tqdm.auto" if widgets else "tqdm").tqdm
    return tqdm(total=count, desc=label, unit=unit, delay=0 if progress else 2, leave=False)
