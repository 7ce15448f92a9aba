"""One chunk of a sweep, which runs here or on a Dask worker."""

import asyncio
import json
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from cpu_fallback.runtime.machine import thread_count
from cpu_fallback.runtime.scheduling import on_cores
from gpunets import models
from gpunets._convert.ensembles import as_ensemble, concat
from gpunets._core.errors import collected_warnings, warn
from gpunets._core.measures import Measure
from gpunets._core.streams import Draws, as_seed
from gpunets.ensemble import Ensemble
from gpunets.study.averages import over
from gpunets.study.measuring import as_labelled
from gpunets.study.own_measures import applied
from gpunets.study.sweeps.resuming import fingerprint

# Chunks handed to a cluster at a time.
_IN_FLIGHT = 4096
_KEPT = "With a store, the finished chunks are kept, and the same call resumes."
# After so many chunks have killed their workers, the others are not tried.
_MOST_DEADLY = 3
_RESTART_SECONDS = 30


def graph_seed(seed: int, number: int) -> int:
    """What a model that is not ours gets as ``rng`` for one graph."""
    return as_seed(np.random.SeedSequence(seed, spawn_key=(number,)))


class Job(NamedTuple):
    """The graphs from ``start`` to ``stop`` at one point of the grid."""

    model: Callable[..., Any]
    parameters: dict[str, Any]
    measures: dict[str, Measure]
    per_node: bool
    seed: int
    start: int
    stop: int
    # The values of the grid, for messages.
    point: dict[str, Any] | None = None

    @property
    def draws(self) -> Draws:
        return Draws(self.seed, np.arange(self.start, self.stop, dtype=np.uint64))

    def __str__(self) -> str:
        return f"the graphs {self.start} to {self.stop - 1}" + (
            f" at {self.point}" if self.point else ""
        )

    def graphs(self) -> Ensemble:
        if any(self.model is getattr(models, name) for name in models.__all__):
            size = self.stop - self.start
            return self.model(**self.parameters, size=size, rng=self.draws, progress=False)
        seeds = (graph_seed(self.seed, i) for i in range(self.start, self.stop))
        each = [as_ensemble(self.model(**self.parameters, size=1, rng=seed)) for seed in seeds]
        if odd := [len(graph) for graph in each if len(graph) != 1]:
            raise ValueError(f"The model was asked for size=1 graph, and gave {odd[0]}.")
        return concat(each)._with(names=None)

    def run(self) -> xr.Dataset:
        graphs = self.graphs()
        return self.measured(graphs).assign_attrs(first_graph=fingerprint(graphs._part(0, 1)))

    def measured(self, graphs: Ensemble) -> xr.Dataset:
        variables: dict[str, xr.Variable] = {}
        coords: dict[Any, Any] = {}
        for name, measure in self.measures.items():
            result = applied(measure, graphs, self.draws)
            several = isinstance(result, xr.Dataset)
            for key, part in result.items() if several else [(name, result)]:
                array = self._averaged(as_labelled(name, part, graphs, kinds="biufc"))
                options = {
                    k: v
                    for k, v in (result.attrs if several else array.attrs).items()
                    if k not in graphs._attrs
                }
                # As they come back from a store.
                attrs = json.loads(json.dumps(options, default=str))
                if (padding := measure._padding_of(array.name, array.dims)) is not None:
                    attrs["absent"] = padding
                taken = several and (key in variables or (key != name and key in self.measures))
                # Common names for a model's parameters, which a grid must stay free to use.
                taken |= several and key in ("center", "spread") and key in self.parameters
                own = f"{name}_{key}" if taken else key
                variables[own] = xr.Variable(array.dims, array.values, attrs)
                for label, coord in array.coords.items():
                    if label == "graph":
                        continue
                    if (
                        label in array.dims
                        and label in coords
                        and not coord.variable.equals(coords[label])
                    ):
                        raise ValueError(
                            f"Two measures differ along {label!r}; rename it in one of them."
                        )
                    coords.setdefault(label, coord.variable)
        dimensions = {dim for variable in variables.values() for dim in variable.dims}
        # A variable cannot share its name with a dimension, as "degree" would.
        variables = {f"mean_{k}" if k in dimensions else k: v for k, v in variables.items()}
        coords = {label: coord for label, coord in coords.items() if label not in variables}
        return xr.Dataset(variables, coords, {"backend": graphs.backend})

    def _averaged(self, array: xr.DataArray) -> xr.DataArray:
        return over(array, ["replica"] if self.per_node else ["replica", "node"]).transpose(
            "graph", ...
        )


def run_on_cluster(jobs: list[Job], client: Any) -> Generator[tuple[int, xr.Dataset], None, None]:
    """Each job's number and result, as they finish. Dask reruns those of a worker that dies."""
    from dask.distributed import KilledWorker, as_completed

    waiting = enumerate(jobs)
    running: dict[Any, int] = {}
    deadly: list[Job] = []
    finished = as_completed(loop=client.loop)
    try:
        while True:
            for number, job in islice(waiting, _IN_FLIGHT - len(running)):
                # Wrapped, so that Dask does not look for tasks within the tuple.
                future = client.submit(_Task(job), pure=False)
                running[future] = number
                finished.add(future)
            if not running:
                break
            future = next(finished)
            number = running.pop(future)
            try:
                part, messages = future.result()
            except KilledWorker:
                deadly.append(jobs[number])
                if len(deadly) == _MOST_DEADLY or not _has_workers(client):
                    break
                continue
            except (CancelledError, asyncio.CancelledError) as error:
                raise ConnectionError(
                    f"The Dask scheduler was lost, or it cancelled {jobs[number]}. {_KEPT}"
                ) from error
            for message in messages:
                warn(message)
            yield number, part
            future.release()
    finally:
        if running and client.status == "running":
            client.cancel(list(running))
    if deadly:
        raise ConnectionError(
            f"Several workers died while they worked on {deadly[0]}, perhaps for lack of memory. "
            f"Try a smaller chunk. {_KEPT}"
        )


def _has_workers(client: Any) -> bool:
    """Also if those that died come back soon."""
    try:
        client.wait_for_workers(1, timeout=_RESTART_SECONDS)
    except TimeoutError:
        return False
    return True


class _Task:
    """A job for Dask, which keeps to its share of the cores."""

    __name__ = "gpunets-sweep"

    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(self) -> tuple[xr.Dataset, list[str]]:
        with on_cores(_share_of_cores()), collected_warnings() as messages:
            return self._job.run(), messages


def _share_of_cores() -> int:
    """On a worker: the machine's cores, over the tasks that all workers there can run at once."""
    from dask.distributed import get_client, get_worker
    from distributed.comm import get_address_host

    host = get_address_host(get_worker().address)
    threads = get_client().nthreads()
    tasks = sum(count for address, count in threads.items() if get_address_host(address) == host)
    return max(1, thread_count() // max(tasks, 1))
