"""The triad census."""

import math
from functools import cache
from itertools import product

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, for_counting
from gpunets._convert.results import labelled, map_graphs, text_index
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble

TRIADS = (
    *("003", "012", "102", "021D", "021U", "021C", "111D", "111U"),
    *("030T", "030C", "201", "120D", "120U", "120C", "210", "300"),
)
# How a node is joined to another: outwards, inwards, or both ways. As in Csr.dyads.
_OUT = 1
_IN = 2
_BOTH = 3
_WEDGES = ((_OUT, _OUT), (_IN, _IN), (_BOTH, _BOTH), (_OUT, _IN), (_OUT, _BOTH), (_IN, _BOTH))


@measure("triad_census", "the number of each of the 16 patterns of links among three nodes")
def triad_census(graphs: GraphsLike, *, progress: bool | None = None) -> xr.DataArray:
    """How often each of the 16 motifs on three nodes occurs.

    Triads are named as in NetworkX: by their numbers of mutual, one-way and unlinked pairs. An
    undirected link is mutual.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Counts over ``graph`` and ``triad``, which add up to the number of sets of three nodes.

    See Also
    --------
    cycles : Loops of any length.

    References
    ----------
    Holland & Leinhardt (1976), Local structure in social networks.

    Examples
    --------
    >>> gn.triad_census([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).sel(triad="030C").item()
    1
    """
    graphs = for_counting(graphs)
    n = graphs.n_nodes
    if math.comb(n, 3) >= 2**63:
        raise ValueError(f"triad_census: the triads of {n} nodes are too many for 64-bit counts.")
    # Links are sorted into pairs. A node has three degrees and six wedges, and a graph 72 sums.
    per_node = 160 + 8 * 72 / n
    found = map_graphs(graphs, _count, "triad_census", progress, per_link=96, per_node=per_node)
    one_way_pairs, mutual_pairs = found[:, -2:].T
    census = found[:, :-2] @ _contributions()
    # A linked pair forms a triad with every other node. Those with further links are counted above.
    for name, digit, pairs in (("012", 1, one_way_pairs), ("102", 0, mutual_pairs)):
        census[:, TRIADS.index(name)] = pairs * (n - 2) - census @ [int(t[digit]) for t in TRIADS]
    census[:, 0] = math.comb(n, 3) - census.sum(axis=1)
    return labelled(graphs, census, "triad_census", {"triad": text_index(TRIADS)})


def _count(graphs: Ensemble) -> Array:
    """(B, 72): 64 kinds of triangle, 6 of wedge, then one-way and mutual pairs."""
    links = graphs._links.binary()
    xp = graphs._links.xp
    pairs, codes = links.dyads()
    triangles = links.backend.classify_triangles(*pairs.arrays, codes)
    both = pairs.where(codes == _BOTH)
    mutual = both.row_sizes() + both.transposed().row_sizes()
    k = {
        _OUT: links.row_sizes() - mutual,
        _IN: links.transposed().row_sizes() - mutual,
        _BOTH: mutual,
    }
    wedges = [k[a] * k[b] if a != b else k[a] * (k[a] - 1) // 2 for a, b in _WEDGES]
    sums = [
        values.reshape(-1, links.n).sum(axis=1) for values in (*wedges, k[_OUT], both.row_sizes())
    ]
    return xp.concatenate([triangles, xp.stack(sums, axis=1)], axis=1)


@cache
def _contributions() -> np.ndarray:
    """(70, 16): what one triangle or wedge adds to the census.

    Wedges are counted from degrees, open or not, so each triangle takes back its three.
    """
    table = np.zeros((64 + len(_WEDGES), len(TRIADS)), np.int64)
    for uv, vw, uw in product((_OUT, _IN, _BOTH), repeat=3):
        row = table[16 * uv + 4 * vw + uw]
        row[_kind(uv, vw, uw)] += 1
        for opened in ((0, vw, uw), (uv, 0, uw), (uv, vw, 0)):
            row[_kind(*opened)] -= 1
    for i, (uv, uw) in enumerate(_WEDGES):
        table[64 + i, _kind(uv, 0, uw)] = 1
    return table


def _kind(uv: int, vw: int, uw: int) -> int:
    """The triad with these codes for its pairs, 0 meaning no link."""
    codes = {(0, 1): uv, (1, 2): vw, (0, 2): uw}
    one_way = [
        pair if code == _OUT else pair[::-1] for pair, code in codes.items() if code in (_OUT, _IN)
    ]
    name = f"{[*codes.values()].count(_BOTH)}{len(one_way)}{[*codes.values()].count(0)}"
    sources, targets = ({link[end] for link in one_way} for end in (0, 1))
    if name in ("021", "120"):
        name += "D" if len(sources) == 1 else "U" if len(targets) == 1 else "C"
    elif name == "030":
        name += "C" if len(sources) == 3 else "T"
    elif name == "111":
        mutual = next(pair for pair, code in codes.items() if code == _BOTH)
        name += "D" if targets <= set(mutual) else "U"
    return TRIADS.index(name)
