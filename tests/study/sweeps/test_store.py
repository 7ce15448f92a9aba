import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import gpunets as gn
from gpunets.study.sweeps.jobs import Job

pytestmark = pytest.mark.cpu_only
MEASURES = ["path_length", "triad_census", "degree_distribution", "localization"]
SETTINGS = {"measures": MEASURES, "n": 12, "k": 4, "size": 5, "rng": 7, "chunk": 2}
sweep = partial(gn.sweep, "small_world", grid={"phi": [0.1, 1]}, **SETTINGS)


@pytest.fixture
def computed(monkeypatch):
    """The chunks that have been computed."""
    found, run = [], Job.run

    def noted(job):
        found.append((job.parameters["phi"], job.start, job.stop))
        return run(job)

    monkeypatch.setattr(Job, "run", noted)
    return found


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_larger_sweep_computes_only_what_is_new(tmp_path, computed):
    sweep(store=tmp_path, grid={"phi": [1.0]}, size=3)
    computed.clear()
    result = sweep(store=tmp_path, rng=None, jitter=0)
    assert computed == [(0.1, 0, 2), (0.1, 2, 4), (0.1, 4, 5), (1, 3, 4), (1, 4, 5)]
    assert result.identical(sweep())
    assert sweep(store=tmp_path, size=1).identical(sweep(size=1))


def test_a_card_resumes_the_small_chunks_of_a_cpu_with_its_large_ones(tmp_path, computed, cuda):
    run = partial(sweep, grid={"phi": [1]}, measures="triad_census", chunk=None)
    run(store=tmp_path, size=70)
    with gn.use_backend("cuda"):
        result = run(store=tmp_path, size=300)
    assert computed == [(1, 0, 64), (1, 64, 70), (1, 70, 300)]
    assert result.equals(run(size=300))


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_run_that_fails_while_writing_resumes(tmp_path, monkeypatch, computed, failure):
    write = Path.write_bytes

    def failing(path, data):
        write(path, data[: len(data) // 2] if len(computed) == 3 else data)
        if len(computed) == 3:
            raise failure

    monkeypatch.setattr(Path, "write_bytes", failing)
    with pytest.raises(type(failure)):
        sweep(store=tmp_path)
    assert len(contents(tmp_path)) == 3
    resumed = sweep(store=tmp_path)
    assert len(computed) == 7
    assert resumed.identical(sweep())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.slow
def test_a_sweep_killed_ten_times_equals_an_unbroken_one(tmp_path):
    # Forked from one warm process, so that each kill lands within the sweep and not in the imports.
    code = f"""
import os, random, signal, sys, time, gpunets as gn
from pathlib import Path
def sweep(size, store):
    settings = {SETTINGS} | {{"size": size}}
    return gn.sweep("small_world", {{"phi": [0.1, 1]}}, **settings, store=store)
sweep(2, sys.argv[1] + "-warm")
store, moments = Path(sys.argv[1]), random.Random(0)
for _ in range(10):
    before = len(list(store.glob("*.nc")))
    if not (child := os.fork()):
        sweep(10**4, store)
        os._exit(0)
    while len(list(store.glob("*.nc"))) == before and not os.waitpid(child, os.WNOHANG)[0]:
        time.sleep(0.001)
    time.sleep(0.06 * moments.random())
    os.kill(child, signal.SIGKILL)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
"""
    environment = os.environ | {"GPUNETS_BACKEND": "cpu"}
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "s"], check=True, env=environment, timeout=300
    )
    size = 2 * len(list((tmp_path / "s").glob("*.nc"))) + 1
    assert size > 20
    assert sweep(store=tmp_path / "s", size=size).identical(sweep(size=size))


def test_a_damaged_chunk_is_recomputed_with_a_warning(tmp_path, computed):
    whole, file = sweep(store=tmp_path), min(tmp_path.glob("*.nc"))
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    with pytest.warns(gn.GpunetsWarning, match="damaged"):
        assert sweep(store=tmp_path).identical(whole)
    assert sweep(store=tmp_path).identical(whole)
    assert len(computed) == 7


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rng": 8}, "seed is 7 there and 8 here"),
        ({"k": 5}, "parameters.k is 4 there and 5 here"),
        ({"measures": MEASURES[1:]}, "measures.path_length"),
        ({"per_node": True}, "per_node"),
    ],
)
def test_other_settings_are_refused_and_nothing_is_touched(tmp_path, change, named):
    sweep(store=tmp_path, size=1)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=named):
        sweep(store=tmp_path, **change)
    assert contents(tmp_path) == before
    (tmp_path / "sweep.json").unlink()
    with pytest.raises(ValueError, match="missing or damaged"):
        sweep(store=tmp_path)


def test_a_changed_function_is_another_setting(tmp_path):
    def scaled(factor):
        calls = []
        return lambda graphs: calls.append(1) or factor * gn.density(graphs)

    same = scaled(2)
    for _ in range(2):
        sweep(store=tmp_path, measures={"own": same}, size=1)
    for other in (
        scaled(3),
        lambda graphs: gn.density(graphs) ** 2,
        partial(gn.degree, direction="in"),
    ):
        with pytest.raises(ValueError, match="measures.own"):
            sweep(store=tmp_path, measures={"own": other})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_two_runs_share_a_store_and_its_seed(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda chunk: sweep(store=tmp_path, rng=None, chunk=chunk), (2, 3))
    assert first.identical(second)
    assert first.identical(sweep(store=tmp_path, rng=None))


def test_a_store_of_format_1_is_reused_whole(tmp_path, computed):
    shutil.copytree(Path(__file__).parents[2] / "data" / "sweep-1", tmp_path / "store")
    measures = {"C": partial(gn.clustering, kind="out"), "path_length": "path_length"}
    stored = sweep(store=tmp_path / "store", measures=measures, grid={"phi": [0.1]}, size=2)
    assert not computed
    assert stored.equals(sweep(measures=measures, grid={"phi": [0.1]}, size=2))


def test_a_store_without_the_newer_variables_opens_and_grows(tmp_path, computed):
    shutil.copytree(Path(__file__).parents[2] / "data" / "sweep-1-localization", tmp_path / "store")
    modes = partial(sweep, measures=["localization"], grid={"phi": [0.1]})
    stored = modes(store=tmp_path / "store", size=2)
    assert not computed
    with pytest.warns(gn.GpunetsWarning, match="left out center, spread"):
        grown = modes(store=tmp_path / "store", size=4)
    assert grown.isel(graph=[0, 1]).equals(stored)
    assert grown.isel(graph=[2, 3]).equals(modes(size=4)[list(stored)].isel(graph=[2, 3]))
