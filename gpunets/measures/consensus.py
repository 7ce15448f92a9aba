"""The communities that many runs of the search agree on."""

import numpy as np
import xarray as xr

from cpu_fallback.runtime.scheduling import raise_if_stopped, run_split
from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import per_graph, per_node, variable
from gpunets._core.checks import check_bool, check_float, check_int
from gpunets._core.errors import plural, warn
from gpunets._core.measures import measure
from gpunets._core.streams import Draws, Purpose, Rng
from gpunets._graph.chunks import map_chunks
from gpunets._graph.csr import Csr
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.measures.partitions import quality, search_bytes, searches
from gpunets.measures.signs import sign_options, strengths_or_signs

_MAX_ROUNDS = 20


@measure("consensus_communities", count=True)
def consensus_communities(
    graphs: GraphsLike,
    resolution: float = 1.0,
    *,
    runs: int = 100,
    threshold: float = 0.5,
    weighted: bool = False,
    signed: bool = False,
    count: bool = False,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """Modules that do not hang on the luck of one search.

    The search of ``communities`` is repeated. Pairs of nodes are then linked by how often they came
    together, and that graph is searched in turn, until all runs agree. It runs on the host, and
    memory grows as N^2.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    resolution
        Above 1 favours smaller communities.
    runs
        Searches in each round.
    threshold
        Pairs that came together in less than this share of the runs are not linked.
    weighted
        Count each link by its weight.
    signed
        Let negative links count against a community, as in ``modularity``.
    count
        Give each graph's number of communities instead. Studies use this when given the name.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``: each node's community, numbered from 0. The coordinate
        ``modularity`` (graph) is the Q of that division.

    See Also
    --------
    communities : The best of a few searches.

    References
    ----------
    Lancichinetti & Fortunato (2012), Consensus clustering in complex networks.

    Examples
    --------
    >>> pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> gn.consensus_communities(pairs, rng=0).values
    array([[0, 0, 1, 1]])
    """
    name = "consensus_communities"
    graphs = strengths_or_signs(graphs, name, weighted, signed)
    resolution = check_float("resolution", resolution, 0)
    runs = check_int("runs", runs, 1, 2**16 - 1)
    threshold = check_float("threshold", threshold, 0, 1)
    count = check_bool("count", count)
    draws = Draws.of(rng, len(graphs))
    cpu = load_backend("cpu")
    on_host = graphs.to("cpu")
    key = draws.streams(cpu).key(Purpose.COMMUNITIES)

    def settle(graph: Ensemble, stream: int) -> tuple[np.ndarray, bool]:
        for turn in range(_MAX_ROUNDS):
            found = _run_searches(graph, 1 if turn else resolution, key + turn * runs, stream, runs)
            if (found == found[0]).all():
                return found[0], True
            graph = graph._with(links=_agreement(found, threshold), directed=False)
        return found[0], False

    def detect(start: int, stop: int) -> list[tuple[np.ndarray, bool]]:
        return [settle(on_host[i], draws.ids[i]) for i in range(start, stop)]

    # The runs, and a graph of agreement that may be nearly complete.
    n = graphs.n_nodes
    size = search_bytes(graphs) + 16 * runs * n + 64 * n**2
    chunks = map_chunks(cpu, detect, len(graphs), size, name, progress)
    members, agreed = map(np.array, zip(*(one for chunk in chunks for one in chunk), strict=True))
    if not agreed.all():
        warn(
            f"{name}: in {plural(int((~agreed).sum()), 'graph')}, the runs still differed after "
            f"{_MAX_ROUNDS} rounds, and the first was taken. A higher threshold= helps."
        )
    options = {"resolution": resolution, "runs": runs, "threshold": threshold}
    options |= {"communities_seed": draws.seed} | sign_options(graphs, weighted, signed)
    if count:
        return per_graph(graphs, members.max(axis=1).astype(np.int64) + 1, name, **options)
    result = per_node(graphs, members.astype(np.int64), name, **options)
    return result.assign_coords(modularity=variable("graph", quality(on_host, members, resolution)))


def _run_searches(
    graph: Ensemble, resolution: float, key: int, stream: int, runs: int
) -> np.ndarray:
    (search,) = searches(graph, resolution)

    def run(start: int, stop: int) -> list[np.ndarray]:
        found = []
        for i in range(start, stop):
            raise_if_stopped()
            found.append(search((key + i) % 2**64, stream))
        return found

    return np.concatenate(run_split(run, runs, 50 * graph._links.total))


def _agreement(found: np.ndarray, threshold: float) -> Csr:
    """For each pair, the share of the runs (runs, N) in which it came together."""
    runs, n = found.shape
    together = np.zeros((n, n), np.uint16)
    for members in found:
        together += members[:, None] == members
    np.fill_diagonal(together, 0)
    keys = np.flatnonzero((together / runs >= threshold) & (together > 0))
    return Csr.from_sorted_keys(load_backend("cpu"), 1, n, keys, together.ravel()[keys] / runs)
