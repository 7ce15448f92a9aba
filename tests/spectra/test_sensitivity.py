"""Eigenvalues that rounding has moved get a warning, and others get none."""

from functools import partial

import numpy as np
import pytest

import gpunets as gn

# Its largest eigenvalue is 0.77455, and a dense solver finds 1.45.
CHAIN = np.diag([0.1] * 299, 1) + np.diag([1.5] * 299, -1)
CALLS = [gn.spectral_abscissa, gn.spectral_radius, gn.spectral_gap, gn.linear.modes]


@pytest.mark.parametrize(
    "call", [*CALLS, gn.algebraic_connectivity, partial(gn.linear.controllability, normalize=True)]
)
def test_a_chain_with_weak_links_back_gets_a_warning(call):
    with pytest.warns(gn.GpunetsWarning, match="ill-conditioned"):
        call(CHAIN)


def test_the_warning_names_the_graph():
    with pytest.warns(gn.GpunetsWarning, match="of graph 1 are so sensitive"):
        gn.spectral_radius([CHAIN + CHAIN.T, CHAIN])


def twins():
    area = gn.models.random(20, 4, rng=0).to("cpu").to_dense()[0]
    return np.block([[area, np.eye(20)], [0 * area, area]])


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "make",
    [
        lambda: np.tril(CHAIN),
        lambda: np.roll(np.eye(40), 1, axis=1),
        lambda: gn.models.random(60, 3, size=30, rng=0),
        lambda: gn.models.small_world(60, 4, size=30, rng=0),
        lambda: gn.models.dale(gn.models.random(60, 8, rng=0), size=5, rng=0),
        twins,
    ],
    ids=["feed-forward", "cycle", "sparse", "small worlds", "circuits", "twins"],
)
def test_eigenvalues_that_are_right_get_none_however_large_their_condition(call, make):
    assert call(make()).sizes["graph"]
