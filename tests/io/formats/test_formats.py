import gzip
import io
import zipfile

import h5py
import networkx as nx
import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import mmwrite

import gpunets as gn
from tests.support.graphs import dense, host, random_stack, weights_by_name

pytestmark = pytest.mark.cpu_only
MATRIX = np.array([[0, 1.5, 0], [0, 0, 2], [3, 0, 0]])
NAMES = ("17", "V é", "NA")
PEER = nx.relabel_nodes(
    nx.from_numpy_array(MATRIX, create_using=nx.DiGraph), dict(enumerate(NAMES))
)


def saved(write, *arguments, **keywords):
    file = io.BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(name.replace("_", "."), content)

    return saved(write)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


TABLE = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, MATRIX.tolist(), strict=True))]
EDGES = [["Pre", "Post", "N"], [17, "V é", 1.5], ["V é", "NA", 2], [], ["NA", 17.0, 3]]
PAJEK = '% made up\n*Vertices 3\n1 17\n2 "V é"\n3 NA\n'
FILES = {
    "graphml": saved(lambda file: nx.write_graphml(PEER, file)),
    "gml": saved(lambda file: nx.write_gml(PEER, file)),
    "pajek": saved(lambda file: nx.write_pajek(PEER, file)),
    "pajek matrix": (PAJEK + "*Matrix\n0 1.5 0\n0 0 2\n3 0 0\n").encode(),
    "xlsx matrix": workbook(one=TABLE),
    "xlsx edges": workbook(about=[["Read me first"]], one=EDGES),
    "npz": saved(np.savez, weights=MATRIX, names=NAMES),
    "tvb": zipped(
        weights_txt=saved(np.savetxt, MATRIX.T), centres_txt='17 0 0 1\n"V é" 0 1 0\nNA 1 0 0'
    ),
}
UNNAMED = {
    "npy": saved(np.save, np.asfortranarray(MATRIX)),
    "sparse npz": saved(sparse.save_npz, sparse.csc_array(MATRIX)),
    "market": saved(mmwrite, sparse.coo_array(MATRIX)),
    "dense market": saved(mmwrite, MATRIX),
    "one zipped file": zipped(a_txt=saved(np.savetxt, MATRIX)),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", FILES | UNNAMED)
def test_each_format_is_told_from_its_content(read, kind, pack):
    graph = read(pack((FILES | UNNAMED)[kind]))
    assert dense(graph.subgraph(NAMES) if kind in FILES else graph).tolist() == [MATRIX.tolist()]


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek"])
def test_text_formats_come_in_any_encoding_and_line_ending(read, kind):
    assert read(FILES[kind].decode().replace("\n", "\r\n").encode("utf-16")).labels == NAMES


@pytest.mark.parametrize("kind", FILES | UNNAMED)
@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
def test_a_file_cut_short_is_refused(read, kind):
    whole = (FILES | UNNAMED)[kind]
    cut = whole.rindex(b" 1 3") if kind == "pajek" else len(whole) - 6
    with pytest.raises(ValueError, match="graph.txt: .*(line|cut short)"):
        read(whole[:cut])


def test_tvb_rows_are_targets_unless_told_otherwise(read):
    assert dense(read(FILES["tvb"], orientation="rows")).tolist() == [MATRIX.T.tolist()]
    assert host(read(FILES["tvb"]).positions)[0, 0].tolist() == [0, 0, 1]


def test_declared_directions_are_kept(read):
    with pytest.warns(gn.GpunetsWarning, match="listed both ways"):
        mixed = read(PAJEK + "*Arcs\n1 2 5 c Red\n*Edges\n2 3\n3 2\n*Arcslist\n3 1\n")
    assert dense(mixed).tolist() == [[[0, 5, 0], [0, 0, 1], [1, 1, 0]]]
    assert read(PAJEK + "*Arcs\n1 2\n2 1\n").directed
    gml = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 value 1e-05 ] %s ]"
    with pytest.warns(gn.GpunetsWarning, match="listed both ways"):
        both = read(gml % "edge [ source 1 target 0 value 1e-05 ]")
    assert (both.directed, dense(both).tolist()) == (False, [[[0, 1e-5], [1e-5, 0]]])
    assert read(gml % "directed 1").n_edges == 1
    lower = read("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n")
    assert (lower.directed, lower.n_edges) == (False, 2)


def test_attributes_are_chosen_like_columns(read):
    peer = nx.DiGraph(
        [
            ("a", "b", {"fa": 1.0, "fibres": 9, "kind": "x"}),
            ("b", "c", {"fa": 2.0, "fibres": 8, "kind": "y"}),
        ]
    )
    content = saved(lambda file: nx.write_graphml(peer, file))
    with pytest.raises(ValueError, match="'fa', 'fibres'; pick one with weight="):
        read(content)
    assert weights_by_name(read(content, weight="fibres", where={"kind": "y"})) == {("b", "c"): 8}


def test_stacks_and_choices_in_numpy_files(read):
    for size in (2, 5):
        stack = random_stack(0, size, 5, 0.5)
        for stored in (stack, np.moveaxis(stack, 0, 2)):
            assert (dense(read(saved(np.save, stored))) == stack).all()
    two = saved(np.savez, a=MATRIX, b=MATRIX.T)
    with pytest.raises(ValueError, match=r"variable=.*a \(3 x 3\), b"):
        read(two)
    assert dense(read(two, variable="b")).tolist() == [MATRIX.T.tolist()]


def test_a_workbook_with_two_sheets_needs_a_choice(read):
    content = workbook(chemical=TABLE, gap=EDGES[:2])
    with pytest.raises(ValueError, match="sheet=.*'chemical', 'gap'"):
        read(content)
    assert read(content, sheet="gap").n_edges == 1


def claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zip_that_claims_too_much():
    content = zipped(weights_txt="0", a="0", b="0")
    for start in [i for i in range(len(content)) if content.startswith(b"PK\1\2", i)]:
        content = content[: start + 24] + b"\xf0" * 4 + content[start + 28 :]
    return content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("*Vertices 99999999999\n*Arcs\n", "claims 99,999,999,999 nodes"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 9999999999\n", "links, and the limit"),
        (
            "%%MatrixMarket matrix coordinate real general\n9 9 99999\n1 2 1\n",
            "cut short at line 3",
        ),
        (claiming((10**5, 10**5)), "80 GB, and the limit"),
        (claiming((1000, 1000)), "cut short"),
        (zip_that_claims_too_much(), "the limit is 8 GB"),
        (saved(np.save, np.array([{}])), "pickle"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "never expanded"),
        (PAJEK + "*Arcs\n1 4\n", "line 7: expected a vertex from 1 to 3"),
        (zipped(a_csv="0", b_csv="0"), "a.csv, b.csv"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_claims_too_much_or_is_unsafe_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_unpacking_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr("gpunets.io.unpacking._FREE_BYTES", 10**5)
    with pytest.raises(ValueError, match="500 times its size"):
        read(gzip.compress(b"0" * 10**6))


def test_a_matlab_variable_that_claims_too_much_is_not_allocated(tmp_path):
    with h5py.File(tmp_path / "big.mat", "w", userblock_size=512) as file:
        file.create_dataset("A", (10**6, 10**6), "f8", chunks=(8, 8))
    with (tmp_path / "big.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3".ljust(126) + b"IM")
    with pytest.raises(ValueError, match="the limit is 8 GB"):
        gn.read(tmp_path / "big.mat")


@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
@pytest.mark.parametrize(
    ("name", "options", "nodes", "links"),
    [
        ("cat53.net", {}, 53, 826),
        ("celegansneural.gml", {}, 297, 2345),
        ("cook_herm_edges.csv", {}, 448, 6625 - 46),
        ("larva_edges.txt", {}, 3554, 119010 - 577),
        ("tvb76.zip", {}, 76, 1494),
        ("varshney.xlsx", {"where": {"Type": ["S", "Sp"]}}, 279, 2194),
        ("varshney.xlsx", {}, 281, 4689),
    ],
)
def test_real_files(data, name, options, nodes, links):
    graph = gn.read(data / name, **options)
    assert (len(graph.labels), graph.n_edges.item(), graph.directed) == (nodes, links, True)


def test_pajek_and_text_give_the_same_cat(data):
    text = gn.read(data / "cat53.txt", labels=data / "cat53_labels.txt")
    assert weights_by_name(gn.read(data / "cat53.net")) == weights_by_name(text)
