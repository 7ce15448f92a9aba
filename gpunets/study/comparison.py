"""Observed measures against those of null models."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._core.checks import check_bool
from gpunets._core.chunks import require_memory
from gpunets._core.convert import GraphsLike, as_ensemble, signs_ignored
from gpunets._core.errors import warn
from gpunets._core.results import coordinates, node_names, range_index, ratio, variable
from gpunets._sampling.streams import Draws, Rng, as_seed
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.nulls.plan import checked_size
from gpunets.study.catalogue import with_catalogue
from gpunets.study.measuring import Measure, Measures, columns, resolve
from gpunets.study.null_sources import Null, Nulls, null_chunks, resolve_nulls

# Values this close, relatively, differ only by the order in which they were summed.
_TIE = 1e-12


@with_catalogue
def compare(
    graphs: GraphsLike,
    measures: Measures,
    nulls: Nulls = ("degree",),
    *,
    size: int = 1000,
    rng: Rng = None,
    per_node: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Test whether network measures differ from those of null models.

    Each graph is measured, and so are ``size`` nulls of it for each null model. The nulls are made
    and dropped in chunks, so only their numbers are kept.

    Parameters
    ----------
    graphs
        A connectome or several: an ensemble, such as from ``gn.read``, a matrix whose rows are the
        sources, or anything else that ``as_ensemble`` takes.
    measures
        A name or a list of names from the Notes. For other options or a measure of your own, a dict
        of name -> function, such as
        ``{"weighted": functools.partial(gn.clustering, weighted=True)}``. A function gets an
        ensemble of B graphs, and returns values (B,) or (B, N), or a result over ``graph``.
    nulls
        A name or a list of names from the Notes. For other options or a null of your own, a dict of
        name -> ``function(graph, size=, rng=)``, such as
        ``{"near": functools.partial(gn.nulls.distance, margin=2)}``. A model serves too, as in
        ``{"ring": functools.partial(gn.models.small_world, k=8, phi=0.1)}``, and gets the graph's
        ``n``. Every null must have as many nodes as the graph.
    size
        Nulls of each kind for each graph. No p is below 2 / (size + 1).
    rng
        Seeds the nulls, and the measures that are random. By default a new seed, which
        ``attrs["null_seed"]`` records. Two calls with one seed make the same draws, so the nulls of
        two like graphs are then strongly correlated. For independent nulls, give each call its own
        seed, or compare the graphs in one call.
    per_node
        Test each node, rather than the mean over nodes. This adds the dimension ``node``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        ``observed`` (graph, measure)
            The value in the graph. A measure of several numbers becomes several entries, such as
            ``"triad_census[030T]"``.
        ``null_mean``, ``null_std`` (graph, measure, null)
            The mean and standard deviation over the nulls.
        ``z``, ``normalized`` (graph, measure, null)
            (observed - null_mean) / null_std, and observed / null_mean. ``z`` is NaN where the
            nulls do not vary.
        ``p`` (graph, measure, null)
            Two-sided, and not corrected for multiple tests: twice the smaller tail, where a tail
            is (1 + the samples at least as extreme) / (1 + size).
        ``samples`` (graph, measure, null, sample)
            The value in each null.
        ``disconnected`` (graph, null)
            With a path length among the measures, the nulls in which some pair has no path.

    See Also
    --------
    small_worldness : Indices of clustering and path length against nulls.
    gpunets.plot.comparison : Draw the observed value over its nulls.

    Notes
    -----
    The measures, each of which is also a function of ``gn`` or ``gn.dynamics``:

    {measures}

    The null models, each of which is also a function of ``gn.nulls``:

    {nulls}

    References
    ----------
    Váša & Mišić (2022), Null models in network neuroscience.

    Examples
    --------
    >>> graph = gn.models.small_world(n=100, k=8, rng=0)
    >>> result = gn.compare(graph, ["clustering", "path_length"], "degree", size=99, rng=0)
    >>> clustering = result.sel(graph=0, measure="clustering", null="degree")
    >>> clustering.p.item(), bool(clustering.z > 10)
    (0.02, True)
    >>> table = result[["observed", "null_mean", "z", "p"]].to_dataframe()
    >>> table.shape
    (2, 4)
    """
    graphs = as_ensemble(graphs)
    functions = resolve(measures)
    size = checked_size(size)
    per_node = check_bool("per_node", per_node)
    models = resolve_nulls(nulls)
    seed = as_seed(rng)
    observed = columns(graphs, functions, per_node, Draws.of(seed, len(graphs)))[0]
    return against_nulls(graphs, observed, functions, models, size, seed, per_node, progress)


def against_nulls(
    graphs: Ensemble,
    measured: dict[str, np.ndarray],
    functions: dict[str, Measure],
    models: dict[str, Null],
    size: int,
    seed: int,
    per_node: bool,
    progress: bool | None,
) -> xr.Dataset:
    """``compare``, for graphs whose own ``columns`` have been ``measured`` already."""
    node = ("node",) if per_node else ()
    shape = (len(graphs), len(measured), len(models), size, *(graphs.n_nodes for _ in node))
    # The samples; their index; and the temporaries of the statistics of one graph and measure.
    needed = 8 * (np.prod(shape, dtype=float) + size + 4 * np.prod(shape[2:], dtype=float))
    require_memory(
        load_backend("cpu"), needed, f"compare: samples of shape {shape}", "Use a smaller size."
    )
    # All nulls are set up before any is drawn, so that a mistake in the last shows at once.
    sources = [null_chunks(model, graphs, size, seed, progress) for model in models.values()]

    def table(found: dict[str, np.ndarray], count: int, shares: Collection[str] = ()) -> np.ndarray:
        rows = np.full((count, len(measured), *shape[4:]), np.nan)
        for i, label in enumerate(measured):
            if label in found:
                rows[:, i] = found[label].reshape(count, -1) if per_node else found[label]
            elif label.rpartition("[")[0] in shares:
                rows[:, i] = 0
        return rows

    observed = table(measured, len(graphs))
    samples = np.empty(shape)
    disconnected = np.zeros((len(graphs), len(models)), np.int64)
    has_paths = False
    for null, chunks in enumerate(sources):
        done = 0
        for chunk in chunks:
            graph, sample = np.divmod(np.arange(done, done + len(chunk)), size)
            with signs_ignored():
                draws = Draws.of_nulls(seed, graph, sample)
                found, apart, shares = columns(chunk, functions, per_node, draws)
            samples[graph, :, null, sample] = table(found, len(chunk), shares)
            if apart is not None:
                np.add.at(disconnected[:, null], graph, apart)
                has_paths = True
            done += len(chunk)

    variables: dict[str, Any] = {"observed": variable(("graph", "measure", *node), observed)}
    for name, values in _statistics(observed, samples, list(measured)).items():
        variables[name] = variable(("graph", "measure", "null", *node), values)
    variables["samples"] = variable(("graph", "measure", "null", "sample", *node), samples)
    if has_paths:
        variables["disconnected"] = variable(("graph", "null"), disconnected)
    axes = {
        "measure": pd.Index(list(measured), dtype=object),
        "null": pd.Index(list(models), dtype=object),
        "sample": range_index(size),
    } | {name: node_names(graphs) for name in node}
    options = {name: getattr(model, "keywords", {}) for name, model in models.items()}
    recorded = {
        name: {key: repr(value) for key, value in each.items()} for name, each in options.items()
    }
    return xr.Dataset(
        variables,
        coordinates(graphs, axes, variables),
        graphs.attrs | {"size": size, "null_seed": seed, "nulls": recorded},
    )


def _statistics(
    observed: np.ndarray, samples: np.ndarray, labels: list[str]
) -> dict[str, np.ndarray]:
    """A graph and measure at a time, so that no temporary is as large as the samples."""
    shape = samples.shape[:3] + samples.shape[4:]
    result = {name: np.empty(shape) for name in ("null_mean", "null_std", "z", "p", "normalized")}
    partly_undefined = set()
    for at in np.ndindex(shape[:2]):
        values = samples[at]
        seen = observed[at]
        valid = (~np.isnan(values)).sum(axis=1)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            mean = np.nanmean(values, axis=1)
            spread = np.nanstd(values, axis=1, ddof=1)
            spread[spread <= _TIE * np.abs(mean)] = 0
            tied = np.isclose(values, seen, rtol=_TIE, atol=0)
            tails = [(side | tied).sum(axis=1) for side in (values < seen, values > seen)]
            z, normalized = ratio(seen - mean, spread), ratio(seen, mean)
        p = np.minimum(2 * (1 + np.minimum(*tails)) / (1 + valid), 1)
        p[np.isnan(seen) | (valid == 0)] = np.nan
        for name, numbers in zip(result, (mean, spread, z, p, normalized), strict=True):
            result[name][at] = numbers
        if ((valid > 0) & (valid < values.shape[1])).any():
            partly_undefined.add(labels[at[1]])
    if partly_undefined:
        warn(
            f"compare: {', '.join(sorted(partly_undefined))} is NaN in some nulls, "
            "which are left out."
        )
    return result
