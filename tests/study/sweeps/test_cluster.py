import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pytest
from dask.distributed import Client, LocalCluster

import gpunets as gn
from gpunets.cli import execute
from tests.support.waiting import wait_until

pytestmark = [pytest.mark.cpu_only, pytest.mark.slow]


@contextmanager
def two_workers(folder, backend):
    options = {"host": "127.0.0.1", "dashboard_address": None, "env": {"GPUNETS_BACKEND": backend}}
    options |= {"local_directory": folder, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with two_workers(tmp_path_factory.mktemp("dask"), "cpu") as own:
        yield own


def test_two_cards_and_sixteen_cores_are_all_at_work(device, tmp_path):
    def add_card_and_cores():
        from gpunets.study.sweeps import jobs
        from tests.support.cuda import standin

        standin.install()
        jobs.thread_count = lambda: 16

    def cores(graphs):
        from cpu_fallback.runtime.scheduling import available_cores

        # Neither worker can take both chunks.
        (tmp_path / f"{os.getpid()}.pid").touch()
        wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2, 60)
        return [available_cores()] * len(graphs)

    def launches():
        from tests.support.cuda import standin

        return standin.state.launches["iterate_in_lockstep"]

    measures = {"modes": partial(gn.spectrum, solver="cuda"), "cores": cores}
    with two_workers(tmp_path / "dask", "cuda") as own:
        own.run(add_card_and_cores)
        result = gn.sweep("small_world", {}, measures, n=12, k=4, size=400, rng=0, client=own)
        assert list(own.run(launches).values()) == [1, 1]
    assert (result.cores == 8).all()
    assert result.attrs["backend"] == "cuda"


def test_a_cluster_that_loses_a_worker_equals_the_local_run(client, tmp_path):
    home, mark = os.getpid(), tmp_path / "killed"

    def deadly(graphs):
        if os.getpid() != home and graphs.attrs["phi"] == 0.5 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return gn.density(graphs)

    measures = {"L": "path_length", "modes": "spectrum", "density": deadly}
    settings = ("small_world", {"phi": [0, 0.1, 0.5, 1]}, measures)
    options = {"n": 30, "k": 4, "size": 5, "rng": 0, "chunk": 2}
    remote = gn.sweep(*settings, **options, client=client, store=tmp_path / "store")
    assert mark.exists()
    assert remote.identical(gn.sweep(*settings, **options))


def test_warnings_and_errors_of_workers_reach_the_user(client):
    with pytest.warns(gn.GpunetsWarning, match="need not reach an end"):
        gn.sweep("ring_lattice", {}, "diffusion_coefficient", n=9, k=0, size=1, client=client)
    with pytest.raises(ValueError, match="needs node positions"):
        gn.sweep("random", {}, "wiring_length", n=9, k=2, client=client)


def test_the_command_line_takes_a_scheduler(client, capsys):
    found = []
    for more in ([], ["--scheduler", client.scheduler.address]):
        with pytest.raises(SystemExit):
            execute(
                [
                    *[
                        "run",
                        "random",
                        "--n",
                        "12",
                        "--k",
                        "2,4",
                        "--size",
                        "2",
                        "--seed",
                        "0",
                        "--json",
                    ],
                    *more,
                ]
            )
        found.append(json.loads(capsys.readouterr().out))
    assert found[0] == found[1]


def test_a_model_is_named_on_a_cluster_as_it_is_locally(client):
    graph = gn.models.small_world(60, 6, 0.2, rng=1)
    settings = (graph, ["random", "small_world"])
    remote = gn.identify(*settings, size=100, rng=0, client=client)
    assert remote.equals(gn.identify(*settings, size=100, rng=0))
    assert remote.probability.idxmax("model").item() == "small_world"


def test_a_chunk_that_kills_its_workers_is_named_and_the_rest_is_stored(tmp_path):
    def deadly(graphs):
        if graphs.attrs["phi"] == 1:
            wait_until(lambda: len(list(tmp_path.glob("store/*.nc"))) == 2, 60)
            os.kill(os.getpid(), signal.SIGKILL)
        return gn.density(graphs)

    sweep = partial(
        gn.sweep, "small_world", {"phi": [1, 0, 0.5]}, {"own": deadly}, n=12, k=4, size=2
    )
    with (
        two_workers(tmp_path / "dask", "cpu") as own,
        pytest.raises(ConnectionError, match=r"died.*graphs 0 to 1 at {'phi': 1}.*resumes"),
    ):
        sweep(client=own, store=tmp_path / "store")
    assert len(list(tmp_path.glob("store/*.nc"))) == 2


def test_a_lost_scheduler_is_an_error_that_names_a_point(tmp_path):
    def slow(graphs):
        (tmp_path / "started").touch()
        time.sleep(3)
        return gn.density(graphs)

    def close(cluster):
        wait_until((tmp_path / "started").exists, 60)
        cluster.sync(cluster.scheduler.close)

    with (
        two_workers(tmp_path / "dask", "cpu") as own,
        Client(own.scheduler.address, timeout=2, set_as_default=False) as remote,
        ThreadPoolExecutor(1) as pool,
    ):
        pool.submit(close, own.cluster)
        with pytest.raises(ConnectionError, match=r"scheduler was lost.*{'phi': 0.5}"):
            gn.sweep("small_world", {"phi": [0.5]}, {"own": slow}, n=12, k=4, client=remote)
