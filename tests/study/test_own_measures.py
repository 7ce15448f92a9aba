from functools import partial

import numpy as np
import pytest
import xarray as xr

import gpunets as gn

sweep = partial(gn.sweep, "small_world", {}, n=20, k=4, size=4, rng=0)


def sampled(graphs, rng=None):
    return np.random.default_rng(rng).random(len(graphs))


@pytest.mark.parametrize(
    "measure", [sampled, lambda graphs, rng: gn.path_length(graphs, sources=3, rng=rng)]
)
def test_a_measure_with_rng_is_seeded_for_each_graph_whatever_the_chunks(measure):
    found = sweep({"own": measure})
    assert found.identical(sweep({"own": measure}, chunk=3))
    assert len(np.unique(found.own)) == 4
    graph = gn.models.small_world(20, 4, rng=0)
    first, again, other = (
        gn.compare(graph, {"own": measure}, "random", size=5, rng=seed).samples
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_a_seed_that_the_user_gave_stays():
    found = sweep({"own": partial(sampled, rng=5)})
    assert (found.own == np.random.default_rng(5).random(4)).all()


@pytest.mark.parametrize(
    "of_matrices", [partial(np.linalg.svd, compute_uv=False), lambda a: abs(np.linalg.eigvals(a))]
)
def test_n_numbers_that_are_not_those_of_the_nodes_get_a_warning(of_matrices):
    def bare(graphs):
        return of_matrices(graphs.to("cpu").to_dense())

    with pytest.warns(gn.GpunetsWarning, match=r"do not follow the nodes.*'mode'") as caught:
        sweep({"values": bare}, chunk=2)
    assert len(caught) == 1
    with pytest.warns(gn.GpunetsWarning, match="do not follow the nodes"):
        gn.compare(gn.models.small_world(20, 4, rng=0), {"values": bare}, "random", size=3)
    kept = sweep({"own": lambda graphs: xr.DataArray(bare(graphs), dims=("graph", "mode"))})
    assert kept.own.shape == (4, 20)


@pytest.mark.parametrize(
    "measure",
    [
        lambda graphs: graphs.to_dense().sum(axis=1),
        lambda graphs: np.ones((len(graphs), 20)),
        lambda graphs: gn.degree(graphs).values * (np.arange(20) < 5),
        lambda graphs: graphs.positions[:, :, 0],
    ],
)
def test_values_of_nodes_get_none(measure):
    assert sweep({"own": measure}).own.dims == ("graph",)
