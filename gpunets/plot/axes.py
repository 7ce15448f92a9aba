"""What all figures share."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from gpunets._convert.results import ratio
from gpunets._core.checks import check_int

# From the palette of Okabe & Ito, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, ORANGE, GREY = *PALETTE[:2], "#999999"
# Results with a p up to this are marked.
LEVEL = 0.05


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    made = pyplot.subplots(figsize=size, layout="constrained")[1]
    made.set_prop_cycle(color=PALETTE)
    return made


def legend(ax: Axes, **style: Any) -> None:
    """Beside the axes, where it covers no data whatever their limits become."""
    look = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": "small"}
    ax.legend(**(look | style))


def mean_and_error(values: xr.DataArray, along: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The mean over all other dimensions, without NaN, and from two samples on, its error."""
    samples = values.transpose(..., along).values.reshape(-1, values.sizes[along])
    count = (~np.isnan(samples)).sum(axis=0)
    mean = ratio(np.nansum(samples, axis=0), count)
    variance = ratio(np.nansum((samples - mean) ** 2, axis=0), count * (count - 1), 0)
    return mean, np.sqrt(variance) if len(samples) > 1 else None


def type_colours(names: Any) -> list[Any]:
    """Excitatory cells are warm and inhibitory ones cold, like the signs of their weights."""
    if list(names) == ["E", "I"]:
        return [ORANGE, BLUE]
    if len(names) <= len(PALETTE):
        return list(PALETTE[: len(names)])
    return list(colormaps["turbo"](np.linspace(0.05, 0.95, len(names))))


def plain(text: Any) -> str:
    """A user's name for something, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def p_text(p: float, floor: float) -> str:
    """At the least value that its samples allow, a p is only a bound."""
    return f"p {'≤' if p <= floor * (1 + 1e-9) else '='} {p:.2g}"


def bin_edges(values: xr.DataArray | xr.Dataset, name: str) -> np.ndarray:
    centres = values[name].values
    widths = values[f"{name}_width"].values
    return np.append(centres - widths / 2, centres[-1] + widths[-1] / 2)


def variable(result: Any, name: str, source: str) -> xr.DataArray:
    if not isinstance(result, xr.Dataset) or name not in result:
        raise ValueError(f"This plot needs {name!r}, which comes from {source}.")
    return result[name]


def result_over(result: Any, dimension: str, source: str) -> Any:
    if dimension not in getattr(result, "dims", ()):
        raise TypeError(f"Expected a result of {source}, got {type(result).__name__}.")
    return result


def one_graph(result: Any, graph: int | str) -> Any:
    """By index or name. A result from which a graph has been selected already stays as it is."""
    return result.isel(graph=_index(result, graph)) if result.sizes.get("graph") else result


def shown_graphs(result: Any, graph: int | str | None) -> Any:
    """For a plot that pools the graphs of a result, unless ``graph`` picks one."""
    if graph is None or not getattr(result, "sizes", {}).get("graph"):
        return result
    return result.isel(graph=[_index(result, graph)])


def _index(result: Any, graph: int | str) -> int:
    size = result.sizes["graph"]
    if not isinstance(graph, str):
        return check_int("graph", graph, -size, size - 1)
    names = result["name"].values.tolist() if "name" in result.coords else []
    if names.count(graph) != 1:
        raise ValueError(f"graph={graph!r} must be the name of one graph, among {names!r:.300}.")
    return names.index(graph)
