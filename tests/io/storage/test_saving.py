import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, host

STORED = Path(__file__).parents[2] / "data"


def named():
    matrix = [[0, -1.5, 0], [0, 0, 2], [3, 0, 0]]
    return gn.as_ensemble(matrix, labels=["17", "é/λ", ""], positions=[1, 2, 7], space=gn.Space(10))


def annotated():
    """The content of format2_ensemble.nc."""
    matrices = [[[4, 1.5, 0], [0, 0, 2], [3, 0, 0]], [[0, 1, 0], [1, 0, 0], [0, 0, -1]]]
    nodes = {"type": pd.Categorical(list("EIE")), "layer": pd.array([4, None, 2], "Int64")}
    options = {"labels": ["MT", "V1", "é"], "names": ["s1", "s2"], "self_links": "keep"}
    return gn.as_ensemble(matrices, nodes=nodes, **options)


@pytest.mark.parametrize(
    "make",
    [
        named,
        annotated,
        lambda: gn.models.small_world(30, 4, size=3, rng=2**70),
        lambda: gn.models.small_world(16, 4, layout="lattice", size=2),
        lambda: gn.models.random(9, 3, directed=False),
        lambda: gn.as_ensemble([[0]]),
    ],
)
def test_an_ensemble_comes_back_whole(make, tmp_path):
    graphs = make()
    gn.save(graphs, tmp_path / "graphs.nc")
    again = gn.load(tmp_path / "graphs.nc")
    assert_array_equal(dense(again), dense(graphs))
    assert_array_equal(host(again.positions), host(graphs.positions))
    for fact in ("directed", "weighted", "labels", "space", "attrs", "backend", "names"):
        assert getattr(again, fact) == getattr(graphs, fact)


@pytest.mark.parametrize(
    "measure",
    [
        gn.degree,
        gn.distances,
        gn.path_length,
        gn.spectral_density,
        lambda g: gn.clustering(g, undefined=np.nan).rename(None),
        lambda g: gn.path_length(g).reachable,
        lambda g: gn.path_length(g, sources=[1]).mean(),
        lambda g: gn.spectrum(g, localization=True, vectors=True),
        lambda g: gn.spectrum(g, dtype="float32").eigenvalue,
        lambda g: (
            gn.spectrum(g)
            .set_coords("eigenvalue")
            .assign_attrs(units="days", a=None, b={"c": [True]})
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:Counted 1 negative weight")
def test_a_result_comes_back_identical(measure, tmp_path):
    result = measure(named())
    gn.save(result, tmp_path / "result.nc")
    again = gn.load(tmp_path / "result.nc")
    xr.testing.assert_identical(again, result)
    assert getattr(again, "dtypes", None) == getattr(result, "dtypes", None)


@pytest.mark.cpu_only
def test_what_a_user_adds_to_a_result_comes_back(tmp_path):
    added = {
        "scanned": np.array(["2024-05-01", "NaT", "2025-01-02T03:04"], "datetime64[ns]"),
        "cortical area": np.array(["V1", "é", ""]),
        "code": np.array([b"a", b"bc", b"d"]),
        "hub": np.array([True, False, True]),
        "layer": np.array([1, 2, 3], np.uint8),
    }
    coords = {name: ("node", values) for name, values in added.items()}
    result = gn.degree(named().binarize()).assign_coords(coords | {"subject": "s01", "age": 31.5})
    gn.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(gn.load(tmp_path / "result.nc"), result)
    with pytest.raises(ValueError, match="only numbers or only text"):
        gn.save(result.assign_coords(note=np.array({"b": 1})), tmp_path / "result.nc")


def test_files_of_format_1_still_open():
    graph, modes = gn.load(STORED / "format1_ensemble.nc"), gn.load(STORED / "format1_spectrum.nc")
    assert_array_equal(dense(graph), dense(named()))
    assert (graph.labels, graph.space) == (named().labels, gn.Space(10))
    assert gn.wiring_length(graph, total=True).item() == 10
    assert_allclose(modes.eigenvalue**3, -9)
    assert modes.degenerate.dtype == bool
    assert gn.load(STORED / "format1_degree.nc").sel(node="17").item() == 1


@pytest.mark.cpu_only
def test_an_interrupted_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def interrupt(path, data):
        path.write_text("half")
        raise KeyboardInterrupt

    gn.save(named(), tmp_path / "graphs.nc")
    monkeypatch.setattr(Path, "write_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gn.save(gn.models.random(5, 2), tmp_path / "graphs.nc")
    assert gn.load(tmp_path / "graphs.nc").n_nodes == 3
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.cpu_only
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_is_an_error_and_leaves_the_old_file_whole(tmp_path):
    gn.save(named(), tmp_path / "graphs.nc")
    code = """if True:
        import resource, gpunets as gn
        graphs = gn.models.random(size=20)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        try:
            gn.save(graphs, "graphs.nc")
        except OSError:
            print("refused")
    """
    environment = os.environ | {"GPUNETS_BACKEND": "cpu"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, env=environment
    )
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"refused", b"")
    assert gn.load(tmp_path / "graphs.nc").n_nodes == 3
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.cpu_only
def test_foreign_newer_and_damaged_files_are_refused(tmp_path):
    path = tmp_path / "graphs.nc"

    def refused(message):
        with pytest.raises(ValueError, match=message):
            gn.load(path)
        path.write_bytes((STORED / "format1_ensemble.nc").read_bytes())

    path.write_text("0 1\n1 0")
    refused("gn.read")
    with h5py.File(path, "r+") as file:
        file.attrs["gpunets_format"] = 99
    refused("version 99.*upgrade")
    with h5py.File(path, "r+") as file:
        file["target"][0] = 50
    refused("outside its graph")
    path.write_bytes(path.read_bytes()[:2000])
    refused("cut short")
    path.write_bytes(path.read_bytes().replace(np.float64(-1.5).tobytes(), np.float64(8).tobytes()))
    refused("damaged")
    gn.save(named(), path)
    with pytest.raises(ValueError, match="gn.load"):
        gn.read(path)


def test_a_file_of_format_2_opens_here_and_in_xarray():
    graphs = gn.load(STORED / "format2_ensemble.nc")
    assert_array_equal(dense(graphs), dense(annotated()))
    assert (graphs.names, graphs.labels) == (("s1", "s2"), ("MT", "V1", "é"))
    assert graphs.nodes.equals(annotated().nodes)
    plain = xr.load_dataset(STORED / "format2_ensemble.nc")
    assert (plain.attrs["gpunets_format"], plain.node_type.values.tolist()) == (2, list("EIE"))


@pytest.mark.cpu_only
def test_each_flipped_byte_is_noticed_before_hdf5_sees_the_file(tmp_path, monkeypatch):
    path = tmp_path / "graphs.nc"
    gn.save(annotated(), path)
    monkeypatch.setattr(
        "gpunets.io.storage.saving.read_dataset", lambda file: pytest.fail("parsed")
    )
    with path.open("r+b", buffering=0) as file:
        for at, byte in enumerate(path.read_bytes()):
            file.seek(at)
            file.write(bytes([byte ^ 1 << at % 8]))
            with pytest.raises(ValueError, match="damaged"):
                gn.load(path)
            file.seek(at)
            file.write(bytes([byte]))
        file.truncate(file.tell() - 200)
    with pytest.raises(ValueError, match="cut short"):
        gn.load(path)
