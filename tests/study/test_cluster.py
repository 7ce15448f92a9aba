import json
import os
import signal

import pytest
from dask.distributed import Client, LocalCluster

import gpunets as gn
from gpunets.cli import execute

pytestmark = [pytest.mark.cpu_only, pytest.mark.slow]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "env": {"GPUNETS_BACKEND": "cpu"}}
    options |= {
        "local_directory": tmp_path_factory.mktemp("dask"),
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


def test_a_cluster_that_loses_a_worker_equals_the_local_run(client, tmp_path):
    home, mark = os.getpid(), tmp_path / "killed"

    def cores(graphs):
        from cpu_fallback.runtime.scheduling import available_cores

        if os.getpid() == home:
            return [1] * len(graphs)
        if graphs.attrs["phi"] == 0.5 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return [available_cores()] * len(graphs)

    measures = {"L": "path_length", "modes": "spectrum", "cores": cores}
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
