"""The table of nodes and the names of graphs stay with an ensemble, and reach its results."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import gpunets as gn
from gpunets._core.measures import MEASURES
from gpunets.nulls.plan import NULLS
from tests.support.graphs import dense

LABELS = list("abcdefghijkl")
TABLE = pd.DataFrame(
    {
        "type": pd.Categorical(list("EEEI") * 3, ["I", "E"], ordered=True),
        "name": [f"área {i}" if i != 2 else None for i in range(12)],
        "cells / mm²": np.arange(12) / 3,
        "x": np.arange(12, dtype=np.int32),
        "root id": pd.array([2**60 + 1, None] * 6, "Int64"),
        "hub": [True, False] * 6,
        "degree": ["017", ""] * 6,
    },
    index=LABELS,
)


def subjects():
    graphs = gn.models.small_world(12, 4, phi=0.2, layout="ring", size=3, rng=0)
    return gn.as_ensemble(graphs, labels=LABELS, nodes=TABLE[::-1], names=["s1", "s2", "s3"])


def test_parts_keep_their_rows_and_names():
    graphs = subjects()
    assert graphs.nodes["x"].tolist() == list(range(12))
    assert (graphs[1:].names, graphs[[2, 0]].names) == (("s2", "s3"), ("s3", "s1"))
    assert_frame_equal(graphs.subgraph(["d", "a"]).nodes, graphs.nodes.loc[["d", "a"]])
    joined = gn.concat([graphs[2], graphs[0].subgraph(LABELS[::-1]).threshold(0).reverse()])
    assert joined.names == ("s3", "s1")
    assert_frame_equal(joined.nodes, graphs.nodes)


def test_the_table_cannot_be_changed_from_outside():
    table = pd.DataFrame({"size": [1, 2]})
    graph = gn.as_ensemble([[0, 1], [0, 0]], nodes=table)
    for frame in (table, graph.nodes):
        frame.loc[0, "size"] = 9
    assert graph.nodes["size"].tolist() == [1, 2]


def test_concat_leaves_out_the_columns_on_which_graphs_differ():
    parts = [gn.as_ensemble([[0]], nodes={"type": ["E"], "size": [size]}) for size in (1, 2)]
    with pytest.warns(gn.GpunetsWarning, match="'size'"):
        assert list(gn.concat(parts).nodes) == ["type"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": {"type": ["E"]}}, "1 row for 2 nodes"),
        ({"nodes": pd.DataFrame({"size": [1, 2]}, ["a", "z"])}, "no row for 'b'"),
        ({"nodes": {"shape": [[1], [2]]}}, "text or numbers"),
        ({"names": ["s1", "s2"]}, "one for each of 1 graph"),
    ],
)
def test_what_does_not_fit_is_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gn.as_ensemble([[0, 1], [0, 0]], labels=["a", "b"], **options)


@pytest.mark.cpu_only
@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
@pytest.mark.parametrize("name", NULLS)
def test_a_null_has_the_table_and_the_name_of_its_graph(name):
    graphs = subjects()[:2]
    nulls = NULLS[name].function(graphs, size=2, rng=0)
    assert nulls.names == ("s1", "s1", "s2", "s2")
    assert_frame_equal(nulls.nodes, graphs.nodes)


@pytest.mark.cpu_only
@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
@pytest.mark.parametrize("name", [*MEASURES, "vectors", "compare", "small_worldness"])
def test_results_have_them_as_coordinates(name, tmp_path):
    others = {
        "vectors": partial(gn.spectrum, vectors=True),
        "compare": partial(gn.compare, measures="clustering", size=3, per_node=True),
        "small_worldness": partial(gn.small_worldness, size=2),
    }
    result = (others[name] if name in others else MEASURES[name].function)(subjects())
    if "graph" in result.dims:
        assert result["name"].values.tolist() == ["s1", "s2", "s3"]
    if "node" in result.dims:
        assert result["type"].values.tolist() == list("EEEI") * 3
        assert result["node_name"].values[0] == "área 0"
    gn.save(result, tmp_path / "result.nc")
    xr.testing.assert_equal(gn.load(tmp_path / "result.nc"), result)


@pytest.mark.cpu_only
@pytest.mark.parametrize("name", ["g.nc", "g.mat", "g.graphml", "g.mtx", "g.csv", "g.tsv.gz"])
def test_files_keep_them(tmp_path, name):
    graphs = subjects() if name in ("g.nc", "g.mat") else subjects()[1]
    store, fetch = (gn.save, gn.load) if name == "g.nc" else (gn.write, gn.read)
    store(graphs, tmp_path / name)
    back = fetch(tmp_path / name)
    assert (back.names, back.labels) == (graphs.names, graphs.labels)
    assert_frame_equal(back.nodes, graphs.nodes)


@pytest.mark.cpu_only
def test_a_csv_file_that_has_changed_loses_its_companion_with_a_warning(tmp_path):
    graph = gn.as_ensemble([[0, 0, 0], [0, 0, 2], [0, 1, 0]], nodes={"type": list("EIE")})
    with pytest.warns(gn.GpunetsWarning, match="leaves out the 1 node without links"):
        gn.write(graph, tmp_path / "g.csv", layout="edges")
    back = gn.read(tmp_path / "g.csv")
    assert (dense(back).tolist(), back.nodes.type.tolist()) == (dense(graph).tolist(), list("EIE"))
    (tmp_path / "g.csv").write_text("0,1\n2,0\n")
    with pytest.warns(gn.GpunetsWarning, match="has changed"):
        assert gn.read(tmp_path / "g.csv").nodes is None


def test_networkx_gets_them_and_gives_them_back():
    peer = subjects().to_networkx(1)
    assert (peer.name, peer.nodes["d"]["type"], "name" in peer.nodes["c"]) == ("s2", "I", False)
    back = gn.as_ensemble(peer)
    assert (back.names, back.nodes["root id"].iloc[0]) == (("s2",), 2**60 + 1)
    assert set(back.nodes) == set(TABLE)
