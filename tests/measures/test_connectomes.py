"""The measures that Sporns & Zwi (2004) print for real cortices."""

import numpy as np
import pytest

import gpunets as gn


@pytest.mark.parametrize(
    ("file", "n", "links", "length", "gamma"),
    [
        ("fve30.mat", 30, 311, 1.7256, 0.5313),
        ("macaque71.mat", 71, 746, 2.3769, 0.4614),
        ("cat53.txt", 52, 820, 1.8114, 0.5514),
    ],
)
def test_path_length_and_clustering_of_table_1(data, file, n, links, length, gamma):
    graph = gn.read(data / file).subgraph(range(n))
    assert graph.n_edges.item() == links
    assert gn.path_length(graph, "cycle", "beyond").item() == pytest.approx(length, abs=5e-5)
    assert gn.clustering(graph, "union", np.nan).mean().item() == pytest.approx(gamma, abs=5e-5)


def test_single_areas(data):
    visual, whole = gn.read(data / "fve30.mat"), gn.read(data / "macaque71.mat")
    assert gn.clustering(visual, "union").sel(node="V4").item() == pytest.approx(0.3190, abs=5e-5)
    assert gn.clustering(whole, "union").sel(node=["A7b", "A3a"]).values.tolist() == [[0.25, 1]]
    lengths = gn.node_path_length(whole, "both", "beyond").sel(node=["A7b", "A3a"])
    assert lengths.values[0] == pytest.approx([1.7714, 3.4714], abs=5e-5)
    assert gn.degree(whole, "total").sel(node=["A7b", "A46", "LIP"]).values.tolist() == [
        [53, 50, 47]
    ]
