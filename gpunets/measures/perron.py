"""The leading eigenvectors of many graphs at once, by Arnoldi's method with restarts."""

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble

STEPS = 20
_RESTARTS = 30
# The residual that is enough, relative to the eigenvalue.
_TOLERANCE = 1e-13


class _Product:
    """Multiplies vectors (B, N), each by the matrix of its graph."""

    def __init__(self, links: Csr) -> None:
        self._links = links
        self._columns = links.ends()[1].astype(np.int32)
        self._weights = links.xp.zeros(0) if links.weights is None else links.weights
        self._diagonal = links.xp.zeros(links.size * links.n)

    def __call__(self, vectors: Array) -> Array:
        links = self._links
        images = links.xp.empty(vectors.shape)
        matrix = (links.indptr, self._columns, self._weights, 1.0, self._diagonal)
        links.backend.multiply_vector(*matrix, vectors.ravel(), images.reshape(-1))
        return images


def perron_vectors(graphs: Ensemble) -> Array:
    """Unit vectors (B, N) of the transposed matrices, or NaN where they did not converge.

    All start from equal entries, so parts of a graph that tie for the lead share it.
    """
    links = graphs._links.transposed() if graphs.directed else graphs._links
    backend, xp = links.backend, links.xp
    found = xp.zeros((links.size, links.n)) + np.nan
    pending = np.arange(links.size)
    vectors = xp.ones(found.shape)
    product = _Product(links)
    for _ in range(_RESTARTS):
        vectors, converged = _arnoldi_cycle(links, product, vectors, graphs.directed)
        if converged.any():
            done, rest = (backend.asarray(np.flatnonzero(x)) for x in (converged, ~converged))
            found[backend.asarray(pending[converged])] = xp.abs(vectors[done])
            if converged.all():
                break
            links = links.take(np.flatnonzero(~converged))
            pending, vectors, product = pending[~converged], vectors[rest], _Product(links)
    return found


def _arnoldi_cycle(
    links: Csr, product: _Product, start: Array, directed: bool
) -> tuple[Array, np.ndarray]:
    """The leading Ritz vectors, and which of them are the answer."""
    backend, xp = links.backend, links.xp
    steps = min(STEPS, links.n)
    basis = xp.empty((links.size, steps, links.n))
    columns = xp.zeros((links.size, steps, steps + 1))
    vector = start / _lengths(links, start)
    for j in range(steps):
        basis[:, j] = vector
        vector = product(vector)
        before = _lengths(links, vector)
        known = basis[:, : j + 1]
        for _ in range(2):  # Once leaves the rounding of what was taken away.
            shares = (known @ vector[:, :, None]).reshape(-1, 1, j + 1)
            vector -= (shares @ known)[:, 0]
            columns[:, j, : j + 1] += shares[:, 0]
        length = _lengths(links, vector)
        # Where the space is exhausted, the remaining vectors are 0.
        goes_on = length > 0.1 * _TOLERANCE * before
        columns[:, j, j + 1] = (length * goes_on)[:, 0]
        vector *= goes_on / xp.where(goes_on, length, 1.0)

    hessenberg = backend.to_host(columns).transpose(0, 2, 1)
    values, mixtures = (np.linalg.eig if directed else np.linalg.eigh)(hessenberg[:, :-1])
    graph, leading = np.arange(links.size), values.real.argmax(axis=1)
    value, mixture = values[graph, leading], mixtures[graph, :, leading]
    residual = np.abs(hessenberg[:, -1, -1] * mixture[:, -1]) + np.abs(value.imag)
    vectors = (backend.asarray(mixture.real + mixture.imag)[:, None] @ basis)[:, 0]
    vectors = vectors / _lengths(links, vectors)
    # Only the leading vector has entries of one sign.
    mixed = xp.minimum(vectors.max(axis=1), -vectors.min(axis=1))
    return vectors, (residual <= _TOLERANCE * value.real) & (backend.to_host(mixed) < 1e-9)


def _lengths(links: Csr, vectors: Array) -> Array:
    return links.xp.sqrt(links.backend.sum_rows(vectors * vectors))[:, None]
