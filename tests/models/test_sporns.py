"""The tables and sheets of Sporns & Zwi (2004)."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpunets as gn
from tests.support.graphs import assert_mean, dense

FILES = {"visual": ("fve30.mat", 30), "macaque": ("macaque71.mat", 71), "cat": ("cat53.txt", 52)}
MEASURES = {
    "lambda": partial(gn.path_length, diagonal="cycle", unreachable="beyond"),
    "gamma": partial(gn.clustering, kind="union", undefined=np.nan),
}


@pytest.fixture
def cortex(data):
    return lambda name: gn.read(data / FILES[name][0]).subgraph(range(FILES[name][1]))


def means(graphs):
    return np.array([measure(graphs).mean().item() for measure in MEASURES.values()])


@pytest.mark.parametrize(
    ("name", "random", "lattice", "degree"),
    [
        ("visual", (1.6680, 0.3616), (1.9313, 0.6622), (1.6880, 0.4305)),
        ("macaque", (2.0310, 0.1497), (3.8262, 0.6593), (2.1159, 0.2409)),
        ("cat", (1.7014, 0.3103), (2.1418, 0.6933), (1.7217, 0.4023)),
    ],
)
def test_the_nulls_of_table_1(cortex, name, random, lattice, degree):
    result = gn.compare(cortex(name), MEASURES, ["random", "lattice", "degree"], size=100, rng=0)
    assert_allclose(result.null_mean[0].T, [random, lattice, degree], rtol=0.02)


@pytest.mark.parametrize(
    ("name", "path", "clustering"),
    [("visual", 0.2188, 0.5645), ("macaque", 0.1927, 0.6117), ("cat", 0.2498, 0.6292)],
)
def test_the_scaled_values_of_table_1(cortex, name, path, clustering):
    result = gn.small_worldness(cortex(name), size=30, rng=0)
    assert result.scaled_path_length.item() == pytest.approx(path, abs=0.02)
    assert result.scaled_clustering.item() == pytest.approx(clustering, abs=0.02)


@pytest.mark.parametrize(
    ("name", "counts", "chances", "random", "lattice"),
    [
        ("visual", (121, 550, 3726), (0.7781, 0.4945, 0.4407), (57, 376, 2673), (150, 655, 3440)),
        # The paper has 255 for this lattice, which its own p(2) = 0.9517 shows to be a misprint.
        (
            "macaque",
            (308, 1231, 9226),
            (0.8257, 0.3903, 0.3150),
            (56, 384, 2908),
            (355, 1600, 8540),
        ),
        # The paper has 0.4841.
        (
            "cat",
            (301, 2302, 25333),
            (0.7341, 0.4871, 0.4258),
            (130, 1299, 14748),
            (404, 2828, 25032),
        ),
    ],
)
def test_the_cycles_of_table_2(cortex, name, counts, chances, random, lattice):
    graph = cortex(name)
    result = gn.cycles(graph)
    assert result["count"].values.tolist() == [list(counts)]
    assert_allclose(result.probability[0], chances, atol=5e-5)
    found = gn.cycles(gn.nulls.random(graph, size=60, rng=0))["count"].values
    for samples, printed in zip(found.T, random, strict=True):
        assert_mean(samples, printed, reference_size=10, rounding=0.5)
    assert_allclose(
        gn.cycles(gn.nulls.lattice(graph, size=10, rng=0))["count"].mean("graph"),
        lattice,
        rtol=0.02,
    )


@pytest.mark.parametrize(
    ("densities", "links", "observed", "random", "lattice"),
    [
        ((0.33, 0.67, 1), (49917, 138), (1.9477, 0.4132), (1.8154, 0.1849), (3.2231, 0.7410)),
        ((0.05, 0.25, 0.5), (17711, 131), (2.3817, 0.2087), (2.0343, 0.0656), (8.1125, 0.7248)),
    ],
)
def test_table_3(cortex, densities, links, observed, random, lattice):
    graphs = gn.models.expand_areas(cortex("cat"), densities, size=10, rng=0)
    assert_mean(graphs.n_edges, *links, reference_size=10)
    assert_allclose(means(graphs), observed, rtol=0.01)
    assert_allclose(means(gn.nulls.random(graphs[:3], rng=0)), random, rtol=0.02)
    assert_allclose(means(gn.nulls.lattice(graphs[:3], rng=0)), lattice, rtol=0.02)


def test_units_link_with_the_density_of_their_pathway():
    areas = gn.as_ensemble([[0, 1, 0], [2, 0, 0], [0, 1, 0]], labels=list("abc"))
    graphs = gn.models.expand_areas(areas, [0.1, 0.7], 4, within=0.4, size=1000, rng=0)
    chance = np.kron([[0.4, 0.1, 0], [0.7, 0.4, 0], [0, 0.1, 0.4]], np.ones((4, 4))) * (
        1 - np.eye(12)
    )
    variance = chance * (1 - chance)
    assert (np.abs(dense(graphs).mean(axis=0) - chance) <= 4.5 * np.sqrt(variance / 1000)).all()
    assert graphs.n_edges.var() == pytest.approx(variance.sum(), rel=0.2)
    assert graphs.labels[4] == "b:0"


def test_the_sheets():
    def sheet(**options):
        graphs = gn.models.gaussian_sheet(**options, size=3, rng=0)
        assert graphs.n_edges.mean() / 1600 == pytest.approx(32, abs=4 * (32 / 4800) ** 0.5)
        return means(graphs)

    narrow, wide = sheet(sigma=1.25), sheet(sigma=39)
    assert_allclose([narrow, wide], [(5.10, 0.474), (2.495, 0.020)], rtol=0.015)
    assert_allclose((sheet(sigma=2) - wide) / (narrow - wide), (0.62, 0.71), atol=0.015)
    assert_allclose(
        (sheet(sigma=2, uniform=0.1) - wide) / (narrow - wide), (0.12, 0.50), atol=0.015
    )


def test_two_areas():
    graphs = gn.models.two_areas(size=2, rng=0)
    links = graphs.to_edges()
    across = (links.source // 1600 != links.target // 1600).sum() / 2
    assert graphs.n_edges.mean() == pytest.approx(128_000, abs=4 * 64_000**0.5)
    assert across == pytest.approx(25_600, abs=4 * 12_800**0.5)
    assert_allclose(means(graphs), (2.872, 0.192), rtol=0.006)


@pytest.mark.parametrize("sigma", [0.01, 1000])
def test_a_sheet_reaches_any_possible_degree(sigma):
    assert gn.models.gaussian_sheet(4, 15, sigma).n_edges.item() == 240
    assert gn.models.two_areas(3, 8, 9, sigma, sigma).n_edges.item() == 18 * 17
    assert gn.models.gaussian_sheet(1, 0, sigma, 0.5).n_edges.item() == 0
