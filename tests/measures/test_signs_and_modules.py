import bct
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from tests.support.graphs import random_stack, signed_stacks, stacks

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SIGNED = {"weighted": True, "signed": True}


def division(n):
    return np.arange(n) % min(n, 3)


def planted(seed, sizes, inside, outside, signed=False):
    modules = np.repeat(np.arange(len(sizes)), sizes)
    chances = np.where(modules[:, None] == modules, inside, outside)
    linked = np.random.default_rng(seed).random(chances.shape) < chances
    upper = np.triu(2.0 * linked - 1 if signed else 1.0 * linked, 1)
    return upper + upper.T, modules


@given(stack=signed_stacks(symmetric=True), weighted=st.booleans())
def test_signed_modularity_agrees_with_bctpy(stack, weighted):
    assume(stack.any(axis=(1, 2)).all())
    members = division(stack.shape[1])
    theirs = [bct.modularity_und_sign(m if weighted else np.sign(m), members + 1)[1] for m in stack]
    assert_allclose(
        gn.modularity(stack, members, weighted=weighted, signed=True), theirs, atol=1e-12
    )


@pytest.mark.cpu_only
@given(stack=signed_stacks(), resolution=st.sampled_from([1, 0.5, 2]))
def test_no_single_move_improves_signed_communities(stack, resolution):
    assume((stack < 0).any(axis=(1, 2)).all())
    found = gn.communities(stack, resolution, rng=0, **SIGNED)
    for matrix, members, reached in zip(stack, found.values, found.modularity.values, strict=True):
        n = len(matrix)
        moves = np.tile(members, (n, n, 1))
        moves[np.arange(n), :, np.arange(n)] = np.arange(n)
        others = gn.modularity([matrix] * n * n, moves.reshape(-1, n), resolution, **SIGNED)
        assert others.max() == pytest.approx(reached, abs=1e-10)


@pytest.mark.cpu_only
def test_signed_communities_are_as_good_as_those_of_bctpy():
    stack = [planted(seed, [15, 10, 20, 15], 0.7, 0.4, signed=True)[0] for seed in range(20)]
    ours = gn.communities(stack, rng=0, **SIGNED)
    theirs = [bct.community_louvain(m, B="negative_asym", seed=0)[0] for m in stack]
    assert ours.modularity.mean() > 0.99 * gn.modularity(stack, theirs, **SIGNED).mean()


def test_without_negative_links_the_signed_forms_are_the_plain_ones():
    stack = random_stack(0, 2, 20, 0.3, weighted=True)
    plain = gn.communities(stack, weighted=True, rng=0)
    stack[1] *= -1
    assert_array_equal(gn.communities(stack, rng=0, **SIGNED)[0], plain[0])
    signed = gn.clustering(stack, **SIGNED)
    assert_allclose(signed.sum("sign"), gn.clustering(abs(stack), weighted=True))
    assert not signed.sel(sign="negative")[0].any()


@given(stack=signed_stacks(symmetric=True))
def test_signed_participation_and_clustering_agree_with_bctpy(stack):
    members = division(stack.shape[1])
    theirs = [bct.participation_coef_sign(matrix, members + 1) for matrix in stack]
    assert_allclose(gn.participation(stack, members, **SIGNED), theirs, atol=1e-12)
    theirs = [bct.clustering_coef_wu_sign(m / (abs(m).max() or 1)) for m in stack]
    assert_allclose(gn.clustering(stack, **SIGNED), theirs, atol=1e-12)
    theirs = [bct.clustering_coef_wu_sign(np.sign(matrix)) for matrix in stack]
    assert_allclose(gn.clustering(stack, signed=True), theirs, atol=1e-12)


@pytest.mark.parametrize("name", ["communities", "modularity", "participation", "clustering"])
def test_negative_weights_lead_to_the_signed_form(name):
    with pytest.raises(ValueError, match="signed=True"):
        getattr(gn, name)([[0, -1], [-1, 0]], weighted=True)


@given(stack=stacks(weighted=True), scale=st.sampled_from([2, 10]))
def test_a_common_scale_replaces_each_graphs_largest_weight(stack, scale):
    options = {"weighted": True, "scale": scale}
    theirs = [bct.clustering_coef_wd(matrix / scale) for matrix in stack]
    assert_allclose(gn.clustering(stack, **options), theirs, atol=1e-12)
    factors = stack.max(axis=(1, 2)) / scale
    for measure in (gn.transitivity, gn.local_efficiency):
        expected = measure(stack, weighted=True).values.T * factors
        assert_allclose(measure(stack, **options).values.T, expected, atol=1e-12)


def test_a_scale_needs_weights_and_applies_to_weights_of_one():
    with pytest.raises(ValueError, match="needs weighted=True"):
        gn.clustering(1 - np.eye(3), scale=2)
    for measure in (gn.clustering, gn.transitivity, gn.local_efficiency):
        assert_allclose(measure(1 - np.eye(3), weighted=True, scale=4), 0.25)


@given(stack=stacks(weighted=True), flag=st.sampled_from([1, 2, 3]))
def test_module_z_scores_agree_with_bctpy(stack, flag):
    members = division(stack.shape[1])
    ours = gn.module_z_score(stack, members, ["out", "in", "total"][flag - 1], weighted=True)
    theirs = [bct.module_degree_zscore(matrix, members + 1, flag) for matrix in stack]
    assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.cpu_only
@given(seed=st.integers(0, 2**32), sizes=st.lists(st.integers(8, 12), min_size=2, max_size=4))
def test_the_consensus_agrees_with_bctpy_where_modules_are_clear(seed, sizes):
    matrix, _ = planted(seed, sizes, 0.9, 0.05)
    runs = np.array([bct.community_louvain(matrix, seed=i)[0] for i in range(5)])
    theirs = bct.consensus_und((runs[:, :, None] == runs[:, None]).mean(axis=0), 0.5, 5, seed=0)
    (ours,) = gn.consensus_communities(matrix, runs=20, rng=seed).values
    assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@pytest.mark.cpu_only
@pytest.mark.parametrize("signed", [False, True])
def test_the_consensus_varies_less_than_single_searches(signed):
    matrix, _ = planted(0, [30] * 4, *((0.6, 0.42) if signed else (0.25, 0.09)), signed=signed)

    def disagreement(search):
        found = search([matrix] * 8, signed=signed, rng=0).values
        return (found[:, :, None] == found[:, None]).var(axis=0).mean()

    assert disagreement(gn.consensus_communities) < disagreement(gn.communities) / 2


def test_studies_take_the_number_of_parts():
    matrix = np.kron(np.eye(3), 1 - np.eye(4))
    result = gn.compare(matrix, ["components", "consensus_communities"], "random", size=2, rng=0)
    assert result.observed.values.tolist() == [[3, 3]]
