"""Level statistics against the laws of random matrices, and tracked modes."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import gpunets as gn

pytestmark = pytest.mark.cpu_only


def as_modes(values, **attrs):
    return xr.Dataset({"eigenvalue": (("graph", "mode"), values + 0j)}, attrs=attrs)


def spectra(kind):
    rng = np.random.default_rng(0)
    if kind == "on a line":
        return as_modes(rng.random((150, 300)))
    if kind == "in the plane":
        half = rng.random((150, 1000)) + 1j * rng.random((150, 1000))
        return as_modes(np.hstack([half, half.conj()]))
    normal = rng.normal(size=(60, 300, 300))
    stack = normal + normal.transpose(0, 2, 1) * (kind == "GOE")
    return gn.spectrum(stack, self_links="keep")


@pytest.mark.parametrize(
    ("kind", "laws", "slack"),
    [
        ("on a line", {"ratio": 2 * np.log(2) - 1}, 0.005),
        ("GOE", {"ratio": 0.5307}, 0.007),
        ("in the plane", {"ratio": 2 / 3, "cosine": 0}, 0.01),
        ("Ginibre", {"ratio": 0.740, "cosine": -0.247}, 0.025),
    ],
)
def test_means_follow_the_laws_and_errors_the_scatter(kind, laws, slack):
    result = gn.level_statistics(spectra(kind))
    assert ("cosine" in result) == ("cosine" in laws)
    for name, law in laws.items():
        assert abs(result[name].mean() - law) < slack
        assert 0.75 < result[f"{name}_error"].mean() / result[name].std(ddof=1) < 1.4


def test_repeated_levels_are_left_out_and_bins_resolve_the_rest():
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.random(3000), np.linspace(1.001, 2, 100), np.full(500, 0.5)])
    result = gn.level_statistics(as_modes(values[None]), bins=[0, 1, 1.05, 2]).isel(graph=0)
    assert result["count"].values.tolist() == [2999, 5, 94]
    assert abs(result.ratio[0] - 0.386) < 4 * result.ratio_error[0]
    assert_allclose(result.ratio[1:], [np.nan, 1])


def test_the_rim_of_a_partial_spectrum_does_not_bias_it():
    rng = np.random.default_rng(0)
    points = rng.random((400, 600)) + 1j * (1 + rng.random((400, 600)))
    nearest = np.argsort(np.abs(points - 0.5 - 1.5j), axis=1)[:, :100]
    modes = as_modes(np.take_along_axis(points, nearest, 1), which="near", near=[0.5, 1.5])
    assert abs(gn.level_statistics(modes).cosine.mean()) < 0.02


def test_too_few_levels_are_named():
    with pytest.raises(ValueError, match="too few levels are left: of 40 eigenvalues"):
        gn.level_statistics(gn.spectrum(gn.models.ring_lattice(40, 2)))
    with pytest.raises(TypeError, match="needs a result of gn.spectrum"):
        gn.level_statistics(gn.models.ring_lattice(40, 2))


@pytest.mark.parametrize("vectors", [False, True])
def test_modes_are_followed_through_crossings(vectors):
    rng = np.random.default_rng(0)
    basis = rng.normal(size=(6, 6))
    paths = np.linspace(np.arange(6.0)[::-1], 5 * rng.random(6), 40)
    stack = np.array([basis * path @ np.linalg.inv(basis) for path in paths])
    modes = gn.spectrum(stack, self_links="keep", vectors=vectors, localization=True)
    tracked = gn.track_modes(modes)
    assert_allclose(tracked.eigenvalue, paths, atol=1e-9)
    assert_allclose(tracked.ipr, tracked.ipr[:1].values.repeat(40, axis=0), atol=1e-7)
    assert [tracked[name].dims for name in modes] == [modes[name].dims for name in modes]
    assert tracked.attrs == modes.attrs
    listed = gn.track_modes([modes.isel(graph=slice(9)), modes.isel(graph=slice(9, None))])
    assert listed.eigenvalue.equals(tracked.eigenvalue)


def test_a_sweep_is_followed_along_a_parameter_unless_its_sizes_differ():
    result = gn.sweep(
        "dale", {"g": [1, 1.1]}, "spectrum", graphs=gn.models.random(12, 4, rng=0), size=2
    )
    tracked = gn.track_modes(result, "g")
    assert_allclose(np.sort(tracked.eigenvalue), np.sort(result.eigenvalue))
    uneven = gn.sweep("random", {"n": [8, 10]}, "spectrum", k=3, size=2)
    parts = [gn.spectrum(gn.models.random(n, 3)) for n in (8, 10)]
    for modes in (uneven, parts):
        with pytest.raises(ValueError, match="different sizes: 8"):
            gn.track_modes(modes)
