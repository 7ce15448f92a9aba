"""Figures of several panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes


def label_panels(axes: Axes | Sequence[Axes] | np.ndarray, **style: Any) -> None:
    """Put the letters a, b, c and so on at the top left of a figure's panels.

    Parameters
    ----------
    axes
        The panels, in a list or in an array as from ``plt.subplots``. They are lettered row by row.
    **style
        Passed on to matplotlib's ``annotate``.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure(layout="constrained").subplots(1, 2)
    >>> gn.plot.label_panels(axes)
    >>> [ax.texts[0].get_text() for ax in axes]
    ['a', 'b']
    """
    panels = np.ravel(np.asarray(axes, object))
    for ax in panels:
        if not isinstance(ax, Axes):
            raise TypeError(f"label_panels takes matplotlib axes, got {type(ax).__name__}.")
    look = {"fontweight": "bold", "fontsize": "large", "ha": "right", "xytext": (-10, 7)}
    for index, ax in enumerate(panels):
        letter = chr(ord("a") + index % 26) * (1 + index // 26)
        corner = {"xy": (0, 1), "xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(letter, **(corner | look | style))
