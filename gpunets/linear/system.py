"""What all functions of the linear dynamics share: checked options, chunks, and labels."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cpu_fallback.linalg.eigen import run_solvers
from cpu_fallback.linalg.general import orthogonal_schur_forms
from cpu_fallback.linalg.loading import Matrices
from gpunets._convert.ensembles import GraphsLike
from gpunets._convert.results import labelled
from gpunets._core.checks import check_float
from gpunets._graph.chunks import require_memory, with_progress
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.spectra.operators import checked_graphs

# Closer to the edge of stability than this, rounding decides on which side a network is.
MARGIN = 1e-12


def checked_values(name: str, given: Any, least: float = -np.inf) -> np.ndarray:
    """One finite number, or a list of distinct ones, as a list."""
    values = np.asarray(load_backend("cpu").asarray(given), object)
    if values.ndim > 1 or values.size == 0:
        raise ValueError(f"{name} must be a number or a list of numbers, got {given!r:.80}.")
    checked = np.array([check_float(name, value, least) for value in values.ravel()])
    if len(np.unique(checked)) < len(checked):
        raise ValueError(f"{name} must not hold a value twice, got {given!r:.80}.")
    return checked


class System:
    """The graphs with their weights and self-links, at one gain or at several."""

    def __init__(self, name: str, graphs: GraphsLike, gain: Any, tau: float) -> None:
        self.name = name
        self.graphs = checked_graphs(graphs, "adjacency", True)
        self.gains = checked_values("gain", gain, 0)
        self.tau = check_float("tau", tau, 0, above=True)
        self._listed = np.ndim(gain) > 0
        self.attrs: dict[str, Any] = {} if self._listed else {"gain": float(self.gains[0])}
        self.attrs |= {"tau": self.tau, "weighted": self.graphs.weighted}

    def label(
        self, values: np.ndarray, name: str, axes: Mapping[str, Any] = {}, **options: Any
    ) -> xr.DataArray:
        """``values`` (graph, gain, ...) as a result, without ``gain`` if that is one number."""
        own = {"gain": pd.Index(self.gains)} if self._listed else {}
        values = values if self._listed else values[:, 0]
        return labelled(self.graphs, values, name, own | dict(axes), **self.attrs, **options)

    def on_host(
        self,
        work: Callable[[Ensemble], np.ndarray],
        shape: tuple[int, ...],
        matrices: float,
        progress: bool | None,
    ) -> np.ndarray:
        """(graph, *shape), from ``work`` on chunks, which holds so many N x N matrices a graph."""
        graphs = self.graphs.to("cpu")
        size, n = len(graphs), graphs.n_nodes
        result_bytes = 8 * int(np.prod(shape, dtype=float))
        bytes_each = int(8 * matrices * n * n) + result_bytes + 4096 * n
        what = f"{self.name} of {size} x {n} nodes"
        require_memory(load_backend("cpu"), bytes_each + size * result_bytes, what)

        def solve(_: str, start: int, stop: int) -> tuple[int, np.ndarray]:
            return stop, work(graphs._part(start, stop))

        found = np.empty((size, *shape))
        done = 0
        chunks = run_solvers(
            solve, size, n, bytes_each, pinned=True, with_vectors=True, dtype=np.dtype(np.float64)
        )
        for chunk in with_progress(chunks, size, self.name, progress):
            found[done : done + len(chunk)] = chunk
            done += len(chunk)
        return found


def schur_forms(graphs: Ensemble) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For graphs on the host: T and Z of A = Z T Z', and the eigenvalues by falling real part."""
    links = graphs._links
    diagonal = graphs._diagonal_or_zeros()
    return orthogonal_schur_forms(Matrices(links.indptr, links.indices, links.values(), diagonal))


def critical_gain(abscissa: np.ndarray) -> np.ndarray:
    """From that of A."""
    return np.divide(1, abscissa, out=np.full(abscissa.shape, np.inf), where=abscissa > 0)
