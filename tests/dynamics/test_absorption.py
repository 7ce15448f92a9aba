import pytest

import gpunets as gn
from gpunets.dynamics import absorption

pytestmark = pytest.mark.cpu_only


@pytest.mark.parametrize("alpha", [1.2, 2.5])
@pytest.mark.parametrize("iterations", [20_000, 1])
def test_iterating_and_its_fallback_equal_the_factorisation(monkeypatch, alpha, iterations):
    graphs = gn.models.fractal(600, alpha, size=2, rng=0)
    direct = gn.dynamics.diffusion_coefficient(graphs).values
    monkeypatch.setattr(absorption, "_DIRECT_STEPS", 0)
    monkeypatch.setattr(absorption, "_ITERATIONS", iterations)
    assert gn.dynamics.diffusion_coefficient(graphs).values == pytest.approx(direct, rel=1e-8)


def test_a_large_graph_with_long_links_is_never_factorised(monkeypatch):
    """That would take minutes, and could not be interrupted."""
    monkeypatch.setattr(absorption, "_solved", lambda *_: pytest.fail("factorised"))
    assert gn.dynamics.diffusion_coefficient(gn.models.fractal(30000, 1.2, rng=0)) > 0
