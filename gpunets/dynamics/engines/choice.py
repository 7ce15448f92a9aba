"""Choosing an engine."""

import importlib
import os
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np

from gpunets._core.checks import check_choice
from gpunets._core.errors import BackendError, warn
from gpunets.dynamics.engines.numpy_engine import NumpyEngine, is_written_in_jax
from gpunets.dynamics.engines.protocol import Engine
from gpunets.dynamics.maps import SiteMap
from gpunets.ensemble import Ensemble

EngineName: TypeAlias = Literal["jax", "numpy"]

_ON_CPU = 'Running on the CPU; engine="numpy" hides this warning.'


def choose_engine(
    name: EngineName | None,
    graphs: Ensemble,
    site_map: SiteMap,
    terms: np.ndarray | None,
    dtype: np.dtype,
    tangent: bool,
) -> Engine:
    """``terms`` are those of a built-in map. ``tangent`` says that the derivative is needed."""
    if name is not None:
        check_choice("engine", name, EngineName)
    on_gpu = graphs.backend == "cuda"
    underived = tangent and site_map.derivative is None
    # Read when JAX first meets a GPU. Otherwise it takes three quarters of the memory from CuPy.
    if on_gpu or name == "jax" or terms is None:
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    if name == "jax":
        return _jax_engine(graphs, site_map, terms, dtype, tangent)
    if name is None and (on_gpu or underived or (terms is None and is_written_in_jax(site_map))):
        try:
            return _jax_engine(graphs, site_map, terms, dtype, tangent)
        except BackendError as error:
            if on_gpu:
                _say_once(f"{error} {_ON_CPU}")
                return choose_engine(None, graphs.to("cpu"), site_map, terms, dtype, tangent)
            if not underived:
                warn(f"{error} {_ON_CPU}")
        except TypeError as error:
            if not underived:
                warn(f"{error} {_ON_CPU}")
    if underived:
        raise ValueError(
            "This needs the derivative of the site map. Give it as site_map="
            'gn.dynamics.SiteMap(function, derivative), or use engine="jax" with a map that is '
            "written with jax.numpy."
        )
    return NumpyEngine(site_map, terms, dtype, tangent)


@cache
def _say_once(message: str) -> None:
    warn(message)


def _jax_engine(*arguments: Any) -> Engine:
    try:
        importlib.import_module("jax")
    except ImportError as error:
        raise BackendError(
            f'The JAX engine cannot run ({error}). In the gpunets folder, pip install ".[jax]", or '
            '".[cuda13]" or ".[cuda12]" for a GPU.'
        ) from None
    from gpunets.dynamics.engines.jax_engine import JaxEngine

    return JaxEngine(*arguments)
