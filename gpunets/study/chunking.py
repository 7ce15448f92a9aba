"""How many graphs a study makes and measures together."""

from gpunets._core.protocol import BackendName
from gpunets.ensemble import Ensemble

# The most graphs in a chunk, and the most nodes and links: 16 and 512 graphs of the papers' size.
# A card must get hundreds of graphs at once, after the cores have taken theirs.
_LIMITS = {"cpu": (64, 1 << 18), "cuda": (8192, 1 << 23)}
# A user's measure may make the graphs of a chunk dense. On a card, that takes at most 4 GB.
_DENSE_ENTRIES = 1 << 29


def chunk_size(graph: Ensemble, backend: BackendName) -> int:
    """For graphs like the largest of these. It is a power of two, so that chunks nest."""
    graphs, items = _LIMITS[backend]
    fitting = min(graphs, items // (graph.n_nodes + graph._links.max_links))
    if backend == "cuda":
        fitting = max(min(fitting, _DENSE_ENTRIES // graph.n_nodes**2), chunk_size(graph, "cpu"))
    return 1 << max(fitting, 1).bit_length() - 1
