"""Fitted profiles, and a graph's spectrum beside those of models."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gpunets._core.checks import check_choice
from gpunets.measures.profile_fits import PARAMETERS, fitted_profile
from gpunets.plot.axes import PALETTE, axes, one_graph, p_text, plain, variable
from gpunets.plot.words import short_words


def draw_fits(ax: Axes, fits: list[xr.Dataset], distances: np.ndarray, scale: Any) -> None:
    """A line for each family and pair of types; dashed with a floor."""
    for fit in fits:
        apart = [dim for dim in variable(fit, "aic", "gn.fit_profile").dims if dim != "graph"]
        fit = fit if "graph" in fit.dims else fit.expand_dims("graph")
        pairs = [dim for dim in apart if dim != "family"]
        places = list(np.ndindex(*(fit.sizes[dim] for dim in apart)))
        for at in places:
            own = fit.isel(dict(zip(apart, at, strict=True)))
            curves = [
                fitted_profile(own.isel(graph=i))(distances) for i in range(fit.sizes["graph"])
            ]
            family = own["family"].item() if "family" in own.coords else own.attrs["family"]
            label = family.replace("_", " ") + (" with a floor" if "floor" in own else "")
            # Pairs of types have the colours of their data, and families those after it.
            number = 1 + list(PARAMETERS).index(family)
            if pairs:
                number = at[-2] * fit.sizes[pairs[-1]] + at[-1] if len(pairs) > 1 else at[-1]
                label += ", " + " to ".join(plain(own[dim].item()) for dim in pairs)
            colour = PALETTE[number % len(PALETTE)]
            look = {"color": colour, "linestyle": "--" if "floor" in own else "-", "label": label}
            ax.plot(distances, scale * np.mean(curves, axis=0), **look)


def identification(
    result: xr.Dataset,
    model: str | None = None,
    graph: int | str = 0,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a graph's eigenvalues over those of a model near its best parameters.

    Parameters
    ----------
    result
        A result of ``gn.identify``, with the spectrum among its features.
    model
        Which candidate; by default the most probable.
    graph
        Which graph of the ensemble.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``scatter``, for the graph's eigenvalues.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> graph = gn.models.small_world(n=60, k=6, rng=0)
    >>> ax = gn.plot.identification(gn.identify(graph, "small_world", size=50, rng=0))
    """
    variable(result, "simulated", "gn.identify, with the spectrum among its features")
    result = one_graph(result, graph)
    names = result["model"].values.tolist()
    best = names[int(result["probability"].values.argmax())]
    one = result.sel(model=check_choice("model", best if model is None else model, names))
    simulated, observed = one["simulated"].values.ravel(), one["eigenvalue"].values
    estimates = one["estimate"].dropna("parameter").to_series()
    described = [plain(one["model"].item()).replace("_", " ")]
    described += [f"{plain(short_words(name))} = {value:.2g}" for name, value in estimates.items()]

    def dots(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Real spectra are drawn against the rank of each eigenvalue."""
        ranks = np.arange(len(values)) % len(observed)
        return values.real, values.imag if in_plane else ranks

    in_plane = bool(simulated.imag.any() or observed.imag.any())
    ax = axes(ax)
    ax.scatter(*dots(simulated), s=9, color=PALETTE[-1], alpha=0.5, linewidths=0, label="model")
    look = {"s": 6, "color": "black", "linewidths": 0, "label": "graph"}
    ax.scatter(*dots(observed), **(look | style))
    p = p_text(one["fit_p"].item(), 1 / (1 + result.attrs["size"]))
    ax.set_title(f"{', '.join(described)}; fit {p}", fontsize="medium")
    if in_plane:
        ax.set(xlabel="real part", ylabel="imaginary part", aspect="equal")
    else:
        ax.set(xlabel="eigenvalue", ylabel="mode")
    ax.tick_params(labelbottom=True, labelleft=True)  # Also on shared axes.
    ax.legend(loc="upper right", frameon=False, fontsize="small", markerscale=2)
    return ax
