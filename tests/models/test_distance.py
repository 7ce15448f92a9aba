import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, host, torus_distances

distance_dependent = gn.models.distance_dependent
PROFILES = [
    (gn.profiles.disc(0.4, 0.3), lambda d: 0.3 * (d <= 0.4)),
    (gn.profiles.gaussian(0.3), lambda d: np.exp(-(d**2) / 0.18)),
    (gn.profiles.exponential(0.2, 0.8), lambda d: 0.8 * np.exp(-d / 0.2)),
    (gn.profiles.power_law(2, 0.1), lambda d: np.minimum(1, 0.01 / np.maximum(d, 1e-9) ** 2)),
    (lambda d: math.sin(d) ** 2 / 5 if d > 0.5 else 0, lambda d: np.sin(d) ** 2 / 5 * (d > 0.5)),
]


@pytest.mark.parametrize(("profile", "formula"), PROFILES)
@pytest.mark.parametrize(
    ("space", "dimensions"),
    [("ring", 1), ("open", 1), ("open", 2), ("torus", 2), ("torus", 3), ("open", 3)],
)
def test_links_follow_any_profile_in_any_space(profile, formula, space, dimensions):
    graphs = distance_dependent(profile, 150, space, dimensions=dimensions, side=3, size=12, rng=0)
    points = host(graphs.positions)
    assert points.shape == (12, 150, dimensions)
    assert_allclose([points.min(), points.mean(), points.max()], [0, 1.5, 3], atol=0.1)
    apart = torus_distances(points, np.inf if space == "open" else 3)
    chance, bins = formula(apart) * (1 - np.eye(150)), (apart * 5).astype(int).ravel()
    seen, expected, variance = (
        np.bincount(bins, x.ravel()) for x in (dense(graphs), chance, chance * (1 - chance))
    )
    assert (np.abs(seen - expected) <= 4.5 * np.sqrt(variance) + 2 * (variance > 0)).all()


@pytest.mark.parametrize("n", [40, 1600])
@pytest.mark.parametrize("space", [None, gn.Space((7, 100, 0.3))])
def test_given_positions_are_kept_and_linked_exactly(n, space):
    points = np.random.default_rng(0).normal(-50, 2, (n, 3))
    graph = distance_dependent(gn.profiles.disc(1.5), points, space, reciprocal=True)
    period = np.array(space.period) if space else np.inf
    apart = torus_distances(points % period if space else points, period)
    assert_array_equal(dense(graph)[0], (apart <= 1.5) & ~np.eye(n, dtype=bool))
    assert_array_equal(host(graph.positions)[0], points)
    assert not graph.directed


def test_each_placement_gets_its_own_graphs():
    points = np.array([[0, 1, 5], [0, 4, 5]])[:, :, None]
    graphs = distance_dependent(lambda d: d < 2, positions=points, reciprocal=True, size=2)
    assert graphs.to_edges().source.tolist() == [0, 0, 1, 1]
    assert_array_equal(host(graphs.positions), points[[0, 0, 1, 1]])


@pytest.mark.parametrize("n", [30, 3000])
def test_a_profile_need_hold_only_at_the_distances_that_occur(n):
    links = distance_dependent(lambda d: d**-3, positions=np.arange(n), size=3, rng=0).to_edges()
    assert (links.length == 1).sum() == 6 * (n - 1)


def test_reciprocal_draws_each_pair_once():
    graphs = distance_dependent(lambda d: 0.3, 30, reciprocal=True, size=200, rng=0)
    assert gn.density(graphs).mean() == pytest.approx(0.3, abs=0.007)


@pytest.mark.parametrize(
    "make",
    [
        partial(distance_dependent, gn.profiles.exponential(0.1), 80),
        partial(gn.models.anisotropic, 80),
        partial(gn.models.fractal, 80, 1, 8),
        partial(gn.models.ring_lattice, 80, 5),
        partial(gn.models.gaussian_sheet, 8, 6),
        partial(gn.models.two_areas, 6, 6, 2),
        partial(gn.models.expand_areas, [[0, 1], [2, 0]], [0.2, 0.8]),
    ],
)
def test_a_graph_depends_on_seed_and_index_alone(make, request, tmp_path):
    with gn.use_backend("cpu"):
        whole = make(size=5, rng=1)
    request.getfixturevalue("tiny_chunks")
    graphs = make(size=3, rng=1)
    assert_array_equal(dense(graphs), dense(whole[:3]))
    assert len({matrix.tobytes() for matrix in dense(whole)}) == 5
    if whole.space:
        assert_array_equal(host(graphs.positions), whole.positions[:3])
    gn.save(graphs, tmp_path / "graphs.nc")
    assert gn.load(tmp_path / "graphs.nc").attrs == graphs.attrs


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            partial(distance_dependent, lambda d: 2 - d, 9),
            r"profile must be within \[0, 1\], got 1\.\d+ at distance",
        ),
        (partial(distance_dependent, lambda d: 0.1 - d, 9), "got -"),
        (partial(distance_dependent, lambda d: np.sqrt(0.3 - d), 9), "got NaN at distance 0.3"),
        (partial(distance_dependent, lambda d: [0.1, 0.2], 9), "one real number for each"),
        (partial(distance_dependent, lambda d: np.sin(1e9 * d) ** 2, 9), "too rough"),
        (partial(distance_dependent, 0.5, 9), "profile must be a function"),
        (
            partial(distance_dependent, gn.profiles.power_law(2), [0, 3, 1, 3]),
            "Nodes 1 and 3 are coincident",
        ),
        (
            partial(distance_dependent, lambda d: d**-2, [*range(2000), 7]),
            "Nodes 7 and 2000 are coincident",
        ),
        (partial(distance_dependent, np.exp), "either n or positions"),
        (
            partial(distance_dependent, np.exp, np.zeros((5, 4))),
            "dimensions must be .* at most 3, got 4",
        ),
        (partial(gn.profiles.gaussian, 0), "sigma must be above 0"),
        (partial(gn.models.anisotropic, 9, lambda x: 5 - x), "width must be finite and at least 0"),
        (partial(gn.models.gaussian_sheet, 4, 16), "k=16 cannot be reached"),
        (partial(gn.models.two_areas, 4, 8, 17), "k_long=17 cannot be reached"),
        (partial(gn.models.fractal, 20, 1, 8), "multiple of column_size=8"),
        (partial(gn.models.fractal, 20, -1), "alpha"),
        (partial(gn.models.expand_areas, [[0, 3], [1, 0]], [0.1, 0.2]), "strength 3"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
