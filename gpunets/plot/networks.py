"""Figures of one graph."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.convert import GraphsLike, as_ensemble
from gpunets.plot.axes import BLUE, GREY, ORANGE, axes, plain

_MAX_LINES = 20_000
_MAX_PIXELS = 1000
_MAX_NAMES = 80


def network(
    graphs: GraphsLike,
    node: int | str | None = None,
    graph: int = 0,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the nodes in space, with their links or with the targets of one node.

    Of more than 20,000 links, an even selection is drawn. A ring is drawn as a circle, a link
    around a torus leaves by the edge, and of three coordinates the first two are shown.

    Parameters
    ----------
    graphs
        An ensemble with node positions.
    node
        The index or label of a node, whose targets are drawn in place of all links.
    graph
        Which graph of the ensemble.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``LineCollection``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.network(gn.models.small_world(n=100, k=6), node=0)
    """
    one = as_ensemble(graphs)[graph].to("cpu")
    points, space = one._geometry("plot.network")
    sources, targets = one._links.ends()
    if node is None:
        shown = np.arange(len(sources))[:: len(sources) // _MAX_LINES + 1]
    else:
        (index,) = one._node_indices("node", [node])
        shown = np.flatnonzero(sources == index)
    sources = sources[shown]
    targets = targets[shown]

    places = np.pad(points[0], ((0, 0), (0, 1)))[:, :2]
    if space.kind == "ring" and space.period:
        angles = 2 * np.pi * places[:, 0] / space.period[0]
        places = np.column_stack([np.cos(angles), np.sin(angles)])
    steps = places[targets] - places[sources]
    if space.kind == "torus":
        steps = space._steps(np, points[0, sources], points[0, targets])[:, :2]
    wrapped = ~np.isclose(places[sources] + steps, places[targets]).all(axis=1)
    starts = np.concatenate([places[sources], (places[targets] - steps)[wrapped]])
    lines = np.stack([starts, starts + np.concatenate([steps, steps[wrapped]])], axis=1)

    ax = axes(ax)
    faint = {"color": BLUE, "linewidth": 0.5, "alpha": 0.25 if node is None else 0.5}
    ax.add_collection(LineCollection(lines, **(faint | style)), autolim=False)
    ax.scatter(*places.T, s=np.clip(5000 / len(places), 1, 16), color=GREY, linewidths=0, zorder=2)
    if node is not None:
        name = plain(one.labels[index] if one.labels else index)
        ax.scatter(*places[targets].T, s=16, color=BLUE, label="targets", zorder=3)
        ax.scatter(*places[index], s=120, marker="*", color=ORANGE, label=f"node {name}", zorder=4)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    ax.set(xlabel="x", ylabel="y", aspect="equal")
    if space.kind == "ring":
        ax.set_axis_off()
    return ax


def adjacency(graphs: GraphsLike, graph: int = 0, *, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the connection matrix, with sources as rows.

    Beyond 1000 nodes, a pixel is the mean of a block.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    graph
        Which graph of the ensemble.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``imshow``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.adjacency(gn.models.small_world(n=50, k=6, layout="ring"))
    """
    one = as_ensemble(graphs)[graph].to("cpu")
    n, links = one.n_nodes, one._links
    block = ceil_div(n, _MAX_PIXELS)
    side = ceil_div(n, block)
    pixels = links.rows() // block * side + links.indices // block
    image = np.bincount(pixels, links.values(), side * side).reshape(side, side) / block**2
    largest = np.abs(image).max() or 1
    signed = image.min() < 0
    colours = {
        "cmap": "RdBu_r" if signed else "Greys",
        "vmin": -largest if signed else 0,
        "vmax": largest,
    }
    ax = axes(ax)
    edge = side * block - 0.5
    shown = ax.imshow(image, extent=(-0.5, edge, edge, -0.5), **(colours | style))
    if one.weighted or block > 1:
        ax.figure.colorbar(shown, ax=ax, label="weight" if block == 1 else "mean entry")
    if one.labels and n <= _MAX_NAMES:
        names = [plain(label) for label in one.labels]
        size = min(9, 270 / n)
        ax.set_xticks(range(n), names, rotation=90, fontsize=size)
        ax.set_yticks(range(n), names, fontsize=size)
    ax.set(xlabel="target", ylabel="source")
    return ax
