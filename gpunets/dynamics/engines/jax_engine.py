"""Handing arrays and maps to JAX."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from gpunets._core.errors import BackendError
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets._graph.locality import nearby_places, renumbered
from gpunets.dynamics.engines import jax_steps
from gpunets.dynamics.engines.gather import gather_tables
from gpunets.dynamics.engines.protocol import State
from gpunets.dynamics.maps import SiteMap
from gpunets.ensemble import Ensemble

# Any number of steps is run in blocks of this many, so that one compiled program serves a sweep.
_BLOCK_STEPS = 16
# For a state of this size, fewer steps than a block are worth a program of their own.
_LARGE_STATE = 1 << 16


class JaxEngine:
    """See ``gpunets.dynamics.engines.protocol.Engine``. It runs where the graphs live."""

    name = "jax"

    def __init__(
        self,
        graphs: Ensemble,
        site_map: SiteMap,
        terms: np.ndarray | None,
        dtype: np.dtype,
        tangent: bool,
    ) -> None:
        self.place = graphs.backend
        self._dtype = dtype
        self._device = _device_of(graphs)
        with self.scope():
            if terms is None:
                self._rule = _own_rule(site_map, dtype, tangent)
                self._terms = None
            else:
                _, _, _, dither, _ = terms
                self._rule = jax_steps.DITHERED if dither else jax_steps.PEAKED
                self._terms = self.put(terms)

    @contextmanager
    def scope(self) -> Iterator[None]:
        with (
            jax.enable_x64(True),
            jax.default_device(self._device),
            jax.numpy_rank_promotion("allow"),
            jax.numpy_dtype_promotion("standard"),
        ):
            try:
                yield
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                raise MemoryError(
                    f'JAX ran out of memory. Use fewer replicas, or engine="numpy". {error}'
                ) from error

    def put(self, array: Array) -> Any:
        if not isinstance(array, np.ndarray):
            array = jnp.from_dlpack(array if array.flags.c_contiguous else array.copy())
        return jax.device_put(array, self._device)

    def apply(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self._rule.function(None, self.put(x)))

    def wire(self, inputs: Csr, points: Array | None) -> Any:
        places = nearby_places(inputs, points)
        inputs = renumbered(inputs, places)
        sizes = inputs.row_sizes()
        xp = inputs.xp
        if places is not None:
            places = xp.stack([xp.argsort(places, axis=1), places]).astype(np.int32)
        shares = xp.where(
            sizes > 0, 1 / xp.maximum(sizes, 1) if inputs.weights is None else 1.0, 0.0
        )
        wiring = gather_tables(inputs, self._dtype), shares.astype(self._dtype), places
        wiring = jax.tree.map(self.put, wiring)
        inputs.backend.release_memory()
        return wiring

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
        def run(state: State, since: int, frames: int, steps: int, length: int) -> tuple[Any, Any]:
            numbers = self._dtype.type(threshold), np.int64(since), np.int64(steps)
            fixed = {"rule": self._rule, "task": task, "frames": frames, "length": length}
            return jax_steps.iterate(wiring, self._terms, couplings, state, *numbers, **fixed)

        if every <= _BLOCK_STEPS and (frames > 1 or state.x.size >= _LARGE_STATE):
            return run(state, since, frames, every, every)
        # The calls are queued without waiting for each other.
        records = []
        for start in range(since, since + frames * every, every):
            for done in range(0, every, _BLOCK_STEPS):
                steps = min(_BLOCK_STEPS, every - done)
                state, record = run(state, start + done, 1, steps, _BLOCK_STEPS)
            records.append(record)
        if record is None or frames == 1:
            return state, record
        return state, np.concatenate(jax.device_get(records), axis=2)


def _device_of(graphs: Ensemble) -> Any:
    try:
        if graphs.backend == "cpu":
            return jax.devices("cpu")[0]
        return jnp.from_dlpack(graphs._links.xp.zeros(1, np.int32)).device
    except RuntimeError as error:
        if sys.platform == "win32":
            raise BackendError("JAX cannot use a GPU on Windows, except within WSL.") from error
        raise BackendError(
            f"JAX cannot use the device of these graphs ({error}). For a GPU it needs the extra "
            '".[cuda13]" or ".[cuda12]".'
        ) from error


def _own_rule(site_map: SiteMap, dtype: np.dtype, tangent: bool) -> jax_steps.Rule:
    """Keyed by what the map computes now, since a notebook may have changed a global in it."""

    def lifted(function: Any) -> Any:
        def on_states(terms: None, x: Any) -> Any:
            return jnp.vectorize(lambda value: jnp.asarray(function(value), dtype))(x)

        return on_states

    def automatic(value: Any) -> Any:
        return jax.jvp(site_map.function, (value,), (jnp.ones_like(value),))[1]

    function, derivative = lifted(site_map.function), lifted(site_map.derivative or automatic)
    try:
        both = jax.jit(lambda x: (function(None, x), derivative(None, x) if tangent else None))
        key = both.lower(jax.ShapeDtypeStruct((2,), dtype)).as_text()
    except (TypeError, ValueError, IndexError) as error:
        raise TypeError(
            f"JAX cannot trace the site map ({type(error).__name__}). It must map one number to "
            "one, by operators and jax.numpy, with jnp.where in place of if."
        ) from error
    return jax_steps.Rule(key, function, derivative)
