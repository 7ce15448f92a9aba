"""Tables as people have them: blanks, triangles, headings, R's names, and rectangles."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gpunets as gn
from tests.support.graphs import dense, random_stack, weights_by_name

pytestmark = pytest.mark.cpu_only
quiet = pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
TRIANGLE = [[0, 3, 5, 2], [3, 0, 7, 4], [5, 7, 0, 6], [2, 4, 6, 0]]
RECTANGLE = {("p", "q"): 2, ("p", "m1"): 4, ("q", "p"): 1, ("q", "m2"): 9}


@quiet
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (",p,q,r,s\np,,,,\nq,3,,,\nr,5,7,,\ns,2,4,6,\n", {}),
        (",p,q,r,s\np,,3,5,2\nq,,,7,4\nr,,,,6\ns\n", {}),
        (",p,q,r\nq,3,,\nr,5,7,\ns,2,4,6\n", {}),
        (",p,q,r\np,,,\nq,3,,\nr,5,7,\ns,2,4,6\n", {}),
        (",P,Q,R,S\np,,,,\nq,3,,,\nr,5,7,,\ns,2,4,6,\n", {}),
        ("s,r,q,p,\n,,,,p\n,,,3,q\n,,7,5,r\n,6,4,2,s\n", {}),
        ("p q r\nq 3\nr 5 7\ns 2 4 6\n", {}),
        ("p\nq 3\nr 5 7\ns 2 4 6\n", {}),
        ("p 0 3 5 2\nq 0 7 4\nr 0 6\ns 0\n", {}),
        ("p,q,r,s\n3\n5,7\n2,4,6\n", {}),
        (",,,\n3,,,\n5,7,,\n2,4,6,\n", {}),
        ("0\n3 0\n5 7 0\n2 4 6 0\n", {}),
        ("3\n5 7\n2 4 6\n", {"layout": "strict_triangle"}),
        ("3 5 2\n7 4\n6\n", {"layout": "strict_triangle"}),
    ],
)
def test_a_triangle_is_completed(read, content, options):
    graph = read(content, **options)
    assert (dense(graph).tolist(), graph.directed) == ([TRIANGLE], False)
    assert graph.labels == (tuple("pqrs") if "p" in content else None)


def test_a_rectangle_lies_on_the_union_of_its_names_and_keeps_its_direction(read):
    with pytest.warns(gn.GpunetsWarning, match="2 rows and 4 columns.* union, 4 nodes"):
        assert weights_by_name(read("pre,p,q,m1,m2\np,0,2,4,0\nq,1,0,0,9\n")) == RECTANGLE
    with pytest.warns(gn.GpunetsWarning, match="union"):
        assert read(",m1,m2,m3\np,1,0,2\nq,0,3,0\n").directed


@quiet
def test_a_square_with_other_names_is_a_union_only_when_told(read):
    content = ",m1,m2\np,1,0\nq,0,3\n"
    with pytest.raises(ValueError, match="'p' has the column 'm1'.*layout='matrix'"):
        read(content)
    assert weights_by_name(read(content, layout="matrix")) == {("p", "m1"): 1, ("q", "m2"): 3}


@quiet
def test_headings_repeated_names_and_totals_around_a_sheet_are_no_nodes(read):
    rows = [
        ["Chemical synapses"],
        [None, None, None, "NEURONS", None, "MUSCLES"],
        [None, None, None, "p", "q", "m1", "m2", "Total"],
        ["HEAD", "sensory", "p", None, 2, 4, None, 6, "p"],
        [None, "motor", "q", 1, None, None, 9, 10, "q", "check this"],
        [None, None, None, "p", "q", "m1", "m2", "Total"],
        [],
        ["Counts of sections"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    graph = read(file.getvalue())
    assert (weights_by_name(graph), graph.n_nodes) == (RECTANGLE, 4)


@quiet
def test_the_margins_of_a_crosstab_are_no_nodes(read):
    links = pd.DataFrame({"pre": list("aabcc"), "post": list("bcaab")})
    graph = read(pd.crosstab(links.pre, links.post, margins=True).to_csv())
    assert weights_by_name(graph) == dict.fromkeys(zip(links.pre, links.post, strict=True), 1)


@quiet
def test_numbers_above_and_beside_the_names_are_no_weights(read):
    graph = read("data\tdata\t8\t9\t\ndata\tdata\tp\tq\t\n8\tp\t0\t2\t\n9\tq\t1\t0\t\n")
    assert weights_by_name(graph) == {("p", "q"): 2, ("q", "p"): 1}


def test_the_names_that_r_gives_are_undone(read):
    mangled = '"","X17","area.4"\n"17",0,2\n"area 4",1,0\n'
    assert weights_by_name(read(mangled)) == {("17", "area 4"): 2, ("area 4", "17"): 1}
    assert read('"","V1","V2"\n"1",0,2\n"2",1,0\n').labels is None
    assert read('"","V1","V2"\n"p",0,2\n"q",1,0\n').labels == ("p", "q")
    for top in ('"from" "to" "weight"\n', ""):
        graph = read(top + '"1" "p" "q" 2\n"2" "q" "r" 3\n')
        assert weights_by_name(graph) == {("p", "q"): 2, ("q", "r"): 3}


@quiet
@pytest.mark.parametrize("line", [0, 1, 700, 2999])
@pytest.mark.parametrize("note", ["\tsee the log", "\t\t\t2019", '\t"two\nlines"'])
def test_a_note_in_an_unused_column_does_no_harm_on_any_line(read, line, note):
    lines = [f"7\tx\ta{i}\tb{i % 50}\t{i + 1}" for i in range(3000)]
    lines[line] += note
    graph = read("\n".join(lines), source=2, target=3, weight=4)
    assert weights_by_name(graph) == {(f"a{i}", f"b{i % 50}"): i + 1 for i in range(3000)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("7,x,a1,b1,2\n7,x,a2,b1,3\n7,x,a3,b2,3\n", "source= and target="),
        ("a b\nb c d\nd a\nc a\n", "line 2 names a third node, 'd'"),
        ("source,target\na,b,2\nb,c,3\na,c,4\n", "has numbers, but no title"),
        ("source,target\na,b\nsource,target\nb,c\n", "header comes again"),
    ],
)
def test_cells_that_may_be_data_are_never_taken_for_notes(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_name_that_looks_like_a_comment_keeps_its_row(read):
    assert read(",#1,b,c\n#1,0,2,0\nb,1,0,0\nc,0,3,0\n").n_edges == 3


@quiet
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_long_lines_equal_numpys_reading(read, separator):
    matrix = random_stack(0, 1, 90, 0.5, weighted=True)[0]
    np.savetxt(file := io.BytesIO(), matrix, delimiter=separator)
    assert (dense(read(file.getvalue())) == matrix).all()
    names = [f"area {i}" for i in range(90)]
    text = pd.DataFrame(matrix, names, names).to_csv(sep=separator, quoting=2)
    assert (dense(read(text)) == matrix).all()


@quiet
def test_a_long_narrow_rectangle_is_read_whole(read):
    rows = "".join(f"n{i},{i + 1},0,2\n" for i in range(1500))
    assert read(",m1,m2,m3\n" + rows).n_edges == 3000


@pytest.mark.parametrize(("repeats", "weight"), [("sum", 6), ("mean", 2), ("max", 4)])
def test_repeats_are_combined_as_told_and_then_need_no_warning(read, repeats, weight):
    content = "source,target,weight\na,b,4\nb,c,1\na,b,2\n" + "a,b,0\n" * (repeats == "mean")
    assert weights_by_name(read(content, repeats=repeats)) == {("a", "b"): weight, ("b", "c"): 1}


def test_the_two_ways_of_an_undirected_link_can_be_averaged(read):
    graph = read("a b 1\nb a 3\n", directed=False, repeats="mean")
    assert dense(graph).tolist() == [[[0, 2], [2, 0]]]


def test_unicode_forms_are_one_node_and_other_near_twins_get_a_warning(read):
    graph = read("from,to\nV1,Are\u0301a\nAr\u00e9a,V2\n")
    assert graph.labels == ("Ar\u00e9a", "V1", "V2")
    assert graph.subgraph(["Are\u0301a"]).labels == ("Ar\u00e9a",)
    for twins, content in (
        ("'MT' and 'mt'", "MT,V1\nV1,mt\n"),
        ("'2' and '2.0'", "V1,2.0\n2,V1\n"),
    ):
        with pytest.warns(gn.GpunetsWarning, match=twins):
            assert read("from,to\n" + content).n_nodes == 3


@quiet
def test_two_levels_of_names_from_pandas_give_the_inner_one(read):
    index = pd.MultiIndex.from_tuples(zip("LLRR", "pqrs", strict=True), names=["side", "area"])
    graph = read(pd.DataFrame(TRIANGLE, index, index).replace(0, np.nan).to_csv())
    assert (graph.labels, dense(graph).tolist()) == (tuple("pqrs"), [TRIANGLE])


def test_a_list_with_the_default_names_of_r_is_no_matrix(read):
    graph = read('"V1" "V2" "V3"\n"1" 1 2 5\n"2" 2 3 1\n"3" 3 4 2\n"4" 4 1 7\n')
    assert weights_by_name(graph) == {("1", "2"): 5, ("2", "3"): 1, ("3", "4"): 2, ("4", "1"): 7}
