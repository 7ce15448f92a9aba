"""Parquet, Feather, CIFTI, SONATA, TVB's HDF5 and GEXF, as their own libraries write them."""

import io
import pickle
import sys

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpunets as gn
from tests.support.graphs import dense, host, weights_by_name

pytestmark = pytest.mark.cpu_only
MATRIX = np.array([[0, 1.5, 0], [0, 0, 2], [3, 0, 0]])
NAMES = ("V1", "área 2", "17")


def hdf5(contents, **attrs):
    with h5py.File(file := io.BytesIO(), "w") as root:
        for path, values in contents.items():
            root[path] = values
        for path, own in attrs.items():
            root[path].attrs.update(own)
    return file.getvalue()


def arrow(frame, kind):
    pytest.importorskip("pyarrow")
    getattr(frame, f"to_{kind}")(file := io.BytesIO())
    return file.getvalue()


def cifti(values, second=None):
    cifti2 = pytest.importorskip("nibabel.cifti2")
    cortex = cifti2.BrainModelAxis.from_mask(np.ones(3, bool), "cortex_left")
    parcels = cifti2.ParcelsAxis.from_brain_models(
        [(name, cortex[i : i + 1]) for i, name in enumerate(NAMES)]
    )
    return cifti2.Cifti2Image(values, (parcels, cortex if second else parcels)).to_bytes()


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_typed_tables_keep_long_ids_and_take_the_options_of_edge_lists(read, kind):
    ids = 720575940600000001 + np.arange(3)
    links = {"pre_root_id": ids, "post_root_id": ids[[1, 2, 0]], "neuropil": list("AAB")}
    content = arrow(pd.DataFrame(links | {"syn_count": [7, 5, 6]}), kind)
    a, b, c = map(str, ids)
    assert weights_by_name(read(content)) == {(a, b): 7, (b, c): 5, (c, a): 6}
    assert weights_by_name(read(content, where={"neuropil": "B"}, weight=False)) == {(c, a): 1}
    matrix = read(arrow(pd.DataFrame(MATRIX, NAMES, NAMES).reset_index(), kind))
    assert (matrix.labels, dense(matrix).tolist()) == (NAMES, [MATRIX.tolist()])
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(content[:-20])


def test_an_ensemble_comes_back_from_parquet(read):
    graphs = gn.models.random(8, 4, directed=False, size=3, rng=0)
    assert (dense(read(arrow(graphs.to_edges(), "parquet"))) == dense(graphs)).all()


def test_cifti_between_parcels_is_read_and_other_kinds_are_named(read):
    graph = read(cifti(MATRIX))
    assert (graph.labels, dense(graph).tolist()) == (NAMES, [MATRIX.tolist()])
    with pytest.raises(ValueError, match="CIFTI file holds Parcels x BrainModel"):
        read(cifti(MATRIX, second=True))
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(cifti(MATRIX)[:-8])


@pytest.mark.parametrize(
    ("content", "modules"),
    [
        (b"PAR1\0", ["pyarrow", "pyarrow.parquet"]),
        (b"\x1c\2\0\0n+2\0".ljust(600, b"\0") + b"<CIFTI", ["nibabel", "nibabel.cifti2"]),
    ],
    ids=["parquet", "cifti"],
)
def test_without_the_extra_the_error_says_what_to_install(read, monkeypatch, content, modules):
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"needs {modules[0]}.*\[formats\]"):
        read(content)


def test_sonata_takes_each_weight_from_the_group_of_its_edge(read):
    edges = {
        "source_node_id": [0, 1, 10, 10],
        "target_node_id": [1, 10, 0, 1],
        "edge_group_id": [1, 0, 1, 0],
        "edge_group_index": [1, 1, 0, 0],
        "0/syn_weight": [4.0, 2.0],
        "1/syn_weight": [3.0, 1.0],
        "0/delay": [9.0, 9.0],
    }
    contents = {f"edges/v1/{path}": values for path, values in edges.items()}
    expected = {("0", "1"): 1, ("1", "10"): 2, ("10", "0"): 3, ("10", "1"): 4}
    with pytest.warns(gn.GpunetsWarning, match="left out the column 'delay'.*nothing for 0 - 1"):
        assert weights_by_name(read(hdf5(contents))) == expected
    delayed = read(hdf5(contents | {"edges/v1/1/delay": [7.0, 8.0]}))
    assert delayed.to_edges().delay.tolist() == [8, 9, 7, 9]
    with pytest.raises(ValueError, match="some groups of edges have no delay"):
        read(hdf5(contents), weight="delay")

    inputs = {"source_node_id": [0], "target_node_id": [0], "0/syn_weight": [2.0], "0/nsyns": [3]}
    contents |= {f"edges/input/{path}": values for path, values in inputs.items()}
    homes = {
        f"edges/input/{end}_node_id": {"node_population": home}
        for end, home in (("source", "lgn"), ("target", "v1"))
    }
    both = hdf5(contents, **homes)
    with pytest.raises(ValueError, match="variable=.*'input', 'v1'"):
        read(both)
    with pytest.raises(ValueError, match=r"'syn_weight\*nsyns'; pick one with weight="):
        read(both, variable="input")
    total = read(both, variable="input", weight="syn_weight*nsyns")
    assert weights_by_name(total) == {("lgn:0", "v1:0"): 6}


def test_tvb_in_hdf5_has_targets_as_rows(read):
    contents = {"weights": MATRIX.T, "tract_lengths": 9 * MATRIX.T, "centres": MATRIX}
    contents |= {
        "region_labels": [name.encode() for name in NAMES],
        "cortical": [True, False, True],
    }
    graph = read(hdf5(contents))
    assert (graph.labels, dense(graph).tolist()) == (NAMES, [MATRIX.tolist()])
    assert (host(graph.positions) == MATRIX).all()
    assert graph.nodes.cortical.tolist() == [True, False, True]
    assert dense(read(hdf5(contents), variable="tract_lengths")).max() == 27
    table = read(hdf5(contents), link_columns=["tract_lengths"]).to_edges()
    assert (table.tract_lengths == 9 * table.weight).all()


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_gexf_equals_the_graph_that_networkx_wrote(read, kind, version):
    peer = nx.relabel_nodes(nx.from_numpy_array(MATRIX, create_using=kind), dict(enumerate(NAMES)))
    for i, own in enumerate(peer.nodes.values()):
        own.update(layer=i, viz={"position": {"x": i, "y": 2.5, "z": 0}})
    nx.write_gexf(peer, file := io.BytesIO(), version=version)
    graph = read(file.getvalue())
    assert (graph.labels, graph.directed) == (NAMES, peer.is_directed())
    assert (dense(graph) == nx.to_numpy_array(peer)).all()
    assert graph.nodes.to_dict("list") == {"layer": [0, 1, 2]}
    assert host(graph.positions)[0, 2].tolist() == [2, 2.5, 0]


def test_gexf_may_mix_directions_and_leave_out_a_weight_of_one(read):
    edges = '<edge source="a" target="b" weight="2"/><edge source="b" target="c" type="directed"/>'
    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    graph = read(f"<gexf><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>")
    assert dense(graph).tolist() == [[[0, 2, 0], [2, 0, 1], [0, 0, 0]]]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (bytes(344) + b"n+1\0", "NIfTI"),
        (b"RDX3\nX\n\0\0\0\3", "data of R"),
        (pickle.dumps([1]), "pickle"),
        (b"mrtrix tracks\n\0", "MRtrix"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
        ("<!DOCTYPE html>\n<html>", "HTML"),
        ('<?xml version="1.0"?>\n<!-- <x> --><neuroml/>', "NeuroML"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (hdf5({"x": [1]}, **{"/": {"nwb_version": "2"}}), "NWB"),
        (hdf5({"nodes/v1/node_id": [1]}), "SONATA nodes"),
        (hdf5({"counts": [1]}), "HDF5 file.*It has: counts"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_known_format_is_named_in_its_refusal(read, content, name):
    with pytest.raises(ValueError, match=f"this is .*{name}"):
        read(content)


def test_format_overrides_what_the_content_suggests(read):
    content = "*Vertices,b\nb,c\nc,*Vertices\n"
    with pytest.raises(ValueError, match="line 1"):
        read(content)
    assert read(content, format="csv").n_edges == 3
    with pytest.raises(ValueError, match="MATLAB file is damaged"):
        read(content, format="matlab")
    with pytest.raises(ValueError, match="format must be one of .*'gexf'"):
        read(content, format="word")
