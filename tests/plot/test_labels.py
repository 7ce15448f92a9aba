import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import gpunets as gn
from gpunets.plot.words import words

pytestmark = pytest.mark.cpu_only


def swept(name, grid):
    return xr.DataArray(np.ones((len(grid), 2)), {name: grid}, (name, "graph"), "ipr")


@pytest.mark.parametrize(
    ("grid", "scale"),
    [
        ([0, 0.01, 0.1, 1], "symlog"),
        ([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 1], "symlog"),
        ([4096, 256, 1024], "log"),
        (np.linspace(0, 1, 21), "linear"),
        (range(1, 100), "linear"),
        ([2, 4, 6], "linear"),
        ([-1, 0.01, 0.1, 1], "linear"),
        (["a", "b", "c"], "linear"),
    ],
)
def test_a_logarithmic_grid_gets_a_logarithmic_axis(grid, scale, ax):
    gn.plot.sweep(swept("phi", list(grid)), ax=ax)
    assert ax.get_xscale() == scale
    if scale != "linear":
        low, high = ax.get_xlim()
        assert -0.01 < low < min(grid) < max(grid) < high
        assert len(ax.get_xticks()) >= 3


def test_the_scale_can_be_chosen(ax):
    assert gn.plot.sweep(swept("n", [1, 10, 100]), xscale="linear", ax=ax).get_xscale() == "linear"
    assert gn.plot.sweep(swept("n", [1, 2, 3]), xscale="log", ax=ax).get_xscale() == "log"
    with pytest.raises(ValueError, match="needs values of 'g' from 0 up"):
        gn.plot.sweep(swept("g", [-1, 1]), xscale="log", ax=ax)


def test_axes_have_words(ax):
    gn.plot.sweep(swept("phi", [0, 1]), ax=ax)
    assert ax.get_xlabel() == "rewiring probability φ"
    assert ax.get_ylabel() == "inverse participation ratio"
    assert words("weights.E->I") == "weight of links from E to I"
    assert words("links.I.radius") == "radius, links from I"
    assert words("cycles.count[3]") == "cycles count: 3"
    assert words("my_measure at 0.5") == "my measure at 0.5"


def test_panels_are_lettered_row_by_row():
    axes = Figure().subplots(2, 14)
    gn.plot.label_panels(axes)
    assert [axes[at].texts[0].get_text() for at in ((0, 1), (1, 0), (1, 13))] == ["b", "o", "bb"]
    with pytest.raises(TypeError, match="takes matplotlib axes, got Figure"):
        gn.plot.label_panels(Figure())
