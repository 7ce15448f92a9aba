"""Measures for each cell type, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, pair_distances, random_stack

TYPES = np.random.default_rng(0).permutation(["PV"] * 9 + ["E"] * 30 + ["VIP"])
MEMBERS = TYPES[:, None] == np.array(["E", "PV", "VIP"])


@pytest.fixture(params=[True, False], ids=["directed", "undirected"])
def graphs(request):
    stack = random_stack(0, 3, 40, 0.3, symmetric=not request.param)
    points = np.random.default_rng(0).random((3, 40, 2))
    return gn.as_ensemble(stack, positions=points, space="torus", nodes={"type": TYPES})


def test_degrees_are_split_by_the_partners_type(graphs):
    links = dense(graphs)
    outgoing, incoming = links @ MEMBERS, links.transpose(0, 2, 1) @ MEMBERS
    total = outgoing + incoming * graphs.directed
    for direction, role, expected in (
        ("out", "target", outgoing),
        ("in", "source", incoming),
        ("total", "partner", total),
    ):
        found = gn.degree(graphs, direction, by="type")
        assert found.dims == ("graph", "node", f"{role}_type")
        assert found[f"{role}_type"].values.tolist() == ["E", "PV", "VIP"]
        assert found["type"].values.tolist() == TYPES.tolist()
        assert_array_equal(found, expected)


def test_density_is_the_share_of_each_blocks_pairs(graphs):
    found = gn.density(graphs, by="type")
    assert found.dims == ("graph", "source_type", "target_type")
    with np.errstate(invalid="ignore"):
        expected = MEMBERS.T @ dense(graphs) @ MEMBERS / (MEMBERS.T @ (1 - np.eye(40)) @ MEMBERS)
    assert_allclose(found, expected)


def test_the_distance_profile_counts_ordered_pairs_of_each_block(graphs):
    edges = [0.05, 0.2, 0.3, 0.6]
    found = gn.distance_profile(graphs, edges, by="type")
    inside = np.digitize(pair_distances(graphs), edges)[:, None] == np.arange(1, 4)[:, None, None]
    for name, counted in (("pairs", 1.0 * inside), ("links", inside * dense(graphs)[:, None])):
        assert_array_equal(found[name], (MEMBERS.T @ counted @ MEMBERS).transpose(0, 2, 3, 1))


def test_a_modes_share_on_a_type_is_its_mass_there(graphs):
    for modes in (
        gn.spectrum(graphs, localization=True, vectors=True, side="left"),
        gn.leading_modes(graphs, 3, localization=True, vectors=True),
    ):
        assert modes["share"].dims == ("graph", "mode", "cell_type")
        mass = abs(modes["eigenvector"].transpose("graph", "mode", "node").values) ** 2
        assert_allclose(modes["share"], mass @ MEMBERS, atol=1e-12)


def test_a_large_graph_has_shares_too():
    circuit = gn.models.populations({"E": 300, "I": 100}, 0.05, {"E": 1, "I": -1}, rng=0)
    modes = gn.leading_modes(circuit, 1, localization=True, vectors=True)
    mass = abs(modes["eigenvector"].values.ravel()) ** 2
    assert_allclose(modes["share"].values.ravel(), [mass[:300].sum(), mass[300:].sum()])


def test_any_column_serves_and_a_missing_one_is_named():
    graph = gn.as_ensemble([[0, -1, 1], [0, 0, 0], [1, 0, 0]], nodes={"layer": [4, None, 4]})
    assert gn.density(graph, by="layer").sel(source_layer=4).values.tolist() == [[1, 0.5]]
    with pytest.raises(ValueError, match="by='type' needs that column.*these graphs have 'layer'"):
        gn.degree(graph, by="type")
    with pytest.raises(ValueError, match="have no table of nodes"):
        gn.density([[0]], by="type")
