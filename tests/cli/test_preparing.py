"""``analyze`` can do what its messages advise."""

import json
import os
import subprocess
import sys

import pytest

import gpunets as gn

pytestmark = pytest.mark.cpu_only
SIGNED = "0,0.6,-0.3,0.2\n0.6,0,0.1,-0.4\n-0.3,0.1,0,0.5\n0.2,-0.4,0.5,0\n"
COUNTS = "0 50 21\n48 0 0\n19 12 0\n"


@pytest.fixture
def analyze(gpunets, tmp_path):
    def analyze(content, *flags):
        (tmp_path / "graph.csv").write_text(content)
        status, text, errors = gpunets("analyze", tmp_path / "graph.csv", "--json", *flags)
        return json.loads(text) if status == 0 else status, errors

    return analyze


@pytest.mark.parametrize(
    ("flags", "links"),
    [
        (["--negative", "drop"], 4),
        (["--negative", "keep"], 6),
        (["--negative", "abs", "--threshold", 0.35], 3),
        (["--threshold", 0.35], 2),
        (["--density", 0.5], 3),
    ],
)
def test_a_signed_matrix_can_be_thinned(analyze, flags, links):
    summary, errors = analyze(SIGNED, *flags)
    assert (summary["measures"]["links"]["mean"], errors) == (links, "")
    assert flags[0][2:] in summary["origin"]


def test_negative_weights_get_one_warning_that_names_flags(analyze):
    errors = analyze(SIGNED)[1]
    assert errors.count("Counted 2 negative weights") == 1
    assert ("--negative drop" in errors, "graphs." in errors) == (True, False)


def test_counts_in_two_directions_can_be_symmetrized(analyze):
    status, errors = analyze(COUNTS, "--undirected")
    assert (status, "--symmetrize" in errors, "()" in errors) == (2, True, False)
    for flags, links in ((["--undirected", "--symmetrize"], 3), (["--symmetrize", "min"], 2)):
        summary, _ = analyze(COUNTS, *flags)
        assert (summary["directed"], summary["measures"]["links"]["mean"]) == (False, links)


@pytest.mark.parametrize(
    ("content", "flags", "advice"),
    [
        ("1 2 5\n2 3 1\n3 1 2\n", [], "--layout matrix or --layout edges"),
        ("u,v,gap,chemical\na,b,1,2\n", [], "pick one with --weight, or none with --weight none"),
        (COUNTS, ["--threshold", 1, "--density", 0.5], "not both"),
        (COUNTS, ["--negative", "flip"], "--negative must be one of"),
    ],
)
def test_errors_speak_of_flags(analyze, content, flags, advice):
    status, errors = analyze(content, *flags)
    assert (status, advice in errors) == (2, True), errors


def test_a_table_of_nodes_and_self_links_reach_the_files(analyze, tmp_path):
    (tmp_path / "nodes.tsv").write_text("index\tname\ttype\tdensity\n1\ta\tE\t9\n2\tb\tI\t8\n")
    flags = ["--nodes", tmp_path / "nodes.tsv", "--self-links", "keep", "--out", tmp_path]
    summary, _ = analyze("0.5,2\n1.5,0\n", *flags)
    assert (summary["per_node"]["node"], summary["node_table"]["type"]) == (list("ab"), list("EI"))
    assert gn.load(tmp_path / "measures.nc").node_density.values.tolist() == [9, 8]
    assert gn.load(tmp_path / "graphs.nc").diagonal.tolist() == [[0.5, 0]]


def test_output_survives_an_ascii_locale(tmp_path):
    (tmp_path / "graph.csv").write_text("from,to\nárea,V1\nV1,V2\n", "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-m", "gpunets", "analyze", tmp_path / "graph.csv", "--no-spectrum"],
        capture_output=True,
        env=os.environ | ascii_only | {"GPUNETS_BACKEND": "cpu"},
    )
    assert (done.returncode, rb"\xe1rea" in done.stdout) == (0, True), done.stderr
