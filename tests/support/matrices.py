"""Matrices on which eigensolvers are known to stumble."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import gpunets as gn
from tests.support.graphs import dense, random_stack


def normal(seed, n):
    return np.random.default_rng(seed).normal(size=(n, n))


def ring(n, step=1):
    return np.roll(np.eye(n), step, axis=1)


def grades(n):
    return np.geomspace(1e-4, 1e4, n)


Matrix = {
    "normal": lambda n: normal(0, n),
    "sparse": lambda n: random_stack(0, 1, n, 1.218 / n)[0],
    "small world": lambda n: dense(gn.models.small_world(n, 8, 0.02, rng=0))[0],
    "nearly complete": lambda n: random_stack(0, 1, n, 0.999)[0],
    "directed ring": ring,
    "two-step ring": lambda n: ring(n) + ring(n, 2),
    "nilpotent": lambda n: np.tril(normal(1, n), -1),
    "full nilpotent": lambda n: np.outer(np.ones(n), np.arange(n) - (n - 1) / 2),
    "jordan block": lambda n: np.eye(n, k=-1),
    "zero": lambda n: np.zeros((n, n)),
    "rank one": lambda n: np.outer(np.arange(n), np.ones(n)),
    "equal blocks": lambda n: block_diag(*[normal(2, n // 4)] * 4),
    "skew": lambda n: normal(3, n) - normal(3, n).T,
    "symmetric": lambda n: normal(4, n) + normal(4, n).T,
    "graded": lambda n: normal(5, n) * grades(n)[:, None] * grades(n),
    "huge": lambda n: normal(6, n) * 1e25,
    "tiny": lambda n: normal(7, n) * 1e-25,
}


def mirrored(matrix):
    return np.triu(matrix) + np.triu(matrix, 1).T


def wilkinson(n):
    return np.diag(np.abs(np.arange(n) - (n - 1) / 2)) + np.eye(n, k=1) + np.eye(n, k=-1)


def with_eigenvalues(values):
    basis = np.linalg.qr(normal(8, len(values)))[0]
    return mirrored(basis * values @ basis.T)


SYMMETRIC_MATRICES = {
    "normal": lambda n: mirrored(normal(0, n)),
    "sparse": lambda n: random_stack(0, 1, n, 1.218 / n, symmetric=True)[0],
    "complete": lambda n: 1 - np.eye(n),
    "star": lambda n: mirrored(np.eye(n)[:, :1] * np.ones(n)),
    "ring": lambda n: ring(n) + ring(n).T,
    "torus": lambda n: dense(gn.models.small_world(round(n**0.5) ** 2, 4, 0, "lattice"))[0],
    "zero": lambda n: np.zeros((n, n)),
    "diagonal": lambda n: np.diag(np.arange(n) // 3 * 1.0),
    "equal blocks": lambda n: block_diag(*[mirrored(normal(2, n // 4))] * 4),
    "wilkinson": wilkinson,
    "glued": lambda n: mirrored(
        block_diag(*[wilkinson(11)] * (n // 11)) + 1e-9 * ring(n // 11 * 11)
    ),
    "clusters": lambda n: with_eigenvalues(np.arange(n) // 6 + 1e-13 * np.arange(n)),
    "few samples": lambda n: mirrored(np.corrcoef(normal(3, n)[:, :9])),
    "graded": lambda n: mirrored(normal(5, n) * grades(n)[:, None] * grades(n)),
    "huge": lambda n: mirrored(normal(6, n)) * 1e25,
    "tiny": lambda n: mirrored(normal(7, n)) * 1e-25,
}


def backward_error(matrix, values):
    """The least change, relative to the matrix, that makes the worst of these an eigenvalue."""
    shifted = matrix - values.astype(complex)[:, None, None] * np.eye(len(matrix))
    return np.linalg.svd(shifted, compute_uv=False)[:, -1].max() / (np.linalg.norm(matrix) or 1)


def wanted_matrix(adjacency, kind):
    sums = adjacency.sum(axis=1)
    if kind == "laplacian":
        return np.diag(sums) - adjacency
    return adjacency / np.where(sums, sums, 1)[:, None] if kind == "random_walk" else adjacency


def assert_are_modes(matrix, values, vectors, allowed):
    residuals = matrix @ vectors.T - vectors.T.astype(complex) * values
    assert np.linalg.norm(residuals, axis=0).max() <= allowed
    assert_allclose(np.linalg.norm(vectors, axis=1), 1, rtol=1e-5)
