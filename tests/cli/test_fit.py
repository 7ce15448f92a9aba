import json

import pytest

import gpunets as gn

pytestmark = pytest.mark.cpu_only


@pytest.fixture
def file(tmp_path):
    gn.write(gn.models.gaussian(60, 6, 0.7, rng=0), tmp_path / "graph.graphml")
    return tmp_path / "graph.graphml"


def test_fit_prints_and_draws_the_numbers_of_the_functions(gpunets, file, tmp_path):
    flags = "--model random --model gaussian:p=0.4..1 --size 60 --seed 0 --out"
    status, text, errors = gpunets("fit", file, *flags.split(), tmp_path / "out")
    assert status == 0, errors
    assert "exponential+floor" in text
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    graph = gn.read(file)
    expected = gn.identify(graph, {"random": {}, "gaussian": {"p": (0.4, 1)}}, size=60, rng=0)
    assert summary["models"][0]["model"] == "gaussian"
    assert summary["models"][0]["parameters"]["p"]["low"] == pytest.approx(expected.low[0, 1, 0])
    aics = {row["profile"]: row["aic"] for row in summary["profiles"]}
    assert aics["gaussian"] == pytest.approx(gn.fit_profile(graph, "gaussian").aic.item())
    assert list(aics.values()) == sorted(aics.values())
    assert {"spectra.png", "profile.png", "models.nc"} <= {x.name for x in tmp_path.glob("out/*")}


def test_without_positions_there_are_only_models(gpunets, tmp_path):
    gn.write(gn.models.random(40, 5, directed=False, rng=0), tmp_path / "graph.csv")
    command = ["fit", tmp_path / "graph.csv", "--model", "random", "--size", "50", "--json"]
    status, _, errors = gpunets(*command, "--undirected")
    assert (status, "--symmetrize-models drops" in errors) == (2, True)
    summary = json.loads(gpunets(*command, "--undirected", "--symmetrize-models")[1])
    assert (summary["profiles"], len(summary["models"])) == ([], 1)


@pytest.mark.parametrize(
    ("model", "message"),
    [("fuzzy:0.5", "must look like"), ("fuzy", "must be one of"), ("fuzzy:p=0..1", "refuses")],
)
def test_mistakes_are_named(gpunets, file, model, message):
    status, _, errors = gpunets("fit", file, "--model", model)
    assert (status, message in errors) == (2, True), errors


def test_analyze_compares_with_a_fitted_profile(gpunets, file):
    flags = "--nulls profile --family gaussian --floor --size 9 --no-spectrum --json"
    status, text, _ = gpunets("analyze", file, *flags.split())
    assert (status, json.loads(text)["comparison"][0]["null"]) == (0, "profile")
