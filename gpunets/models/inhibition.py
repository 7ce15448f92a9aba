"""Excitatory and inhibitory nodes on any graph."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._core.checks import check_bool, check_float, check_int
from gpunets._core.errors import plural, warn
from gpunets._core.messages import remedy
from gpunets._core.protocol import Array
from gpunets._core.streams import Draws, Purpose, Rng, Streams, as_seed
from gpunets._graph.chunks import map_chunks, require_memory
from gpunets._graph.csr import Csr
from gpunets._graph.link_rules import Rule, checked_rule, described, weighted_links
from gpunets._sampling.subsets import sample_distinct
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble


def dale(
    graphs: GraphsLike | Callable[..., Ensemble],
    inhibitory: float | Iterable[Any] = 0.2,
    g: float = 4,
    weights: Rule | None = None,
    *,
    balance: bool = False,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """Make some nodes of a directed network inhibitory, as Dale's law has it.

    The weights of the links from those nodes are multiplied by -g.

    Parameters
    ----------
    graphs
        Directed graphs, or a model that makes them, such as ``partial(gn.models.fuzzy, n=500)``.
    inhibitory
        The share of the nodes, which are then drawn once for all graphs; or their indices or
        labels, or a mask.
    g
        How many times stronger an inhibitory link is.
    weights
        New weights for all links, before that factor: a number, one of ``gn.weights``, or a
        function of the link's length. By default the graphs' own, which must be positive, or 1.
    balance
        Scale each node's inhibitory inputs so that its inputs sum to 0, whatever g is.
    size
        Networks from each graph, which differ in their random weights. Of a model, as many graphs.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        With signed weights. The column ``type`` of ``nodes`` is ``"E"`` or ``"I"``, and an earlier
        column of that name becomes ``former_type``.

    See Also
    --------
    populations : Cell types that each have their own links.

    References
    ----------
    Rajan & Abbott (2006), Eigenvalue spectra of random matrices for neural networks.

    Examples
    --------
    >>> import numpy as np
    >>> complete = gn.as_ensemble(1 - np.eye(3), directed=True)
    >>> circuit = gn.models.dale(complete, inhibitory=[2], g=3)
    >>> circuit.to("cpu").to_dense()[0]
    array([[ 0.,  1.,  1.],
           [ 1.,  0.,  1.],
           [-3., -3.,  0.]])
    """
    g = check_float("g", g, 0)
    balance = check_bool("balance", balance)
    rule = None if weights is None else checked_rule("weights", weights)
    size = check_int("size", size, 1, 2**32)
    graphs, origins, draws = _originals(graphs, size, rng)
    if not graphs.directed:
        raise ValueError(
            "dale needs directed graphs, since a link has the sign of its source."
            + remedy(
                "read_as_directed",
                " Read or convert them with directed=True, which gives each link both directions.",
            )
        )
    if rule is None:
        graphs._positive_links("dale", True)
    chosen = _inhibitory_nodes(graphs, inhibitory, draws.seed)
    backend, n = graphs._links.backend, graphs.n_nodes
    # Twice the result, which exists in pieces and joined.
    needed = 24 * len(origins) * (graphs._links.max_links + n)
    require_memory(backend, needed, f"dale with size={size}", "Make fewer graphs.")

    def chunk(start: int, stop: int) -> tuple[Csr, Array | None, int]:
        part = graphs._take(origins[start:stop])
        links = part._links
        if rule is not None:
            streams = draws.streams(backend, slice(start, stop))
            one_type = np.zeros(n, int), np.zeros((1, 1), int)
            links = weighted_links(links, part._link_steps, streams, [rule], *one_type)
        return _signed(links, part._diagonal, backend.asarray(chosen), g, balance)

    bytes_each = 80 * graphs._links.max_links + 64 * n
    chunks = map_chunks(backend, chunk, len(origins), bytes_each, "dale", progress)
    links, diagonals, unbalanced = zip(*chunks, strict=True)
    if count := sum(unbalanced):
        warn(
            f"dale: {plural(count, 'node')} of {len(origins) * n} cannot be balanced, for lack of "
            "excitatory or of inhibitory inputs. Their inputs are left as they are."
        )

    copies = graphs._take(origins)
    attrs = {"inhibitory": int(chosen.sum()), "g": g, "balance": balance, "dale_seed": draws.seed}
    return copies._with(
        links=Csr.concatenate(links),
        diagonal=None if diagonals[0] is None else backend.xp.concatenate(diagonals),
        nodes=_with_types(graphs._nodes, chosen),
        attrs=copies._attrs | attrs | ({} if rule is None else {"weights": described(rule)}),
    )


def _originals(graphs: Any, size: int, rng: Rng) -> tuple[Ensemble, np.ndarray, Draws]:
    """The input graphs, which of them each network comes from, and the random streams of these."""
    if callable(graphs):
        rng = rng if isinstance(rng, Draws) else as_seed(rng)
        made = as_ensemble(graphs(size=size, rng=rng))
        return made, np.arange(len(made)), Draws.of(rng, len(made))
    graphs = as_ensemble(graphs)
    if isinstance(rng, Draws):  # A sweep takes the graphs in turn.
        return graphs, (rng.ids % np.uint64(len(graphs))).astype(np.int64), rng
    count = len(graphs) * size
    require_memory(load_backend("cpu"), 16 * count, f"dale with size={size}", "Make fewer graphs.")
    return graphs, np.arange(count) // size, Draws.of(rng, count)


def _inhibitory_nodes(graphs: Ensemble, inhibitory: Any, seed: int) -> np.ndarray:
    """A mask."""
    n = graphs.n_nodes
    mask = np.zeros(n, np.bool_)
    if isinstance(inhibitory, Real):
        count = round(check_float("inhibitory, as a share,", inhibitory, 0, 1) * n)
        streams = Streams.of_graphs(load_backend("cpu"), seed, 0, 1)
        mask[sample_distinct(streams, Purpose.INHIBITORY, np.array([0, n]), np.array([count]))] = 1
    elif not isinstance(inhibitory, Iterable):
        raise TypeError(f"inhibitory must be a share or a list of nodes, got {inhibitory!r}.")
    else:
        given = [inhibitory] if isinstance(inhibitory, str) else list(inhibitory)
        nobody = len(given) in (0, n) and all(each is False or each is np.False_ for each in given)
        if not nobody:
            mask[graphs._node_indices("inhibitory", given)] = True
    return mask


def _signed(
    links: Csr, diagonal: Array | None, inhibits: Array, g: float, balance: bool
) -> tuple[Csr, Array | None, int]:
    """The links and self-links with their signs, and how many nodes could not be balanced."""
    backend, xp = links.backend, links.xp
    weights = links.values()
    negative = links.at_sources(inhibits)
    factors = xp.zeros((links.size, links.n)) + g
    targets = links.ends()[1]
    unbalanced = 0
    if balance:
        sums = backend.sum_by_key(2 * targets + negative, weights, 2 * factors.size)
        excitation, inhibition = sums.reshape(links.size, links.n, 2).transpose(2, 0, 1)
        if diagonal is not None:
            excitation = excitation + xp.where(inhibits, 0.0, diagonal)
            inhibition = inhibition + xp.where(inhibits, diagonal, 0.0)
        possible = (excitation > 0) & (inhibition > 0)
        factors = xp.where(possible, excitation / xp.where(possible, inhibition, 1.0), factors)
        unbalanced = int((~possible & (excitation != g * inhibition)).sum())
    weights = xp.where(negative, -factors.ravel()[targets] * weights, weights)
    if diagonal is not None:
        diagonal = xp.where(inhibits, 0.0 - factors * diagonal, diagonal)
    return replace(links, weights=weights).without_zeros(), diagonal, unbalanced


def _with_types(nodes: pd.DataFrame | None, inhibits: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(index=range(len(inhibits))) if nodes is None else nodes
    title = "type"
    while title in table:
        title = f"former_{title}"
    types = np.where(inhibits, "I", "E").astype(object)
    return table.rename(columns={"type": title}).assign(type=types)
