import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import gpunets as gn

pytestmark = pytest.mark.cpu_only
CONTENT = b"a b 1\nb c 2\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The only host that a download can reach, with one made-up dataset."""
    (tmp_path / "toy.txt").write_bytes(CONTENT)
    http = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    source = gn.datasets._Source("toy.txt", "toy.txt", hashlib.sha256(CONTENT).hexdigest(), "Toy")
    monkeypatch.setitem(gn.datasets._SOURCES, "toy", source)
    monkeypatch.setattr(gn.datasets, "_HOST", f"http://127.0.0.1:{http.server_port}/")
    monkeypatch.setenv("GPUNETS_DATA", str(tmp_path / "kept"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield http
    http.shutdown()
    http.server_close()


def test_a_dataset_is_downloaded_once(server, tmp_path):
    assert gn.datasets.load("toy").attrs == {"dataset": "toy", "citation": "Toy"}
    (tmp_path / "toy.txt").unlink()
    assert gn.datasets.load("toy").labels == ("a", "b", "c")


def test_a_changed_file_is_refused_and_never_replaces_or_is_replaced(server, tmp_path):
    (tmp_path / "toy.txt").write_text("other")
    with pytest.raises(OSError, match="SHA256"):
        gn.datasets.load("toy")
    (tmp_path / "kept" / "toy.txt").write_text("mine")
    with pytest.raises(ValueError, match="not the published file"):
        gn.datasets.load("toy")
    assert (tmp_path / "kept" / "toy.txt").read_text() == "mine"


def test_offline_the_error_says_which_file_to_put_where(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="fve30.mat and save it as .*kept.fve30.mat"):
        gn.datasets.load("macaque_visual")


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [("macaque_visual", 30, 311), ("macaque", 71, 746), ("cat", 52, 820), ("celegans", 297, 2345)],
)
def test_the_public_connectomes_match_their_hashes(data, server, monkeypatch, name, nodes, links):
    monkeypatch.setenv("GPUNETS_DATA", str(data))
    graph = gn.datasets.load(name)
    assert (len(graph.labels), graph.n_edges.item()) == (nodes, links)
    assert "(19" in graph.attrs["citation"]


@pytest.mark.cpu_only
def test_datasets_with_positions_and_groups(data):
    worm = gn.datasets.load("celegans_spatial")
    assert (worm.n_edges.item(), worm.positions.shape, len(worm.labels)) == (2105, (1, 277, 2), 277)
    people = gn.datasets.load("schizophrenia")
    design = (data / "nbs_design.txt").read_text().splitlines()
    assert [name.startswith("patient") for name in people.names] == [x[0] == "1" for x in design]
    assert people.positions.shape == (27, 74, 3)
