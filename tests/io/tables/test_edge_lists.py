import bz2
import gzip
import lzma
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gpunets as gn
from tests.support.graphs import dense, weights_by_name

pytestmark = pytest.mark.cpu_only
LINKS = {
    ("17", "1e3"): 1.5,
    ("1e3", "NA"): 2,
    ("NA", "21664445"): 3,
    ("17", "NA"): 4,
    ("017", "17"): 5,
}
BODY = "".join(f"{a},{b},{w}\n" for (a, b), w in LINKS.items())
TITLED = "source,target,weight\n" + BODY


def lines(form, header=""):
    return header + "".join(form.format(a=a, b=b, w=w) + "\n" for (a, b), w in LINKS.items())


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        TITLED.upper().replace("E3", "e3"),
        *(TITLED.replace(",", gap) for gap in (" ", "   ", "\t", "\t\t", " \t", " , ", ";", "|")),
        *(TITLED.replace(",", gap).replace(".", ",") for gap in ";\t "),
        *(
            TITLED.replace("\n", end)
            for end in ("\r", "\r\n", "\n\n", ",,\n", "\n,,\n", "\n# no\n")
        ),
        *(TITLED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")),
        *(
            pack(TITLED.encode("utf-16"))
            for pack in (partial(gzip.compress, mtime=0), bz2.compress, lzma.compress)
        ),
        TITLED.rstrip(),
        "sep=;\n" + TITLED.replace(",", ";"),
        "Neuron 1,Neuron 2,Nbr\n" + BODY,
        "one,other,amount\n" + BODY,
        lines('"{a}","{b}",{w}', '"from","to","weight"\n'),
        lines("{w},{b},x,{a}", "Weight,Target,Type,Source\n"),
        lines("7,{a},{b},{w}", ",u,v,w\n"),
        lines(",{a},{b},{w}", ",u,v,w\n"),
        lines("{a},L,{b},R,{w}", "pre_root_id,pre_side,post_root_id,post_side,syn_count\n"),
        lines("{b} {a} {w:e}", "# a comment\n# target source weight\n"),
        lines("{a} {b} {{'weight': {w}, 'kind': 'x'}}"),
        lines('{a},{b},{w},"a, b"', "source,target,weight,note\n"),
    ],
)
def test_an_edge_list_reads_the_same_however_it_was_saved(read, content):
    graph = read(content)
    assert weights_by_name(graph) == LINKS
    assert graph.labels == ("017", "17", "1e3", "21664445", "NA")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("My links\n" + TITLED, "skipped 1 line"),
        ("Worm, adult,\n\n" + TITLED + "Exported by some program\n", "skipped 2 lines"),
        ("Links of 1986\n" + TITLED.replace(",", " "), "skipped 1 line"),
        (TITLED + "17,17,9\nNA,NA,1\n", "dropped 2 self-links"),
        (TITLED.replace(",4", ",1") + "17,NA,3\n", "summed 1 repeated link"),
        (TITLED + "NA,17,\n1e3,17,NaN\n", "read 2 empty or NaN cells"),
        (TITLED + "NA,17,0\n", "read 1 zero weight"),
    ],
)
def test_what_is_changed_gets_one_warning(read, content, warning):
    with pytest.warns(gn.GpunetsWarning, match=warning) as caught:
        assert weights_by_name(read(content)) == LINKS
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TITLED + "17,1e3\n", {}, "line 7 has 2 cells"),
        (TITLED + "17", {}, "line 7 has 1 cell"),
        (TITLED.replace(",2\n", ",2,9\n"), {}, "line 3 has 4 cells"),
        (BODY.replace(",1.5", "").replace(",", " "), {}, "line 1 has 2 cells"),
        (TITLED + "17,,1\n", {}, "line 7 lacks the name"),
        (TITLED.replace(",3\n", ",many\n"), {}, "line 4: expected a number, got 'many'"),
        (TITLED.replace(",3\n", ",1e999\n"), {}, "finite"),
        (lines("{a} {b} {w} 7") * 2, {}, "columns 2, 3; pick one with weight="),
        (
            lines("{a},{b},{w},7", "u,v,chemical,gap\n"),
            {},
            "'chemical', 'gap'; pick one with weight=",
        ),
        ("left,right\na,b\nb,c\n", {}, "line 1 may be a header.*header="),
        (TITLED + "#1,17,1\n17,#1,1\n", {}, "line 7 may be a comment or a link"),
        ("source,target\n", {}, "no links follow"),
        (TITLED, {"weight": "size"}, "'source', 'target', 'weight'"),
        (TITLED, {"source": 1, "target": "target"}, "different columns"),
        (TITLED, {"where": {"source": "V1"}}, "never holds 'V1'"),
        (TITLED + "1e3,17,2\n", {"directed": False}, "both ways, with the weights 1.5 and 2"),
        (TITLED, {"sheet": "x"}, "sheet= does not apply"),
        (gzip.compress(TITLED.encode(), mtime=0)[:-9], {}, "cut short"),
    ],
)
def test_a_broken_or_ambiguous_list_names_the_cause(read, content, options, message):
    with pytest.raises(ValueError, match=f"graph.txt: .*{message}"):
        read(content, **options)


def test_columns_and_rows_can_be_chosen(read):
    table = "A,B,Type,x,y\na,b,S,1,5\nb,c,Sp,2,6\nc,d,R,3,none yet\n"
    graph = read(table, source="b", target=0, weight="Y", where={"Type": ["S", "Sp"]})
    assert (weights_by_name(graph), graph.labels) == ({("b", "a"): 5, ("c", "b"): 6}, tuple("abc"))
    assert weights_by_name(read(table, weight=False, where={"x": 3})) == {("c", "d"): 1}


def test_a_length_is_not_taken_for_a_weight(read):
    with pytest.warns(gn.GpunetsWarning, match="'distance' is not read"):
        assert not read("source,target,distance\na,b,2\n").weighted


def test_positions_are_not_matched_to_named_nodes_by_chance(read):
    with pytest.raises(ValueError, match="positions need names"):
        read("b a\n", positions=[1, 2])
    assert read("b a\n", positions=[1, 2], labels=["b", "a"]).labels == ("b", "a")


def test_an_undirected_link_listed_both_ways_counts_once(read):
    for content, options in (
        ("a b 2\nb a 2\nb c 3\n", {"directed": False}),
        ("a b 2\nb a 2\nb c 3\nc b 3\n", {}),
        ("Source,Target,Type,Weight\na,b,Undirected,2\nc,b,Undirected,3\n", {}),
    ):
        graph = read(content, **options)
        assert (graph.directed, dense(graph).tolist()) == (
            False,
            [[[0, 2, 0], [2, 0, 3], [0, 3, 0]]],
        )
    assert read("a b\nb c\n").directed


def test_small_tables_are_told_apart_where_they_can_be(read):
    assert read("1 2 5\n2 3 1\n").labels == ("1", "2", "3")
    assert read("10 2\n2 9\n9 10\n").labels == ("2", "9", "10")
    either = "1 2 5\n2 3 1\n3 1 2\n"
    assert read(either, layout="edges").n_edges == 3
    with pytest.warns(gn.GpunetsWarning, match="self-links"):
        assert read(either, layout="matrix").n_edges == 6


def test_labels_name_or_number_the_nodes_of_a_list(read):
    assert read("a b\nb c\n", labels=list("cxba")).labels == tuple("cxba")
    assert weights_by_name(read("0 1\n1 2\n1 0\n0 2\n", labels=list("abc"))).keys() >= {("b", "c")}
    with pytest.raises(ValueError, match="from 0 or from 1"):
        read("1 2\n2 1\n", labels=list("abc"), layout="edges")


def test_lists_with_different_nodes_become_one_ensemble(tmp_path):
    (tmp_path / "1").write_text("b a 1\na c 2\n")
    (tmp_path / "2").write_text("from,to\nc,b\n")
    with pytest.warns(gn.GpunetsWarning, match="2: added 1 node"):
        graphs = gn.read([tmp_path / "1", tmp_path / "2"])
    assert [weights_by_name(g) for g in graphs] == [{("b", "a"): 1, ("a", "c"): 2}, {("c", "b"): 1}]


def test_many_blocks_equal_pandas_and_errors_keep_their_line(read, tiny_chunks, monkeypatch):
    monkeypatch.setattr("gpunets.io.tables.edge_lists._BLOCK", 999)
    rng = np.random.default_rng(0)
    names = np.array([f"é{i}" + "x" * (i % 23) for i in range(700)])
    pairs = np.unique(rng.integers(700, size=(3000, 2)), axis=0)
    pairs = rng.permutation(pairs[pairs[:, 0] != pairs[:, 1]])
    weights = rng.normal(size=len(pairs)) * 10.0 ** rng.integers(-8, 8, len(pairs))
    weights[::2] = rng.integers(1, 10**9, len(weights[::2])) / 1000
    table = pd.DataFrame({"from": names[pairs[:, 0]], "to": names[pairs[:, 1]], "w": weights})
    assert weights_by_name(read(table.to_csv())) == {(a, b): w for a, b, w in table.values}
    with pytest.raises(ValueError, match=f"line {len(table) + 2} has 2 cells"):
        read(table.to_csv() + "9,é1")


def test_networkxs_own_lists_are_read(tmp_path):
    graph = nx.karate_club_graph()
    for write in (nx.write_edgelist, nx.write_weighted_edgelist):
        write(graph, tmp_path / "club")
        np.testing.assert_array_equal(
            dense(gn.read(tmp_path / "club", directed=False))[0], nx.to_numpy_array(graph)
        )


@settings(max_examples=300, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.sampled_from([*"ab12,,  \t\n\n\n;\"'#.-", "source,target\n", TITLED]), max_size=30)
)
@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
def test_any_text_is_read_or_refused_with_the_files_name(read, pieces):
    try:
        outcome = f"{read(''.join(pieces))!r}"
    except ValueError as error:
        outcome = str(error)
    assert "graph.txt" in outcome
