import csv
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import loadmat, mmread

import gpunets as gn
from tests.support.graphs import dense, host, random_stack, weights_by_name

LABELS = ("=A1", "<b>", "$x", "17", "NA", 'é, "q"', "#3", "'=1")
USUAL = {
    "g.csv": lambda path: pd.read_csv(path, index_col=0).values,
    "g.tsv.gz": lambda path: pd.read_csv(path, sep="\t", index_col=0).values,
    "g.graphml": lambda path: nx.to_numpy_array(nx.read_graphml(path)),
    "g.mat": lambda path: loadmat(path)["adjacency"],
    "g.mtx.bz2": lambda path: mmread(path).toarray(),
}


def sample(symmetric, labels=LABELS):
    matrix = random_stack(3, 1, 8, 0.4, symmetric, True)[0] / 3
    return gn.as_ensemble(matrix, labels=labels, positions=np.arange(24).reshape(8, 3) / 7)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("name", USUAL)
def test_a_file_comes_back_from_its_usual_reader_and_from_ours(tmp_path, name, symmetric):
    graph, path = sample(symmetric), tmp_path / name
    gn.write(graph, path)
    np.testing.assert_allclose(USUAL[name](path), dense(graph)[0], rtol=1e-14)
    back = gn.read(path)
    assert_array_equal(dense(back), dense(graph))
    assert (back.labels, back.directed) == (LABELS, not symmetric)
    if name in ("g.graphml", "g.mat"):
        assert_array_equal(host(back.positions), host(graph.positions))
    gn.write(sample(symmetric, None), path)
    assert gn.read(path).labels is None


@pytest.mark.cpu_only
@pytest.mark.parametrize("symmetric", [False, True])
def test_an_edge_list_comes_back_and_no_cell_is_a_formula(tmp_path, symmetric):
    graph, path = sample(symmetric), tmp_path / "g.csv"
    for layout in ("matrix", "edges"):
        gn.write(graph, path, layout=layout)
        assert weights_by_name(gn.read(path).subgraph(LABELS)) == weights_by_name(graph)
        with path.open(encoding="utf-8-sig") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]


@pytest.mark.cpu_only
def test_only_matlab_holds_an_ensemble_and_a_refusal_leaves_the_old_file(tmp_path):
    graphs = gn.models.small_world(20, 4, size=3, rng=0)
    gn.write(graphs, tmp_path / "g.mat")
    back = gn.read(tmp_path / "g.mat")
    assert_array_equal(dense(back), dense(graphs))
    assert_array_equal(back.positions, graphs.positions)
    (tmp_path / "g.csv").write_text("mine")
    for bad, name, message in (
        (graphs, "g.csv", "holds one graph"),
        (graphs[0], "g.xyz", ".graphml"),
        (gn.as_ensemble([[0]], labels=["a\nb"]), "g.csv", "would not come back"),
    ):
        with pytest.raises(ValueError, match=message):
            gn.write(bad, tmp_path / name)
    assert (tmp_path / "g.csv").read_text() == "mine"


NAMES = (*LABELS, "area 2", "V1, left", "a;b", "1", "2", "0", "1e3", "pre", "post", "-", "3.5")


@pytest.mark.cpu_only
@settings(max_examples=300, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(NAMES), min_size=2, max_size=6, unique=True), st.integers(0, 99))
@pytest.mark.parametrize("name", ["g.csv", "g.tsv"])
def test_a_table_with_any_names_comes_back(tmp_path, name, labels, seed):
    matrix = random_stack(seed, 1, len(labels), 0.6, weighted=True)[0]
    matrix[0, 1], matrix[1, 0] = 1, 2
    gn.write(gn.as_ensemble(matrix, labels=labels), tmp_path / name)
    back = gn.read(tmp_path / name)
    assert (back.labels, dense(back).tolist()) == (tuple(labels), [matrix.tolist()])


@pytest.mark.cpu_only
@pytest.mark.parametrize("suffix", ["csv", "graphml", "mat", "mtx"])
def test_tables_of_nodes_of_version_1_still_open(suffix):
    graph = gn.read(Path(__file__).parents[1] / "data" / f"nodes1.{suffix}")
    assert (graph.names, weights_by_name(graph)) == (("s1",), {("V1", "MT"): 2, ("MT", "V1"): 1})
    assert graph.nodes.type.cat.codes.to_dict() == {"V1": 0, "MT": 1}
    assert graph.nodes.layer.tolist() == [4, pd.NA]
