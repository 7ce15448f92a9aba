from functools import partial
from types import SimpleNamespace

import pytest

import gpunets as gn


@pytest.fixture(params=["numpy", "jax"])
def engine(request):
    return request.param


@pytest.fixture
def on(engine):
    """The functions of gn.dynamics, seeded and on one engine."""
    names = [n for n in gn.dynamics.__all__ if n not in ("SiteMap", "logistic", "tent")]
    names.remove("diffusion_coefficient")
    functions = {name: getattr(gn.dynamics, name) for name in names}
    return SimpleNamespace(**{n: partial(f, engine=engine, rng=0) for n, f in functions.items()})
