import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import gpunets as gn


@pytest.fixture
def modes():
    return gn.spectrum(gn.models.small_world(50, 6, size=3, rng=0), localization=True, vectors=True)


def test_eigenvalues_are_dots_in_the_plane(modes, ax):
    dots = gn.plot.eigenvalues(modes, ax=ax).collections[0].get_offsets()
    assert_allclose(dots[:, 0] + 1j * dots[:, 1], modes.eigenvalue.values.ravel())


def test_the_plane_shows_the_mean_density_on_a_log_scale(modes, ax):
    assert gn.plot.spectral_density(modes, bins=(9, 5), ax=ax) is ax
    (mesh,) = ax.collections
    assert isinstance(mesh.norm, LogNorm)
    assert_allclose(
        mesh.get_array().filled(0), gn.spectral_density(modes, bins=(9, 5)).mean("graph").T
    )


def test_the_real_part_comes_with_its_standard_error(modes, ax):
    density = gn.spectral_density(modes, "real", 11)
    line, band = (patch.get_data() for patch in gn.plot.spectral_density(density, ax=ax).patches)
    assert_allclose(line.values, density.mean("graph"))
    assert_allclose(band.values - line.values, density.std("graph", ddof=1) / 3**0.5, atol=1e-15)


def test_localization_shows_every_mode(modes, ax):
    dots = np.concatenate(
        [c.get_offsets() for c in gn.plot.localization(modes, "ipr", ax=ax).collections]
    )
    assert_allclose(np.sort(dots[:, 1]), np.sort(modes.ipr.values.ravel()))


def test_an_eigenvector_is_drawn_at_its_nodes_with_areas_by_mass(modes, ax):
    squares = gn.plot.eigenvector(modes, 3, graph=1, ax=ax).collections[-1]
    assert_allclose(squares.get_offsets(), modes.position[1])
    areas = squares.get_sizes()
    assert_allclose(areas / areas.sum(), np.abs(modes.eigenvector[1, :, 3]) ** 2)


def test_an_eigenvector_without_positions_runs_along_the_nodes(ax):
    assert (
        gn.plot.eigenvector(gn.spectrum([[0, 1], [1, 0]], vectors=True), ax=ax).get_xlabel()
        == "node"
    )


def test_a_plot_says_which_option_it_lacks():
    plain = gn.spectrum([[0, 1], [1, 0]])
    with pytest.raises(ValueError, match="localization=True"):
        gn.plot.localization(plain)
    with pytest.raises(ValueError, match="vectors=True"):
        gn.plot.eigenvector(plain)


def test_an_estimated_density_shows_its_own_error():
    density = gn.spectral_density(gn.models.ring_lattice(50, 4), bins=7, method="kpm", rng=0)
    band = gn.plot.spectral_density(density).patches[-1].get_data()
    np.testing.assert_allclose(band.values - band.baseline, 2 * density.standard_error[0])


@pytest.mark.parametrize("plot", [gn.plot.eigenvalues, gn.plot.spectral_density])
def test_the_plane_has_equal_axes_and_a_real_spectrum_gets_none(plot, modes):
    assert plot(modes).get_aspect() == 1
    real = plot(gn.spectrum(gn.models.ring_lattice(30, 4)))
    assert real.get_aspect() == "auto"
    assert "imaginary" not in real.get_ylabel()


def test_the_cells_of_the_plane_are_square_and_hold_every_eigenvalue(modes, ax):
    (mesh,) = gn.plot.spectral_density(modes, bins=20, ax=ax).collections
    corners = mesh.get_coordinates()
    width, height = corners[1, 1] - corners[0, 0]
    assert_allclose([width, mesh.get_array().sum() * width * height], [height, 1])


def test_a_real_spectrum_can_be_laid_over_a_complex_one(modes, ax):
    gn.plot.eigenvalues(modes, ax=ax)
    dots = gn.plot.eigenvalues(gn.spectrum([[0, 1], [1, 0]]), ax=ax).collections[1].get_offsets()
    assert_allclose(dots, [[1, 0], [-1, 0]])


def test_panels_that_share_axes_share_their_colour_scale(modes):
    panels = Figure().subplots(1, 2, sharex=True, sharey=True)
    for ax, spectrum in zip(panels, (modes, modes[["eigenvalue"]] * 10), strict=True):
        gn.plot.spectral_density(spectrum, ax=ax)
    narrow, wide = (ax.collections[0] for ax in panels)
    assert (
        narrow.get_clim() == wide.get_clim() == (wide.get_array().min(), narrow.get_array().max())
    )


def test_legends_lie_outside_the_data():
    graph = gn.models.ring_lattice(30, 4)
    for ax in (
        gn.plot.localization(gn.spectrum(graph, localization=True), "spread"),
        gn.plot.degree_distribution(gn.degree_distribution(graph)),
        gn.plot.comparison(gn.compare(graph, "clustering", size=5, rng=0), "clustering"),
    ):
        ax.figure.draw_without_rendering()
        box = ax.get_legend().get_window_extent()
        assert not box.fully_overlaps(ax.bbox.padded(-1))
        assert ax.figure.bbox.padded(1).count_contains(box.corners()) == 4


def test_each_graph_can_have_its_colour():
    modes = gn.spectrum(gn.models.random(10, 3, size=3, rng=0))
    colours = gn.plot.eigenvalues(modes, color=["red", "lime", "blue"]).collections[0]
    assert colours.get_facecolors()[:, :3].tolist() == np.eye(3).repeat(10, axis=0).tolist()
    for key in ("c", "color"):
        ax = gn.plot.eigenvalues(modes, **{key: [5, 6, 7]})
        assert ax.collections[0].get_array().tolist() == np.repeat([5, 6, 7], 10).tolist()
        assert len(ax.figure.axes) == 2
    with pytest.raises(ValueError, match="one entry for each of the 3 graphs, got 2"):
        gn.plot.eigenvalues(modes, color=["red", "blue"])


def test_a_signed_mode_shows_its_signs_and_names():
    path = gn.as_ensemble(np.eye(3, k=1) + np.eye(3, k=-1), labels=["V1", "V2", "MT"])
    ax = gn.plot.eigenvector(gn.spectrum(path, vectors=True), mode=2, signed=True)
    heights = [segment[1, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(heights, [-0.5, 0.5**0.5, -0.5])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["V1", "V2", "MT"]
    cycle = gn.spectrum(np.roll(np.eye(3), 1, 0), vectors=True)
    with pytest.raises(ValueError, match="needs a real mode"):
        gn.plot.eigenvector(cycle, mode=1, signed=True)


def test_a_phase_diagram_shows_the_means_over_two_parameters():
    result = gn.sweep("ring_lattice", {"k": [4, 2], "n": [11, 21, 101]}, "density", size=2)
    ax = gn.plot.phase_diagram(result.density, contour=0.15)
    expected = np.outer([0.1, 0.05, 0.01], [2, 4])
    np.testing.assert_allclose(ax.collections[0].get_array(), expected)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["11", "21", "101"]
    assert len(ax.collections) == 2
    with pytest.raises(ValueError, match="two dimensions beside graph"):
        gn.plot.phase_diagram(result.density.sel(k=2))
