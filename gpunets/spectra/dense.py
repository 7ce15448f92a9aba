"""The full spectrum of each graph."""

from typing import Any

import numpy as np
import xarray as xr

from gpunets._arguments import choice, flag
from gpunets._chunks import require_memory, with_progress
from gpunets._convert import GraphsLike
from gpunets._errors import counted, warn
from gpunets._results import counting, node_names
from gpunets.backend import _load
from gpunets.ensemble import Ensemble
from gpunets.spectra.localization import localize, repeated
from gpunets.spectra.operators import checked_graphs, operator, traces_hold

# Eigenvalues this close, relative to the largest, count as one: (general, symmetric) matrices.
_SAME = {"float64": (1e-7, 1e-11), "float32": (2e-5, 4e-6)}


def spectrum(
    graphs: GraphsLike,
    matrix: str = "adjacency",
    localization: bool = False,
    vectors: bool = False,
    dtype: Any = "float64",
    *,
    weighted: bool = True,
    solver: str = "auto",
    progress: bool | None = None,
) -> xr.Dataset:
    """All eigenvalues of each graph, as the complex ``eigenvalue``, by falling real part.

    Parameters
    ----------
    matrix
        ``"adjacency"`` A, ``"laplacian"`` D - A, or ``"random_walk"`` D^-1 A, where D holds the
        row sums of A. A node without targets has a zero row.
    localization
        For each unit right eigenvector, with w = |v|^2, add ``entropy`` -sum w ln w, ``ipr``
        sum w^2 and, on a torus or ring, ``circular_variance`` (Voges et al. 2012). Also add
        ``degenerate``, which marks repeated eigenvalues: their eigenvectors, and so these three
        numbers, depend on the solver.
    vectors
        Add ``eigenvector`` (graph, node, mode) and ``degenerate``, and the nodes' ``position``.
    dtype
        ``"float64"``, or the faster ``"float32"``.
    weighted
        Use the weights, if there are any.
    solver
        ``"cpu"`` or ``"cuda"`` solves only there. With ``"auto"``, graphs on a GPU are shared
        between it and the CPU, unless they are many and small.

    Examples
    --------
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> modes = gn.spectrum(triangle, localization=True)
    >>> modes.eigenvalue.values.real.round(6), modes.degenerate.values
    (array([[ 2., -1., -1.]]), array([[False,  True,  True]]))
    """
    precision = _precision(dtype)
    graphs = checked_graphs(graphs, matrix, weighted, precision)
    localization, vectors = flag("localization", localization), flag("vectors", vectors)
    if choice("solver", solver, ("auto", "cpu", "cuda")) != "auto":
        graphs = graphs.to(solver)
    size, n, links = len(graphs), graphs.n_nodes, graphs._links

    # Copies of the matrix, LAPACK's workspace, and the complex vectors with their masses.
    per_entry = 5 * precision.itemsize + 32 if localization or vectors else 2 * precision.itemsize
    bytes_each = per_entry * n * n + 96 * links.most_links + 4096 * n
    kept = size * n * (48 + 2 * precision.itemsize * n * vectors)
    what = f"spectrum: a dense spectrum of {counted(size, 'graph')} on {n} nodes"
    remedy = (
        "gn.leading_eigenvalues gives the largest few of a graph of any size, and "
        "gn.spectral_density(graphs, 'real', method='kpm') the density of an undirected one."
    )
    require_memory(_load("cpu"), bytes_each + kept, what, remedy)
    if solver == "cuda":
        require_memory(links.backend, bytes_each, what, "Use solver='cpu'.")

    def solve(place: str, start: int, stop: int) -> tuple[int, dict[str, np.ndarray]]:
        part = graphs._part(start, stop).to(place)
        return stop, _modes(part, matrix, precision, localization, vectors)

    chunks = links.backend.run_solvers(
        solve, size, n, bytes_each, solver != "auto", localization or vectors
    )
    found: dict[str, np.ndarray] = {}
    done = 0
    for chunk in with_progress(chunks, size, "spectrum", progress):
        for name, values in chunk.items():
            if name not in found:
                kind = chunk["eigenvalue"].dtype if name == "eigenvector" else values.dtype
                found[name] = np.empty((size, *values.shape[1:]), kind)
            found[name][done : done + len(values)] = values
        done += len(chunk["eigenvalue"])

    if redone := int(found.pop("redone").sum()):
        warn(
            "The GPU's eigenvalues did not converge, or did not add up to the traces of A and A^2, "
            f"so {counted(redone, 'graph')} had to be redone on the CPU."
        )

    options = {"matrix": matrix, "dtype": precision.name, "weighted": graphs.weighted}
    result = xr.Dataset(
        {name: (("graph", "mode", "node")[: v.ndim], v) for name, v in found.items()},
        {"graph": counting(size), "mode": counting(n)},
        graphs.attrs | options,
    )
    if vectors:
        result = result.assign_coords(node=node_names(graphs)).transpose("graph", "node", "mode")
        if graphs.space is not None:
            positions = links.backend.to_host(graphs.positions).copy()
            result["position"] = ("graph", "node", "axis"), positions
    return result


def _modes(
    graphs: Ensemble, matrix: str, precision: np.dtype, localization: bool, keep_vectors: bool
) -> dict[str, np.ndarray]:
    """The results for one chunk, on the host, with modes along the second axis."""
    backend, xp = graphs._links.backend, graphs._links.xp
    matrices, symmetric, scaling = operator(graphs._links, matrix, precision)
    with_vectors = localization or keep_vectors
    values, vectors = backend.eigensolve(matrices, symmetric, with_vectors)
    sound = traces_hold(backend, matrices, values)
    del matrices

    if graphs.backend == "cpu" and not sound.all():
        raise np.linalg.LinAlgError("The eigenvalues do not add up to the traces of A and A^2.")
    found = {"eigenvalue": values}
    if with_vectors and scaling is not None:
        vectors *= scaling[:, None, :]
        vectors /= xp.sqrt((xp.abs(vectors) ** 2).sum(axis=2, keepdims=True))
    if localization:
        found |= localize(xp, vectors, graphs._points, graphs.space)
    if keep_vectors:
        found["eigenvector"] = vectors
    found = {name: backend.to_host(array) for name, array in found.items()}

    order = np.arange(len(graphs))[:, None], np.argsort(-found["eigenvalue"], kind="stable")
    found = {name: array[order] for name, array in found.items()}
    if with_vectors:
        general, tight = _SAME[precision.name]
        largest = np.abs(found["eigenvalue"]).max(axis=1)
        tolerance = np.where(symmetric, tight, general) * largest
        found["degenerate"] = repeated(found["eigenvalue"], tolerance)
    if not sound.all():
        again = _modes(graphs[~sound].to("cpu"), matrix, precision, localization, keep_vectors)
        for name, array in found.items():
            array[~sound] = again[name]
    return found | {"redone": ~sound}


def _precision(dtype: Any) -> np.dtype:
    try:
        name = np.dtype(dtype).name
    except TypeError:
        name = dtype
    return np.dtype(choice("dtype", name, _SAME))
