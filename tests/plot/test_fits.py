import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpunets as gn

pytestmark = pytest.mark.cpu_only


def test_fits_lie_over_the_distance_profile(ax):
    graph = gn.models.gaussian(100, 8, rng=0)
    fits = [gn.fit_profile(graph, ["constant", "gaussian"]), gn.fit_profile(graph, floor=True)]
    gn.plot.distance_profile(gn.distance_profile(graph), fits, ax=ax)
    lines = {line.get_label(): line.get_xydata().T for line in ax.lines}
    assert_allclose(lines["constant"][1], gn.density(graph).item())
    law = gn.profiles.gaussian(fits[0].sigma[0, 1].item(), fits[0].p[0, 1].item())
    assert_allclose(lines["gaussian"][1], law(lines["gaussian"][0]))
    assert "exponential with a floor" in lines


def test_the_graphs_spectrum_lies_over_the_best_models(ax):
    graph = gn.models.small_world(40, 6, 0.2, rng=0)
    result = gn.identify(graph, ["random", "small_world"], size=60, rng=0)
    model, own = gn.plot.identification(result, ax=ax).collections
    assert_allclose(own.get_offsets() @ np.array([1, 1j]), gn.spectrum(graph).eigenvalue[0])
    assert len(model.get_offsets()) == 8 * 40
    assert ax.get_title().startswith("small world, φ = 0.")
