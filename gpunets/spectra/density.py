"""The density of eigenvalues."""

from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike
from gpunets._core.checks import bin_edges, check_bool, check_choice
from gpunets._core.measures import unnamed_measure
from gpunets._core.streams import Rng
from gpunets._core.types import Numbers
from gpunets._graph.chunks import require_memory
from gpunets.backend import load_backend
from gpunets.spectra.dense import spectrum
from gpunets.spectra.kpm import kpm_density
from gpunets.spectra.operators import Matrix, checked_graphs

Part: TypeAlias = Literal["complex", "real"]
Method: TypeAlias = Literal["exact", "kpm"]


@unnamed_measure
def spectral_density(
    modes: GraphsLike | xr.Dataset | xr.DataArray,
    part: Part | None = None,
    bins: Numbers = 101,
    *,
    pooled: bool = False,
    method: Method = "exact",
    matrix: Matrix | None = None,
    weighted: bool = True,
    moments: int = 256,
    probes: int = 16,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """How the eigenvalues are distributed, in the complex plane or along the real axis.

    Each density integrates to 1, less the share of eigenvalues outside edges that you give.

    Parameters
    ----------
    modes
        A result of ``spectrum``, or graphs.
    part
        ``"complex"`` for the plane, or ``"real"`` for the real parts. By default the plane, except
        with ``method="kpm"``.
    bins
        A number of bins, or their edges. For the plane, also a pair of these: (real, imaginary).
    pooled
        Give one density for all graphs together, without the ``graph`` dimension.
    method
        ``"kpm"`` estimates the density of large symmetric graphs by the kernel polynomial method,
        without their eigenvalues. It is the true density blurred by about the coordinate
        ``resolution``, and the coordinate ``standard_error`` is its noise.
    matrix
        For graphs: one of those of ``spectrum``, by default ``"adjacency"``.
    weighted
        For graphs: False gives every link the weight 1.
    moments
        For ``"kpm"``: the terms of the series. More sharpen the resolution, and take longer.
    probes
        For ``"kpm"``: the random vectors. More lower the noise, and take longer.
    rng
        For ``"kpm"``: seeds the probes.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``real`` and, for the plane, ``imag``. Coordinates are the centres of the
        bins, and ``real_width`` and ``imag_width`` their sizes.

    See Also
    --------
    spectrum : The eigenvalues themselves.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Weisse, Wellein, Alvermann & Fehske (2006), The kernel polynomial method.

    Examples
    --------
    >>> density = gn.spectral_density(gn.models.random(n=50, k=5, size=3), "real", bins=20)
    >>> (density * density.real_width).sum("real").values.round(6)
    array([1., 1., 1.])
    """
    kpm = check_choice("method", method, Method) == "kpm"
    parts = ("real",) if kpm else ("complex", "real")
    part = check_choice("part", parts[0] if part is None else part, parts)
    pooled = check_bool("pooled", pooled)
    weighted = check_bool("weighted", weighted)
    if isinstance(modes, xr.DataArray) and modes.name == "eigenvalue":
        modes = modes.to_dataset()
    if isinstance(modes, xr.Dataset):
        if kpm or matrix is not None:
            raise ValueError("method='kpm' and matrix= need graphs, got a spectrum.")
        if not weighted and modes.attrs.get("weighted", True):
            raise ValueError("weighted=False needs graphs, got a spectrum that has used weights.")
        return _histogram(modes, part, bins, pooled)
    matrix = "adjacency" if matrix is None else matrix
    if kpm:
        graphs = checked_graphs(modes, matrix, weighted)
        return kpm_density(graphs, matrix, bins, pooled, moments, probes, rng, progress)
    return _histogram(
        spectrum(modes, matrix, weighted=weighted, progress=progress), part, bins, pooled
    )


def _histogram(modes: xr.Dataset, part: Part, bins: Any, pooled: bool) -> xr.DataArray:
    if "eigenvalue" not in modes:
        raise ValueError(f"Expected a result of gn.spectrum, got the variables {list(modes)}.")
    eigenvalues = modes["eigenvalue"]
    if "mode" not in eigenvalues.dims:
        raise ValueError(f"Expected eigenvalues along 'mode', got dimensions {eigenvalues.dims}.")
    eigenvalues = eigenvalues.transpose(..., "mode")
    batch = () if pooled else eigenvalues.dims[:-1]
    shape = eigenvalues.shape[: len(batch)]
    values = eigenvalues.values.reshape(int(np.prod(shape)), -1).astype(np.complex128)
    present = ~np.isnan(values)  # Selecting modes with .where() leaves NaN.
    if not present.any():
        raise ValueError("There are no eigenvalues to count.")

    axes = {"real": values.real[present], "imag": values.imag[present]}
    if part == "real":
        del axes["imag"]
    paired = part == "complex" and isinstance(bins, tuple | list) and len(bins) == 2
    scale = float(np.abs(values[present]).max()) or 1.0
    edges = [
        _edges(bins[i] if paired else bins, axis, scale) for i, axis in enumerate(axes.values())
    ]
    cells = [len(edge) - 1 for edge in edges]
    # The histogram, with its margins and as a density.
    needed = 24 * len(values) * np.prod(cells, dtype=float)
    require_memory(
        load_backend("cpu"), needed, "spectral_density", "Use fewer bins, or pooled=True."
    )
    samples = [np.nonzero(present)[0], *axes.values()]
    density = np.histogramdd(samples, [np.arange(len(values) + 1) - 0.5, *edges])[0]
    density /= np.maximum(present.sum(axis=1), 1).reshape(-1, *[1] * len(cells))

    coords: dict[Any, Any] = {
        name: coord for name, coord in eigenvalues.coords.items() if set(coord.dims) <= set(batch)
    }
    for i, (name, edge) in enumerate(zip(axes, edges, strict=True)):
        density /= np.diff(edge).reshape(-1, *[1] * (len(cells) - 1 - i))
        coords |= {name: (edge[1:] + edge[:-1]) / 2, f"{name}_width": (name, np.diff(edge))}
    attrs = modes.attrs | {"part": part}
    return xr.DataArray(density.reshape(*shape, *cells), coords, (*batch, *axes), "density", attrs)


def _edges(bins: Any, values: np.ndarray, scale: float) -> np.ndarray:
    low = values.min()
    high = values.max()
    if high - low < 1e-6 * scale:  # A real spectrum has no height of its own.
        low, high = low - scale / 4, high + scale / 4
    return bin_edges(bins, low, high)
