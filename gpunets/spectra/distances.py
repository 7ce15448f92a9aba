"""How far apart two spectra are."""

from typing import Any

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import range_index, variable
from gpunets._graph.chunks import require_memory
from gpunets.backend import load_backend
from gpunets.spectra.dense import spectrum
from gpunets.spectra.operators import Matrix


def spectral_distance(
    a: GraphsLike,
    b: GraphsLike | None = None,
    matrix: Matrix = "adjacency",
    *,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """How different the eigenvalues of two graphs are, whatever their sizes.

    It is the energy distance of the two distributions in the complex plane: the root of twice the
    mean gap between them, less the mean gap within each. This is a true metric, which is 0 only for
    equal distributions. Rounding leaves about 1e-7 between such.

    Parameters
    ----------
    a
        An ensemble, anything that ``as_ensemble`` takes, or a result of ``spectrum``.
    b
        Likewise; by default ``a`` again.
    matrix
        As in ``spectrum``. A normalised one compares graphs of different degrees.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, for ``a``, and ``other``, for ``b``.

    See Also
    --------
    identify : Which model a spectrum comes from.

    References
    ----------
    Székely & Rizzo (2013), Energy statistics: a class of statistics based on distances.

    Examples
    --------
    >>> pair = [[0, 1], [1, 0]]
    >>> two_pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> gn.spectral_distance(pair, two_pairs).values.round(6)
    array([[0.]])
    >>> gn.spectral_distance(pair, [[0]]).values.round(6)
    array([[1.]])
    """
    first = _eigenvalues(a, matrix, weighted, progress)
    second = first if b is None else _eigenvalues(b, matrix, weighted, progress)
    shape = (len(first), len(second))
    require_memory(load_backend("cpu"), 48 * shape[0] * shape[1], f"distances of shape {shape}")
    backend = load_backend()

    def gaps(one: xr.DataArray, other: xr.DataArray, *pairs: np.ndarray) -> np.ndarray:
        points = (np.stack([x.values.real, x.values.imag], axis=1) for x in (one, other))
        arrays = (*(each.astype(np.float64) for each in points), *pairs)
        return backend.to_host(backend.mean_gaps(*map(backend.asarray, arrays)))

    rows, columns = (
        np.triu_indices(len(first), 1) if b is None else np.indices(shape).reshape(2, -1)
    )
    sides = [first] if b is None else [first, second]
    within = [gaps(x, x, np.arange(len(x)), np.arange(len(x))) for x in sides]
    squares = np.zeros(shape)
    between = gaps(first, second, rows, columns)
    squares[rows, columns] = 2 * between - within[0][rows] - within[-1][columns]
    values = np.sqrt(np.maximum(squares + squares.T if b is None else squares, 0))

    coords: dict[str, Any] = {"graph": range_index(shape[0]), "other": range_index(shape[1])}
    for title, dim, side in (("name", "graph", first), ("other_name", "other", second)):
        if "name" in side.coords:
            coords[title] = variable(dim, np.atleast_1d(side["name"].values))
    dims = ("graph", "other")
    attrs = {"matrix": first.attrs["matrix"]}
    return xr.DataArray(variable(dims, values), coords, dims, "spectral_distance", attrs)


def _eigenvalues(given: Any, matrix: Matrix, weighted: bool, progress: bool | None) -> xr.DataArray:
    """(graph, mode)."""
    if not isinstance(given, xr.Dataset):
        given = spectrum(as_ensemble(given), matrix, weighted=weighted, progress=progress)
    if "eigenvalue" not in given or not set(given["eigenvalue"].dims) <= {"graph", "mode"}:
        raise ValueError("spectral_distance takes graphs, or eigenvalues over graph and mode.")
    if (own := given.attrs.get("matrix", matrix)) != matrix:
        raise ValueError(f"These are eigenvalues of the {own} matrix, but matrix={matrix!r}.")
    values = given["eigenvalue"]
    values = values if "graph" in values.dims else values.expand_dims("graph")
    if not np.isfinite(values.values).all():
        raise ValueError("spectral_distance needs whole spectra, and some eigenvalues are NaN.")
    return values.transpose("graph", "mode").assign_attrs(matrix=matrix)
