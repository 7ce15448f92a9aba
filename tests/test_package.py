import doctest
import inspect
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib
import zipfile
from functools import partial
from pathlib import Path

import bct
import pytest
from hatchling.builders.wheel import WheelBuilder
from matplotlib import pyplot
from packaging.requirements import Requirement

import gpunets as gn

pytestmark = pytest.mark.cpu_only
ROOT = Path(__file__).parents[1]
ON_CPU = os.environ | {"GPUNETS_BACKEND": "cpu"}


def python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, **({"env": ON_CPU} | options)
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def public_objects():
    for name in gn.__all__:
        value = getattr(gn, name)
        if hasattr(value, "__all__"):
            yield from (getattr(value, inner) for inner in value.__all__)
        elif name != "__version__":
            yield value
    methods = (each for name, each in vars(gn.Ensemble).items() if not name.startswith("_"))
    yield from filter(callable, methods)


def test_importing_loads_nothing_heavy():
    loaded = set(python("import gpunets, sys; print(*sys.modules)").split())
    assert not loaded & {"cupy", "jax", "dask", "matplotlib", "numba", "xarray"}


def test_first_results_load_neither_dask_nor_cupy(tmp_path):
    (tmp_path / "a.txt").write_text("0 1 1 0\n1 0 0 1\n0 1 0 0\n1 0 0 0\n")
    code = """
import sys
import gpunets as gn
from gpunets.cli import execute
graphs = gn.models.small_world(30, 4, rng=0)
gn.path_length(graphs), gn.cycles(graphs), gn.spectrum(graphs, localization=True)
gn.compare(graphs, ["clustering", "triad_census"], size=2)
try:
    execute(["analyze", "a.txt", "--nulls", "random", "--size", "9"])
except SystemExit as leaving:
    print(leaving.code, sorted({"dask", "cupy"} & set(sys.modules)))
"""
    assert python(code, cwd=tmp_path).splitlines()[-1] == "0 []"


@pytest.mark.parametrize("thing", list(public_objects()), ids=lambda thing: thing.__name__)
def test_public_names_are_documented_and_their_examples_hold(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert thing.__doc__
    test = doctest.DocTestParser().get_doctest(thing.__doc__, {"gn": gn}, thing.__name__, None, 0)
    failed = doctest.DocTestRunner().run(test).failed
    pyplot.close("all")
    assert failed == 0


@pytest.mark.slow
def test_the_demo_writes_spectra_a_table_and_figures(tmp_path):
    command = [sys.executable, ROOT / "examples" / "demo.py", tmp_path, "2"]
    subprocess.run(command, check=True, capture_output=True, env=ON_CPU)
    assert gn.load(tmp_path / "spectrum_phi_0.1.nc").eigenvalue.shape == (2, 1024)
    assert {"table.csv", "spectra.png", "small_world.png"} <= {p.name for p in tmp_path.iterdir()}


@pytest.mark.slow
def test_an_install_with_nowhere_to_cache_still_runs(tmp_path):
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for package in ("gpunets", "cpu_fallback"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    for package in tmp_path.glob("cpu_fallback/**/__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    # xarray imports Dask if it is there, and Dask imports CuPy, which needs a cache of its own.
    homes["CUPY_CACHE_DIR"] = str(tmp_path / "cupy-cache")
    code = "import gpunets as gn; print(gn.__file__, gn.path_length([[0, 1], [0, 0]]).item())"
    place, total = python(code, cwd=tmp_path, env=ON_CPU | homes).split()
    assert (Path(place).parents[1], total) == (tmp_path.resolve(), "1.0")
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_ctrl_c_ends_hours_of_work():
    options = ["--n", "3000", "--size", "400", "--progress"]
    command = [sys.executable, "-m", "gpunets", "run", "small-world", *options]
    # A background job of a shell ignores the signal, and would hand that on.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, env=ON_CPU, preexec_fn=listen
    ) as process:
        try:
            seen = b""
            while b"spectrum" not in seen and process.poll() is None:
                seen += process.stderr.read1()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert b"Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_the_wheel_is_pure_python_and_holds_the_kernels(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    assert wheel.endswith("py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    kernels = {file.relative_to(ROOT).as_posix() for file in ROOT.glob("gpunets/cuda/**/*.cu*")}
    assert names > {*kernels, "gpunets/cuda/measures/paths.cu", "cpu_fallback/measures/paths.py"}


@pytest.mark.parametrize("extra", ["cuda12", "cuda13"])
def test_the_gpu_extras_ask_for_the_plugin_of_jax_only_where_there_is_one(extra):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    required = list(map(Requirement, project["optional-dependencies"][extra]))
    for platform, plugins in (("linux", {extra}), ("win32", set())):
        applying = [
            r for r in required if not r.marker or r.marker.evaluate({"sys_platform": platform})
        ]
        assert {r.name for r in applying} == {f"cupy-{extra}x", "jax"}
        assert {name for r in applying if r.name == "jax" for name in r.extras} == plugins


def test_the_bct_page_places_every_function_of_bctpy():
    named = set()
    whole = ""
    for name in re.findall(r"`(\w+)`", (ROOT / "docs/bct.md").read_text()):
        whole = whole if name.startswith("_") else name
        # `_dir` after `a_und` stands for `a_dir`, and `_dir_sign` after `a_und_sign` likewise.
        named.add(whole.rsplit("_", name.count("_"))[0] + name if name != whole else name)
    homes = ("bct.algorithms", "bct.nbs", "bct.utils.other", "bct.utils.vis")
    functions = inspect.getmembers(bct, inspect.isfunction)
    assert {name for name, each in functions if each.__module__.startswith(homes)} <= named
