import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import matlab, savemat

import gpunets as gn
from tests.support.graphs import dense, host, random_stack

pytestmark = pytest.mark.cpu_only
MATRIX = np.array([[0, 1.5, 0], [0, 0, 2], [3, 0, 0]])
NAMES = ("V1", "MT", "7b")


def save_hdf5(path, variables):
    """Writes what MATLAB's ``save -v7.3`` does."""

    def put(group, name, value):
        if sparse.issparse(value):
            node, kind, columns = group.create_group(name), "double", value.tocsc()
            node["data"], node["ir"], node["jc"] = columns.data, columns.indices, columns.indptr
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif value.dtype.kind == "O":
            cells = [
                put(group.require_group("#refs#"), name + text, np.array([text])).ref
                for text in value
            ]
            node, kind = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype), "cell"
        elif value.dtype.kind == "U":
            codes = np.array([list(map(ord, text)) for text in value], np.uint16)
            node, kind = group.create_dataset(name, data=codes.T), "char"
        else:
            node, kind = group.create_dataset(name, data=value.T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.fixture(params=[savemat, save_hdf5])
def write(request, tmp_path):
    def write(**variables):
        request.param(tmp_path / "graph.mat", variables)
        return tmp_path / "graph.mat"

    return write


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
@pytest.mark.parametrize("text", [str, object])
def test_every_version_gives_the_same_graph_with_names_and_coordinates(write, form, text):
    points = np.arange(6.0).reshape(3, 2)
    graph = gn.read(write(W=form(MATRIX), names=np.array(NAMES, text), coords=points))
    assert_array_equal(dense(graph), [MATRIX])
    assert graph.labels == NAMES
    assert_array_equal(host(graph.positions), [points])


def test_a_stack_runs_along_the_last_axis(write):
    stack = random_stack(0, 4, 6, 0.5)
    assert_array_equal(dense(gn.read(write(W=np.moveaxis(stack, 0, 2)))), stack)


def test_two_matrices_need_a_choice(write):
    path = write(A=MATRIX, B=MATRIX.T)
    with pytest.raises(ValueError, match=r"variable=.*A \(3 x 3\), B"):
        gn.read(path)
    with pytest.raises(ValueError, match="'C' is not"):
        gn.read(path, variable="C")
    assert_array_equal(dense(gn.read(path, variable="B")), [MATRIX.T])


def test_two_lists_of_names_are_not_guessed_between(write):
    path = write(W=MATRIX, short=np.array(NAMES), other=np.array(list("abc")))
    with pytest.warns(gn.GpunetsWarning, match="labels="):
        assert gn.read(path).labels is None
    assert gn.read(path, labels="short").labels == NAMES


def test_a_file_cut_short_is_named(write):
    path = write(W=MATRIX)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match="graph.mat: .*cut short"):
        gn.read(path)


def test_structs_and_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"net": {"W": MATRIX, "names": np.array(NAMES)}})
    savemat(tmp_path / "b.mat", {"W": MATRIX}, format="4")
    assert gn.read(tmp_path / "a.mat").labels == NAMES
    assert_array_equal(dense(gn.read(tmp_path / "b.mat")), [MATRIX])


@pytest.mark.parametrize(
    ("file", "variable", "facts"),
    [
        ("fve30.mat", None, (30, 311, True, True, False)),
        ("macaque71.mat", None, (71, 746, True, True, False)),
        ("cat.mat", "CIJctx", (52, 818, True, True, False)),
        ("cat.mat", "CIJall", (95, 2126, True, False, False)),
        ("coactivation.mat", None, (638, 18625, False, False, True)),
    ],
)
def test_real_files(data, file, variable, facts):
    graph = gn.read(data / file, variable=variable)
    placed = graph.positions is not None
    assert (
        graph.n_nodes,
        graph.n_edges.item(),
        graph.directed,
        bool(graph.labels),
        placed,
    ) == facts


def test_any_damaged_byte_of_a_compressed_variable_is_noticed(tmp_path):
    path = tmp_path / "graph.mat"
    savemat(path, {"W": MATRIX}, do_compression=True)
    whole = path.read_bytes()
    for at in range(136, len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        with pytest.raises(ValueError, match="damaged"):
            gn.read(path)


def cells(*items):
    found = np.empty((len(items), 1), object)
    for i, item in enumerate(items):
        found[i, 0] = item
    return found


def test_cells_and_arrays_of_structs_become_ensembles(tmp_path):
    path = tmp_path / "graph.mat"
    savemat(path, {"all": cells(MATRIX, sparse.csc_array(2 * MATRIX))})
    assert_array_equal(dense(gn.read(path)), [MATRIX, 2 * MATRIX])
    subjects = np.array([("s1", MATRIX, 30), ("s2", MATRIX.T, 40)], [(f, "O") for f in "iWa"])
    savemat(path, {"subjects": subjects})
    assert_array_equal(dense(gn.read(path)), [MATRIX, MATRIX.T])
    assert gn.read(path).names == ("s1", "s2")
    savemat(path, {"all": cells(MATRIX, np.ones((2, 2)) - np.eye(2))})
    assert gn.read(path, variable="all{2}").n_nodes == 2


def test_objects_beside_the_matrix_do_no_harm(tmp_path):
    path = tmp_path / "graph.mat"
    thing = matlab.MatlabObject(np.array([[(np.eye(2),)]], [("state", "O")]), "timer")
    savemat(path, {"net": {"made": thing, "W": MATRIX}, "other": thing})
    assert_array_equal(dense(gn.read(path)), [MATRIX])
    savemat(path, {"other": thing})
    with pytest.raises(ValueError, match=r"other \(object, which only MATLAB reads\)"):
        gn.read(path)
    save_hdf5(path, {"W": MATRIX})
    with h5py.File(path, "r+") as file:
        file.create_group("f").attrs["MATLAB_class"] = np.bytes_("function_handle")
        file["f/workspace"] = np.eye(3)
        file["atlas"] = np.ones((6, 6), np.uint32)
        file["atlas"].attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
    assert_array_equal(dense(gn.read(path)), [MATRIX])


def test_the_names_of_dsi_studio_are_character_codes(tmp_path):
    codes = np.frombuffer("".join(name + "\n" for name in NAMES).encode(), np.uint8)
    savemat(tmp_path / "graph.mat", {"connectivity": MATRIX, "name": codes}, format="4")
    for options in ({}, {"labels": "name"}):
        assert gn.read(tmp_path / "graph.mat", **options).labels == NAMES


def test_the_further_columns_of_conn_are_left_out(write):
    wide = np.column_stack([np.ones(3), MATRIX])
    path = write(Z=wide, names=np.array(NAMES, object), names2=np.array(["CSF", *NAMES], object))
    with pytest.warns(gn.GpunetsWarning, match="left out 1 column of Z"):
        graph = gn.read(path)
    assert (graph.labels, dense(graph).tolist()) == (NAMES, [MATRIX.tolist()])


@pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")
def test_no_flipped_bit_in_a_file_without_checksums_crashes(tmp_path):
    path = tmp_path / "graph.mat"
    savemat(path, {"W": MATRIX})
    whole = path.read_bytes()
    refused = 0
    for at in range(124, len(whole) - MATRIX.nbytes):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            assert gn.read(path).n_nodes == 3
        except (ValueError, MemoryError):
            refused += 1
    assert refused > 20
    path.write_bytes(whole)
    assert_array_equal(dense(gn.read(path)), [MATRIX])
