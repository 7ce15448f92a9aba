"""A guess between candidates, or a suspicious result, names the option that settles it."""

import io

import networkx as nx
import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import dense, weights_by_name

pytestmark = pytest.mark.cpu_only
PAIRS = [(900 + i % 5, 900 + (i + 1 + i // 5) % 5) for i in range(10)]


@pytest.mark.parametrize(
    ("name", "sign"),
    [
        (str, "lower to a higher"),
        (lambda i: 99 - i, "higher to a lower"),
        ("n{}".format, "no cycle"),
    ],
)
def test_a_list_with_each_undirected_link_once_gets_a_warning(read, name, sign):
    peer = nx.relabel_nodes(nx.gnm_random_graph(30, 80, seed=0), name)
    nx.write_edgelist(peer, file := io.BytesIO(), data=False)
    with pytest.warns(gn.GpunetsWarning, match=f"{sign}.*directed=False"):
        assert read(file.getvalue()).directed
    assert read(file.getvalue(), directed=True).directed
    clustering = gn.clustering(read(file.getvalue(), directed=False)).mean().item()
    assert clustering == pytest.approx(nx.average_clustering(peer))


def test_a_projection_between_two_sets_is_not_suspicious(read):
    assert read("pre,post\n" + "".join(f"a{i % 4},b{i // 4}\n" for i in range(16))).directed


def test_a_column_of_kinds_is_not_taken_for_the_missing_end(read):
    rows = [("b", "upper"), ("c", "lower"), ("a", "upper"), ("d", "lower")]
    with pytest.raises(ValueError, match="no column is titled as the source.*source="):
        read("post,weight,region\n" + "".join(f"{a},2,{b}\n" for a, b in rows))
    with pytest.warns(gn.GpunetsWarning, match="'region' was taken as the source.*source="):
        read("region,post,weight\n" + "".join(f"{b},{a},2\n" for a, b in rows))
    with pytest.raises(ValueError, match="source="):
        read("target,weight\nb,1.5\nc,2\na,12\n")
    assert read("cell,post,n\na,b,1\nb,c,2\nc,a,3\n").n_edges == 3


def test_ends_that_follow_other_columns_are_asked_for(read):
    placed = "".join(f"{7000 + i},{i}.5,{i}.25,7,{a},{b}\n" for i, (a, b) in enumerate(PAIRS))
    content = "contact_id,x,y,z,cell1,cell2\n" + placed
    with pytest.raises(ValueError, match="source= and target="):
        read(content)
    assert read(content, source="cell1", target="cell2", weight=False).n_edges == 10
    rows = "".join(f"{70 + i},{a},{b}\n" for i, (a, b) in enumerate(PAIRS))
    with pytest.warns(gn.GpunetsWarning, match="'cell1' and 'cell2' do; source= and target="):
        read("contact,cell1,cell2\n" + rows)


def test_names_that_were_typed_twice_can_be_matched_by_position(read):
    content = ',n,"e (1, 2)",South,w\nn,0,2,0,1\n"e (2, 1)",3,0,4,0\nsouth,0,5,0,6\nw,7,0,0,0\n'
    expected = [[[0, 2, 0, 1], [3, 0, 4, 0], [0, 5, 0, 6], [7, 0, 0, 0]]]
    with pytest.raises(ValueError, match="layout='square'"):
        read(content)
    graph = read(content, layout="square")
    assert (dense(graph).tolist(), graph.labels) == (expected, ("n", "e (2, 1)", "south", "w"))
    assert dense(read(content, labels=list("nesw"))).tolist() == expected
    with pytest.raises(ValueError, match="not the same nodes in the same order"):
        read(",b,a,x\na,0,1,2\nb,3,0,4\nc,5,6,0\n", layout="square")


@pytest.mark.parametrize("corner", ["", "area"])
@pytest.mark.parametrize("options", [{}, {"layout": "matrix"}])
def test_columns_that_occur_twice_are_named(read, corner, options):
    rows = "".join(f"q{i},0.5,0.25,0.1,0.05,0.02,0.01\n" for i in range(3))
    with pytest.raises(ValueError, match="'p1', 'p2', 'p3' occur twice"):
        read(f"{corner},p1,p2,p3,p1,p2,p3\n{rows}", **options)


def test_a_weight_of_ones_beside_counts_names_the_counts(read):
    content = "pre,post,weight,fibres\na,b,1,5\nb,c,1,2\nc,a,1,7\n"
    with pytest.warns(gn.GpunetsWarning, match="'fibres' varies; weight="):
        assert not read(content).weighted
    assert np.sum(list(weights_by_name(read(content, weight="fibres")).values())) == 14
