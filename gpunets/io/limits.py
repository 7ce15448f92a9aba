"""How much a file may claim to hold. A whole fly brain has 140,000 nodes and 50 million links."""

from cpu_fallback.runtime.machine import ALWAYS_FITS
from gpunets._core.errors import byte_size
from gpunets._graph.chunks import require_memory
from gpunets.backend import load_backend

MAX_NODES = 10_000_000
MAX_LINKS = 500_000_000
MAX_BYTES = 8_000_000_000


class TooLarge(ValueError):
    pass


def check_size(*, nodes: float = 0, links: float = 0, unpacked: float = 0) -> None:
    """Call this before allocating."""
    for what, count, most in (("nodes", nodes, MAX_NODES), ("links", links, MAX_LINKS)):
        if count > most:
            raise TooLarge(f"the file claims {count:,} {what}, and the limit is {most:,}.")
    if unpacked > MAX_BYTES:
        raise TooLarge(
            f"the file unpacks to at least {byte_size(unpacked)}, and the limit is "
            f"{byte_size(MAX_BYTES)}."
        )
    # The bytes and what is parsed from them; ends, weight and sort key of each link, twice.
    needed = 2 * unpacked + 48 * links
    if needed > ALWAYS_FITS:  # Loading a backend takes longer than reading a small file.
        require_memory(load_backend("cpu"), needed, "Reading this file")
