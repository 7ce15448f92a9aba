import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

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
                put(group.require_group("#refs#"), text, np.array([text])).ref for text in value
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
