"""Whether neighbouring eigenvalues repel each other."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpunets._convert.results import variable
from gpunets._core.checks import bin_edges
from gpunets._core.errors import plural, warn
from gpunets._core.types import Numbers
from gpunets.spectra.localization import SAME

# With fewer ratios, their scatter says too little for a standard error.
_FEWEST = 8
# The ratios of so many nearest levels are correlated with a level's own.
_CORRELATED = {"real": 4, "complex": 8}
# The strip along the real axis, in distances to the next but one neighbour. The rim is one wide.
_MARGIN = 1.5


class _Ratios(NamedTuple):
    """For each level that counts: where it lies, and its samples by name."""

    points: np.ndarray
    samples: dict[str, np.ndarray]


def level_statistics(modes: xr.Dataset | xr.DataArray, bins: Numbers | None = None) -> xr.Dataset:
    """Whether modes are localised or extended, told from the spacing of their eigenvalues alone.

    Localised modes do not overlap, so their eigenvalues lie independently. Those of extended modes
    repel each other. Repeated eigenvalues are left out. In the plane, so are a strip along the real
    axis, where conjugates repel, and the rim, whose neighbours all lie on one side.

    Parameters
    ----------
    modes
        A result of ``spectrum``, ``leading_modes`` or ``leading_eigenvalues``, also from a sweep.
    bins
        A number of even bins along the real part, or their edges. By default, all levels together.

    Returns
    -------
    xarray.Dataset
        Over ``graph``, and with bins over ``real``. NaN where there are fewer than 8 ratios.

        ``ratio``
            In a real spectrum, the mean of the smaller over the larger of two neighbouring gaps:
            0.386 for independent levels, and 0.53 for repelling ones. In a complex one, the mean of
            abs(z), where z is the step to the nearest eigenvalue over that to the next: 2/3 and
            0.74.
        ``cosine``
            Only in a complex spectrum, the mean of cos(arg z): 0 and -0.24.
        ``ratio_error``, ``cosine_error``, ``count``
            Standard errors, which allow for correlated neighbours, and the number of ratios.

    See Also
    --------
    spectrum : With ``localization=True``, the extent of each mode itself.

    References
    ----------
    Oganesyan & Huse (2007), Localization of interacting fermions at high temperature.

    Sá, Ribeiro & Prosen (2020), Complex spacing ratios: a signature of dissipative quantum chaos.

    Examples
    --------
    >>> graphs = gn.models.random(n=400, k=20, directed=False, size=10, rng=0)
    >>> round(gn.level_statistics(gn.spectrum(graphs)).ratio.mean().item(), 1)
    0.5
    """
    eigenvalues = eigenvalues_of(modes, "level_statistics").transpose(..., "mode")
    rows = eigenvalues.values.reshape(-1, eigenvalues.sizes["mode"]).astype(np.complex128)
    general, tight = SAME["float32" if eigenvalues.dtype.char in "fF" else "float64"]
    scales = np.abs(np.nan_to_num(rows)).max(axis=1, keepdims=True)
    is_complex = bool((np.abs(rows.imag) > general * scales).any())
    kind = "complex" if is_complex else "real"
    closest = (general if is_complex else tight) * scales[:, 0]
    if (residuals := modes.coords.get("residual", getattr(modes, "residual", None))) is not None:
        closest = np.maximum(closest, 10 * np.nan_to_num(residuals.values).max())
    found = [
        _ratios(row[~np.isnan(row)], close, is_complex, modes.attrs | eigenvalues.attrs)
        for row, close in zip(rows, closest, strict=True)
    ]
    counts = np.array([len(each.points) for each in found])
    if counts.max() < _FEWEST:
        raise ValueError(
            f"level_statistics needs at least {_FEWEST} ratios, but too few levels are left: of "
            f"{rows.shape[1]} eigenvalues, at most {counts.max()} give one in a {kind} spectrum. "
            "Repeated eigenvalues do not count. Take more modes, or larger graphs."
        )
    if lacking := int((counts < _FEWEST).sum()):
        warn(f"level_statistics: NaN for {plural(lacking, 'graph')} with too few levels.")

    places = np.concatenate([each.points.real for each in found])
    edges = bin_edges(1 if bins is None else bins, places.min(), places.max())
    table = [_by_bin(each, edges, _CORRELATED[kind]) for each in found]
    dims, shape = eigenvalues.dims[:-1], eigenvalues.shape[:-1]
    coords = {name: x for name, x in eigenvalues.coords.items() if set(x.dims) <= set(dims)}
    result = xr.Dataset(coords=coords, attrs=modes.attrs | {"levels": kind})
    if bins is not None:
        dims, shape = (*dims, "real"), (*shape, len(edges) - 1)
        centres, widths = (edges[1:] + edges[:-1]) / 2, variable("real", np.diff(edges))
        result = result.assign_coords(real=centres, real_width=widths)
    return result.assign(
        {x: variable(dims, np.array([row[x] for row in table]).reshape(shape)) for x in table[0]}
    )


def eigenvalues_of(modes: object, caller: str) -> xr.DataArray:
    found = modes.get("eigenvalue") if isinstance(modes, xr.Dataset) else modes
    if not (isinstance(found, xr.DataArray) and "mode" in found.dims):
        raise TypeError(
            f"{caller} needs a result of gn.spectrum or gn.leading_modes, with eigenvalues along "
            f"'mode', got {type(modes).__name__}."
        )
    return found


def _neighbours(points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The distances and indices of each point's nearest, among which it is itself the first."""
    from scipy.spatial import KDTree

    plane = np.stack([points.real, points.imag], axis=1)
    return KDTree(plane).query(plane, list(range(1, min(count, len(points)) + 1)))


def _ratios(values: np.ndarray, closest: float, is_complex: bool, attrs: dict) -> _Ratios:
    levels = values
    if len(values) > 1:
        levels = values[_neighbours(values, 2)[0][:, 1] > closest]
    if len(levels) < 3:
        names = ["ratio", "cosine"] if is_complex else ["ratio"]
        return _Ratios(levels[:0], dict.fromkeys(names, np.empty(0)))
    if not is_complex:
        levels = np.sort(levels.real)
        gaps = np.diff(levels)
        ratios = np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])
        return _Ratios(levels[1:-1] + 0j, {"ratio": ratios})
    distances, nearest = _neighbours(levels, 13)
    z = (levels[nearest[:, 1]] - levels) / (levels[nearest[:, 2]] - levels)
    # The spacing of the surroundings, since a level's own would select levels by their ratios.
    margins = _MARGIN * distances[nearest[:, 1:], 2].mean(axis=1)
    half = 1 if levels.imag.sum() >= -closest * len(levels) else -1
    counted = half * levels.imag > margins
    counted &= _depths(levels) > margins / _MARGIN
    if attrs.get("which") == "magnitude":  # These lie in a ring, which has an inner rim too.
        counted &= np.abs(levels) - np.abs(levels).min() > margins / _MARGIN
    z = z[counted]
    return _Ratios(levels[counted], {"ratio": np.abs(z), "cosine": z.real / np.abs(z)})


def _depths(points: np.ndarray) -> np.ndarray:
    """How far each point lies within the convex hull of all."""
    from scipy.spatial import ConvexHull, QhullError

    plane = np.stack([points.real, points.imag], axis=1)
    try:
        sides = ConvexHull(plane).equations
    except QhullError:  # They lie on a line.
        return np.zeros(len(points))
    return -reduce(np.maximum, (plane @ side[:2] + side[2] for side in sides))


def _by_bin(ratios: _Ratios, edges: np.ndarray, correlated: int) -> dict[str, np.ndarray]:
    size = len(edges) - 1
    found = {name + end: np.full(size, np.nan) for name in ratios.samples for end in ("", "_error")}
    places = ratios.points.real
    which = np.where(places == edges[-1], size, np.searchsorted(edges, places, "right")) - 1
    counts = np.bincount(which[(which >= 0) & (which < size)], minlength=size)
    for index in np.flatnonzero(counts >= _FEWEST):
        own = which == index
        nearest = _neighbours(ratios.points[own], correlated + 1)[1]
        for name, samples in ratios.samples.items():
            found[name][index] = samples[own].mean()
            centred = samples[own] - samples[own].mean()
            alone, together = centred @ centred, centred @ centred[nearest].sum(axis=1)
            found[f"{name}_error"][index] = np.sqrt(max(alone, together)) / (counts[index] - 1)
    return found | {"count": counts}
