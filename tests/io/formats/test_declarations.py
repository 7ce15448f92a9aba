"""What a format says of its own links is believed, and what is not used does no harm."""

import io
import zipfile

import networkx as nx
import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import dense, weights_by_name

pytestmark = pytest.mark.cpu_only
PARALLEL = [
    ("a", "b", 1),
    ("b", "a", 2),
    ("a", "b", 4),
    ("c", "b", 3),
    ("c", "d", 5),
    ("d", "c", 5),
]


def graphml(edges, keys=(), default="undirected", node=""):
    declared = "".join(f'<key id="{key}" attr.name="{key}" attr.type="double"/>' for key in keys)
    nodes = "".join(f'<node id="{name}">{node}</node>' for name in "abcd")
    return f'<graphml>{declared}<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'


def edge(ends, flags="", **data):
    values = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f'<edge source="{ends[0]}" target="{ends[1]}" {flags}>{values}</edge>'


def gexf(edges):
    nodes = "".join(f'<node id="{name}" label="{name}"/>' for name in "abcd")
    declared = (
        '<attributes class="edge"><attribute id="0" title="count" type="float"/></attributes>'
    )
    return f"<gexf><graph>{declared}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


def gml(edges):
    nodes = "".join(f'node [ id {i} label "{name}" ]\n' for i, name in enumerate("abcd"))
    listed = (
        f"edge [ source {ord(a) - 97} target {ord(b) - 97} {rest} ]\n" for a, b, rest in edges
    )
    return f"graph [\n{nodes}{''.join(listed)}]"


def written(kind, weighted):
    if kind == "graphml":
        edges = (edge(a + b, **{"weight": w} if weighted else {}) for a, b, w in PARALLEL)
        return graphml("".join(edges), ["weight"])
    if kind == "gexf":
        return gexf("".join(edge(a + b, f'weight="{w}"' * weighted) for a, b, w in PARALLEL))
    if kind == "gml":
        return gml((a, b, f"value {w}" * weighted) for a, b, w in PARALLEL)
    lines = (f"{ord(a) - 96} {ord(b) - 96} {str(w) * weighted}\n" for a, b, w in PARALLEL)
    return "*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Edges\n" + "".join(lines)


def saved(write, *arguments, **keywords):
    write(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", ["graphml", "gexf", "gml", "pajek"])
def test_parallel_edges_add_up_as_in_networkx(read, kind, weighted):
    peer = nx.MultiGraph()
    peer.add_weighted_edges_from((a, b, w if weighted else 1) for a, b, w in PARALLEL)
    expected = [nx.to_numpy_array(peer, list("abcd")).tolist()]
    with pytest.warns(gn.GpunetsWarning, match="summed 3 repeated links"):
        assert dense(read(written(kind, weighted))).tolist() == expected
    assert dense(read(written(kind, weighted), repeats="sum")).tolist() == expected


def test_a_file_that_mirrors_every_link_counts_each_once_and_says_so(read):
    content = graphml("".join(map(edge, ["ab", "ba", "bc", "cb"])))
    with pytest.warns(gn.GpunetsWarning, match="both ways.*repeats='sum'"):
        assert dense(read(content)).max() == 1
    assert dense(read(content, repeats="sum")).max() == 2


def test_a_list_of_synapses_loses_none_when_read_as_undirected(read):
    graph = read("pre,post\na,b\na,b\nb,a\nb,c\n", directed=False, repeats="sum")
    assert dense(graph).tolist() == [[[0, 3, 0], [3, 0, 1], [0, 1, 0]]]


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("true", "false")])
def test_an_edge_of_graphml_overrides_the_default_direction(read, yes, no):
    expected = {("a", "b"): 1, ("b", "c"): 1, ("c", "b"): 1}
    one_way = graphml(edge("ab", f'directed="{yes}"') + edge("bc"))
    two_way = graphml(edge("ab") + edge("bc", f'directed="{no}"'), default="directed")
    assert weights_by_name(read(one_way)) == weights_by_name(read(two_way)) == expected


def test_a_link_without_the_chosen_weight_is_no_link(read):
    edges = edge("cd", gap=6) * 1200 + edge("ab", chem=5, gap=2) + edge("bc", chem=4)
    content = graphml(edges, ["chem", "gap"], "directed")
    with pytest.warns(gn.GpunetsWarning, match="1200 empty or NaN cells as no link"):
        assert weights_by_name(read(content, weight="chem")) == {("a", "b"): 5, ("b", "c"): 4}
    with pytest.raises(ValueError, match="'gap', 'chem'; pick one with weight="):
        read(content)


def test_a_formats_own_weight_wins_over_other_numbers(read):
    count = '<attvalues><attvalue for="0" value="9"/></attvalues></edge>'
    for content in (
        graphml(edge("ab", weight=2, count=9), ["weight", "count"]),
        gexf(edge("ab", 'weight="2"').replace("</edge>", count)),
        gml([("a", "b", "value 2 count 9")]),
        gml([("a", "b", "value 9 weight 2")]),
    ):
        assert dense(read(content)).max() == 2
    with pytest.warns(gn.GpunetsWarning, match="no weight of GEXF's own.*weight="):
        assert dense(read(gexf(edge("ab").replace("</edge>", count)))).max() == 9


def test_a_constant_weight_beside_a_varying_number_names_that_number(read):
    content = gml([("a", "b", 'value 1.0 fibres "5"'), ("b", "c", 'value 1.0 fibres "2"')])
    with pytest.warns(gn.GpunetsWarning, match="'fibres' varies; weight="):
        assert not read(content).weighted
    assert dense(read(content, weight="fibres")).sum() == 14


@pytest.mark.parametrize(
    "timed",
    [
        edge("ab", 'start="1" end="2"'),
        edge("ab").replace("</edge>", '<spells><spell timestamp="1"/></spells></edge>'),
        edge("ab", 'weight="1"').replace(
            "</edge>",
            '<attvalues><attvalue for="0" value="3" end="2"/><attvalue for="0" value="4" '
            'start="2"/>'
            "</attvalues></edge>",
        ),
    ],
)
def test_a_graph_that_changes_over_time_gets_a_warning(read, timed):
    with pytest.warns(gn.GpunetsWarning, match="changes over time"):
        assert read(gexf(timed)).n_edges == 1


@pytest.mark.parametrize("nan", ["NaN", "-nan", "-nan(ind)", "1.#QNAN"])
def test_any_spelling_of_nan_is_no_link_in_a_graph_file(read, nan):
    for content in (
        graphml(edge("ab", weight=nan) + edge("bc", weight=2), ["weight"]),
        gml([("a", "b", f"value {nan}"), ("b", "c", "value 2")]),
        f"*Vertices 4\n*Edges\n1.0 2.0 {nan}\n2.0 3.0 2\n",
    ):
        with pytest.warns(gn.GpunetsWarning, match="1 empty or NaN"):
            assert dense(read(content)).sum() == 4


def test_partitions_and_unreadable_coordinates_do_not_stop_the_reading(read):
    project = "*Network n\n*Vertices 2\n*Arcs\n1 2 5\n*Partition p\n*Vertices 2\n1\n2\n"
    assert dense(read(project + "*Vector v\n*Vertices 2\n0.5\n0.1\n")).sum() == 5
    with pytest.warns(gn.GpunetsWarning, match="read no positions"):
        graph = read(graphml(edge("ab"), ["x"], node='<data key="x">left</data>'))
    assert (graph.n_edges, graph.positions) == (1, None)


def test_objects_beside_a_matrix_are_passed_over_without_pickle(read, monkeypatch):
    matrix = np.array([[0, 2], [3, 0]])
    scalar = saved(np.savez, W=matrix, ratio=None)
    names = saved(np.savez, W=matrix, names=np.array(["a", "b"], object))
    for name in ("load", "loads"):
        monkeypatch.delattr(f"pickle.{name}")
    assert dense(read(scalar)).tolist() == [matrix.tolist()]
    with pytest.warns(gn.GpunetsWarning, match="names.npy was passed over"):
        assert read(names).labels is None
    with pytest.raises(ValueError, match="ratio .Python objects"):
        read(scalar, variable="ratio")


def test_a_record_array_or_rows_of_numbers_list_links(read):
    rows = [(0, 1, 0.25, 1), (1, 2, 0.5, 2), (2, 0, 0.75, 3)]
    records = np.array(
        rows, [("source", ">i8"), ("target", "i4"), ("weight", "f8"), ("delay", "f4")]
    )
    expected = {(str(a), str(b)): w for a, b, w, _ in rows}
    for content in (saved(np.save, records), saved(np.savez, links=records, seed=1)):
        graph = read(content)
        assert (weights_by_name(graph), graph.link_columns) == (expected, ("delay",))
    assert weights_by_name(read(saved(np.save, np.array(rows)), weight=2)) == expected
    with pytest.raises(ValueError, match="2 arrays could list the links.*variable="):
        read(saved(np.savez, a=records, b=records), layout="edges")


def test_arrays_named_as_columns_list_links_whatever_else_the_archive_holds(tmp_path):
    np.savez(tmp_path / "a.npz", pre=[0, 1], post=[1, 2], weight=[2, 3], seed=5)
    with zipfile.ZipFile(tmp_path / "a.npz", "a") as archive:
        archive.writestr("README.txt", "Two links")
    assert weights_by_name(gn.read(tmp_path / "a.npz")) == {("0", "1"): 2, ("1", "2"): 3}


def test_gephis_type_is_believed_for_each_link(read):
    rows = "".join(f"n{i},n{i + 1},Directed\n" for i in range(300))
    graph = read(f"Source,Target,Type\n{rows}n0,n9,Undirected\n")
    assert (graph.n_edges, weights_by_name(graph)["n9", "n0"]) == (302, 1)
    assert read("Source,Target,Type\na,b,Directed\nb,a,Directed\n").directed


def test_a_key_that_gml_forbids_does_not_stop_the_reading(read):
    assert dense(read(gml([("a", "b", "value 2.5e-1 log.length -3")]))).max() == 0.25
