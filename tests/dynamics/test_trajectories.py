import math

import jax.numpy as jnp
import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import dense, random_stack
from tests.support.maps import plain_orbit

on_cpu = pytest.mark.cpu_only


@pytest.mark.parametrize("weighted", [False, True])
def test_orbits_equal_a_plain_loop(on, weighted):
    stack = random_stack(1, 2, 50, 0.1, weighted=True)
    stack[0, :, 3] = 0  # A node without inputs,
    stack[1, 1:, 0] = 2  # and a hub.
    couplings = [0, 0.3, 1]
    run = on.simulate(stack, 15, coupling=couplings, replicas=6, weighted=weighted)
    assert run.dims == ("graph", "coupling", "replica", "time", "node")
    assert (run[:, 0, :, 0] == run[:, 2, :, 0]).all()
    for graph, c, replica in np.ndindex(run.shape[:3]):
        ours, matrix = run.values[graph, c, replica], stack[graph] if weighted else stack[graph] > 0
        np.testing.assert_allclose(ours, plain_orbit(matrix, ours[0], 15, couplings[c]), atol=1e-10)


@on_cpu
def test_a_hub_of_thousands_is_summed_whole(on):
    star = np.zeros((1100, 1100))
    star[0, 1:] = star[1:, 0] = 1
    run = on.simulate(star, 4).values[0, 0]
    np.testing.assert_allclose(run, plain_orbit(star, run[0], 4), atol=1e-12)


@on_cpu
@pytest.mark.parametrize(
    ("site_map", "f"),
    [
        (gn.dynamics.tent(), lambda x: 1 - 2 * abs(x)),
        (gn.dynamics.logistic(1.7), lambda x: 1 - 1.7 * x**2),
        (lambda x: jnp.sin(3 * x), lambda x: np.sin(3 * x)),
    ],
)
def test_other_maps_equal_a_plain_loop(on, site_map, f):
    graph = gn.models.ring_lattice(20, 4)
    run = on.simulate(graph, 15, site_map=site_map, coupling=[0, 0.8]).values[0, :, 0]
    for ours, coupling in zip(run, (0, 0.8), strict=True):
        expected = plain_orbit(dense(graph)[0], ours[0], 15, coupling, f)
        np.testing.assert_allclose(ours, expected, atol=1e-10)


@on_cpu
def test_a_map_of_single_numbers_works_on_the_fallback():
    def f(x):
        return math.sin(3 * x) if x > 0 else -x

    run = gn.dynamics.simulate([[0, 1], [1, 0]], 5, x0=[0.3, -0.2], site_map=f).values[0, 0]
    expected = plain_orbit(1 - np.eye(2), run[0], 5, f=np.vectorize(f))
    np.testing.assert_allclose(run, expected, atol=1e-14)


@on_cpu
def test_every_and_transient_pick_from_the_same_orbit(on, monkeypatch):
    graph = gn.models.ring_lattice(20, 4)
    whole = on.simulate(graph, 60, coupling=[0, 0.8])
    monkeypatch.setattr("gpunets.dynamics.orbits._LINKS_PER_CALL", 1)
    for every in (7, 20):
        part = on.simulate(graph, 50, coupling=[0, 0.8], transient=10, every=every)
        assert part.time.values.tolist() == list(range(0, 51, every))
        np.testing.assert_array_equal(part, whole.sel(time=part.time.values + 10))
    assert on.simulate(graph, 0).sizes["time"] == 1


def test_a_seed_gives_the_same_starts_on_both_engines_and_in_any_chunks(monkeypatch):
    graphs = gn.models.ring_lattice(20, 4, size=3)
    few = gn.dynamics.simulate(graphs[:2], 0, replicas=2, rng=5, engine="jax")
    monkeypatch.setattr("gpunets.dynamics.system._CHUNK_BYTES", {"cpu": 1, "cuda": 1})
    many = gn.dynamics.simulate(graphs, 0, replicas=5, rng=5, engine="numpy")
    np.testing.assert_array_equal(few, many[:2, :2])
    assert len(np.unique(many)) == many.size
    assert many.attrs["dynamics_seed"] == 5


@on_cpu
def test_an_orbit_of_the_fallback_does_not_depend_on_its_neighbours_in_memory(tiny_chunks):
    graphs = gn.models.fractal(32, 0.6, 8, size=2, rng=0)
    runs = [gn.dynamics.simulate(graphs, 200, replicas=count, rng=0) for count in (1, 5, 19)]
    np.testing.assert_array_equal(runs[0], runs[2][:, :1])
    np.testing.assert_array_equal(runs[1], runs[2][:, :5])


@on_cpu
def test_x0_serves_all_orbits_or_each_and_continues_a_run():
    graphs, simulate = gn.models.ring_lattice(5, 2, size=2), gn.dynamics.simulate
    rows = np.random.default_rng(0).uniform(-1, 1, (3, 5))
    assert (simulate(graphs, 0, rows[0], replicas=3).values == rows[0]).all()
    assert (simulate(graphs, 0, rows, replicas=3).values[:, :, 0] == rows).all()
    assert (simulate(graphs, 0, rows[:2]).values[:, 0, 0] == rows[:2]).all()
    whole = simulate(graphs, 40, replicas=3, rng=0)
    np.testing.assert_array_equal(simulate(graphs, 10, whole.sel(time=30)), whole[:, :, 30:])


def test_the_gap_is_that_of_two_plain_loops_and_starts_in_one_column(on):
    graph = gn.models.fractal(128, 0.6, column_size=8, rng=0)
    x = on.simulate(graph, 0, transient=500).values[0, 0, 0]
    gap = on.perturbation(graph, 12, strength=1e-6).values[0, 0]
    twin = x.copy()
    twin[64:72] -= 1e-6 * np.sign(x[64:72])
    first, second = (plain_orbit(dense(graph)[0], start, 12) for start in (x, twin))
    np.testing.assert_allclose(gap, abs(first - second), atol=1e-11)
    assert not gap[3, :40].any()


@on_cpu
def test_a_disturbance_at_the_edge_of_the_domain_stays_inside(on):
    graph = gn.as_ensemble(np.zeros((2, 2)), labels=["V1", "V2"])
    gap = on.perturbation(graph, 100, ["V2"], x0=[-1, 1], transient=0)
    assert 0 < gap.sel(node="V2").max() <= 2
    assert not gap.sel(node="V1").any()


@on_cpu
def test_the_uncoupled_tent_map_keeps_its_uniform_density(on):
    graph = gn.models.ring_lattice(512, 2)
    last = on.simulate(graph, 0, transient=300, site_map=gn.dynamics.tent, coupling=0, replicas=64)
    counts = np.histogram(last, 8, (-1, 1))[0]
    assert abs(counts - 4096).max() < 4 * 60


@on_cpu
def test_a_users_tent_map_is_caught_collapsing(on):
    graph, f = gn.models.ring_lattice(9, 2), lambda x: 1 - 2 * abs(x)
    with pytest.warns(gn.GpunetsWarning, match="1 of 2 orbits fell onto an unstable fixed point"):
        result = on.synchronization(graph, site_map=f, coupling=[0, 0.3])
    assert np.isnan(result.values.ravel()).tolist() == [True, False]


@on_cpu
def test_an_orbit_rounded_onto_the_peak_of_the_logistic_map_recovers(on):
    run = on.simulate([[0]], 100, x0=[1e-9]).values.ravel()
    assert run[1] == 1
    assert run[50:].std() > 0.3


@on_cpu
def test_an_orbit_that_escapes_is_nan_from_then_on(on):
    with pytest.warns(gn.GpunetsWarning, match="1 of 2 orbits escaped"):
        run = on.simulate([[0]], 100, x0=[[0.3], [1.5]], replicas=2).values[0, :, :, 0]
    assert np.isfinite(run[0]).all()
    assert run[1, 1] == -3.5
    assert np.isnan(run[1, 6:]).all()


@on_cpu
def test_float32_is_kept_when_asked_for(on):
    graph = gn.models.ring_lattice(20, 4)
    run = on.simulate(graph, 5, dtype=np.float32)
    assert run.dtype == np.float32
    np.testing.assert_allclose(run, on.simulate(graph, 5), atol=1e-4)


@on_cpu
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"coupling": 1.2}, ValueError, "coupling must be at least 0 and at most 1"),
        ({"coupling": [0.1, np.nan]}, ValueError, "coupling"),
        ({"coupling": []}, ValueError, "coupling"),
        ({"x0": np.zeros(4)}, ValueError, r"x0 must have shape \(5,\)"),
        ({"x0": np.zeros((2, 5)), "replicas": 2}, ValueError, "graphs or over replicas"),
        ({"x0": np.full(5, np.nan)}, ValueError, "finite"),
        ({"dtype": "float32"}, ValueError, "strength=1e-08 would be lost to rounding in float32"),
        ({"strength": 1e-17}, ValueError, "lost to rounding in float64"),
        ({"steps": 10**9, "replicas": 1000}, MemoryError, "80.0 TB.*every="),
        ({"nodes": [7]}, ValueError, "nodes"),
        ({"engine": "torch"}, ValueError, "'jax', 'numpy'"),
        ({"site_map": "tent"}, TypeError, "must be a function"),
        ({"site_map": lambda x: x - x.mean()}, ValueError, "each state on its own"),
        ({"site_map": np.sin, "engine": "jax"}, TypeError, "jax.numpy"),
    ],
)
def test_bad_input_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        gn.dynamics.perturbation(gn.models.ring_lattice(5, 2, size=2), **({"steps": 3} | options))


def test_negative_weights_are_refused_by_name():
    with pytest.raises(ValueError, match="simulate cannot use negative weights"):
        gn.dynamics.simulate([[0, -1], [2, 0]], 3)
