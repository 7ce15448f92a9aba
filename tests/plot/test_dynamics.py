import numpy as np
import pytest

import gpunets as gn

pytestmark = pytest.mark.cpu_only


def test_the_space_time_picture_shows_the_gap_on_a_log_scale():
    gap = gn.dynamics.perturbation(gn.models.ring_lattice(30, 2), 10, replicas=2, rng=0)
    image = gn.plot.perturbation(gap, replica=1).images[0]
    np.testing.assert_array_equal(image.get_array().filled(0), gap[0, 1])
    assert type(image.norm).__name__ == "LogNorm"
    with pytest.raises(ValueError, match="Pick one coupling"):
        gn.plot.perturbation(gap.expand_dims(coupling=[0.1, 0.2]))


def test_velocities_are_drawn_against_the_mean_degree():
    rings = [gn.models.ring_lattice(128, k, size=2) for k in (4, 2)]
    simulated = [gn.dynamics.front_velocity(ring, replicas=2, rng=0) for ring in rings]
    predicted = gn.dynamics.predicted_velocity(gn.concat([ring[0] for ring in rings]), rng=0)
    ax = gn.plot.velocity(simulated, predicted, label="rings")
    dots, line = (container.lines[0].get_xydata() for container in ax.containers)
    np.testing.assert_allclose(dots, [[2, simulated[1].mean()], [4, simulated[0].mean()]])
    np.testing.assert_allclose(line, [[2, predicted[1]], [4, predicted[0]]])
    with pytest.raises(TypeError, match="front_velocity"):
        gn.plot.velocity(gn.density(rings[0]))
