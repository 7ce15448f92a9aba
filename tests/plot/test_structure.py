import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gpunets as gn
from tests.support.graphs import dense, host


@pytest.fixture
def graphs():
    return gn.models.gaussian(60, 6, size=3, rng=0)


def test_the_network_marks_one_nodes_targets(graphs, ax):
    lines, _, targets, source = gn.plot.network(graphs, 5, graph=1, ax=ax).collections
    points = host(graphs.positions)[1]
    assert_allclose(targets.get_offsets(), points[dense(graphs)[1, 5] > 0])
    assert_allclose(source.get_offsets(), points[[5]])
    assert np.abs(np.diff(lines.get_segments(), axis=1)).max() <= 0.5


@pytest.mark.parametrize("space", ["ring", "open"])
def test_one_dimension_is_drawn_with_all_links(space, ax):
    graph = gn.as_ensemble([[0, 1], [0, 0]], positions=[0, 0.5], space=space)
    (segment,) = gn.plot.network(graph, ax=ax).collections[0].get_segments()
    assert_allclose(
        segment, [[1, 0], [-1, 0]] if space == "ring" else [[0, 0], [0.5, 0]], atol=1e-12
    )


def test_the_matrix_has_sources_as_rows_and_plain_names(ax):
    graph = gn.as_ensemble([[0, 2], [-1, 0]], labels=["$x", r"$\bad{$"])
    assert_array_equal(gn.plot.adjacency(graph, ax=ax).images[0].get_array(), [[0, 2], [-1, 0]])


def test_a_large_matrix_is_drawn_in_blocks(ax):
    image = gn.plot.adjacency(gn.models.ring_lattice(3000, 4), ax=ax).images[0].get_array()
    assert (image.shape, image.sum() * 9) == ((1000, 1000), pytest.approx(12_000))


def test_degrees_come_with_their_binomial(graphs, ax):
    result = gn.degree_distribution(graphs)
    lines = gn.plot.degree_distribution(result, ax=ax).lines
    assert_allclose(lines[0].get_ydata().astype(float), result.mean("graph"))
    assert_allclose(
        lines[-1].get_ydata(), stats.binom.pmf(result.degree, 59, gn.density(graphs).mean().item())
    )


def test_the_distance_profile_comes_with_its_theory(graphs, ax):
    theory = gn.profiles.gaussian(graphs.attrs["sigma"])
    curve = gn.plot.distance_profile(gn.distance_profile(graphs, 9), theory, ax=ax).lines[-1]
    assert_allclose(curve.get_ydata(), theory(curve.get_xdata()))


@pytest.mark.parametrize("name", ["clustering_by_degree", "cycles", "triad_census"])
def test_measures_are_drawn_as_means(graphs, name, ax):
    result, plot = getattr(gn, name)(graphs), getattr(gn.plot, name)
    expected = (result.probability if name == "cycles" else result).mean("graph")
    assert_allclose(plot(result, ax=ax).lines[0].get_ydata().astype(float), expected)
    with pytest.raises(TypeError, match=f"gn.{name}"):
        plot(graphs)


def test_a_node_histogram_is_named_for_its_measure(graphs, ax):
    assert (
        gn.plot.node_histogram(gn.node_path_length(graphs), ax=ax).get_xlabel()
        == "node path length"
    )


def test_a_comparison_shows_every_sample_and_the_observed_value(graphs, ax):
    result = gn.compare(graphs, ["density", "clustering"], ["degree", "lattice"], size=7, rng=0)
    gn.plot.comparison(result, "clustering", graph=2, ax=ax)
    assert [patch.get_data().values.sum() for patch in ax.patches] == [7, 7]
    assert ax.lines[0].get_xdata()[0] == result.observed[2, 1]
    assert (
        gn.plot.comparison(result.sel(measure="density", null="degree"), ax=ax).get_xlabel()
        == "density"
    )
