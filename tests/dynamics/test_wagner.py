"""The numbers of Wagner & Stoop (2007), from an independent NumPy implementation."""

import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import assert_mean

pytestmark = pytest.mark.cpu_only
diffusion = gn.dynamics.diffusion_coefficient


def test_rings_have_the_known_velocities_and_exponents(on):
    rings = gn.concat([gn.models.ring_lattice(512, k) for k in (2, 4, 6, 10)])
    speeds = [0.775, 1.23, 1.66, 2.49]
    for replicas, speed in zip(on.front_velocity(rings, replicas=16), speeds, strict=True):
        assert_mean(replicas, speed, reference_size=16)
    np.testing.assert_allclose(on.predicted_velocity(rings), speeds, 0.03)
    np.testing.assert_allclose(diffusion(rings), [0.400, 0.993, 1.83, 4.15], 0.002)
    exponents = on.lyapunov(rings, replicas=16).mean("replica")
    np.testing.assert_allclose(exponents, [0.379, 0.38, 0.38, 0.38], atol=0.007)


def test_columnar_graphs_have_the_known_velocities_and_exponents(on):
    graphs = gn.concat([gn.models.fractal(512, a, column_size=8, rng=0) for a in (1, 0.6, 0, 10)])
    speeds = on.front_velocity(graphs, replicas=16).mean("replica")
    np.testing.assert_allclose(speeds[:3], [3.0, 3.9, 5.0], 0.1)
    np.testing.assert_allclose(diffusion(graphs[:3]), [5.4, 9.5, 15.0], 0.1)
    np.testing.assert_allclose(on.lyapunov(graphs, replicas=16).mean("replica")[:3], 0.37, 0.03)
    assert speeds[1] / speeds[3] == pytest.approx(5, 0.1)


def test_the_velocity_of_nearest_neighbours_depends_on_the_coupling(on):
    result = on.predicted_velocity(gn.models.ring_lattice(64, 2), coupling=[1 / 3, 2 / 3])
    np.testing.assert_allclose(result[0], [0.50, 0.715], 0.02)
    np.testing.assert_allclose(result[0], result.v_0)


@pytest.mark.parametrize("n", [3, 64, 511])
def test_nearest_neighbours_diffuse_at_half_the_coupling(n):
    result = diffusion(gn.models.ring_lattice(n, 2), coupling=[0, 0.3, 1])
    np.testing.assert_allclose(result[0], [0, 0.15, 0.5])


@pytest.mark.parametrize("site_map", [gn.dynamics.logistic(), gn.dynamics.tent()], ids=repr)
def test_uncoupled_maps_have_exponent_ln_2(on, site_map):
    result = on.lyapunov(gn.models.ring_lattice(512, 2), site_map=site_map, coupling=0)
    assert result.item() == pytest.approx(np.log(2), abs=0.003)


def test_the_convective_exponent_crosses_zero_at_the_velocity_of_the_front(on):
    ring = gn.models.ring_lattice(512, 2)
    front = on.front_velocity(ring, replicas=16).mean().item()
    velocities = [0, 0.96 * front, 1.04 * front, -0.96 * front, -1.04 * front, 1.1]
    still, *near, beyond = on.convective_lyapunov(ring, velocities, replicas=16).values[0]
    assert np.sign(near).tolist() == [1, -1, 1, -1]
    assert still == pytest.approx(0.379, abs=0.02)
    assert beyond == -np.inf
