"""The network-based statistic (Zalesky, Fornito & Bullmore 2010)."""

from typing import Literal, TypeAlias

import numpy as np
import xarray as xr
from scipy import special

from cpu_fallback.host.components import weak_components
from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import node_names, range_index, variable, where_products_run
from gpunets._core.checks import check_choice, check_float
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, as_seed
from gpunets._core.types import Categories, Columns, Numbers
from gpunets._graph.chunks import require_memory
from gpunets._graph.csr import Csr
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.study.groups.designs import Design
from gpunets.study.groups.permutations import TIE, Blocks, GroupModel, checked_permutations
from gpunets.study.null_statistics import p_values

Tail: TypeAlias = Literal["both", "greater", "less"]


def network_based_statistic(
    graphs: GraphsLike,
    groups: Categories,
    threshold: float = 3.1,
    *,
    covariates: Columns | Numbers | None = None,
    tail: Tail = "both",
    permutations: int = 5000,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Find the subnetworks whose links differ between two groups of subjects.

    Each link gets a t value, where a subject without it has the weight 0. The links beyond the
    threshold form connected components. A component's p is the share of the permutations of the
    subjects in which any component has as many links. It speaks for the component as a whole, and
    not for its single links.

    Parameters
    ----------
    graphs
        A graph for each subject: an ensemble, or anything that ``as_ensemble`` takes.
    groups
        One of two values for each graph. A dict, or a Series with names as its index, is matched to
        ``graphs.names``. ``t`` is positive where the later value in sorted order has more.
    threshold
        The t value that a link must exceed. Choose it beforehand.
    covariates
        What to adjust for: a DataFrame, a dict of name -> values, or an array with a row for each
        graph. Text, such as the site, is taken as categories.
    tail
        ``"greater"`` takes the links with t > threshold, ``"less"`` those with t < -threshold, and
        ``"both"`` all of these together.
    permutations
        No p is below 1 / (permutations + 1).
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        ``t``, ``effect`` (source, target)
            The t value and the difference of the means, as in ``group_test``. ``t`` is NaN where
            all subjects have the same weight.
        ``membership`` (source, target)
            Each link's component, or -1. Directions do not matter for components.
        ``links``, ``nodes``, ``p`` (component)
            From the most links to the fewest. An undirected link counts once.
        ``largest`` (permutation)
            The links of each permutation's largest component.
        ``position`` (source, axis)
            If the graphs have positions, their mean.

    See Also
    --------
    group_test : Test measures of the whole graph or of its nodes.
    gpunets.plot.component : Draw a component.

    References
    ----------
    Zalesky, Fornito & Bullmore (2010), Network-based statistic: identifying differences in brain
    networks.

    Examples
    --------
    >>> import numpy as np
    >>> weights = np.triu(np.random.default_rng(0).normal(size=(20, 8, 8)), 1)
    >>> weights[10:, 0, 1:5] += 4
    >>> subjects = weights + weights.transpose(0, 2, 1)
    >>> result = gn.network_based_statistic(subjects, [0] * 10 + [1] * 10, 4, rng=0)
    >>> result.links.values, bool(result.p[0] < 0.01)
    (array([4]), True)
    """
    graphs = as_ensemble(graphs)
    design = Design.of(graphs, groups, covariates)
    threshold = check_float("threshold", threshold, 0)
    check_choice("tail", tail, Tail)
    permutations = checked_permutations(permutations)
    seed = as_seed(rng)
    n = graphs.n_nodes
    require_memory(load_backend("cpu"), 32 * n**2, f"network_based_statistic on {n} nodes")
    graphs = where_products_run(graphs)
    backend, xp = graphs._links.backend, graphs._links.xp
    pairs, weights = _weights_by_pair(graphs)
    model = GroupModel(backend, design, weights)
    bar = model.correlation_at(threshold) + TIE

    def beyond(correlations: Array) -> Array:
        if tail == "both":
            return (correlations > bar) | (correlations < -bar)
        return correlations > bar if tail == "greater" else correlations < -bar

    def largest_of(blocks: Blocks, size: int) -> np.ndarray:
        keys = [np.zeros(0, np.int64)]
        for tests, correlations in blocks:
            hits = backend.to_host(xp.flatnonzero(beyond(correlations)))
            permutation, test = np.divmod(hits, correlations.shape[1])
            keys.append(permutation * n * n + pairs[tests][test])
        slots = _roots_of_links(np.sort(np.concatenate(keys)), size, n)
        return np.bincount(slots, minlength=size * n).reshape(size, n).max(axis=1)

    # The lists of the components, and of the links that are expected beyond the threshold.
    more_bytes = 32 * n + 128 * len(pairs) * special.stdtr(design.freedom, -threshold)
    largest = np.concatenate(model.permuted(largest_of, permutations, seed, more_bytes, progress))
    chosen = pairs[beyond(model.correlation)]
    membership, links, nodes = _components(chosen, n)

    def matrix(keys: np.ndarray, values: np.ndarray, elsewhere: float) -> xr.Variable:
        full = np.full((n, n), elsewhere, values.dtype)
        full[keys // n, keys % n] = values
        if not graphs.directed:
            full[keys % n, keys // n] = values
        return variable(("source", "target"), full)

    variables = {
        "t": matrix(pairs, model.t, np.nan),
        "effect": matrix(pairs, model.effect, 0),
        "membership": matrix(chosen, membership, -1),
        "links": variable("component", links),
        "nodes": variable("component", nodes),
        "p": variable("component", p_values(links, largest)),
        "largest": variable("permutation", largest),
    }
    if graphs._points is not None:
        variables["position"] = variable(
            ("source", "axis"), backend.to_host(graphs._points).mean(0)
        )
    names = node_names(graphs)
    axes = {"source": names, "target": names, "component": range_index(len(links))}
    attrs = design.attrs() | {"threshold": threshold, "tail": tail, "permutations": permutations}
    attrs = graphs.attrs | attrs | {"permutation_seed": seed}
    return xr.Dataset(variables, axes, attrs)


def _weights_by_pair(graphs: Ensemble) -> tuple[np.ndarray, Array]:
    """The keys source N + target of the links that any subject has; weights (subject, link)."""
    links = graphs._links if graphs.directed else graphs._links.upper()
    backend, xp = links.backend, links.xp
    area = links.n**2
    keys = links.keys()
    present = xp.zeros(area, np.bool_)
    present[keys % area] = True
    pairs = xp.flatnonzero(present)
    # The weights, their residuals, and a temporary.
    what = f"network_based_statistic on {len(pairs)} links of {len(graphs)} subjects"
    require_memory(backend, 24 * len(graphs) * len(pairs), what)
    weights = xp.zeros((len(graphs), len(pairs)))
    weights[keys // area, xp.searchsorted(pairs, keys % area)] = links.values()
    return backend.to_host(pairs), weights


def _roots_of_links(keys: np.ndarray, size: int, n: int) -> np.ndarray:
    """For a batch's sorted keys: the lowest node of each link's component, as graph N + node."""
    links = Csr.from_sorted_keys(load_backend("cpu"), size, n, keys)
    rows = keys // n
    return rows // n * n + weak_components(*links.arrays).ravel()[rows]


def _components(keys: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each link's component, numbered by falling size, and the links and nodes of each."""
    _, found, sizes = np.unique(
        _roots_of_links(keys, 1, n), return_inverse=True, return_counts=True
    )
    order = np.argsort(-sizes, kind="stable")
    membership = np.argsort(order)[found]
    of_nodes = np.full(n, -1)
    of_nodes[keys // n] = of_nodes[keys % n] = membership
    return membership, sizes[order], np.bincount(of_nodes[of_nodes >= 0])
