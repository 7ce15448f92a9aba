import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpunets as gn


@pytest.fixture
def modes():
    return gn.spectrum(gn.models.random(60, 6, size=3, rng=0))


def test_densities_equal_numpys_histograms(modes):
    values, edges = modes.eigenvalue.values[1], [-9, -1, 0.3, 2, 9]
    real = gn.spectral_density(modes, "real", edges)
    assert_allclose(real[1], np.histogram(values.real, edges, density=True)[0])
    plane = gn.spectral_density(modes, bins=(edges, [-5, 0.1, 5]))
    expected = np.histogram2d(values.real, values.imag, (edges, [-5, 0.1, 5]), density=True)[0]
    assert plane.dims == ("graph", "real", "imag")
    assert_allclose(plane[1], expected)


@pytest.mark.parametrize("graphs", [np.zeros((1, 1)), 1 - np.eye(4), np.roll(np.eye(5), 1, 0)])
def test_a_density_integrates_to_one_even_on_a_line_or_point(graphs):
    density = gn.spectral_density(graphs)
    assert_allclose((density * density.real_width * density.imag_width).sum(), 1)


def test_pooling_is_the_mean_over_graphs(modes):
    assert_allclose(
        gn.spectral_density(modes, pooled=True), gn.spectral_density(modes).mean("graph")
    )


@pytest.mark.parametrize("bins", [0, [1, 0], "many", 2.5])
def test_bad_bins_are_named(modes, bins):
    with pytest.raises(ValueError, match="bins"):
        gn.spectral_density(modes, "real", bins)
