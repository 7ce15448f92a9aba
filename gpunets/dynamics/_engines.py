"""What an engine provides, and choosing one."""

import importlib
import os
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpunets._core.checks import choice
from gpunets._core.csr import Csr
from gpunets._core.errors import BackendError, warn
from gpunets._core.protocol import Array
from gpunets.dynamics._maps import SiteMap
from gpunets.dynamics._numpy_engine import NumpyEngine, is_written_in_jax
from gpunets.ensemble import Ensemble


class State(NamedTuple):
    """Arrays (B, rows, orbit) of an engine. What a task does not use has no rows.

    ===========  =========================================================================
    task         keeps track of
    ===========  =========================================================================
    ``orbit``    frames of ``x``
    ``spread``   ``sums``: the variance over nodes, summed over time; the mean over nodes,
                 averaged over time; and its squared deviations from that average, summed
    ``gap``      a twin in ``other``, and frames of its distance from ``x``
    ``arrival``  a twin, and the step at which the distance first exceeds a threshold, or -1
    ``tangent``  a unit tangent vector in ``other``, and its logarithmic growth in ``sums``
    ===========  =========================================================================
    """

    x: Any
    other: Any
    sums: Any
    arrival: Any


class Engine(Protocol):
    name: str
    # The backend whose arrays it takes.
    place: str

    def scope(self) -> AbstractContextManager[Any]:
        """The settings under which all the rest, and arithmetic on its arrays, must run."""

    def put(self, array: Array) -> Any:
        """An array of the host or of ``place`` as one of the engine's."""

    def apply(self, x: np.ndarray) -> np.ndarray:
        """A user's map of states on the host."""

    def wire(self, inputs: Csr, points: Array | None) -> Any:
        """Lay out the links to each node, whose weights add up to 1, or are absent if all equal."""

    def iterate(
        self,
        wiring: Any,
        couplings: Any,
        task: str,
        state: State,
        threshold: float,
        since: int,
        frames: int,
        every: int,
    ) -> tuple[Any, Any]:
        """The state ``frames * every`` steps after ``since``, and frames (B, orbit, frame, n)."""


def choose_engine(
    name: str | None,
    graphs: Ensemble,
    site_map: SiteMap,
    terms: np.ndarray | None,
    dtype: np.dtype,
    tangent: bool,
) -> Engine:
    """``terms`` are those of a built-in map. ``tangent`` says that the derivative is needed."""
    if name is not None:
        choice("engine", name, ("jax", "numpy"))
    on_gpu, underived = graphs.backend == "cuda", tangent and site_map.derivative is None
    # Read when JAX first meets a GPU. Otherwise it takes three quarters of the memory from CuPy.
    if on_gpu or name == "jax" or terms is None:
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    if name == "jax":
        return _jax_engine(graphs, site_map, terms, dtype, tangent)
    if name is None and (on_gpu or underived or (terms is None and is_written_in_jax(site_map))):
        try:
            return _jax_engine(graphs, site_map, terms, dtype, tangent)
        except (BackendError, TypeError) as error:
            if not underived:
                warn(f'{error} Running on the CPU; engine="numpy" hides this warning.')
    if underived:
        raise ValueError(
            "This needs the derivative of the site map. Give it as site_map="
            'gn.dynamics.SiteMap(function, derivative), or use engine="jax" with a map that is '
            "written with jax.numpy."
        )
    return NumpyEngine(site_map, terms, dtype, tangent)


def _jax_engine(*arguments: Any) -> Engine:
    try:
        importlib.import_module("jax")
    except ImportError as error:
        raise BackendError(
            f'The JAX engine cannot run ({error}). In the gpunets folder, pip install ".[jax]", or '
            '".[cuda13]" or ".[cuda12]" for a GPU.'
        ) from None
    from gpunets.dynamics._jax_engine import JaxEngine

    return JaxEngine(*arguments)
