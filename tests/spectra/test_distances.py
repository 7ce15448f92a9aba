import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import gpunets as gn
from tests.support.graphs import random_stack, stacks


@given(a=stacks(symmetric=True, weighted=True), b=stacks(symmetric=True))
def test_real_spectra_of_any_sizes_have_scipys_energy_distance(a, b):
    expected = [
        [stats.energy_distance(x, y) for y in np.linalg.eigvalsh(b)] for x in np.linalg.eigvalsh(a)
    ]
    assert_allclose(gn.spectral_distance(a, b), expected, atol=1e-6)


def test_in_the_plane_it_is_the_mean_over_all_directions():
    a, b = random_stack(0, 1, 20, 0.3), random_stack(1, 1, 31, 0.1, weighted=True)
    first, second = (gn.spectrum(each).eigenvalue.values[0] for each in (a, b))
    turns = np.exp(1j * np.pi * (np.arange(500) + 0.5) / 500)
    squares = [stats.energy_distance((first * x).real, (second * x).real) ** 2 for x in turns]
    assert gn.spectral_distance(a, b).item() ** 2 == pytest.approx(
        np.pi / 2 * np.mean(squares), 1e-4
    )


def test_it_is_a_metric_on_distributions():
    stack = np.concatenate([random_stack(0, 4, 15, density) for density in (0.25, 0.5, 0.8)])
    values = gn.spectral_distance(stack).values
    assert_array_equal(values, values.T)
    assert_array_equal(values > 0, 1 - np.eye(12))
    assert (values[:, :, None] + values[None] >= values[:, None] - 1e-12).all()
    assert_allclose(gn.spectral_distance(stack, stack), values)
    assert gn.spectral_distance(stack[5], linalg.block_diag(stack[5], stack[5].T)) < 1e-6


def test_spectra_serve_in_place_of_graphs():
    graphs = gn.as_ensemble(random_stack(0, 2, 15, 0.3), names=["a", "b"])
    modes = gn.spectrum(graphs, "laplacian")
    result = gn.spectral_distance(modes, graphs, "laplacian")
    assert_allclose(result, gn.spectral_distance(graphs, matrix="laplacian"), atol=1e-6)
    assert result.other_name.values.tolist() == ["a", "b"]
    with pytest.raises(ValueError, match="eigenvalues of the laplacian matrix"):
        gn.spectral_distance(modes)
