"""``labels=``, ``positions=`` and ``nodes=`` from files."""

import pandas as pd
import pytest

import gpunets as gn
from tests.support.graphs import host, weights_by_name

pytestmark = pytest.mark.cpu_only
MATRIX = "0 1 0\n0 0 2\n3 0 0\n"
NAMES = ("pL", "qL", "pR")
PLACES = [[-1, 2.5, 3], [-4, 5, 6], [7, 8, 9]]
NAMED = ",pL,qL,pR\npL,0,1,0\nqL,0,0,2\npR,3,0,0\n"


@pytest.fixture
def table(tmp_path):
    def table(content, name="table.txt"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return table


WITH_PLACES = {
    "BrainNet": "# nodes\n-1\t2.5\t3\t1\t2\tpL\n-4\t5\t6\t1\t2\tqL\n7\t8\t9\t2\t2\tpR\n",
    "centroids": "ROI Label,ROI Name,R,A,S\n3,pR,7,8,9\n1,pL,-1,2.5,3\n2,qL,-4,5,6\n",
    "MNI": "name;x.mni;y.mni;z.mni;lobe\npL;-1;2,5;3;F\nqL;-4;5;6;F\npR;7;8;9;O\n",
    "id, name, place": "1 pL -1 2.5 3\n2 qL -4 5 6\n3 pR 7 8 9\n",
    "R": '"x" "y" "z"\n"pL" -1 2.5 3\n"qL" -4 5 6\n"pR" 7 8 9\n',
    "pandas": ",label,x,y,z\n0,pL,-1,2.5,3\n1,qL,-4,5,6\n2,pR,7,8,9\n",
}
WITH_NAMES = {
    "FreeSurfer": "#No. Label Name: R G B A\n\n0 Unknown 0 0 0 0\n1001 pL 9 9 9 0\n"
    "1002 qL 8 8 8 0\n2001 pR 7 7 7 0\n",
    "MRtrix": "0 ??? Unknown 0 0 0 0\n1 pL left-p 1 2 3 255\n2 qL left-q 1 2 3 255\n"
    "2 qL left-q-proper 1 2 3 255\n3 pR right-p 1 2 3 255\n",
    "BIDS": "index\tname\tabbreviation\tcolor\n2\tqL\tq\t#f00\n1\tpL\tp\t#0f0\n3\tpR\tr\tn/a\n",
    "AAL": "1 pL 2001\n2 qL 2002\n3 pR 2101\n",
    "a titled list": "label\npL\nqL\npR\n",
    "one line": "pL, qL, pR\n",
}


@pytest.mark.parametrize("kind", WITH_PLACES | WITH_NAMES)
def test_labels_come_from_any_table(read, table, kind):
    assert read(MATRIX, labels=table((WITH_PLACES | WITH_NAMES)[kind])).labels == NAMES


@pytest.mark.parametrize("option", ["positions", "nodes"])
@pytest.mark.parametrize("matrix", [MATRIX, NAMED])
@pytest.mark.parametrize("kind", WITH_PLACES)
def test_positions_come_with_their_names(read, table, kind, matrix, option):
    graph = read(matrix, **{option: table(WITH_PLACES[kind])})
    assert (graph.labels, host(graph.positions).tolist()) == (NAMES, [PLACES])


@pytest.mark.parametrize(
    "names", [["area 1", "area 2", "area 3"], ["Pole, left", "Pole, right", "Insula, left"]]
)
def test_blanks_and_commas_within_names_are_kept(read, table, names):
    assert list(read(MATRIX, labels=table("\n".join(names))).labels) == names


def test_a_look_up_table_may_have_blanks_in_its_names(read, table):
    graph = read(MATRIX, labels=table("1 Left Pole\n2 Insula\n3 Right Pole\n"))
    assert graph.labels == ("Left Pole", "Insula", "Right Pole")


def test_rows_are_matched_by_id_and_the_table_may_have_more(read, table):
    cells = table("root_id,name,type,layer\n40,d,I,\n30,c,E,4\n20,b,I,2\n10,a,E,\n")
    graph = read("pre,post\n10,20\n30,10\n", nodes=cells)
    assert graph.nodes.type.to_dict() == {"10": "E", "20": "I", "30": "E"}
    assert graph.nodes.layer.tolist() == [pd.NA, 2, 4]
    named = read("pre,post\n10,20\n30,10\n", labels=cells, nodes=cells, node_columns=["type"])
    assert weights_by_name(named) == {("a", "b"): 1, ("c", "a"): 1}
    assert named.nodes.to_dict() == {"type": {"a": "E", "b": "I", "c": "E"}}
    with pytest.raises(ValueError, match="table.txt: .*no row for '50'"):
        read("pre,post\n10,20\n50,10\n", nodes=cells)


def test_a_longer_table_for_a_matrix_without_names_is_a_stated_guess(read, table):
    with pytest.warns(gn.GpunetsWarning, match="taken to be 1 to 3"):
        assert read(MATRIX, labels=table("1 a\n2 b\n3 c\n4 d\n")).labels == tuple("abc")
    with pytest.raises(ValueError, match="from 0 or from 1"):
        read(MATRIX, labels=table("0 a\n1 b\n2 c\n3 d\n"))


def test_columns_can_be_chosen(read, table):
    file = table("code,long,u,v,w,t\npR,Right,7,8,9,0\npL,Left,-1,2.5,3,0\nqL,Other,-4,5,6,0\n")
    with pytest.raises(ValueError, match="'u', 'v', 'w', 't' with position_columns="):
        read(NAMED, positions=file)
    graph = read(
        NAMED, nodes=file, id_column=0, label_column="long", position_columns=[2, "v", "w"]
    )
    assert (graph.labels, host(graph.positions).tolist()) == (("Left", "Other", "Right"), [PLACES])


def test_repeated_names_are_made_distinct(read, table):
    with pytest.warns(gn.GpunetsWarning, match="the second 'pole' is now 'pole_2'"):
        assert read(MATRIX, labels=table("pole\npole\ninsula\n")).labels[:2] == ("pole", "pole_2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,x,y\npL,1,2\nqL,?,4\npR,5,6\n", r"line 3 has '\?' as its x"),
        ("name,x,y\npL,1,2\nqL,3,\npR,5,6\n", "line 3 has a missing"),
        ("name,x,y\npL,1,2\nqL,3,4\nzR,5,6\n", "no coordinates for the node 'pR'"),
        ("name,x,y\npL,1,2\nqL,3,4\npR,5,6\npL,7,8\n", "2 rows for 'pL'"),
        ("1 2\n3 4\n", "2 rows for 3 nodes"),
    ],
)
def test_a_table_that_does_not_fit_names_the_cause(read, table, content, message):
    with pytest.raises(ValueError, match=f"table.txt: .*{message}"):
        read(NAMED, positions=table(content))


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_table_may_be_a_workbook_or_parquet(read, tmp_path, suffix):
    pytest.importorskip({"xlsx": "openpyxl", "parquet": "pyarrow"}[suffix])
    frame = pd.DataFrame({"name": NAMES[::-1], "type": list("EIE"), "size": [3, 2, 1]})
    path = tmp_path / f"nodes.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path, index=False)
    assert read(NAMED, nodes=path).nodes["size"].to_dict() == {"pL": 1, "qL": 2, "pR": 3}


def test_several_files_give_their_stems(table):
    files = [table(NAMED, name) for name in ("sub-01.csv", "sub-02.ses.csv")]
    assert (gn.read(files).names, gn.read(files[0]).names) == (("sub-01", "sub-02.ses"), None)
    assert gn.read(files, names=["a", "b"]).names == ("a", "b")


def test_ids_are_found_under_any_title(read, table):
    frame = pd.DataFrame({"skeleton": [3, 2, 1], "type": list("IIE")})
    graph = read("pre,post\n1,2\n2,3\n", nodes=table(frame.to_csv(index=False)))
    assert graph.nodes.type.tolist() == list("EII")
    frame["skeleton"] *= 7
    assert read("pre,post\n7,14\n14,21\n", nodes=frame).nodes.type.tolist() == list("EII")


def test_rows_with_other_names_are_taken_in_order_with_a_warning(read, table):
    with pytest.warns(gn.GpunetsWarning, match="taken in order"):
        graph = read(NAMED, nodes=table("name,type\nlh.p,E\nlh.q,I\nrh.p,E\n"))
    assert graph.nodes.type.tolist() == list("EIE")


def test_names_that_start_with_a_number_are_no_look_up_table(read, table):
    names = ["1 left", "2 left", "1 right"]
    assert list(read(MATRIX, labels=table("\n".join(names))).labels) == names


@pytest.mark.parametrize("form", ["[{}  {}  {}]", '"({}, {}, {})"', "{} {} {}"])
def test_one_column_can_hold_all_coordinates(read, table, form):
    rows = "".join(f"{i},{form.format(*place)},{i}.5\n" for i, place in enumerate(PLACES))
    file = table("cell_id,loc,length\n" + rows)
    for options in ({"positions": file}, {"nodes": file}):
        for chosen in (None, ["loc"]):
            graph = read(MATRIX, position_columns=chosen, **options)
            assert (host(graph.positions).tolist(), graph.labels) == ([PLACES], None)
    with pytest.raises(ValueError, match="line 4 has '.7 8.' as its loc"):
        read(MATRIX, positions=table("id,loc\n0,[1 2 3]\n1,[4 5 6]\n2,[7 8]\n"))


def test_lists_in_a_parquet_table_are_positions_or_text(read, tmp_path):
    columns = {"name": NAMES, "pt_position": PLACES, "tags": [["a"], [], ["a", "b"]]}
    pd.DataFrame(columns).to_parquet(tmp_path / "cells")
    assert host(read(NAMED, nodes=tmp_path / "cells").positions).tolist() == [PLACES]


def test_numbers_under_other_titles_are_doubtful_coordinates(read, table):
    with pytest.warns(gn.GpunetsWarning, match="'volume' as coordinates; position_columns="):
        read(NAMED, positions=table("name,volume\npL,1\nqL,2\npR,3\n"))


def test_the_row_numbers_of_r_give_way_to_a_column_called_index(read, table):
    content = ",name,index\n1,pL,{}\n2,qL,{}\n3,pR,{}\n"
    graph = read(MATRIX, nodes=table(content.format(6, 7, 2)))
    assert (graph.labels, graph.nodes["index"].tolist()) == (NAMES, [6, 7, 2])
    permuted = table(content.format(2, 3, 1))
    with pytest.warns(gn.GpunetsWarning, match="'index' gives another order; id_column="):
        assert read(MATRIX, nodes=permuted).labels == NAMES
    assert read(MATRIX, nodes=permuted, id_column="index").labels == ("pR", "pL", "qL")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("name,note,note\npL,a,b\nqL,c,d\npR,e,f\n", "'note' is now 'note_2'"),
        ("name\tsize\tcount\npL\t0.5\t1,2\nqL\t1.5\t1.5\npR\t2.5\t3\n", "kept a column as text"),
    ],
)
def test_an_odd_column_does_not_stop_the_reading(read, table, content, warning):
    with pytest.warns(gn.GpunetsWarning, match=warning):
        assert read(MATRIX, nodes=table(content)).labels == NAMES


@pytest.mark.parametrize("form", ["{:.18e}", "{:.1f}"])
@pytest.mark.parametrize("top", ["id name\n", ""])
def test_whole_floats_are_ids_in_a_table_of_nodes(read, table, form, top):
    rows = "".join(f"{form.format(i)} {name}\n" for i, name in ((30, "pR"), (10, "pL"), (20, "qL")))
    graph = read("pre,post\n10,20\n20,30\n30,10\n", labels=table(top + rows))
    assert graph.labels == NAMES


def test_rounded_ids_in_a_table_of_nodes_are_named_as_the_cause(read, table):
    links = "pre,post\n720575940600000001,720575940600000002\n"
    with pytest.raises(ValueError, match="'root_id' are floats too large to be exact"):
        read(links, nodes=table("root_id,type\n7.20576E+17,a\n7.20576E+17,b\n"))


def test_the_titles_of_a_table_of_nodes_may_be_a_comment(read, table):
    rows = "".join(f"{z} {y} {x}\n" for x, y, z in PLACES)
    assert host(read(MATRIX, positions=table("# z y x\n" + rows)).positions).tolist() == [PLACES]
    assert read(MATRIX, nodes=table("# id type\n0 E\n1 E\n2 I\n")).nodes.type.tolist() == list(
        "EEI"
    )
