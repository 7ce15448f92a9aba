from collections import Counter
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import gpunets as gn
from tests.support.graphs import assert_mean, dense, host, torus_distances

LAYOUTS = [
    ("random", 0),
    ("lattice", 0),
    ("lattice", 0.3),
    ("lattice", 7),
    ("ring", 0),
    ("ring", 1.5),
]
MODELS = [
    getattr(gn.models, name)
    for name in ("small_world", "fuzzy", "gaussian", "forced_binomial", "random")
]


@pytest.mark.parametrize(("layout", "jitter"), LAYOUTS)
@pytest.mark.parametrize(("n", "k"), [(9, 4), (36, 20), (225, 8)])
def test_a_full_disc_links_exactly_the_pairs_within_its_radius(layout, jitter, n, k):
    graphs = gn.models.small_world(n, k, 0, layout, jitter, size=3, rng=0)
    near = torus_distances(host(graphs.positions)) <= graphs.attrs["radius"] + 1e-12
    assert_array_equal(dense(graphs), near & ~np.eye(n, dtype=bool))


@pytest.mark.parametrize(("layout", "jitter"), LAYOUTS)
@pytest.mark.parametrize(
    ("model", "p"), [("fuzzy", 0.6), ("fuzzy", 0.1), ("gaussian", 1), ("gaussian", 0.1)]
)
def test_links_follow_the_profile_at_every_distance(model, p, layout, jitter):
    graphs = getattr(gn.models, model)(196, 12, p, layout, jitter, size=30, rng=0)
    apart = torus_distances(host(graphs.positions))
    if model == "fuzzy":
        chance = p * (apart <= graphs.attrs["radius"] + 1e-12)
    else:
        chance = p * np.exp(-(apart**2) / (2 * graphs.attrs["sigma"] ** 2)) * (apart <= 0.5 + 1e-12)
    chance *= 1 - np.eye(196)
    links, bins = dense(graphs), (apart * 40).astype(int).ravel()
    assert not links[chance == 0].any()
    seen, expected, variance = (
        np.bincount(bins, x.ravel()) for x in (links, chance, chance * (1 - chance))
    )
    assert (np.abs(seen - expected) <= 4.5 * np.sqrt(variance) + 1).all()
    assert_mean(graphs.n_edges / 196, graphs.attrs["expected_degree"], reference_size=np.inf)
    mutual = (chance**2).sum()
    assert abs((links * links.transpose(0, 2, 1)).sum() - mutual) <= 4.5 * np.sqrt(2 * mutual)


def test_jitter_is_uniform_within_its_bounds():
    exact, moved = (
        host(gn.models.fuzzy(400, layout="lattice", jitter=j, rng=0).positions) for j in (0, 0.4)
    )
    shifts = ((moved - exact + 0.5) % 1 - 0.5).ravel() * 20
    assert stats.kstest(shifts, "uniform", (-0.4, 0.8)).pvalue > 1e-3


@pytest.mark.parametrize("k", [0.5, 3, 8])
@pytest.mark.parametrize("directed", [True, False])
def test_random_graphs_draw_every_pair_alike(k, directed):
    graphs = gn.models.random(10, k, directed, size=2000, rng=0)
    counts = dense(graphs).sum(axis=0)[~np.eye(10, dtype=bool)]
    assert np.abs(counts - 2000 * k / 9).max() < 4.5 * np.sqrt(2000 * k / 9 * (1 - k / 9))
    pairs = 90 if directed else 45
    assert graphs.n_edges.var() == pytest.approx(pairs * k / 9 * (1 - k / 9), rel=0.15)


def test_rewiring_keeps_the_number_of_links_and_spares_the_right_share():
    before, after = (gn.models.small_world(400, 8, phi, size=5, rng=3) for phi in (0, 0.3))
    assert_array_equal(after.n_edges, before.n_edges)
    assert (dense(before) * dense(after)).sum() / before.n_edges.sum() == pytest.approx(
        0.7, abs=0.02
    )
    assert np.trace(dense(after), axis1=1, axis2=2).sum() == 0


def test_full_rewiring_gives_every_graph_equally_often():
    graphs = gn.models.small_world(4, 2, 1, "ring", size=10_000, rng=0)
    counts = Counter(map(bytes, dense(graphs).astype(np.uint8)))
    assert len(counts) == 495
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("phi", [0.5, 1])
def test_rewiring_a_complete_graph_ends(phi):
    assert_array_equal(dense(gn.models.small_world(41, 40, phi, "ring", rng=0))[0], 1 - np.eye(41))


def test_forced_binomial_takes_the_nearest_sources_and_breaks_ties_evenly():
    graphs = gn.models.forced_binomial(100, 6, size=60, rng=0)
    links, apart = dense(graphs) > 0, torus_distances(host(graphs.positions)) + 9 * np.eye(100)
    assert (
        np.where(links, apart, 0).max(axis=1) <= np.where(links, 9, apart).min(axis=1) + 1e-12
    ).all()
    degrees = links.sum(axis=1).ravel()
    assert degrees.mean() == pytest.approx(6, abs=0.13)
    assert degrees.var() == pytest.approx(6 * (1 - 6 / 99), rel=0.08)
    grid = links.reshape(60, 10, 10, 10, 10)
    corners = [
        np.einsum("gabab->", np.roll(grid, (y, x), (1, 2)).astype(int))
        for y in (-1, 1)
        for x in (-1, 1)
    ]
    assert stats.chisquare(corners).pvalue > 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_a_graph_depends_on_seed_and_index_alone(model, request):
    make = partial(model, 100, 8, rng=7)
    with gn.use_backend("cpu"):
        whole = dense(make(size=6))
    assert len({matrix.tobytes() for matrix in whole}) == 6
    assert_array_equal(dense(make(size=2)), whole[:2])
    assert not np.array_equal(dense(model(100, 8, rng=8)), whole[:1])
    request.getfixturevalue("tiny_chunks")
    assert_array_equal(dense(make(size=6)), whole)


@pytest.mark.parametrize(
    "rng", [None, np.int8(5), 2**80, np.random.SeedSequence(1), np.random.default_rng(1)]
)
def test_the_recorded_seed_reproduces_the_ensemble_and_global_state_is_untouched(rng):
    state = repr(np.random.get_state())  # noqa: NPY002
    graphs = gn.models.fuzzy(64, 6, rng=rng)
    assert_array_equal(dense(gn.models.fuzzy(64, 6, rng=graphs.attrs["seed"])), dense(graphs))
    assert repr(np.random.get_state()) == state  # noqa: NPY002


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [1, 4])
def test_models_can_be_empty(model, n):
    assert model(n, 0, size=2).n_edges.tolist() == [0, 0]


@pytest.mark.cpu_only
def test_a_large_graph_needs_no_square_array():
    assert gn.models.gaussian(300_000, rng=0).n_edges[0] == pytest.approx(3.6e6, rel=0.005)


def test_a_lattice_that_misses_k_by_far_says_so():
    with pytest.warns(gn.GpunetsWarning, match="mean degree 4, not k=6"):
        gn.models.small_world(100, 6, layout="lattice")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (
            "fuzzy",
            {"p": 0.01},
            "p=0.01 cannot give k=12 on 1024 nodes; the widest disc needs p >= 0.015",
        ),
        ("gaussian", {"p": 0.01}, "p >= 0.015"),
        ("small_world", {"n": 16, "k": 15}, "k <= 11.78"),
        ("small_world", {"n": 1000, "layout": "lattice"}, "961 or 1024, got 1000"),
        ("forced_binomial", {"n": 10, "k": 2}, "square"),
        ("small_world", {"phi": 1.5}, "phi must be at least 0 and at most 1, got 1.5"),
        ("small_world", {"phi": float("nan")}, "phi"),
        ("small_world", {"jitter": 1}, "layout='lattice'"),
        ("small_world", {"layout": "grid"}, "'ring', got 'grid'"),
        ("fuzzy", {"p": 0}, "above 0"),
        ("random", {"n": 5, "k": 5}, "n - 1 = 4"),
        ("random", {"n": 2.5}, "whole number"),
        ("random", {"size": 0}, "size must be at least 1"),
        ("random", {"rng": -1}, "rng"),
        ("random", {"rng": "a"}, "rng"),
        ("random", {"n": 10**8, "size": 10**4}, "needs about .* TB"),
    ],
)
def test_impossible_parameters_are_named(model, options, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        getattr(gn.models, model)(**options)
