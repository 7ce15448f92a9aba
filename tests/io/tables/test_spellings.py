"""Numbers, ids and headers as other programs write them."""

import io

import numpy as np
import pandas as pd
import pytest

import gpunets as gn
from tests.support.graphs import dense, weights_by_name

pytestmark = pytest.mark.cpu_only
RING = np.array([(i, (i + 1) % 12, i + 1) for i in range(12)])
LINKS = {(str(a), str(b)): w for a, b, w in RING}


def savetxt(array, *arguments, **options):
    np.savetxt(file := io.BytesIO(), array, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize("form", ["%.18e", "%.1f", "%E", "%.0f.", "%d %.1f %d", "%.6f,%g,%g"])
def test_whole_floats_are_ids(read, form):
    graph = read(savetxt(RING, form))
    assert (weights_by_name(graph), graph.labels) == (LINKS, tuple(map(str, range(12))))
    order = np.arange(12.0)[::-1]
    assert dense(read(savetxt(RING, form), labels=order))[0, -1, -2] == 1


def test_float_ids_may_have_a_decimal_comma_but_none_may_be_missing(read):
    assert weights_by_name(read(savetxt(RING, "%.1f", ";").replace(b".", b","))) == LINKS
    with pytest.raises(ValueError, match="'nan' in place of an id"):
        read(savetxt(np.r_[RING, [[3, np.nan, 1]]]))


def test_the_round_ids_of_r_are_exact_and_other_numbers_stay_names(read):
    assert read("from,to\n99999,1e+05\n100000,1.2e+07\n").labels == ("99999", "100000", "12000000")
    assert read("from,to\n1.0,1.1\n1.1,1.10\n").labels == ("1.0", "1.1", "1.10")


@pytest.mark.parametrize("rounded", ["5.11223E+17", "5.11223E+11", "5.1E+12", "1.23457e+06"])
def test_rounded_ids_are_refused(read, rounded):
    with pytest.raises(ValueError, match="floats too large to be exact"):
        read(f"pre,post,n\n{rounded},17,5\n17,{rounded},3\n")


def test_long_ids_as_numbers_in_a_workbook_are_refused(read):
    ids = 720575940600000000 + np.arange(3)
    pd.DataFrame({"pre": ids, "post": np.roll(ids, 1)}).to_excel(file := io.BytesIO(), index=False)
    with pytest.raises(ValueError, match="floats too large to be exact"):
        read(file.getvalue())


def test_rows_and_columns_may_spell_their_ids_differently(read):
    graph = read("pre,10.0,20.0,30.0\n10,0,1,0\n20,0,0,2\n30,3,0,0\n")
    assert weights_by_name(graph) == {("10", "20"): 1, ("20", "30"): 2, ("30", "10"): 3}


def test_a_filter_matches_a_number_in_any_spelling(read):
    content = savetxt(np.c_[RING, RING[:, 0] % 2])
    assert read(content, weight=2, where={3: 1}).n_edges == 6


@pytest.mark.parametrize("nan", ["-nan(ind)", "-nan", "nan(0x8000)", "1.#QNAN0", "-1.#IND", "<NA>"])
@pytest.mark.parametrize("separator", ["\t", ",", " "])
def test_any_spelling_of_nan_is_no_link(read, nan, separator):
    matrix = np.array([[0, 4, 1, -1, 2], [4, 0, 3, -1, 0], [1, 3, 0, 6, 0], [-1, -1, 6, 0, 5]])
    matrix = np.r_[matrix, [[2, 0, 0, 5, 0]]]
    with pytest.warns(gn.GpunetsWarning, match="4 empty or NaN"):
        graph = read(savetxt(matrix, "%d", separator).replace(b"-1", nan.encode()))
    assert (dense(graph) == matrix.clip(0)).all()
    with pytest.warns(gn.GpunetsWarning, match="1 empty or NaN"):
        graph = read(savetxt(RING, "%d", separator).decode() + separator.join(["0", "5", nan]))
    assert weights_by_name(graph) == LINKS


def test_an_unknown_word_among_the_numbers_is_no_name(read):
    with pytest.raises(ValueError, match="expected a number|expected a square"):
        read("0 4 1 ?? 2\n4 0 3 ?? 0\n1 3 0 6 0\n?? ?? 6 0 5\n2 0 0 5 0\n")


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        (["1.5", '"1,200.5"', "4"], [1.5, 1200.5, 4]),
        (['"1,5"', '"1.200,5"', "4"], [1.5, 1200.5, 4]),
        (['"1,200"', '"1,200,000"', "4"], [1200, 1200000, 4]),
        (["0.15D+01", "1.0d-02", "4"], [1.5, 0.01, 4]),
    ],
)
def test_a_number_that_has_one_reading_gets_it(read, weights, expected):
    listed = "pre,post,weight\na,b,{}\nb,c,{}\nc,a,{}\n".format(*weights)
    square = ",a,b,c\na,0,{},0\nb,0,0,{}\nc,{},0,0\n".format(*weights)
    for content in (listed, square):
        assert list(weights_by_name(read(content)).values()) == expected


def test_marks_that_contradict_each_other_are_refused(read):
    with pytest.raises(ValueError, match="decimal="):
        read('pre,post,weight\na,b,1.5\nb,c,"2,5"\n')


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize(
    "header",
    [
        "columns = ['i', 'j', 'weight', 'delay']",
        "i j weight delay",
        "Columns: pre, post, weight, delay",
        "made by a script\nsource,target,weight,delay",
    ],
)
@pytest.mark.parametrize("count", [4, 5])
def test_a_header_in_a_comment_is_a_header(read, separator, header, count):
    rows = [(0, 1, 0.2, 1.5), (1, 2, 0.3, 1.5), (2, 0, 0.4, 1.5), (2, 3, 0.1, 1), (3, 1, 0.5, 1)]
    expected = {(str(a), str(b)): w for a, b, w, _ in rows[:count]}
    for options in ({}, {"header": True}):
        graph = read(savetxt(rows[:count], "%.1f", separator, header=header), **options)
        assert (weights_by_name(graph), graph.link_columns) == (expected, ("delay",))


def test_a_comment_can_name_the_nodes_of_a_matrix(read):
    names = tuple(f"area{i}" for i in range(20))
    assert read(savetxt(1 - np.eye(20), header=" ".join(names))).labels == names
    short = savetxt(1 - np.eye(3), header="V1 V2 MT")
    with pytest.warns(gn.GpunetsWarning, match="from a comment; header=False"):
        assert read(short).labels == ("V1", "V2", "MT")
    assert read(short, header=False).labels is None


def test_rounded_ids_are_also_refused_with_a_decimal_comma_and_around_a_matrix(read):
    for content in (
        "pre;post;n\n5,11223E+17;5,11224E+17;3\n",
        ",{0},{0},{0}\n{0},0,1,2\n{0},3,0,2\n{0},3,1,0\n".format("5.11223E+17"),
    ):
        with pytest.raises(ValueError, match="floats too large to be exact"):
            read(content)
