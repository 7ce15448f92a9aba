"""The triads of a network against those of its nulls."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnnotationBbox, DrawingArea
from matplotlib.patches import Circle, FancyArrowPatch, Patch

from gpunets._core.checks import check_choice
from gpunets.plot.axes import LEVEL, PALETTE, axes, plain
from gpunets.plot.comparisons import compared_graph, of_family
from gpunets.plot.words import null_words

# The links of the connected triads, among a at the top, b on the left and c on the right.
TRIAD_LINKS = {
    "021D": "ab ac",
    "021U": "ba ca",
    "021C": "ba ac",
    "111D": "ab ba ca",
    "111U": "ab ba ac",
    "030T": "ab ac bc",
    "030C": "ab bc ca",
    "201": "ab ba ac ca",
    "120D": "ab ac bc cb",
    "120U": "ba ca bc cb",
    "120C": "ba ac bc cb",
    "210": "ab ac ca bc cb",
    "300": "ab ba ac ca bc cb",
}
# In points.
_GLYPH = 26
_CORNERS = {"a": (13, 22), "b": (2, 3), "c": (24, 3)}


def motif_profile(
    result: xr.Dataset,
    null: str | None = None,
    graph: int | str = 0,
    *,
    measure: str = "triad_census",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how much more or less often each of the 13 connected triads occurs than in the nulls.

    Each bar is a z score, above a picture of its triad. It is filled if its adjusted p is at most
    0.05. A triad whose count is the same in all nulls has no bar.

    Parameters
    ----------
    result
        A result of ``gn.compare`` with the measure ``"triad_census"``.
    null
        Which null model; by default all, side by side.
    graph
        Which graph of the ensemble.
    measure
        The name that the measure was given, if it came in a dict.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``bar``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> graph = gn.models.small_world(n=50, k=6)
    >>> ax = gn.plot.motif_profile(gn.compare(graph, "triad_census", "degree_reciprocal", size=50))
    """
    census = of_family(compared_graph(result, graph), measure)
    nulls = census["null"].values.tolist()
    nulls = nulls if null is None else [check_choice("null", null, nulls)]
    items = census["item"].values.tolist()
    triads = [name for name in TRIAD_LINKS if name in items]
    census = census.isel(measure=[items.index(name) for name in triads])

    ax = axes(ax, (7.2, 3.6))
    width = 0.75 / len(nulls)
    key = []
    for i, (name, colour) in enumerate(zip(nulls, cycle(PALETTE))):
        own = census.sel(null=name)
        colour = style.get("color", colour)
        fills = [colour if p <= LEVEL else "none" for p in own["p_adjusted"].values]
        places = np.arange(len(triads)) + (i - (len(nulls) - 1) / 2) * width
        ax.bar(places, own["z"].values, width, **({"edgecolor": colour} | style | {"color": fills}))
        key.append(Patch(color=colour, label=f"nulls: {plain(null_words(name))}"))
    if (census["p_adjusted"].sel(null=nulls) > LEVEL).any():
        key.append(Patch(fill=False, edgecolor="black", label=f"adjusted p > {LEVEL}"))
    ax.axhline(0, color="black", linewidth=0.8)
    for place, name in enumerate(triads):
        below = {"xybox": (0, -4), "boxcoords": "offset points", "box_alignment": (0.5, 1)}
        frame = {"frameon": False, "pad": 0, "annotation_clip": False}
        ax.add_artist(
            AnnotationBbox(
                _glyph(name), (place, 0), xycoords=ax.get_xaxis_transform(), **below, **frame
            )
        )
    ax.set_xticks(range(len(triads)), triads, fontsize="small")
    ax.tick_params(axis="x", length=0, pad=_GLYPH + 8)
    ax.set(xlim=(-0.6, len(triads) - 0.4), xlabel="triad", ylabel="z score")
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}
    ax.legend(handles=key, frameon=False, fontsize="small", **above)
    return ax


def _glyph(triad: str) -> DrawingArea:
    area = DrawingArea(_GLYPH, _GLYPH)
    links = TRIAD_LINKS[triad].split()
    look = {"color": "black", "linewidth": 0.7, "mutation_scale": 6, "shrinkA": 2, "shrinkB": 2}
    for link in links:
        source, target = link[0], link[1]
        mutual = target + source in links
        if source < target or not mutual:
            ends = _CORNERS[source], _CORNERS[target]
            area.add_artist(FancyArrowPatch(*ends, arrowstyle="<|-|>" if mutual else "-|>", **look))
    for corner in _CORNERS.values():
        area.add_artist(Circle(corner, 1.8, color="dimgrey", linewidth=0))
    return area
