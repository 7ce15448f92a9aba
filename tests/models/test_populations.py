"""Circuits of cell types, against brute force on their own positions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial import KDTree

import gpunets as gn
from tests.support.graphs import assert_fair_draws, dense, host, pair_distances

SIZES = {"E": 60, "I": 25, "S": 1}
TYPES = np.repeat(list(SIZES), list(SIZES.values()))
LINKS = {
    "E": gn.profiles.gaussian(0.1),
    ("E", "I"): 0.1,
    "I": gn.profiles.exponential(0.2, p=0.6),
    "I -> S": gn.profiles.disc(0.3),
    "S": 0.7,
}


def block(matrices, source, target):
    return matrices[:, np.equal(TYPES, source)][:, :, np.equal(TYPES, target)]


@pytest.mark.parametrize(
    "where", [{}, {"space": "ring"}, {"space": "open", "dimensions": 3, "side": 0.7}]
)
def test_each_pair_is_linked_by_the_rule_of_its_types(where):
    graphs = gn.models.populations(SIZES, LINKS, size=100, rng=0, **where)
    assert not graphs.weighted
    assert graphs.nodes["type"].tolist() == TYPES.tolist()
    distances, links = pair_distances(graphs), dense(graphs)
    assert not np.diagonal(links, axis1=1, axis2=2).any()
    own = {("E", "I"): 0.1, ("I", "S"): LINKS["I -> S"]}
    for source in SIZES:
        for target in SIZES:
            rule = own.get((source, target), LINKS[source])
            apart = block(distances, source, target)
            chances = (rule(apart) if callable(rule) else rule) * (apart > 0)
            assert_fair_draws(block(links, source, target), chances, apart)


def test_the_links_of_a_node_from_two_types_are_independent():
    links = dense(gn.models.populations({"A": 40, "B": 40}, 0.1, size=200, rng=0))
    counts = links.reshape(200, 2, 40, 80).sum(axis=2)
    assert abs(np.corrcoef(counts[:, 0].ravel(), counts[:, 1].ravel())[0, 1]) < 4 / 16000**0.5


def test_many_nodes_are_drawn_in_the_order_of_their_cells():
    graph = gn.models.populations({"E": 17_000, "I": 500}, gn.profiles.disc(0.004), rng=0)
    pairs = KDTree(host(graph.positions)[0], boxsize=1).query_pairs(0.004, output_type="ndarray")
    edges = graph.to_edges()[["source", "target"]].to_numpy()
    assert set(map(tuple, edges)) == set(map(tuple, np.vstack([pairs, pairs[:, ::-1]])))


def test_in_degrees_are_exact_and_their_sources_uniform():
    counts = {"E": 7, "E->E": 40, "I": 24, "I->S": 25, "S": 0, "S->E": 1}
    links = dense(gn.models.populations(SIZES, in_degree=counts, size=200, rng=0))
    assert not np.diagonal(links, axis1=1, axis2=2).any()
    for source in SIZES:
        for target in SIZES:
            expected = counts.get(f"{source}->{target}", counts[source])
            assert (block(links, source, target).sum(axis=1) == expected).all()
    for target, chances in (("E", 40 / 59 * (1 - np.eye(60))), ("I", np.full((60, 25), 7 / 60))):
        drawn = block(links, "E", target)
        places = np.broadcast_to(np.arange(60)[:, None], drawn.shape)
        assert_fair_draws(drawn, np.broadcast_to(chances, drawn.shape), places)


def test_weights_follow_the_rule_of_their_types():
    weights = {
        "E": gn.weights.lognormal(2, 3),
        "E->I": gn.weights.normal(1, 2),
        "I": gn.weights.lognormal(-4, 1),
        "I->I": lambda length: -1 - length,
        "S": 0.5,
        "S->I": 0,
    }
    graphs = gn.models.populations(SIZES, 1, weights, size=10, rng=0)
    links = dense(graphs)

    def drawn(source, target):
        values = block(links, source, target)
        return values[values != 0]

    for values, mean, sd in ((drawn("E", "E"), 2, 3), (-drawn("I", "E"), 4, 1)):
        law = stats.lognorm(np.log1p((sd / mean) ** 2) ** 0.5, scale=mean**2 / np.hypot(mean, sd))
        assert_allclose([law.mean(), law.std()], [mean, sd])
        assert stats.kstest(values, law.cdf).pvalue > 1e-3
    assert stats.kstest(drawn("E", "I"), stats.norm(1, 2).cdf).pvalue > 1e-3
    assert_allclose(
        block(links, "I", "I"), block(-1 - pair_distances(graphs), "I", "I") * (1 - np.eye(25))
    )
    assert set(drawn("S", "E")) == {0.5}
    assert (graphs.n_edges == 86 * 85 - 25).all()


def test_a_graph_depends_on_its_seed_and_number_alone(request):
    def make(size):
        links = {"E": LINKS["E"], "S": 0.5}
        law = gn.weights.normal(1, 1)
        return dense(gn.models.populations(SIZES, links, law, in_degree={"I": 3}, size=size, rng=3))

    whole = make(5)
    request.getfixturevalue("tiny_chunks")
    assert_array_equal(make(3), whole[:3])
    assert not np.array_equal(whole[0], whole[1])


def test_a_circuit_is_saved_with_its_types(tmp_path):
    graphs = gn.models.populations(SIZES, LINKS, {"E": 1, "I": -4, "S": 1}, size=2, rng=0)
    gn.save(graphs, tmp_path / "circuit.nc")
    again = gn.load(tmp_path / "circuit.nc")
    assert (again.attrs, again.nodes["type"].tolist()) == (graphs.attrs, TYPES.tolist())
    assert_array_equal(dense(again), dense(graphs))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"links": {"E": 1, "X": 1}}, "links names the unknown type 'X'; sizes has 'E', 'I'"),
        ({"links": 1, "weights": {("E", "i"): 1}}, "weights names the unknown type 'i'"),
        ({"links": {"E": 1, "I->E": 1}}, "links leaves out I->I"),
        ({"links": 1, "weights": {"E": 1}}, "weights leaves out I->E, I->I"),
        ({"links": {"E": 1}, "in_degree": {"I->I": 1}}, "links with in_degree leaves out I->E"),
        ({"in_degree": 3}, "in_degree=3 for I->I is above the 2 other nodes of type 'I'"),
        ({"in_degree": {"E": 1, "I": 4}}, "in_degree=4 for I->E is above the 3 nodes"),
        ({"in_degree": 1.5}, "in_degree must be a whole number"),
        ({"links": 1, "in_degree": {"I": 1}}, "I->E is in both"),
        ({}, "needs links= or in_degree="),
        ({"links": {"E": 1, "I": 1.5}}, r"links\['I'\] must be at least 0 and at most 1"),
        ({"links": {"E": 1, "I": lambda d: 2 + d}}, "links of I->E must be within"),
        ({"links": gn.weights.normal(0, 1)}, "links must be a probability or a function"),
        ({"links": {"E": 1, "I": 1, "E->I": 0, ("E", "I"): 1}}, "two entries for E->I"),
        ({"links": 1, "weights": "strong"}, "weights must be a number, one of gn.weights"),
        ({"links": 1, "weights": lambda d: np.log(-d)}, "weights must be finite, got NaN"),
        ({"sizes": [8, 3], "links": 1}, "sizes must be a dict"),
        ({"sizes": {"E": 0}, "links": 1}, r"sizes\['E'\] must be at least 1"),
        ({"links": 1, "space": "ring", "dimensions": 3}, "period for 1 of the axes"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gn.models.populations(**({"sizes": {"E": 8, "I": 3}} | arguments))


def test_a_lognormal_law_needs_a_sign():
    with pytest.raises(ValueError, match="mean cannot be 0"):
        gn.weights.lognormal(0, 1)


@pytest.mark.parametrize("law", [gn.weights.normal, gn.weights.lognormal])
def test_weights_that_overflow_are_refused(law):
    with pytest.raises(ValueError, match="overflow float64"):
        gn.models.populations({"E": 30}, 0.5, law(1e308, 1e308), rng=0)
