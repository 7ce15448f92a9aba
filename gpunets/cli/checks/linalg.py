"""Checks of products and eigensolvers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import gpunets as gn
from gpunets.cli.checks.running import kernel_check, result_check
from gpunets.cli.checks.samples import random_stack, shapes, uneven


@kernel_check
def products() -> Iterator[Any]:
    rng = np.random.default_rng(0)
    for links in (each.part(0, 1) for each in shapes()):
        backend = links.backend
        for width, weights in ((1, links.xp.zeros(0)), (8, uneven(links))):
            x, y, diagonal = (backend.asarray(rng.random((links.n, w))) for w in (width, width, 1))
            y *= -1
            yield backend.chebyshev_step(*links.arrays[:2], weights, 0.7, diagonal.ravel(), x, y)
            yield y
        rows = backend.asarray(rng.random((3, links.n)))
        vector = diagonal.ravel() + 0
        yield backend.orthogonalize(rows, vector)
        yield backend.overlaps(rows, 2)
        backend.mix_rows(rows, rng.random((2, 3)), 1)
        yield rows


@kernel_check
def batched_eigen() -> Iterator[Any]:
    for n in (1, 2, 3, 31, 33):
        stack = random_stack(n, 16, n, 0.3)
        for dtype, digits in (("float64", 6), ("float32", 0)):
            values = gn.spectrum(stack, dtype=dtype).eigenvalue.values
            # The traces of these powers are whole numbers.
            yield np.array([(values**power).sum(axis=1).real.round(digits) for power in (2, 3)])


@result_check
def spectra() -> Iterator[Any]:
    weights = np.random.default_rng(0).random((40, 40)) * (1 - np.eye(40))
    graphs = gn.as_ensemble([weights, weights + weights.T], positions=weights[:, :2], space="torus")
    for localization in (False, True):
        modes = gn.spectrum(graphs, localization=localization, solver=gn.current_backend())
        # The members of a conjugate pair may come in either order.
        yield from (abs(values) for values in modes.astype(complex).values())
    yield abs(gn.spectrum(graphs).eigenvalue)
    stack = np.random.default_rng(0).random((16, 40, 40)) * (1 - np.eye(40))
    yield abs(gn.spectrum(stack).eigenvalue)
    rough = gn.spectrum(stack, dtype="float32").eigenvalue
    yield abs(abs(rough) - abs(gn.spectrum(stack).eigenvalue)).median("mode") < 1e-3


@result_check
def sparse_spectra() -> Iterator[Any]:
    graph = gn.models.small_world(300, 8, rng=0)
    yield abs(gn.leading_eigenvalues(graph, 2))
    yield gn.spectral_density(graph.symmetrize(), "real", 9, method="kpm", moments=16, rng=0)
