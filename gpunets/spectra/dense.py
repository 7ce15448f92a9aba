"""The full spectrum of each graph."""

from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from gpunets._convert.ensembles import GraphsLike, SelfLinks, as_ensemble
from gpunets._convert.results import coordinates, node_names, range_index, variable
from gpunets._core.checks import check_bool, check_choice
from gpunets._core.errors import plural, warn
from gpunets._core.measures import measure
from gpunets._core.protocol import MAX_DEVICE_VECTOR_NODES, Array, BackendName
from gpunets._graph.cell_types import cell_types
from gpunets._graph.chunks import require_memory, with_progress
from gpunets.backend import BackendChoice, load_backend
from gpunets.ensemble import Ensemble
from gpunets.spectra.localization import SAME, condition_numbers, localize, repeated, unit_length
from gpunets.spectra.operators import Matrix, checked_graphs, operator
from gpunets.spectra.repairs import checked_vectors
from gpunets.spectra.stacks import Stack

Side: TypeAlias = Literal["right", "left"]


class Wanted(NamedTuple):
    """What to find besides the eigenvalues."""

    side: Side
    localization: bool
    vectors: bool
    condition: bool

    @classmethod
    def checked(cls, side: Side, localization: bool, vectors: bool, condition: bool) -> "Wanted":
        return cls(
            check_choice("side", side, Side),
            check_bool("localization", localization),
            check_bool("vectors", vectors),
            check_bool("condition", condition),
        )

    @property
    def patterns(self) -> bool:
        return self.localization or self.vectors

    def needs(self, side: Side) -> bool:
        return self.condition or (self.patterns and self.side == side)


@measure("spectrum", sweep_only=True)
@measure("localization", sweep_only=True, localization=True)
def spectrum(
    graphs: GraphsLike,
    matrix: Matrix = "adjacency",
    localization: bool = False,
    vectors: bool = False,
    dtype: DTypeLike = "float64",
    *,
    side: Side = "right",
    condition: bool = False,
    self_links: SelfLinks | None = None,
    weighted: bool = True,
    solver: BackendChoice = "auto",
    progress: bool | None = None,
) -> xr.Dataset:
    """All eigenvalues of each graph, and if wanted the patterns of their modes.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    matrix
        ``"adjacency"`` A, ``"laplacian"`` D - A, ``"random_walk"`` D^-1 A, or
        ``"normalized_laplacian"`` I - D^-1/2 A D^-1/2, where D holds the row sums of A. A node
        without targets has a zero row.
    localization
        Measure how concentrated each eigenvector is, and where.
    vectors
        Keep the eigenvectors.
    dtype
        ``"float64"``, or the faster ``"float32"``.
    side
        ``"right"`` for vectors with A v = lambda v, or ``"left"`` for those of the transpose. Rows
        are sources, so activity follows the transpose, and its patterns are the left vectors.
    condition
        Add each eigenvalue's condition number.
    self_links
        ``"keep"`` uses the diagonal of a matrix, which is otherwise dropped; see ``as_ensemble``.
    weighted
        Use the weights, if there are any.
    solver
        ``"cpu"`` or ``"cuda"`` solves only there. With ``"auto"``, graphs on a GPU are shared
        between it and the CPU's cores, so the last digits may differ from run to run. Beyond 1024
        nodes, left vectors and condition numbers of directed graphs come from the CPU.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        Over ``graph`` and ``mode``: the complex ``eigenvalue``, by falling real part.

        ``localization`` adds, with w = abs(v)^2 for the unit vector v, ``entropy`` -sum w ln w and
        ``ipr`` sum w^2. With positions it adds ``center`` (graph, mode, axis), the mean position
        under w, and ``spread``, the root mean square distance from it. On a torus or ring the mean
        is circular, and ``circular_variance`` is added. If the nodes have a ``type``, it adds
        ``share`` (graph, mode, cell_type), the sum of w over each.

        ``vectors`` adds ``eigenvector`` (graph, node, mode), and the nodes' ``position``. Either
        flag adds ``degenerate``, which marks repeated eigenvalues, whose vectors are not unique.

        ``condition`` is 1 / abs(u . v) for the unit left and right vectors. A small change of the
        matrix moves the eigenvalue by up to that many times its norm.

        Each vector is tested against the matrix, and solved again if it fails. One that fails
        again is NaN, with a warning.

    See Also
    --------
    leading_modes : The first few modes of graphs of any size.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity, for entropy, ipr and circular variance.

    Examples
    --------
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> modes = gn.spectrum(triangle, localization=True)
    >>> modes.eigenvalue.values.real.round(6), modes.degenerate.values
    (array([[ 2., -1., -1.]]), array([[False,  True,  True]]))
    """
    precision = _precision(dtype)
    wanted = Wanted.checked(side, localization, vectors, condition)
    check_choice("matrix", matrix, Matrix)
    stack = Stack.of(graphs, self_links, matrix) if weighted is True else None
    graphs = stack.shell if stack else as_ensemble(graphs, self_links=self_links)
    graphs = checked_graphs(graphs, matrix, weighted, precision)
    graphs = _placed(graphs, check_choice("solver", solver, BackendChoice), wanted)
    size = len(graphs)
    n = graphs.n_nodes
    links = graphs._links

    bytes_each = checked_memory(graphs, precision, wanted) + (108 * stack.max_links if stack else 0)
    if solver == "cuda":
        require_memory(links.backend, bytes_each, f"spectrum of {n} nodes", "Use solver='cpu'.")

    # Copied once, so that cores which share the work never wait for a busy device.
    on_host = graphs if solver == "cuda" else graphs.to("cpu")

    def solve(place: BackendName, start: int, stop: int) -> tuple[int, dict[str, np.ndarray]]:
        part = stack.part if stack else (on_host if place == "cpu" else graphs)._part
        return stop, dense_modes(part(start, stop).to(place), matrix, precision, wanted)

    chunks = links.backend.run_solvers(
        solve,
        size,
        n,
        bytes_each,
        pinned=solver != "auto",
        with_vectors=wanted.patterns or wanted.condition,
        dtype=precision,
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
            f"so {plural(redone, 'graph')} had to be redone on the CPU."
        )

    if (lacking := found.pop("lacking")).any():
        warn(
            f"spectrum: no vector of {plural(int(lacking.sum()), 'mode')}, the first of them in "
            f"graph {lacking.any(axis=1).argmax()}, fits its eigenvalue to rounding. Such a "
            "mode's vector, localisation and condition are NaN."
            + (" dtype='float64' may find them." if precision.name == "float32" else "")
        )

    options = {"matrix": matrix, "dtype": precision.name, "weighted": graphs.weighted}
    return as_dataset(graphs, found, wanted, options)


def checked_memory(graphs: Ensemble, precision: np.dtype, wanted: Wanted) -> int:
    """The bytes that solving one graph takes. Raises unless the host has room for it all."""
    size, n, links = len(graphs), graphs.n_nodes, graphs._links
    # The dense matrix; with vectors also its factors, their copies, and the complex vectors.
    sides = sum(wanted.needs(side) for side in ("right", "left"))
    per_entry = 5 * precision.itemsize + 32 * sides if sides else 2 * precision.itemsize
    # The entries of the operator as they are made, and the solvers' workspace.
    bytes_each = per_entry * n * n + 96 * links.max_links + 4096 * n
    # A dozen numbers for each mode at most, and its vector.
    vector_bytes = 2 * precision.itemsize * n if wanted.vectors else 0
    types = cell_types(graphs._nodes) if wanted.localization else None
    share_bytes = 0 if types is None else 8 * len(types.names)
    kept = size * n * ((96 if sides else 16) + vector_bytes + share_bytes)
    what = f"spectrum: a dense spectrum of {plural(size, 'graph')} on {n} nodes"
    remedy = (
        "gn.leading_eigenvalues gives the largest few of a graph of any size, and "
        "gn.spectral_density(graphs, 'real', method='kpm') the density of an undirected one."
    )
    require_memory(load_backend("cpu"), bytes_each + kept, what, remedy)
    return bytes_each


def as_dataset(
    graphs: Ensemble, found: dict[str, np.ndarray], wanted: Wanted, options: dict[str, Any]
) -> xr.Dataset:
    """Label arrays that have graphs along the first axis, and modes along the second."""
    third = {"center": ("axis",), "eigenvector": ("node",), "share": ("cell_type",)}
    axes = {"mode": range_index(found["eigenvalue"].shape[1])}
    if "share" in found and (types := cell_types(graphs._nodes)) is not None:
        axes["cell_type"] = types.names
    if wanted.vectors:
        axes["node"] = node_names(graphs)
    result = xr.Dataset(
        {
            name: variable(("graph", "mode", *third.get(name, ())), array)
            for name, array in found.items()
        },
        coordinates(graphs, axes, [*found, "position", "axis"]),
        graphs.attrs | options | ({"side": wanted.side} if wanted.patterns else {}),
    )
    if wanted.vectors:
        result = result.transpose("graph", "node", "mode", ...)
        if graphs.space is not None:
            positions = graphs._links.backend.to_host(graphs.positions).copy()
            result["position"] = variable(("graph", "node", "axis"), positions)
    return result


def _placed(graphs: Ensemble, solver: BackendChoice, wanted: Wanted) -> Ensemble:
    """The graphs on the backend that is to solve them."""
    place = graphs.backend if solver == "auto" else solver
    # cuSOLVER has no left vectors, and solving the transpose would give other eigenvalues.
    large = graphs.n_nodes > MAX_DEVICE_VECTOR_NODES
    if place == "cuda" and large and wanted.needs("left") and not graphs._links.symmetric().all():
        if solver == "cuda":
            raise ValueError(
                "solver='cuda' cannot give left vectors or condition numbers of directed graphs "
                f"of more than {MAX_DEVICE_VECTOR_NODES} nodes. Leave solver out."
            )
        place = "cpu"
    return graphs.to(place)


def dense_modes(
    graphs: Ensemble, matrix: Matrix, precision: np.dtype, wanted: Wanted
) -> dict[str, np.ndarray]:
    """The results for one chunk, on the host, with modes along the second axis."""
    links = graphs._links
    backend = graphs._links.backend
    xp = graphs._links.xp
    entries, diagonal, symmetric, scaling = similar = operator(graphs, matrix)
    sides = wanted.needs("right"), wanted.needs("left")
    values, right, left, succeeded = backend.eigensolve(
        links.indptr, links.indices, entries, diagonal, symmetric, precision, *sides
    )
    if scaling is not None:
        right = _rescaled(xp, right, scaling, symmetric)
        left = _rescaled(xp, left, 1 / scaling, symmetric)
    if any(sides):
        plain = symmetric & (scaling is None)
        given = similar.as_given(links)
        check = partial(checked_vectors, graphs, given, values, solved=succeeded, symmetric=plain)
        # Of a symmetric matrix, the vectors of both sides are one array.
        same = left is right
        right = None if right is None else check(right, left=False)
        left = left if left is None or same else check(left, left=True)

    found = {"eigenvalue": backend.to_host(values)}
    patterns = right if wanted.side == "right" else left
    if wanted.localization:
        found |= localize(graphs, patterns)
    if wanted.vectors:
        found["eigenvector"] = backend.to_host(patterns)
    if wanted.patterns:
        general, tight = SAME[precision.name]
        largest = np.abs(found["eigenvalue"]).max(axis=1)
        tolerance = np.where(symmetric, tight, general) * largest
        found["degenerate"] = repeated(found["eigenvalue"], tolerance)
    if wanted.condition:
        found["condition"] = backend.to_host(condition_numbers(xp, right, left))
        if scaling is None:
            found["condition"][symmetric] = 1
    # A vector that was given up is NaN throughout.
    lacking = np.zeros(values.shape, np.bool_)
    for vectors in (each for each in (right, left) if each is not None):
        lacking |= ~backend.to_host(xp.isfinite(vectors[:, :, 0]))
    if lacking.any():
        for name in found.keys() - {"eigenvalue", "eigenvector", "degenerate"}:
            found[name][lacking] = np.nan
    found["lacking"] = lacking
    if not succeeded.all():
        again = dense_modes(graphs[~succeeded].to("cpu"), matrix, precision, wanted)
        for name, array in found.items():
            array[~succeeded] = again[name]
    return found | {"redone": ~succeeded}


def _rescaled(
    xp: Any, vectors: Array | None, scaling: Array, symmetric: np.ndarray
) -> Array | None:
    """The vectors of the symmetric graphs, which are real, times ``scaling`` (B, N)."""
    if vectors is None:
        return None
    chosen = xp.asarray(np.flatnonzero(symmetric))
    vectors = vectors.copy()
    scaled = unit_length(xp, vectors[chosen].real * scaling[chosen][:, None, :])
    vectors[chosen] = scaled.astype(vectors.dtype)
    return vectors


def _precision(dtype: Any) -> np.dtype:
    try:
        name = np.dtype(dtype).name
    except TypeError:
        name = dtype
    return np.dtype(check_choice("dtype", name, SAME))
