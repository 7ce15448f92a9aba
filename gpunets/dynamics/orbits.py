"""The orbits on a chunk of graphs, as they run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.dynamics.engines.protocol import Engine, State

# Links visited in one call of an engine: about a second, after which Ctrl-C is heard.
_LINKS_PER_CALL = 2e9
_MIN_STEPS_PER_CALL = 16
FRAME_BYTES = 32 << 20


def input_shares(links: Csr) -> Csr:
    """For each node, the nodes that link to it; any weights are scaled to add up to 1."""
    inputs = links.transposed()
    if inputs.weights is None:
        return inputs
    totals = inputs.backend.segment_sums(inputs.weights, inputs.indptr)
    return replace(inputs, weights=inputs.weights / totals[inputs.rows()])


class Orbits:
    """An orbit is one replica at one coupling. ``time`` counts from the start of the task."""

    def __init__(
        self,
        engine: Engine,
        links: Csr,
        points: Array | None,
        couplings: np.ndarray,
        starts: Array,
        escape: float,
        report: Callable[[int], Any],
    ) -> None:
        self._engine = engine
        self._escape = escape
        self._report = report
        self._wiring = engine.wire(input_shares(links), points)
        self._couplings = engine.put(couplings)
        self._steps_per_call = max(
            _MIN_STEPS_PER_CALL,
            int(_LINKS_PER_CALL / (links.total + 4 * len(links.indptr)) / len(couplings)),
        )
        self.escaped = np.zeros((links.size, len(couplings)), bool)
        self.state = State(engine.put(starts), None, None, None)
        self.begin("orbit")

    def begin(
        self,
        task: str,
        other: Array | None = None,
        arrival: np.ndarray | None = None,
        threshold: float = 0,
    ) -> None:
        """Take up one of the tasks that ``State`` lists, from the present states."""
        x = self.state.x
        put = self._engine.put
        graphs, _, orbits = x.shape
        sums = np.zeros((graphs, {"spread": 3, "tangent": 1}.get(task, 0), orbits))
        self.state = State(
            x,
            put(np.empty((graphs, 0, orbits), x.dtype) if other is None else other),
            put(sums),
            put(np.empty((graphs, 0, orbits), np.int32) if arrival is None else arrival),
        )
        self._task = task
        self._threshold = threshold
        self.time = 0

    def host(self, name: str) -> np.ndarray:
        """A part of the state, as (B, rows, orbit)."""
        return np.asarray(getattr(self.state, name))

    def advance(self, steps: int) -> Any:
        """Run on, and give the last frame if the task has frames."""
        frame = None
        for done in range(0, steps, self._steps_per_call):
            frame = self._run(1, min(self._steps_per_call, steps - done))
        return frame

    def record(self, frames: np.ndarray, every: int) -> None:
        """Fill ``frames`` (B, orbit, frame, n), one after each ``every`` steps."""
        count = frames.shape[2]
        at_once = min(
            self._steps_per_call // every, FRAME_BYTES // (self.state.x.size * frames.itemsize)
        )
        # A power of two, because JAX compiles anew for each number of frames.
        at_once = 1 << max(at_once, 1).bit_length() - 1
        for first in range(0, count, at_once):
            block = frames[:, :, first : first + at_once]
            before = self.escaped.copy()
            block[...] = self.advance(every) if at_once == 1 else self._run(block.shape[2], every)
            if self.escaped.any():
                beyond = ~(np.abs(block).max(axis=3) <= self._escape)
                block[np.logical_or.accumulate(beyond, axis=2) | before[:, :, None]] = np.nan

    def _run(self, frames: int, every: int) -> Any:
        where = (self._task, self.state, self._threshold, self.time)
        state, record = self._engine.iterate(self._wiring, self._couplings, *where, frames, every)
        self.state = State(*state)
        self.time = self.time + frames * every
        for states in self.state[: 2 if self._task in ("gap", "arrival") else 1]:
            self.escaped |= np.asarray(~(abs(states) <= self._escape).all(axis=1))
        self._report(frames * every)
        return record
