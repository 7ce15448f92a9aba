"""Figures of eigenvalues and eigenvectors."""

from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, is_color_like, to_rgba_array
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._core.checks import check_bool, check_choice, check_int
from gpunets._core.types import Numbers
from gpunets.plot.axes import (
    BLUE,
    GREY,
    ORANGE,
    axes,
    bin_edges,
    legend,
    mean_and_error,
    one_graph,
    plain,
    shown_graphs,
    variable,
)
from gpunets.plot.words import words
from gpunets.spectra import density as densities
from gpunets.spectra.density import Part

_NAMED_ON_AXIS = 100
_NAMED_IN_PLACE = 8
_REAL = "real part of the eigenvalue"
_IMAGINARY = "imaginary part"
_LOCALIZATION = {
    "entropy": "entropy $H$",
    "ipr": "inverse participation ratio $I$",
    "circular_variance": "circular variance $V$",
    "spread": "spread",
}


def eigenvalues(
    modes: xr.Dataset, *, graph: int | str | None = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw each eigenvalue as a dot in the complex plane.

    A real spectrum is drawn against the number of the mode, unless ``ax`` already shows the plane.

    Parameters
    ----------
    modes
        A result of ``gn.spectrum``.
    graph
        Show only this graph, by its index or name. By default all.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``scatter``. ``color`` may be a list with a colour for each graph,
        and ``c`` one with a number for each, which gets a colour bar.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    spectral_density : For many eigenvalues.

    Examples
    --------
    >>> ax = gn.plot.eigenvalues(gn.spectrum(gn.models.random(n=50, k=6)))
    """
    modes = shown_graphs(modes, graph)
    found = variable(modes, "eigenvalue", "gn.spectrum(graphs)")
    values = found.values.ravel()
    ax = axes(ax)
    dots = dots_style(len(values)) | style
    if "c" in style and "color" not in style:
        del dots["color"]
    for key in dots.keys() & {"c", "color"}:
        dots |= _for_each_dot(dots.pop(key), found, key)
    if "mode" in found.dims and not _needs_plane(values, ax):
        drawn = ax.scatter(values.real, found["mode"].broadcast_like(found).values.ravel(), **dots)
        ax.set(xlabel="eigenvalue", ylabel="number of the mode")
    else:
        drawn = ax.scatter(values.real, values.imag, **dots)
        in_plane(ax, values)
    if drawn.get_array() is not None:
        label = getattr(style.get("c", style.get("color")), "name", None)
        ax.figure.colorbar(drawn, ax=ax, label=plain(words(label or ""))).solids.set_alpha(1)
    return ax


def _for_each_dot(given: Any, eigenvalues: xr.DataArray, key: str) -> dict[str, Any]:
    """The style for one colour, or for a colour or a number for each graph."""
    if isinstance(given, str) or (
        key == "color" and isinstance(given, tuple) and is_color_like(given)
    ):
        return {"color": given}
    size = eigenvalues.sizes.get("graph", 1)
    if np.size(given) == eigenvalues.size and key == "c":
        return {"c": np.ravel(given)}
    if len(given) != size:
        if is_color_like(given):
            return {"color": given}
        raise ValueError(
            f"{key} must have one entry for each of the {size} graphs, got {len(given)}."
        )
    owners = xr.Variable("graph", np.arange(size)).set_dims({"graph": size, **eigenvalues.sizes})
    which = owners.transpose(*eigenvalues.dims, ...).values.ravel()
    if all(isinstance(each, Real) for each in np.asarray(given, object).tolist()):
        return {"c": np.asarray(given, float)[which]}
    return {"color": to_rgba_array(list(getattr(given, "values", given)))[which]}


def spectral_density(
    modes: GraphsLike | xr.Dataset | xr.DataArray,
    part: Part | None = None,
    bins: Numbers | None = None,
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the density of eigenvalues in the plane, or that of their real parts.

    The plane has equal axes and a log scale. Panels that share their x axis also share one colour
    scale.

    Parameters
    ----------
    modes
        A result of ``gn.spectrum``, which is binned by ``part`` and ``bins``, or one of
        ``gn.spectral_density``. Graphs are averaged; the real part shows the standard error.
    part
        ``"complex"`` or ``"real"``. By default the plane, unless the spectrum is real.
    bins
        A number of bins, or their edges; for the plane also a pair of these. In the plane, a number
        gives square cells, about so many along the longer side.
    graph
        Show only this graph, by its index or name. By default all.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``pcolormesh`` or ``stairs``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.spectral_density(gn.spectrum(gn.models.random(n=50, k=6, size=10)))
    """
    modes = shown_graphs(modes, graph)
    if graph is not None and not isinstance(modes, xr.Dataset | xr.DataArray):
        modes = as_ensemble(modes)._one(graph)
    density: Any = modes
    if not (isinstance(modes, xr.DataArray) and "real" in modes.dims):
        if isinstance(modes, xr.Dataset | xr.DataArray):
            count = int(np.prod([modes.sizes.get(name, 1) for name in ("graph", "mode")]))
        else:
            raise TypeError(f"Expected a result of gn.spectrum, got {type(modes).__name__}.")
        found = (
            variable(modes, "eigenvalue", "gn.spectrum") if isinstance(modes, xr.Dataset) else modes
        )
        if part is None:
            part = "complex" if _needs_plane(np.asarray(found), ax) else "real"
        if bins is None:
            bins = int(np.clip(count**0.5 * 0.7, 15, 151))
        if part == "complex" and isinstance(bins, Integral):
            bins = _square_bins(np.asarray(found), check_int("bins", bins, 1))
        density = densities.spectral_density(modes, part, bins, pooled=part == "complex")
    ax = axes(ax)
    if "imag" in density.dims:
        plane = density.mean([d for d in density.dims if d not in ("real", "imag")])
        shown = np.ma.masked_equal(plane.transpose("imag", "real").values, 0)
        norm = style["norm"] if "norm" in style else _shared_norm(ax, shown)
        mesh = ax.pcolormesh(
            bin_edges(plane, "real"),
            bin_edges(plane, "imag"),
            shown,
            **({"norm": norm, "cmap": "viridis", "rasterized": True} | style),
        )
        # An inset keeps the height of the plane, which equal axes may have reduced.
        bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label="density")
        if isinstance(norm, LogNorm) and shown.count():
            bar.ax.yaxis.set_minor_formatter(NullFormatter())
            if mesh.get_clim()[1] < 20 * mesh.get_clim()[0]:  # Too short for powers of ten alone.
                bar.locator = LogLocator(subs=(1, 2, 5))
                bar.formatter = FormatStrFormatter("%g")
        in_plane(ax, bin_edges(plane, "real")[:, None] + 1j * bin_edges(plane, "imag"))
        return ax
    mean, error = mean_and_error(density, "real")
    edges = bin_edges(density, "real")
    if error is None and "standard_error" in density.coords:
        error = density.standard_error.values.ravel()
    line = ax.stairs(mean, edges, **({"linewidth": 1.2} | style))
    if error is not None:
        band = {"fill": True, "alpha": 0.3, "color": line.get_edgecolor(), "linewidth": 0}
        ax.stairs(mean + error, edges, baseline=mean - error, **band)
    ax.set(xlabel=_REAL, ylabel="density")
    return ax


def localization(
    modes: xr.Dataset,
    measure: Literal["entropy", "ipr", "circular_variance", "spread"] = "entropy",
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how localised each mode is, against the real part of its eigenvalue.

    Modes of repeated eigenvalues are grey, since their values depend on the solver.

    Parameters
    ----------
    modes
        A result of ``gn.spectrum(..., localization=True)``.
    measure
        ``"entropy"``, ``"ipr"``, ``"circular_variance"`` or ``"spread"``.
    graph
        Show only this graph, by its index or name. By default all.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``scatter``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.localization(gn.spectrum(gn.models.fuzzy(n=50, k=6), localization=True))
    """
    modes = shown_graphs(modes, graph)
    check_choice("measure", measure, _LOCALIZATION)
    where = {"circular_variance": " on a torus or ring", "spread": " with positions"}.get(
        measure, ""
    )
    values = variable(modes, measure, f"gn.spectrum(graphs, localization=True){where}")
    y, x = values.values.ravel(), modes["eigenvalue"].values.real.ravel()
    repeated = modes["degenerate"].values.ravel().astype(bool)
    ax = axes(ax)
    dots = dots_style(len(x))
    ax.scatter(x[~repeated], y[~repeated], **(dots | style))
    if repeated.any():
        ax.scatter(
            x[repeated], y[repeated], **(dots | {"color": GREY}), label="repeated eigenvalue"
        )
        legend(ax, loc="lower right", borderaxespad=0, markerscale=(20 / dots["s"]) ** 0.5)
    ax.set(xlabel=_REAL, ylabel=_LOCALIZATION[measure])
    return ax


def eigenvector(
    modes: xr.Dataset,
    mode: int = 0,
    graph: int | str = 0,
    *,
    signed: bool = False,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw where in space one mode is active.

    Each node gets a square with an area proportional to abs(v)^2. On a ring or line, or without
    positions, abs(v)^2 is drawn as a height. Of three coordinates, the first two are shown. Up to
    100 nodes are named on the axis if they have names but no positions, and otherwise the largest.

    Parameters
    ----------
    modes
        A result of ``gn.spectrum(..., vectors=True)``.
    mode
        Which mode, counted by falling real part.
    graph
        Which graph of the ensemble.
    signed
        Draw a real mode with its signs: positive entries warm, and negative ones cold. Its largest
        entry is taken as positive.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``scatter`` or ``vlines``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.eigenvector(gn.spectrum(gn.models.fuzzy(n=50, k=6), vectors=True), mode=1)
    """
    variable(modes, "eigenvector", "gn.spectrum(graphs, vectors=True)")
    modes = one_graph(modes, graph)
    if size := modes.sizes.get("mode"):
        modes = modes.isel(mode=check_int("mode", mode, -size, size - 1))
    vector = modes["eigenvector"].values
    mass = np.abs(vector) ** 2
    value = modes["eigenvalue"].item()
    heights = mass
    colours: str | list[str] = BLUE
    if check_bool("signed", signed):
        vector = vector * np.exp(-1j * np.angle(vector[mass.argmax()]))
        if np.abs(vector.imag).max() > 1e-4:
            raise ValueError(f"signed=True needs a real mode, and that of {value:.3g} is complex.")
        heights, colours = vector.real, np.where(vector.real > 0, ORANGE, BLUE).tolist()
    placed = "position" in modes
    points = modes["position"].values if placed else np.arange(len(mass))[:, None]
    ax = axes(ax)
    if points.shape[1] == 1:
        x, y = points[:, 0], heights
        ax.vlines(x, 0, y, **({"color": colours} | style))
        label = "entry of the mode $v$" if signed else "share of the mode $|v|^2$"
        ax.set(xlabel="position" if placed else "node", ylabel=label)
    else:
        x, y = points[:, :2].T
        ax.scatter(x, y, s=1.5, color=GREY, linewidths=0)
        squares = {"marker": "s", "color": colours, "alpha": 0.7, "linewidths": 0}
        ax.scatter(x, y, s=mass * min(6000, 200 / mass.max()), **(squares | style))
        ax.set(xlabel="position x", ylabel="position y", aspect="equal")
    if modes["node"].dtype.kind in "OU":
        names = [plain(name) for name in modes["node"].values]
        if not placed and len(names) <= _NAMED_ON_AXIS:
            ax.set_xticks(x, names, rotation=90, fontsize=min(8, 380 / len(names)))
        else:
            for node in np.argsort(-mass)[:_NAMED_IN_PLACE]:
                ax.annotate(
                    names[node], (x[node], y[node]), (4, 4), textcoords="offset points", fontsize=7
                )
    imaginary = f"{value.imag:+.3f}i" if value.imag else ""
    ax.set_title(rf"$\lambda = {value.real:.3f}{imaginary}$")
    return ax


def _needs_plane(values: np.ndarray, ax: Axes | None) -> bool:
    """Rounding alone can give a real spectrum small imaginary parts."""
    values = values[~np.isnan(values)]
    is_complex = np.abs(values.imag).max(initial=0) > 1e-6 * np.abs(values).max(initial=0)
    return bool(is_complex) or (ax is not None and ax.get_ylabel() == _IMAGINARY)


def _square_bins(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray] | int:
    """Flat cells could be thinner than a pixel. The real axis is in the middle of a row."""
    values = values[~np.isnan(values)]
    height = 2 * np.abs(values.imag).max(initial=0)
    if not values.size or not (side := max(np.ptp(values.real), height) / count):
        return count
    middle = (values.real.min() + values.real.max()) / 2
    columns = int(np.ptp(values.real) / side + 1.001)
    rows = int(height / side + 1.001) | 1
    return (
        middle + side * (np.arange(columns + 1) - columns / 2),
        side * (np.arange(rows + 1) - rows / 2),
    )


def in_plane(ax: Axes, values: np.ndarray) -> None:
    """Equal axes for the complex plane, widened where a flat spectrum would leave only a sliver."""
    ax.set(xlabel=_REAL, ylabel=_IMAGINARY, aspect="equal")
    values = values[~np.isnan(values)]
    if values.size:
        least = max(np.ptp(values.real), np.ptp(values.imag)) / 8
        middle = (values.real.min() + values.real.max()) / 2
        ax.update_datalim([(middle - least, -least), (middle + least, least)])
        ax.autoscale_view()


def _shared_norm(ax: Axes, shown: np.ma.MaskedArray) -> LogNorm:
    """That of a panel with the same x axis, widened to these densities too, or else a new one."""
    for other in ax.get_shared_x_axes().get_siblings(ax):
        for mesh in other.collections:
            if isinstance(mesh, QuadMesh) and isinstance(mesh.norm, LogNorm) and shown.count():
                mesh.set_clim(min(mesh.norm.vmin, shown.min()), max(mesh.norm.vmax, shown.max()))
                return mesh.norm
    return LogNorm()


def dots_style(count: int) -> dict[str, Any]:
    size, alpha = (14, 0.9) if count < 2000 else (2, 0.4)
    return {"s": size, "alpha": alpha, "color": BLUE, "linewidths": 0, "rasterized": True}
