"""From listed links to a graph."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from cpu_fallback.host.coo_to_csr import coo_to_csr
from gpunets._core.errors import plural, warn
from gpunets._core.labels import label_index
from gpunets._core.messages import hint, remedy
from gpunets._core.values import plain_id
from gpunets._graph.csr import Csr
from gpunets._graph.gaps import gaps_at
from gpunets._graph.link_columns import link_name
from gpunets._graph.symmetry import without_rounding
from gpunets.ensemble import Ensemble

Repeats: TypeAlias = Literal["sum", "mean", "max"]
# Fewer links than this often run one way by chance.
_FEWEST_ONE_WAY = 4
_SELF_LINK_ADVICE = (
    "This changes the eigenvalues; "
    + remedy("self_links", 'self_links="keep" in as_ensemble, read or spectrum', "keep")
    + " keeps them."
)


def warn_of_dropped(loops: int) -> None:
    if loops:
        warn(f"Dropped {plural(loops, 'self-link')}. " + _SELF_LINK_ADVICE)


class Links(NamedTuple):
    """Links as a file lists them, with any repeats and self-links. NaN is an empty weight."""

    n: int
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    # Which links the file calls undirected.
    mutual: np.ndarray | bool = False
    # Further values of each link, with NaN for what is no number.
    columns: Mapping[str, np.ndarray] = MappingProxyType({})
    # The columns that were not asked for, which are left out if they are unfit.
    optional: tuple[str, ...] = ()
    # Whether the format says that a-b and b-a are two undirected links.
    parallel: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.n

    def rows(self, which: np.ndarray) -> "Links":
        return self._replace(
            sources=self.sources[which],
            targets=self.targets[which],
            weights=None if self.weights is None else self.weights[which],
            mutual=np.broadcast_to(self.mutual, self.sources.shape)[which],
            columns={name: column[which] for name, column in self.columns.items()},
        )

    def renumbered(self, nodes: np.ndarray, n: int) -> "Links":
        """With node i as ``nodes[i]`` of ``n``."""
        return self._replace(n=n, sources=nodes[self.sources], targets=nodes[self.targets])


def places_among(own: Sequence[str], labels: Sequence[str]) -> np.ndarray:
    """Where the nodes of an edge list stand: by name, or else by number from 0 or from 1."""
    index = label_index(map(plain_id, labels)) | label_index(labels)
    missing = [name for name in own if name not in index]
    if not missing:
        return np.array([index[name] for name in own], np.int64)
    ids = np.array([int(name) if name.isdecimal() and len(name) < 19 else -1 for name in own])
    firsts = [first for first in (0, 1) if first <= ids.min() and ids.max() < len(labels) + first]
    if len(firsts) != 1:
        doubt = ", and its ids may count from 0 or from 1" if firsts else ""
        raise ValueError(f"labels lacks the node {missing[0]!r}{doubt}.")
    return ids - firsts[0]


def links_to_graph(
    links: Links,
    name: str,
    directed: bool | None,
    labels: list[str] | None,
    keep_diagonal: bool,
    combine: Repeats | None,
) -> Ensemble:
    """The graph on the host, as yet without columns. Each unasked change gets a warning."""
    n = links.n
    mutual = np.broadcast_to(directed is False or links.mutual, links.sources.shape)
    weights = np.ones(len(mutual)) if links.weights is None else links.weights
    ends = links.sources, links.targets
    infinite = np.flatnonzero(np.isinf(weights))
    if not keep_diagonal:
        infinite = infinite[ends[0][infinite] != ends[1][infinite]]
    if len(infinite):
        first = infinite[0]
        pair = _pair(int(ends[0][first]) * n + ends[1][first], n, labels)
        raise ValueError(f"weights must be finite, but that of {pair} is not.")
    unknown = np.flatnonzero(np.isnan(weights))
    gaps = gaps_at(1, n, ends[0][unknown].astype(np.int64) * n + ends[1][unknown])
    for absent, what in ((np.isnan, "empty or NaN cell"), (np.logical_not, "zero weight")):
        if (which := absent(weights)).any():
            warn(f"{name}: read {plural(int(which.sum()), what)} as no link.")
            ends = (ends[0][~which], ends[1][~which])
            weights = weights[~which]
            mutual = mutual[~which]
        if absent is np.isnan and combine in ("mean", "max"):  # A weight of 0 counts in these.
            ends, weights, mutual = _combined(n, ends, weights, mutual, combine)

    repeats = loops = 0

    def summed(sources: np.ndarray, targets: np.ndarray, values: np.ndarray) -> Csr:
        nonlocal repeats, loops
        indptr, indices, sums, own = coo_to_csr(n, sources, targets, values)
        repeats, loops = repeats + len(values) - len(indices) - own, loops + own
        return Csr("cpu", n, indptr, indices, sums)

    if mutual.any():
        edges = summed(ends[0][mutual], ends[1][mutual], weights[mutual])
        keys, values, added = _both_ways(edges, links, name, labels, combine)
        repeats += added
        arcs = (each[~mutual] for each in (*ends, weights))
        graph = summed(*map(np.concatenate, zip(arcs, (*np.divmod(keys, n), values), strict=True)))
    else:
        graph = summed(*ends, weights)
    if repeats and combine is None:
        warn(
            f"{name}: summed {plural(repeats, 'repeated link')}; "
            + hint("`repeats=` chooses sum, mean or max.")
        )
    diagonal = None
    if keep_diagonal:
        own = ends[0] == ends[1]
        diagonal = np.bincount(ends[0][own], weights[own], n).astype(np.float64)[None]
    elif loops:
        warn(f"{name}: dropped {plural(loops, 'self-link')}. " + _SELF_LINK_ADVICE)
    graph = graph.without_zeros().binary_if_ones()
    balanced = graph.indices.sum(dtype=np.int64) == graph.row_sizes() @ np.arange(n)
    symmetric = False
    if balanced and not directed:
        graph, symmetric = without_rounding(graph, warn_if_near=True)
    return Ensemble(graph, directed=not symmetric, diagonal=diagonal, gaps=gaps)


def _combined(
    n: int,
    ends: tuple[np.ndarray, np.ndarray],
    weights: np.ndarray,
    mutual: np.ndarray,
    combine: str,
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray, np.ndarray]:
    """Each link once, with the mean or the largest of its weights."""
    sources = np.where(mutual, np.minimum(*ends), ends[0]).astype(np.int64)
    targets = np.where(mutual, np.maximum(*ends), ends[1])
    keys, link = np.unique(2 * (sources * n + targets) + mutual, return_inverse=True)
    if combine == "mean":
        values = np.bincount(link, weights) / np.bincount(link)
    else:
        values = np.full(len(keys), -np.inf)
        np.maximum.at(values, link, weights)
    return np.divmod(keys // 2, n), values, keys % 2 == 1


def _both_ways(
    edges: Csr, links: Links, name: str, labels: list[str] | None, combine: Repeats | None
) -> tuple[np.ndarray, np.ndarray, int]:
    """The keys and weights of undirected links in both directions, and how many were added up.

    The two ways of a pair are one link if they agree throughout, and are repeats otherwise.
    """
    n = links.n
    keys = edges.keys()
    weights = edges.values()
    reverse = keys % n * n + keys // n
    at = np.minimum(np.searchsorted(keys, reverse), len(keys) - 1)
    twice = keys[at] == reverse
    other = np.where(twice, weights[at], 0)
    odd = np.flatnonzero(twice & ~np.isclose(weights, other, 1e-12, 0))
    mirrored = not len(odd)
    if links.parallel and np.any(links.mutual):
        mirrored = mirrored and twice.all() and combine is None
        if mirrored and len(keys):
            warn(
                f"{name}: every undirected link is listed both ways, and was counted once; "
                + hint("`repeats='sum'` adds the two, and `repeats='max'` hides this warning.")
            )
    elif len(odd) and links.weights is not None and combine is None:
        first = odd[0]
        raise ValueError(
            f"the undirected link {_pair(keys[first], n, labels)} is listed both ways, "
            f"with the weights {weights[first]:g} and {other[first]:g}. "
            + hint("Combine them with `repeats='mean'`, `repeats='max'` or `repeats='sum'`.")
        )
    weights = np.where(twice, np.maximum(weights, other), weights) if mirrored else weights + other
    added = 0 if mirrored else int(twice.sum()) // 2
    return np.append(keys, reverse[~twice]), np.append(weights, weights[~twice]), added


def warn_if_one_way(graph: Ensemble, name: str) -> None:
    """Programs list an undirected link once, from the node that they hold first. No cycle forms."""
    graph = graph.to("cpu")
    links = graph._links
    starts = links.row_sizes() > 0
    if links.total < _FEWEST_ONE_WAY or starts.all():
        return
    ends = links.column_sizes() > 0
    if ends.all() or not (starts & ends).any():  # A cycle, or a projection from one set to another.
        return
    rising = links.upper().total
    if rising in (0, links.total):
        order = "lower to a higher" if rising else "higher to a lower"
        sign = f"every link runs from a {order} node"
    elif links.total >= (starts | ends).sum() + _FEWEST_ONE_WAY and _is_acyclic(graph):
        sign = "the links form no cycle"
    else:
        return
    warn(
        f"{name}: {sign}, as in a list that gives each undirected link once. "
        + hint("`directed=False` reads it so, and `directed=True` hides this warning.")
    )


def _is_acyclic(graph: Ensemble) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(graph.to_sparse(), connection="strong")[0] == graph.n_nodes)


def _pair(key: int, n: int, labels: list[str] | None) -> str:
    return link_name(*divmod(int(key), n), labels)
