import numpy as np
import pytest

import gpunets as gn
from tests.support.graphs import dense, host

pytestmark = pytest.mark.cpu_only
MATRIX = [[0, 1.5, 0], [0, 0, 2], [3, 0, 0]]
PLAIN = "0 1.5 0\n0 0 2\n3 0 0\n"
NAMED = ",a,b,c\na,0,1.5,0\nb,0,0,2\nc,3,0,0\n"


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (PLAIN, None),
        *((PLAIN.replace(" ", gap), None) for gap in (",", ", ", ";", "\t", "\t\t", " \t ", "|")),
        *((PLAIN.replace(" ", gap).replace(".", ","), None) for gap in ";\t "),
        *((PLAIN.replace("\n", end), None) for end in ("\r", "\r\n", "\n\n", " \n")),
        ("# made by hand\n% twice\n" + PLAIN.rstrip(), None),
        ("0,1.5,0,,\n,,,,\n0,0,2,,\n3,0,0,,\n", None),
        ("0e0 15E-1 -0\n+0 .0 2.\n3 0 0", None),
        *((NAMED.encode(name), "abc") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        (NAMED, "abc"),
        (NAMED.replace(",", "\t").replace("b", "area 4"), ["a", "area 4", "c"]),
        (NAMED.replace("b", "area\xa04"), ["a", "area 4", "c"]),
        ("area" + NAMED, "abc"),
        ("sep=;\n" + NAMED.replace(",", ";"), "abc"),
        (",c,a,b\n a ,0,0,1.5\nb,2,0,0\nc,0,3,0\n", "abc"),
        ("a b c\n" + PLAIN, "abc"),
        ("a 0 1.5 0\nb 0 0 2\nc 3 0 0\n", "abc"),
        ('"a" "b" "c"\n"a" 0 1.5 0\n"b" 0 0 2\n"c" 3 0 0\n', "abc"),
        (",0,1,2\n0,0,1.5,0\n1,0,0,2\n2,3,0,0\n", "012"),
        ("0,1,2\n0,1.5,0\n0,0,2\n3,0,0\n", "012"),
        (",17,1e3,NA\n17,0,1.5,0\n1e3,0,0,2\nNA,3,0,0\n", ["17", "1e3", "NA"]),
        ('"V1, left",V2 d,c\n0,1.5,0\n0,0,2\n3,0,0\n', ["V1, left", "V2 d", "c"]),
    ],
)
def test_a_matrix_reads_the_same_however_it_was_saved(read, content, labels):
    graph = read(content)
    assert dense(graph).tolist() == [MATRIX]
    assert graph.labels == (labels and tuple(labels))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Cortex of 1991\n" + NAMED, "skipped 1 line"),
        ("Cortex, exported,,\n\n" + NAMED + "Source: a paper\n", "skipped 2 lines"),
        ("My own three or so areas\n" + PLAIN, "skipped 1 line"),
        (NAMED.replace("a", "é").encode("cp1252"), "Windows-1252"),
        (",1.5,0\n0,,2\n3,NaN,NA\n", "4 empty or NaN cells"),
        (",a,b,c\na,,1.5,\nb,,,2\nc,3,,\n", "6 empty"),
        (PLAIN.replace("0 0 2", "0 7 2"), "1 self-link"),
    ],
)
def test_what_is_changed_gets_one_warning(read, content, warning):
    with pytest.warns(gn.GpunetsWarning, match=warning) as caught:
        assert dense(read(content)).tolist() == [MATRIX]
    assert len(caught) == 1


def test_a_triangle_is_undirected_unless_told_otherwise(read):
    with pytest.warns(gn.GpunetsWarning, match="triangular"):
        assert dense(read("0 2\n0 0")).tolist() == [[[0, 2], [2, 0]]]
    assert dense(read("0 2\n0 0", directed=True, orientation="columns")).tolist() == [
        [[0, 0], [2, 0]]
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no data"),
        ("0 1 0\n0 0\n1 0 0\n", "line 2 has 2 cells"),
        ("0 1 0\n0 0 1\n1 0", "line 3 has 2 cells"),
        ("0 1 0\n0 0 1\n", "2 rows of 3 values"),
        ("area,V1,V2,V4,MT\n", "no data"),
        ("V1,V2,V4,MT\n0,1,2,3\n4,0,5,6\n", "2 rows of 4 values|row_labels="),
        (
            NAMED.replace("a,0,1.5", "a,0,#REF!"),
            "line 2: expected a number, got '#REF!' in column 3",
        ),
        (NAMED.replace("0,0,2", "0,0,2,7"), "line 3, column 5 holds '7'"),
        (NAMED.replace("0,0,2", "0,0"), "line 3 has 3 cells"),
        (NAMED + ",4,4,4\n", "line 5 has numbers, but no name"),
        ("#REF!,1,0\n0,0,1\n1,0,0\n", "line 1: expected a number, got '#REF!'"),
        ("1\n2 3\n4 5 6\n", "layout='triangle' or layout='strict_triangle'"),
        ("0 1 0\n0 x 1\n1 0 0\n", "line 2: expected a number, got 'x'"),
        ("0 1 #DIV/0!\n0 0 1\n1 0 0\n", "line 1: expected a number"),
        ("0 inf\n1 0\n", "finite"),
        ("0\t1,234\n2\t0\n", "decimal="),
        (",5,7\n5,,1\n7,1,\n", "header="),
        (NAMED.replace("\nc", "\nd"), "same names"),
        ("a a b\n" + PLAIN, "distinct"),
        ("1 2 5\n2 3 1\n3 1 2\n", "layout="),
        (b"\x00\x01\x02\xff" * 9, "neither a text file"),
    ],
)
def test_a_broken_or_ambiguous_file_names_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"graph.txt: .*{message}"):
        read(content)


def test_options_settle_ambiguity(read):
    assert dense(read("0\t1,234\n2\t0\n", decimal=".")).max() == 1234
    assert read("5,7\n0,1\n1,0\n", header=True).labels == ("5", "7")


def test_names_and_coordinates_come_from_their_own_files(read, tmp_path):
    (tmp_path / "names").write_text("17\nV 1\nNA\n")
    (tmp_path / "places").write_text("Y,X,side,Name\n6,5,L,NA\n2,1,L,17\n4,3,R,V 1\n")
    graph = read(PLAIN, labels=tmp_path / "names", positions=tmp_path / "places")
    assert graph.labels == ("17", "V 1", "NA")
    assert host(graph.positions).tolist() == [[[1, 2], [3, 4], [5, 6]]]


def test_several_files_are_aligned_by_name(tmp_path):
    (tmp_path / "1.csv").write_text(NAMED)
    (tmp_path / "2.csv").write_text(",c,b,a\nc,0,0,3\nb,2,0,0\na,0,1.5,0\n")
    assert dense(gn.read(sorted(tmp_path.iterdir()))).tolist() == [MATRIX, MATRIX]


def test_the_cat_cortex_equals_numpys_reading(data):
    graph = gn.read(data / "cat53.txt", labels=data / "cat53_labels.txt")
    np.testing.assert_array_equal(dense(graph)[0], np.loadtxt(data / "cat53.txt"))
    assert (graph.labels[0], graph.labels[-1]) == ("17", "Hipp")
