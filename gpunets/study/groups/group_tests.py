"""Testing measures for a difference between two groups of subjects."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import coordinates, node_names, ratio, variable, where_products_run
from gpunets._core.checks import check_bool
from gpunets._core.errors import plural, warn
from gpunets._core.streams import Draws, Rng
from gpunets._core.types import Categories, Columns, Numbers
from gpunets.ensemble import Ensemble
from gpunets.study.groups.densities import checked_densities, measure_curves
from gpunets.study.groups.designs import Design, name_subjects
from gpunets.study.groups.permutations import TIE, Blocks, GroupModel, checked_permutations
from gpunets.study.measuring import Measures, columns, descriptions, resolve
from gpunets.study.null_statistics import p_values


def group_test(
    graphs: GraphsLike,
    measures: Measures,
    groups: Categories,
    *,
    covariates: Columns | Numbers | None = None,
    densities: ArrayLike | None = None,
    per_node: bool = False,
    weighted: bool | None = None,
    permutations: int = 5000,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Test whether network measures differ between two groups of subjects.

    Each measure gets a two-sided t test with pooled variance, in a linear model with the
    covariates. Its p comes from permuting the subjects, who must be independent.

    Parameters
    ----------
    graphs
        A graph for each subject: an ensemble, or anything that ``as_ensemble`` takes.
    measures
        Names, functions or ``gn.Measure``, alone, in a list or in a dict, as in ``compare``.
    groups
        One of two values for each graph. A dict, or a Series with names as its index, is matched to
        ``graphs.names``. ``t`` is positive where the later value in sorted order has more.
    covariates
        What to adjust for: a DataFrame, a dict of name -> values, or an array with a row for each
        graph. Text, such as the site, is taken as categories.
    densities
        Threshold the graphs as ``over_densities`` does, and test the area under each curve. With a
        single density, the value there is tested.
    per_node
        Test each node, rather than the mean over nodes. This adds the dimension ``node``.
    weighted
        True or False goes to every measure that has this option, and has not been given its own.
        By default each keeps its default: structure ignores weights, and spectra use them.
    permutations
        No p is below 1 / (permutations + 1).
    rng
        Seeds the permutations, and the measures that are random. By default a new seed, which
        ``attrs["permutation_seed"]`` records.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        ``t``, ``p`` (measure)
            NaN for a measure that is the same in all subjects, or is not defined in some. The
            coordinate ``weighted`` says whether weights entered it.
        ``p_adjusted`` (measure)
            Corrected for all measures and nodes of the call, by their largest absolute t.
        ``effect``, ``standard_error``, ``cohens_d`` (measure)
            The later group's mean less the earlier's, at equal covariates; its error; and the
            effect over the standard deviation of the residuals.
        ``observed`` (graph, measure)
            What was tested, with the coordinate ``group``. With densities, ``curves`` has the value
            at each ``density``.

    See Also
    --------
    network_based_statistic : Test the links themselves.
    gpunets.plot.over_densities : Draw the curves of both groups.

    References
    ----------
    Freedman & Lane (1983), A nonstochastic interpretation of reported significance levels.

    Winkler, Ridgway, Webster, Smith & Nichols (2014), Permutation inference for the general linear
    model.

    Examples
    --------
    >>> graphs = gn.concat(gn.models.small_world(64, 8, phi, size=10, rng=0) for phi in (0.1, 0.5))
    >>> groups = ["control"] * 10 + ["patient"] * 10
    >>> result = gn.group_test(graphs, "clustering", groups, permutations=999, rng=0)
    >>> bool(result.t < 0), result.p.item()
    (True, 0.001)
    """
    graphs = as_ensemble(graphs)
    functions = resolve(measures, weighted=weighted)
    design = Design.of(graphs, groups, covariates)
    per_node = check_bool("per_node", per_node)
    permutations = checked_permutations(permutations)
    draws = Draws.of(rng, len(graphs))
    node = ("node",) if per_node else ()
    axes: dict[str, Any] = {dim: node_names(graphs) for dim in node}
    variables = {}

    def stacked(arrays: Any, *shape: int) -> np.ndarray:
        """With the measures as the second axis. A graph's value is repeated for its nodes."""
        if per_node:
            full = (*shape, graphs.n_nodes)
            arrays = (np.broadcast_to(each.reshape(*shape, -1), full) for each in arrays)
        return np.stack(list(arrays), axis=1)

    if densities is None:
        measured = columns(graphs, functions, per_node, draws)
        observed = stacked(measured.values.values(), len(graphs))
    else:
        levels = checked_densities(densities)
        measured = measure_curves(graphs, functions, levels, per_node, draws, progress)
        curves = stacked(measured.values.values(), len(graphs), len(levels))
        observed = np.trapezoid(curves, levels, axis=2) if len(levels) > 1 else curves[:, :, 0]
        axes["density"] = pd.Index(levels)
        variables["curves"] = variable(("graph", "measure", "density", *node), curves)
    _warn_of_gaps(graphs, observed, list(measured.values))
    tests = _tests(graphs, design, observed, permutations, draws.seed, progress)
    variables = (
        {name: variable(("measure", *node), values) for name, values in tests.items()}
        | {"observed": variable(("graph", "measure", *node), observed)}
        | variables
    )
    axes = measured.coordinates(graphs, draws.seed) | design.coordinates() | axes
    attrs = design.attrs() | {"permutations": permutations, "permutation_seed": draws.seed}
    attrs |= descriptions(functions)
    return xr.Dataset(variables, coordinates(graphs, axes, variables), graphs.attrs | attrs)


def _warn_of_gaps(graphs: Ensemble, observed: np.ndarray, labels: list[str]) -> None:
    gaps = ~np.isfinite(observed).reshape(*observed.shape[:2], -1).all(axis=2)
    if len(affected := np.flatnonzero(gaps.any(axis=0))):
        subjects = name_subjects(graphs, np.flatnonzero(gaps[:, affected[0]]))
        others = ""
        if count := len(affected) - 1:
            others = (
                f" {plural(count, 'other measure')} {'are' if count > 1 else 'is'} also undefined."
            )
        warn(
            f"group_test: {labels[affected[0]]} is not defined for {subjects}, and is not tested "
            f"there.{others}"
        )


def _tests(
    graphs: Ensemble,
    design: Design,
    observed: np.ndarray,
    permutations: int,
    seed: int,
    progress: bool | None,
) -> dict[str, np.ndarray]:
    backend = where_products_run(graphs[0])._links.backend
    xp = backend.xp
    values = observed.reshape(len(observed), -1)
    complete = np.isfinite(values).all(axis=0)
    model = GroupModel(backend, design, backend.asarray(np.where(complete, values, 0.0)))
    thresholds = np.abs(model.correlation) - TIE
    on_backend = backend.asarray(thresholds)

    def tally(blocks: Blocks, size: int) -> tuple[np.ndarray, np.ndarray]:
        reached = xp.zeros(len(thresholds), np.int64)
        largest = xp.zeros(size)
        for tests, correlations in blocks:
            sizes = xp.abs(correlations)
            reached[tests] = (sizes >= on_backend[tests]).sum(axis=0)
            largest = xp.maximum(largest, sizes.max(axis=1))
        return backend.to_host(reached), backend.to_host(largest)

    reached, largest = zip(*model.permuted(tally, permutations, seed, 0, progress), strict=True)
    found = {
        "t": model.t,
        "effect": np.where(complete, model.effect, np.nan),
        "standard_error": np.where(complete, model.spread / design.length, np.nan),
        "cohens_d": ratio(model.effect, model.spread),
        "p": np.where(model.varies, (1 + sum(reached)) / (1 + permutations), np.nan),
        "p_adjusted": np.where(model.varies, p_values(thresholds, np.concatenate(largest)), np.nan),
    }
    return {name: each.reshape(observed.shape[1:]) for name, each in found.items()}
