"""Inhibitory nodes on given graphs."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, host, random_stack


def inhibits(graphs):
    return (graphs.nodes["type"] == "I").to_numpy()


@pytest.mark.parametrize("weighted", [False, True])
def test_the_rows_of_inhibitory_nodes_are_multiplied_by_minus_g(weighted):
    stack = random_stack(0, 3, 50, 0.2, weighted=weighted)
    circuit = gn.models.dale(stack, 0.3, 2.5, size=2, rng=0)
    assert inhibits(circuit).sum() == 15
    factors = np.where(inhibits(circuit), -2.5, 1)[:, None]
    assert_array_equal(dense(circuit), np.repeat(stack, 2, axis=0) * factors)


def test_every_node_is_as_likely_to_be_inhibitory():
    chosen = [inhibits(gn.models.dale(np.eye(10, k=1), rng=seed)) for seed in range(200)]
    assert_allclose(np.mean(chosen, axis=0), 0.2, atol=4 * (0.16 / 200) ** 0.5)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([2], [2]),
        (["c", "a"], [0, 2]),
        ("b", [1]),
        ([True, False, True], [0, 2]),
        ([], []),
        (1, [0, 1, 2]),
        (np.zeros(3, bool), []),
    ],
)
def test_nodes_can_be_named(given, expected):
    graph = gn.as_ensemble(np.eye(3, k=1), labels=["a", "b", "c"], nodes={"type": [7, 8, 9]})
    circuit = gn.models.dale(graph, given)
    assert np.flatnonzero(inhibits(circuit)).tolist() == expected
    assert (circuit.labels, circuit.nodes["former_type"].tolist()) == (graph.labels, [7, 8, 9])


def test_balanced_inputs_sum_to_zero_and_keep_their_proportions():
    stack = random_stack(0, 2, 40, 0.9, weighted=True) + np.eye(40)
    circuit = gn.models.dale(gn.as_ensemble(stack, self_links="keep"), balance=True, rng=0)
    found, inhibitory = dense(circuit), inhibits(circuit)
    assert_allclose(found.sum(axis=1), 0, atol=1e-12)
    assert_array_equal(found[:, ~inhibitory], stack[:, ~inhibitory])
    factors = stack[:, ~inhibitory].sum(axis=1) / stack[:, inhibitory].sum(axis=1)
    assert_allclose(found[:, inhibitory], -factors[:, None] * stack[:, inhibitory])


def test_a_node_with_one_kind_of_input_is_left_with_a_warning():
    with pytest.warns(gn.GpunetsWarning, match="2 nodes of 3 cannot be balanced"):
        circuit = gn.models.dale(np.eye(3, k=1), [1], balance=True)
    assert dense(circuit)[0].tolist() == [[0, 1, 0], [0, 0, -4], [0, 0, 0]]


def test_new_weights_differ_between_networks_and_keep_the_positions():
    graph = gn.models.small_world(100, 8, rng=0)
    circuit = gn.models.dale(graph, weights=gn.weights.lognormal(1, 0.5), size=30, rng=0)
    links, inhibitory = dense(circuit), inhibits(circuit)
    assert ((links != 0) == dense(graph)).all()
    assert (links[:, inhibitory] <= 0).all()
    assert links[:, inhibitory].sum() / (links < 0).sum() == pytest.approx(-4, rel=0.03)
    assert not np.array_equal(links[0], links[1])
    assert_array_equal(host(circuit.positions)[7], host(graph.positions)[0])


def test_without_inhibition_its_links_are_gone():
    assert gn.models.dale(np.eye(4, k=1), [0], g=0).n_edges.tolist() == [2]


@pytest.mark.parametrize("given", ["model", "one graph", "several"])
def test_a_sweep_over_g_holds_the_models_own_graphs(given):
    model = partial(gn.models.fuzzy, 60, 6)
    graphs = {"model": model, "one graph": model(rng=1), "several": model(size=5, rng=1)}[given]
    law = gn.weights.lognormal(1, 1)
    result = gn.sweep(
        "dale", {"g": [1, 5]}, "stability", graphs=graphs, weights=law, size=5, chunk=2, rng=0
    )
    own = gn.models.dale(graphs, g=5, weights=law, size=1 if given == "several" else 5, rng=0)
    assert_allclose(result.abscissa.sel(g=5), np.linalg.eigvals(dense(own)).real.max(axis=1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graphs": gn.as_ensemble(1 - np.eye(3), directed=False)}, "dale needs directed graphs"),
        ({"graphs": -np.eye(3, k=1)}, "dale cannot use negative weights"),
        ({"inhibitory": 2}, "inhibitory, as a share, must be"),
        ({"inhibitory": ["x"]}, "no node is labelled 'x'"),
        ({"g": -4}, "g must be at least 0"),
        ({"weights": lambda length: length}, "needs node positions"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gn.models.dale(**({"graphs": np.eye(3, k=1)} | arguments))
