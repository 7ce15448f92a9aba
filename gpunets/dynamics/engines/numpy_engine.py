"""Coupled maps on ``cpu_fallback``."""

import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from cpu_fallback.host import coupled_maps
from gpunets._core.protocol import Array, BackendName
from gpunets._graph.csr import Csr
from gpunets._graph.locality import product_places, renumbered
from gpunets.dynamics.maps import Function, SiteMap


class NumpyEngine:
    """See ``gpunets.dynamics.engines.protocol.Engine``."""

    name = "numpy"
    place: BackendName = "cpu"

    def __init__(
        self, site_map: SiteMap, terms: np.ndarray | None, dtype: np.dtype, tangent: bool
    ) -> None:
        self._dtype = dtype
        self._map: Any = terms
        if terms is None:
            with self.scope():
                sample = _sample(site_map, dtype)
                self._map = (
                    _on_arrays("site_map", site_map.function, sample),
                    tangent and _on_arrays("derivative", site_map.derivative, sample),
                )

    def scope(self) -> AbstractContextManager[Any]:
        # A user's map may be written with jax.numpy, which would round to float32.
        jax = sys.modules.get("jax") if not isinstance(self._map, np.ndarray) else None
        return nullcontext() if jax is None else jax.enable_x64(True)

    def put(self, array: np.ndarray) -> np.ndarray:
        return array

    def apply(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self._map[0](x.copy()))

    def wire(self, inputs: Csr, points: Array | None) -> tuple[np.ndarray, ...]:
        places = product_places(inputs, points)
        inputs = renumbered(inputs, places)
        shares = np.empty(0) if inputs.weights is None else inputs.weights
        return inputs.indptr, inputs.indices, shares.astype(self._dtype, copy=False), places

    def iterate(self, wiring: Any, *arguments: Any) -> tuple[Any, Any]:
        return coupled_maps.iterate(wiring, self._map, *arguments)


def is_written_in_jax(site_map: SiteMap) -> bool:
    jax = sys.modules.get("jax")
    if jax is None:
        return False
    try:
        with np.errstate(all="ignore"):
            return isinstance(site_map(_sample(site_map, np.dtype(np.float32))), jax.Array)
    except (TypeError, ValueError):
        return False


def _sample(site_map: SiteMap, dtype: np.dtype) -> np.ndarray:
    return np.linspace(*site_map.domain, 8, dtype=dtype)[1:-1].reshape(2, 3)


def _on_arrays(name: str, function: Any, sample: np.ndarray) -> Function:
    """``function``, applied number by number if that is all that it takes."""
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(sample.copy()))
        except (TypeError, ValueError):
            function = np.vectorize(function, otypes=[sample.dtype])
            values = function(sample)
        if values.dtype.kind not in "iuf" or values.shape not in (sample.shape, ()):
            raise ValueError(
                f"{name} must give a real number for each state, but for an array of shape "
                f"{sample.shape} it gave {values.dtype} of shape {values.shape}."
            )
        alone = np.asarray(function(sample[:1, :1].copy()))
    if not np.allclose(alone, values.flat[0], rtol=1e-4, atol=1e-6, equal_nan=True):
        raise ValueError(f"{name} must map each state on its own, and the same way each time.")
    return function
