"""Telling symmetric matrices from directed ones, when rounding has made them differ."""

from dataclasses import replace

import numpy as np

from gpunets._core.errors import plural, warn
from gpunets._core.messages import hint, remedy
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr

# How far rounding may move a weight, relative to itself or to a typical weight if that is larger.
ROUNDING: dict[np.dtype, float] = {np.dtype(np.float64): 1e-12, np.dtype(np.float32): 4e-6}
# Up to this |A - A'| / |A|, a matrix was probably meant to be symmetric.
NEARLY = 1e-3


def without_rounding(links: Csr, warn_if_near: bool) -> tuple[Csr, bool]:
    """Average each graph that is symmetric up to rounding, and say whether all are symmetric now.

    A link that exists one way only is never rounding.
    """
    chunks = [links]
    symmetric = remove_rounding(chunks, warn_if_near)
    return chunks[0], symmetric


def remove_rounding(chunks: list[Csr], warn_if_near: bool) -> bool:
    """Like ``without_rounding``, in place and a chunk at a time, which takes far less memory."""
    symmetric = True
    near: list[float] = []
    for i, chunk in enumerate(chunks):
        chunks[i], mended = _averaged(chunk, near if warn_if_near else None)
        symmetric &= mended
    if near:
        warn(
            f"Took {plural(len(near), 'nearly symmetric graph')} as directed: A and its "
            f"transpose differ by {max(near):.1g} of their norm, which is more than rounding. "
            + remedy("symmetrize", 'graphs.symmetrize("mean")', "mean")
            + hint(" makes them undirected; `directed=True` confirms directed.")
        )
    return symmetric


def _averaged(links: Csr, near: list[float] | None) -> tuple[Csr, bool]:
    """``near`` gets the asymmetry of each near miss."""
    xp = links.xp
    to_host = links.backend.to_host
    reverse = links.transposed()
    mutual = links.binary().equals(reverse.binary())
    symmetric = links.equals(reverse) if mutual.any() else mutual
    if (symmetric == mutual).all():
        return links, bool(symmetric.all())

    forth = links.values()
    back = reverse.values()
    graph = links.rows() // links.n
    sizes = xp.maximum(xp.abs(forth), xp.abs(back))
    counts = xp.maximum(xp.diff(links.indptr[:: links.n]), 1)
    # The geometric mean, which a few huge weights cannot raise.
    typical = xp.exp(links.sum_per_graph(xp.log(sizes)) / counts)[graph]
    gaps = xp.abs(forth / 2 - back / 2)

    def for_all_links(holds: Array) -> Array:
        return links.sum_per_graph(xp.where(holds, 0.0, 1.0)) == 0

    # The values tell their precision, also after a conversion or a trip through a file.
    in_range = xp.where(sizes < 1e38, forth, 0.0)
    single = for_all_links(in_range.astype(np.float32) == forth)
    rounding = xp.where(single, ROUNDING[np.dtype(np.float32)], ROUNDING[forth.dtype])
    counted_exactly = for_all_links((xp.rint(forth) == forth) & (sizes < 2.0**53))
    rounding = xp.where(counted_exactly, 0.0, rounding)
    close = for_all_links(gaps <= rounding[graph] / 2 * xp.maximum(sizes, typical))
    mended = mutual & to_host(close)

    if near is not None and (rest := mutual & ~mended).any():
        unit = links.sum_per_graph(sizes / counts[graph])[graph]
        asymmetry = 2 * xp.sqrt(
            links.sum_per_graph((gaps / unit) ** 2)
            / xp.maximum(links.sum_per_graph((sizes / unit) ** 2), 1.0)
        )
        near += [share for share in to_host(asymmetry)[rest] if share <= NEARLY]
    if (mended & ~symmetric).any():
        chosen = xp.asarray(mended)[graph] & (forth != back)
        weights = xp.where(chosen, forth / 2 + back / 2, forth)
        links = replace(links, weights=weights).without_zeros()
    return links, bool(mended.all())
