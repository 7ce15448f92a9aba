"""The stability of synchrony, against Jost & Joy's rings and against simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpunets as gn
from tests.support.graphs import random_stack


def test_a_ring_of_five_synchronises_in_a_window_and_larger_ones_never():
    ends = np.array([0.72361, 0.82918])
    couplings = (ends[:, None] + [-2e-5, 2e-5]).ravel()
    found = gn.dynamics.transverse_exponent(gn.models.ring_lattice(5, 2), coupling=couplings)
    assert (found.values[0] < 0).tolist() == [False, True, True, False]
    for n in (6, 7):
        ring = gn.models.ring_lattice(n, 2)
        assert gn.dynamics.transverse_exponent(ring, coupling=np.linspace(0, 1, 201)).min() > 0


def test_the_exponent_is_the_growth_of_a_simulated_departure():
    stack = random_stack(0, 1, 6, 0.6, weighted=True)
    stack[:, :, 0] = 0  # A node without inputs leads the rest.
    options = {"site_map": gn.dynamics.tent(1.9), "coupling": 0.6}
    start = 0.3 + 1e-6 * np.random.default_rng(0).random(6)
    states = gn.dynamics.simulate(stack, 12, start, **options).values.reshape(13, 6)
    inputs = stack[0].T + np.diag(np.arange(6) == 0)
    step = 0.4 * np.eye(6) + 0.6 * inputs / inputs.sum(axis=1, keepdims=True)
    linear = 1.9**12 * np.linalg.matrix_power(step, 12) @ (start - 0.3)
    assert np.ptp(states[-1]) == pytest.approx(np.ptp(linear), rel=1e-4)
    expected = np.log(1.9 * np.sort(abs(np.linalg.eigvals(step)))[-2])
    assert gn.dynamics.transverse_exponent(stack, **options).item() == pytest.approx(expected)


def test_separate_parts_never_synchronise_and_a_lone_node_always_does():
    assert_allclose(gn.dynamics.transverse_exponent(np.zeros((3, 3))), np.log(2))
    assert gn.dynamics.transverse_exponent([[0]]).item() == -np.inf


def test_the_exponent_of_another_map_is_measured_unless_it_is_given():
    apart = np.zeros((2, 2))
    logistic = gn.dynamics.SiteMap(lambda x: 4 * x * (1 - x), lambda x: 4 - 8 * x, (0, 1))
    assert_allclose(gn.dynamics.transverse_exponent(apart, logistic), np.log(2), atol=2e-3)
    # The fixed point of 1 - x^2 / 2 has the slope 1 - sqrt(3).
    found = gn.dynamics.transverse_exponent(apart, gn.dynamics.logistic(0.5))
    assert_allclose(found, np.log(3**0.5 - 1))
    assert gn.dynamics.transverse_exponent(apart, np.sin, site_exponent=0.1).item() == 0.1
