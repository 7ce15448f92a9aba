import tracemalloc
from functools import partial

import jax.numpy as jnp
import numpy as np
import pytest

import gpunets as gn
from cpu_fallback.runtime.integers import ceil_div
from tests.support.graphs import dense, from_links, random_stack
from tests.support.maps import mixing, plain_orbit

on_cpu = pytest.mark.cpu_only
diffusion = gn.dynamics.diffusion_coefficient


def test_a_stable_fixed_point_has_the_exponent_of_its_slope(on):
    graph, site_map = random_stack(0, 1, 9, 0.5, weighted=True), gn.dynamics.logistic(0.5)
    assert on.lyapunov(graph, site_map=site_map).item() == pytest.approx(np.log(3**0.5 - 1))
    assert on.synchronization(graph, site_map=site_map).item() == 1


@on_cpu
def test_long_runs_have_the_statistics_of_a_plain_loop(on):
    graph = gn.models.fractal(64, 0.6, 8, rng=0)
    states = plain_orbit(dense(graph)[0], np.linspace(-0.9, 0.8, 64), 20_000)[500:]
    mix, tangent, growth = mixing(dense(graph)[0], 0.8), np.ones(64), []
    for x in states:
        tangent = mix @ (-4 * x * tangent)
        growth.append(np.linalg.norm(tangent))
        tangent /= growth[-1]
    ours = on.lyapunov(graph, replicas=16).mean()
    assert ours == pytest.approx(np.log(growth).mean(), abs=0.01)
    run = on.simulate(graph, 2000, transient=500, replicas=16)
    np.testing.assert_allclose([run.mean(), run.std()], [states.mean(), states.std()], atol=0.005)


def test_synchronization_is_the_variance_of_the_mean_over_that_of_all_states(on):
    graphs = gn.models.random(30, 5, size=2, rng=0)
    states = on.simulate(graphs, 12, replicas=3).values[:, :, 1:]
    result = on.synchronization(graphs, steps=12, transient=0, replicas=3)
    np.testing.assert_allclose(result, states.mean(axis=3).var(axis=2) / states.var(axis=(2, 3)))
    np.testing.assert_allclose(result.error, states.var(axis=3).mean(axis=2) ** 0.5)


@on_cpu
def test_a_complete_graph_synchronises_above_the_coupling_that_theory_gives(on):
    # Transverse modes shrink if |1 - coupling n / (n - 1)| e^(ln 2) < 1: from 0.475 on.
    result = on.synchronization(1 - np.eye(20), coupling=[0.1, 0.6], transient=2000).values.ravel()
    assert result[0] < 0.5
    assert result[1] == 1


@on_cpu
def test_a_users_map_gets_its_derivative_from_jax_or_is_asked_for_it():
    ring, lyapunov = gn.models.ring_lattice(16, 2), partial(gn.dynamics.lyapunov, rng=0)
    short = partial(lyapunov, ring, steps=12, transient=0)
    given = gn.dynamics.SiteMap(lambda x: np.sin(3 * x), lambda x: 3 * np.cos(3 * x))
    automatic = short(site_map=lambda x: jnp.sin(3 * x))
    assert automatic.attrs["engine"] == "jax"
    assert automatic.item() == pytest.approx(short(site_map=given).item(), abs=1e-9)
    for options in ({"site_map": given.function}, {"site_map": abs, "engine": "numpy"}):
        with pytest.raises(ValueError, match="needs the derivative"):
            lyapunov(ring, **options)


def test_arrivals_and_the_velocity_follow_from_the_gap(on):
    graph = gn.models.ring_lattice(101, 4)
    over = on.perturbation(graph, 150, replicas=2).values[0] > 1e-8
    over[:, 0, 50] = True
    arrivals = on.arrival_time(graph, replicas=2).values[0]
    np.testing.assert_array_equal(arrivals, over.argmax(axis=1))
    offsets = np.arange(101) - 50
    for speed, reached in zip(on.front_velocity(graph, replicas=2).values[0], over, strict=True):
        fronts = np.maximum.accumulate([(reached * s * offsets).max(axis=1) for s in (1, -1)], 1)
        end = (fronts.max(axis=0) >= 48).argmax()
        times = np.arange(ceil_div(end, 3), end + 1)
        assert speed == pytest.approx(np.polyfit(times, fronts.mean(axis=0)[times], 1)[0])


@on_cpu
def test_velocity_is_in_the_units_of_the_positions_in_any_order_of_nodes():
    ring, order = gn.models.ring_lattice(200, 4), np.random.default_rng(0).permutation(200)
    unit = gn.as_ensemble(dense(ring), positions=np.arange(200)[:, None] / 200, space="ring")
    speed = partial(gn.dynamics.front_velocity, replicas=32, rng=0)
    assert speed(unit.subgraph(order)).mean() * 200 == pytest.approx(
        speed(ring).values.mean(), 0.05
    )
    assert diffusion(unit.subgraph(order)) * 200**2 == pytest.approx(diffusion(ring).item(), 1e-3)


@on_cpu
def test_a_sheet_has_a_front_and_diffuses_at_a_quarter_of_the_coupling():
    sheet = gn.models.small_world(64**2, 4, phi=0, layout="lattice")
    assert diffusion(sheet).item() * 64**2 == pytest.approx(0.2)
    speed = gn.dynamics.front_velocity(sheet, replicas=4, rng=0).mean().item()
    assert 0.3 < speed * 64 < 1
    slow, fast = gn.dynamics.convective_lyapunov(sheet, [0, 1.5 * speed], rng=0).values[0]
    assert slow > 0 > fast


def test_diffusion_equals_the_fundamental_matrix_of_a_weighted_directed_chain():
    n, rng = 21, np.random.default_rng(0)
    gaps = abs(np.arange(n)[:, None] - np.arange(n))
    matrix = rng.random((n, n)) * (np.minimum(gaps, n - gaps) < 3) * (gaps > 0)
    graph = gn.as_ensemble(matrix, positions=np.arange(n)[:, None], space=gn.Space((n,)))
    chain = mixing(matrix * (gaps < 3), 0.6)[1:-1, 1:-1]
    tau = np.linalg.inv(np.eye(n - 2) - chain).sum(axis=1)[9]
    assert diffusion(graph, coupling=0.6).item() == pytest.approx(100 / (2 * tau))


@on_cpu
@pytest.mark.parametrize(
    ("measure", "graph", "options", "cause"),
    [
        ("front_velocity", (16, 2), {}, "too short"),
        ("front_velocity", (128, 60), {}, "too short"),
        ("front_velocity", (128, 2), {"site_map": gn.dynamics.logistic(1)}, "died out"),
        ("front_velocity", (128, 2), {"site_map": gn.dynamics.logistic(3)}, "escaped"),
        ("lyapunov", (16, 2), {"site_map": gn.dynamics.tent(3)}, "escaped"),
        ("synchronization", (16, 2), {"site_map": lambda x: 4 * x * (1 - x)}, "domain="),
        ("convective_lyapunov", (16, 2), {"velocities": [0.5]}, "too short"),
        ("convective_lyapunov", (512, 2), {"velocities": 0.9, "coupling": 1e-3}, "too faint"),
    ],
)
def test_what_cannot_be_measured_is_nan_with_its_cause(measure, graph, options, cause):
    with pytest.warns(gn.GpunetsWarning, match=cause):
        result = getattr(gn.dynamics, measure)(gn.models.ring_lattice(*graph), rng=0, **options)
    assert np.isnan(result).all()


@on_cpu
def test_nodes_that_a_disturbance_misses_are_nan():
    chain = from_links(4, [(0, 1), (1, 2), (2, 3)])
    with pytest.warns(gn.GpunetsWarning, match="no path"):
        times = gn.dynamics.arrival_time(chain, 2, threshold=1e-13, rng=0).values.ravel()
    np.testing.assert_array_equal(times, [np.nan, np.nan, 0, 1])
    with pytest.warns(gn.GpunetsWarning, match="within steps=30"):
        gn.dynamics.arrival_time(gn.models.ring_lattice(128, 2), steps=30, rng=0)
    apart = gn.as_ensemble(from_links(5, [(2, 3)], symmetric=True), positions=np.c_[:5])
    with pytest.warns(gn.GpunetsWarning, match="need not reach an end"):
        assert np.isnan(diffusion(apart).item())


@on_cpu
@pytest.mark.parametrize("name", ["front_velocity", "diffusion_coefficient", "predicted_velocity"])
def test_velocities_ask_for_a_geometry(name):
    with pytest.raises(ValueError, match=f"{name} needs nodes on a ring.*arrival_time"):
        getattr(gn.dynamics, name)(1 - np.eye(3))


@on_cpu
@pytest.mark.parametrize("name", ["lyapunov", "synchronization", "front_velocity"])
def test_memory_does_not_grow_with_the_steps(name):
    ring, peaks = gn.models.ring_lattice(64, 2), []
    for steps in (100, 100, 50_000):
        tracemalloc.start()
        getattr(gn.dynamics, name)(ring, steps=steps, coupling=0, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1] + 50_000


@on_cpu
def test_compare_seeds_dynamical_measures_whatever_the_chunks(request):
    graph = gn.models.ring_lattice(40, 3)
    measures = {
        "lyapunov": "lyapunov",
        "sync": partial(gn.dynamics.synchronization, coupling=0.2, replicas=2),
    }
    first = gn.compare(graph, measures, size=5, rng=1)
    request.getfixturevalue("tiny_chunks")
    assert first.identical(gn.compare(graph, measures, size=5, rng=1))
    assert first.observed[0, 0] == gn.dynamics.lyapunov(graph, rng=1).item()
    assert len(np.unique(first.samples)) == 10
