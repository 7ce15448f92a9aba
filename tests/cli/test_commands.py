import json
import sys

import pytest

import gpunets as gn

SMALL = ("--n", 64, "--size", 3, "--seed", 5)


def test_run_prints_the_numbers_of_the_library(gpunets):
    status, text, errors = gpunets("run", "small-world", *SMALL, "--phi", 0.2, "--json")
    measures = json.loads(text)["measures"]
    graphs = gn.models.small_world(64, phi=0.2, size=3, rng=5)
    assert (status, errors) == (0, "")
    assert measures["path_length"]["values"] == gn.path_length(graphs).values.tolist()
    assert measures["clustering"]["mean"] == pytest.approx(gn.clustering(graphs).mean().item())
    assert (
        f"{measures['entropy']['mean']:.5g}"
        in gpunets("run", "small-world", *SMALL, "--phi", 0.2)[1]
    )


def test_out_holds_data_and_figures_and_can_be_analyzed_again(gpunets, tmp_path):
    status, text, errors = gpunets(
        "run", "fuzzy", *SMALL, "--out", tmp_path / "new", "--json", "--progress"
    )
    assert status == 0
    assert "spectrum:" in errors
    assert gn.load(tmp_path / "new" / "spectrum.nc").entropy.shape == (3, 64)
    assert len(list((tmp_path / "new").glob("*.png"))) == 8
    again = gpunets("analyze", tmp_path / "new" / "graphs.nc", "--json")[1]
    assert json.loads(again)["measures"]["clustering"] == json.loads(text)["measures"]["clustering"]


def test_analyze_names_areas_and_unreachable_pairs(gpunets, data, tmp_path):
    status, text, _ = gpunets("analyze", data / "macaque71.mat", "--out", tmp_path)
    assert status == 0
    assert "\nA7b " in text
    assert "(1.41%) have no path" in text
    assert (tmp_path / "spectrum.png").read_bytes().startswith(b"\x89PNG")


def test_undefined_values_are_null_and_warnings_stay_off_the_output(gpunets, tmp_path):
    (tmp_path / "loop.txt").write_text("1 0\n0 0\n")
    status, text, errors = gpunets("analyze", tmp_path / "loop.txt", "--json")
    advice = "This changes the eigenvalues; --self-links keep keeps them."
    assert (status, errors) == (0, f"Warning: Dropped 1 self-link. {advice}\n")
    assert json.loads(text)["measures"]["path_length"]["mean"] is None


def test_analyze_keeps_self_links_and_compares_a_spectral_measure(gpunets, tmp_path):
    (tmp_path / "leaky.txt").write_text("-3 1 0 0\n0 -3 1 0\n0 0 -3 1\n1 0 0 -3\n")
    options = ("--self-links", "keep", "--nulls", "degree", "--size", 50, "--out", tmp_path)
    status, text, _ = gpunets(
        "analyze", tmp_path / "leaky.txt", *options, "--measures", "spectral-abscissa", "--json"
    )
    assert status == 0
    assert json.loads(text)["measures"]["spectral_radius"]["mean"] == pytest.approx(4)
    assert gn.load(tmp_path / "comparison.nc").observed.item() == pytest.approx(-2)
    assert (gn.load(tmp_path / "graphs.nc").diagonal == -3).all()


@pytest.mark.parametrize("model", gn.models.__all__)
@pytest.mark.cpu_only
def test_every_model_has_help(gpunets, model):
    status, text, _ = gpunets("run", model.replace("_", "-"), "--help")
    assert status == 0
    assert "--size" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run tiny-world", "small-world"),
        ("run fuzzy --p 0.01", "p >= 0.015"),
        ("run fuzzy --phi 0.1", "--phi"),
        ("run random --n many", "'--n'"),
        ("run random --n 9 --k 2 --clustering in", "'fagiolo'"),
        ("run random --n 9 --k 2 --out /dev/null/folder", "/dev/null"),
        ("analyze missing.mat", "missing.mat"),
        ("run distance-dependent --n 9 --profile disc:width=1", "disc:radius=...,p=..."),
        ("run expand-areas --densities 1", "--graph"),
        ("analyze any.mat --nulls degree shuffle", "'shuffle'"),
        ("analyze any.mat --nulls degree --margin 1", "--margin does not apply"),
        ("analyze any.mat --swaps 3", "needs --nulls"),
        ("run random --coupling 0.5", "--measures lyapunov"),
        ("run random --measures lyapunov --site-map tent:steep", "tent:1.9"),
        ("run random --n 9 --k 2 --measures front-velocity", "positions"),
        ("analyze .", "directory"),
    ],
)
def test_a_mistake_is_one_message_and_status_2(gpunets, arguments, message):
    status, text, errors = gpunets(*arguments.split())
    assert (status, text, errors.count("Error:")) == (2, "", 1)
    assert message in errors


@pytest.mark.parametrize(
    ("arguments", "nodes"),
    [
        ("anisotropic --n 30 --width 40", 30),
        ("distance-dependent --n 30 --profile gaussian:0.2,p=0.5 --dimensions 3 --reciprocal", 30),
        ("distance-dependent --positions places.txt --profile power-law:alpha=2", 3),
        ("expand-areas --graph areas.txt --densities 0.2,0.9 --units 4", 8),
        ("forced-binomial --n 25 --k 4", 25),
        ("fractal --n 32 --alpha 1 --column-size 8", 32),
        ("gaussian --n 30 --k 4", 30),
        ("gaussian-sheet --side 6 --k 4 --uniform 0.1", 36),
        ("random --n 9 --k 2 --no-directed", 9),
        ("ring-lattice --n 9 --k 2", 9),
        ("two-areas --side 4 --k-local 4 --k-long 1", 32),
    ],
)
def test_run_reaches_every_model(gpunets, arguments, nodes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.txt").write_text("0 0\n1 0\n0 2\n")
    (tmp_path / "areas.txt").write_text("0 1\n2 0\n")
    status, text, errors = gpunets("run", *arguments.split(), "--size", 2, "--json")
    assert (status, errors, json.loads(text)["nodes"]) == (0, "", nodes)


def test_analyze_compares_with_nulls(gpunets, tmp_path):
    graph, file = gn.models.small_world(40, 6, rng=0), tmp_path / "graph.nc"
    gn.save(graph, file)
    options = ("--nulls", "degree", "lattice", file, "--size", 19, "--seed", 2)
    status, text, _ = gpunets("analyze", *options, "--json", "--out", tmp_path)
    expected = gn.compare(
        graph, ["clustering", "path_length"], ["degree", "lattice"], size=19, rng=2
    )
    rows = json.loads(text)["comparison"]
    assert status == 0
    assert [row["p"] for row in rows] == expected.p.values.ravel().tolist()
    assert (rows[0]["null"], rows[0]["z"]) == ("degree", expected.z[0, 0, 0])
    assert (tmp_path / "nulls_path_length.png").exists()
    assert "observed  null_mean" in gpunets("analyze", *options, "--measures", "triad-census")[1]


@pytest.mark.cpu_only
def test_dynamical_measures_can_be_named(gpunets, tmp_path):
    tuned = ("--coupling", 0.5, "--site-map", "logistic:1.9", "--seed", 3, "--json")
    measures = ("--measures", "lyapunov", "front-velocity", "arrival-time")
    status, text, _ = gpunets(
        "run", "ring-lattice", "--n", 99, "--size", 2, "--k", 2, *measures, *tuned
    )
    graphs, options = gn.models.ring_lattice(99, 2, size=2), {"coupling": 0.5, "rng": 3}
    expected = gn.dynamics.lyapunov(graphs, site_map=gn.dynamics.logistic(1.9), **options)
    found = json.loads(text)["measures"]
    assert (status, found["lyapunov"]["values"]) == (0, expected.values.ravel().tolist())
    assert 0 < found["front_velocity"]["mean"] < 1 < found["arrival_time"]["mean"]
    gn.save(graphs[0], tmp_path / "ring.nc")
    nulls = ("--nulls", "degree", "--size", 3, "--measures", "lyapunov")
    text = gpunets("analyze", tmp_path / "ring.nc", *nulls, *tuned)[1]
    assert json.loads(text)["comparison"][0]["observed"] == expected[0, 0]


@pytest.mark.cpu_only
def test_lists_of_values_make_a_sweep(gpunets, tmp_path):
    command = (
        "run",
        "small-world",
        "--n",
        36,
        "--k",
        4,
        "--size",
        3,
        "--store",
        tmp_path / "store",
    )
    lists = ("--phi", 0, 0.5, "--layout", "random,ring", "--measures", "lyapunov", "--steps", 9)
    status, text, _ = gpunets(*command, *lists, "--seed", 1, "--json", "--out", tmp_path)
    last = json.loads(text)["points"][-1]
    expected = gn.path_length(gn.models.small_world(36, 4, 0.5, "ring", size=3, rng=1))
    assert (status, last["phi"], last["layout"]) == (0, 0.5, "ring")
    assert last["path_length"] == pytest.approx(expected.mean().item())
    assert gn.load(tmp_path / "sweep.nc").eigenvalue.shape == (2, 2, 3, 36)
    assert (tmp_path / "lyapunov.png").exists()
    assert f"{last['path_length_sem']:.2g}" in gpunets(*command, *lists)[1]
    assert "other settings" in gpunets(*command)[2]
    chunked = gpunets(*command[:-1], tmp_path / "ones", *lists, "--seed", 1, "--json", "--chunk", 1)
    assert chunked[1] == text
    assert len(list((tmp_path / "ones").glob("*.nc"))) == 12
    assert "spectral_radius" in gpunets(*command[:-1], tmp_path / "single")[1]


@pytest.mark.cpu_only
def test_analyze_picks_columns_and_rows_and_uses_weights(gpunets, tmp_path):
    (tmp_path / "links").write_text("a,b,kind,w1,w2\nx,y,S,1,4\ny,z,Sp,1,2\nz,x,R,1,1\n")
    options = ("--weight", "w2", "--where", "kind=S,Sp", "--weighted", "--measures", "diameter")
    found = json.loads(gpunets("analyze", tmp_path / "links", *options, "--json")[1])["measures"]
    assert [found[name]["mean"] for name in ("links", "diameter", "path_length")] == [2, 0.75, 0.5]


@pytest.mark.cpu_only
@pytest.mark.parametrize("more", [(), ("--phi", "0,0.1")])
def test_a_spectrum_beyond_all_memory_is_refused_before_any_measure(gpunets, monkeypatch, more):
    for name in ("path_length", "sweep"):
        monkeypatch.setattr(gn, name, lambda *given, **options: pytest.fail("the work began"))
    status, _, errors = gpunets("run", "small-world", "--n", 300_000, "--k", 2, *more)
    assert status == 2
    assert "--no-spectrum" in errors


@pytest.mark.cpu_only
def test_a_circuit_that_is_nested_without_end_is_one_clear_error(gpunets, tmp_path):
    (tmp_path / "deep.toml").write_text("sizes = " + "[" * 2000 + "]" * 2000)
    status, _, errors = gpunets("run", "populations", tmp_path / "deep.toml")
    assert (status, errors) == (2, "Error: deep.toml nests its tables or lists too deeply.\n")


@pytest.mark.cpu_only
@pytest.mark.skipif(sys.platform == "win32", reason="it allows no such file name")
def test_terminal_escapes_in_names_are_printed_as_text(gpunets, tmp_path):
    odd = tmp_path / "\x1b[31mred.txt"
    missing = gpunets("analyze", odd)
    odd.write_text("1 1 0\n0 0 1\n1 0 0\n")
    (tmp_path / "circuit.toml").write_text('links = 0.5\n[sizes]\n"\\u001b[2J" = 6\nI = 6\n')
    circuit = ("run", "populations", tmp_path / "circuit.toml", "--seed", 0)
    runs = [missing, gpunets("analyze", odd), gpunets(*circuit), gpunets(*circuit, "--chunk", 1)]
    assert [status for status, *_ in runs] == [2, 0, 0, 0]
    assert "\\x1b[31mred.txt" in missing[2]
    assert "\x1b" not in "".join(text + errors for _, text, errors in runs)
