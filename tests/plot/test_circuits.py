"""Figures of cell types and of linear dynamics."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from gpunets.plot.axes import BLUE, ORANGE
from tests.support.graphs import dense

pytestmark = pytest.mark.cpu_only


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def circuit():
    law = gn.weights.lognormal(0.1, 0.5)
    return gn.models.dale(gn.models.small_world(60, 8, size=2, rng=0), weights=law, rng=0)


def test_the_matrix_is_ordered_by_type_and_shows_weak_links_of_both_signs(ax, circuit):
    (image,) = gn.plot.adjacency(circuit, ax=ax).images
    order = np.argsort(circuit.nodes["type"].to_numpy(), kind="stable")
    matrix = dense(circuit)[0][order][:, order]
    assert_array_equal(image.get_array(), matrix)
    red, _, blue, _ = np.moveaxis(image.to_rgba(matrix), 2, 0)
    assert np.quantile((red - blue)[matrix > 0], 0.1) > 0.2
    assert np.quantile((blue - red)[matrix < 0], 0.1) > 0.2
    ax.figure.draw_without_rendering()


def test_the_users_limits_replace_the_scale(ax, circuit):
    assert gn.plot.adjacency(circuit, ax=ax, vmin=-1, vmax=2).images[0].get_clim() == (-1, 2)


def test_nodes_and_their_links_have_the_colour_of_their_type(ax, circuit):
    links, excitatory, inhibitory = gn.plot.network(circuit, ax=ax).collections
    own = (circuit.nodes["type"] == "I").to_numpy()
    assert_array_equal(inhibitory.get_offsets(), circuit.positions[0][own])
    assert_allclose(
        [*excitatory.get_facecolor(), *inhibitory.get_facecolor()], [to_rgba(ORANGE), to_rgba(BLUE)]
    )
    sources = circuit[0].to_edges()["source"].to_numpy()
    is_blue = (links.get_colors()[: len(sources), :3] == to_rgba(BLUE)[:3]).all(axis=1)
    assert_array_equal(is_blue, own[sources])


def test_a_profile_by_type_has_a_curve_for_each_pair(ax, circuit):
    gn.plot.distance_profile(gn.distance_profile(circuit, 5, by="type"), ax=ax)
    assert ax.get_legend_handles_labels()[1] == ["E to E", "E to I", "I to E", "I to I"]


def test_the_spectrum_has_its_edge_and_its_bulk(ax, circuit):
    modes, bulk = gn.linear.modes(circuit, gain=3), gn.linear.bulk(circuit, gain=3)
    decaying, growing = gn.plot.stability(modes, bulk, ax=ax).collections
    assert decaying.get_offsets()[:, 0].max() < 1 <= growing.get_offsets()[:, 0].min()
    assert len(decaying.get_offsets()) + len(growing.get_offsets()) == 120
    (ellipse,) = ax.patches
    assert_allclose(
        [ellipse.width, ellipse.height], [2 * bulk["real"].mean(), 2 * bulk["imag"].mean()]
    )
    assert gn.plot.stability(modes, (2, 1), ax=ax).patches[-1].width == 4
    with pytest.raises(ValueError, match="bulk was found at gain=1, but the rest at gain=3"):
        gn.plot.stability(modes, gn.linear.bulk(circuit), ax=ax)
    with pytest.raises(ValueError, match=r"choose it with .sel\(gain"):
        gn.plot.stability(gn.linear.modes(circuit, gain=[1, 2]), ax=ax)


@pytest.mark.parametrize("matrix", [np.eye(40, k=1), np.zeros((2, 2)), 1 - np.eye(3)])
def test_the_levels_of_a_pseudospectrum_cover_its_values(ax, matrix):
    found = gn.linear.pseudospectrum(matrix)
    regions, dots = gn.plot.pseudospectrum(found, gn.linear.modes(matrix), ax=ax).collections
    assert regions.levels[0] < found.median() < found.max() <= regions.levels[-1]
    assert len(dots.get_offsets()) == len(matrix)
    ax.figure.draw_without_rendering()


def test_amplification_has_a_curve_for_each_gain(ax, circuit):
    found = gn.linear.amplification(circuit, [0, 2, 1], gain=[0.1, 0.2])
    _, second, _ = gn.plot.amplification(found, ax=ax).lines
    assert_allclose(second.get_ydata(), found.sel(gain=0.2, time=[0, 1, 2]).median("graph"))
