"""Dense stacks give what their ensembles do."""

import numpy as np
import pytest

import gpunets as gn
from gpunets._core.errors import collected_warnings
from gpunets.spectra import stacks


def stack_of(kind):
    rng = np.random.default_rng(0)
    normal = rng.normal(size=(6, 12, 12))
    correlations = np.array([np.corrcoef(each) for each in normal])
    return {
        "full": normal,
        "sparse": normal * (rng.random(normal.shape) < 0.2),
        "binary": (normal > 0) * (1 - np.eye(12)),
        "correlations": correlations,
        "float32": correlations.astype(np.float32) * (1 + 1e-7 * normal).astype(np.float32),
        "mixed": np.concatenate([normal, correlations])[::-1],
        "nearly symmetric": correlations + 1e-6 * normal,
    }[kind]


@pytest.mark.parametrize(
    "kind", ["full", "sparse", "binary", "correlations", "float32", "mixed", "nearly symmetric"]
)
@pytest.mark.parametrize("self_links", [None, "keep"])
def test_a_stack_gives_the_results_and_warnings_of_its_ensemble(kind, self_links, monkeypatch):
    monkeypatch.setattr(stacks, "_FEWEST_ENTRIES", 1)
    stack = stack_of(kind)
    with collected_warnings() as direct:
        found = gn.spectrum(stack, localization=True, self_links=self_links)
    with collected_warnings() as converted:
        expected = gn.spectrum(gn.as_ensemble(stack, self_links=self_links), localization=True)
    assert found.identical(expected)
    assert direct == converted
    taken = stacks.Stack.of(stack, "keep", "adjacency")
    assert (taken is None) == (kind == "nearly symmetric")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_entry_of_a_large_stack_is_named(bad):
    stack = np.zeros((400, 20, 20)) + np.eye(20, k=1)
    stack[17, 3, 5] = bad
    with pytest.raises(ValueError, match="row 3, column 5 of graph 17"):
        gn.spectrum(stack)
