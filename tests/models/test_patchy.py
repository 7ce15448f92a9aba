"""Patchy projections, against brute force on their own centres."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gpunets as gn
from gpunets._core.streams import Streams
from gpunets._sampling.distance import RESOLUTION
from gpunets.backend import load_backend
from gpunets.models.patch_centres import PatchLayout
from tests.support.graphs import assert_fair_draws, dense, host, lengths_in, pair_distances

SCENARIOS = ["random", "overlapping", "shared", "partial"]
scenarios = pytest.mark.parametrize("scenario", SCENARIOS)


def centres_of(graphs):
    facts = graphs.attrs
    layout = PatchLayout(
        facts["scenario"], facts["patches"], facts["radius"], tuple(facts["reach"])
    )
    streams = Streams.of_graphs(load_backend("cpu"), facts["seed"], 0, len(graphs))
    points = np.rint(host(graphs.positions) * RESOLUTION).astype(np.int64)
    return layout.centres(streams, points) / RESOLUTION


def steps_to(graphs, centres):
    steps = centres - host(graphs.positions)[:, :, None]
    return steps - np.rint(steps)


@scenarios
def test_each_pair_has_one_chance_however_the_discs_overlap(scenario):
    options = {"radius": 0.12, "patches": 5, "patch_radius": 0.11, "reach": (0.1, 0.3)}
    graphs = gn.models.patchy(150, 12, scenario, 0.3, **options, size=60, rng=0)
    points = host(graphs.positions)
    to_centres = lengths_in(graphs.space, centres_of(graphs)[:, :, :, None] - points[:, None, None])
    distances, covered = pair_distances(graphs), (to_centres <= 0.11).sum(axis=2)
    chances = np.where(
        distances <= 0.12, graphs.attrs["p_local"], graphs.attrs["p_patch"] * (covered > 0)
    )
    chances[distances == 0] = 0
    links = dense(graphs)
    assert_fair_draws(links, chances, distances)
    assert_fair_draws(links[covered > 1], chances[covered > 1], distances[covered > 1])
    common, expected = (
        (each.transpose(0, 2, 1) @ each * (distances > 0)).sum(axis=(1, 2))
        for each in (links, chances)
    )
    assert abs((common - expected).mean()) < 4 * stats.sem(common - expected)
    degrees = graphs.n_edges / 150
    assert abs(degrees.mean() - 12) < 4 * stats.sem(degrees)


@scenarios
def test_the_defaults_give_their_degree_and_share_of_local_links(scenario):
    graphs = gn.models.patchy(scenario=scenario, size=10, rng=0)
    assert graphs.n_edges.mean() / 1024 == pytest.approx(12, abs=0.2)
    assert (graphs.to_edges()["length"] <= 1 / 16).mean() == pytest.approx(0.7, abs=0.01)


def test_random_patches_have_uniform_angles_and_distances():
    graph = gn.models.patchy(rng=0)
    steps = steps_to(graph, centres_of(graph)).ravel().view(complex)
    assert stats.kstest(abs(steps), stats.uniform(3 / 32, 11 / 32).cdf).pvalue > 1e-3
    assert stats.kstest(np.angle(steps), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


def test_overlapping_patches_lie_at_the_same_offsets_and_at_equal_angles():
    graph = gn.models.patchy(scenario="overlapping", rng=0)
    steps = steps_to(graph, centres_of(graph))[0] @ [1, 1j]
    assert_allclose(steps, np.broadcast_to(steps[0], steps.shape))
    assert_allclose(np.angle(steps[0, 1:] / steps[0, :-1]), 2 * np.pi / 3, atol=1e-6)


@pytest.mark.parametrize("patches", [1, 3, 4])
@pytest.mark.parametrize(("scenario", "common"), [("shared", 0), ("partial", 1)])
def test_a_box_has_twice_the_patches_of_a_node_and_shares_none_or_half(scenario, common, patches):
    graph = gn.models.patchy(2000, 1, scenario, radius=1 / 4, patches=patches, rng=0)
    pools = {}
    for box, own in zip(
        host(graph.positions)[0] * 4 // 1, centres_of(graph)[0] @ [1, 1j], strict=True
    ):
        assert len(set(own)) == patches
        pools.setdefault(tuple(box), set()).update(own)
    for (x, y), pool in pools.items():
        assert len(pool) == 2 * patches
        for neighbour in (((x + 1) % 4, y), (x, (y + 1) % 4)):
            assert len(pool & pools[neighbour]) == common * patches


@pytest.mark.cpu_only
def test_shared_patches_give_two_nodes_more_inputs_in_common():
    def pairs_of_common_inputs(scenario):
        links = dense(gn.models.patchy(scenario=scenario, local=0, k=3.6, size=6, rng=0))
        common = links.transpose(0, 2, 1) @ links * (1 - np.eye(1024))
        return (common * (common - 1)).mean(axis=(1, 2))

    own, shared, partial = map(pairs_of_common_inputs, ["random", "shared", "partial"])
    assert own.max() < shared.min() < shared.max() < partial.min()


@pytest.mark.cpu_only
def test_patches_make_a_small_world_with_less_cable():
    patchy = gn.models.patchy(size=5, rng=0)
    rewired = gn.models.small_world(phi=0.3, size=5, rng=0)
    random = gn.models.random(size=5, rng=0)
    assert gn.wiring_length(patchy).max() < 0.8 * gn.wiring_length(rewired).min()
    assert gn.path_length(patchy).max() < 1.2 * gn.path_length(random).min()
    assert gn.clustering(patchy).mean() > 10 * gn.clustering(random).mean()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"k": 30, "local": 0.1},
            "3 patches of patch_radius=0.03125 hold 9.3. nodes .* too few for 27",
        ),
        ({"k": 20}, "a disc of radius=0.0625 holds 12.6 nodes, too few for 14 local links"),
        ({"reach": (0, 0)}, "hold 0 nodes beyond a node's own disc"),
        ({"reach": (0.3, 0.1)}, r"reach\[1\] must be at least 0.3"),
        ({"reach": 0.3}, "reach must be a pair"),
        ({"scenario": "common"}, "scenario must be one of"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gn.models.patchy(**arguments)
