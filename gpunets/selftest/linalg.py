"""Checks of products and eigensolvers."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.ensemble import Ensemble
from gpunets.selftest.running import kernel_check, result_check
from gpunets.selftest.samples import random_stack, shapes, uneven
from gpunets.spectra.operators import operator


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
        image = links.xp.empty(links.n, np.float64)
        backend.multiply_vector(*links.arrays[:2], weights, 0.7, vector, rows[0], image)
        yield image
        yield backend.orthogonalize(rows, vector)
        yield backend.overlaps(rows, 2)
        backend.mix_rows(rows, rng.random((2, 3)), 1)
        yield rows


@kernel_check
def batched_eigen() -> Iterator[Any]:
    """In shared memory and beyond it, with one bulge and with many."""
    for n, count in ((1, 2), (2, 8), (3, 16), (31, 4), (33, 6), (57, 2), (163, 2)):
        stack = random_stack(n, count, n, min(0.3, 8 / n))
        stack[0] = np.maximum(stack[0], stack[0].T)
        for dtype, digits in (("float64", 6), ("float32", 0)):
            values = gn.spectrum(stack, dtype=dtype).eigenvalue.values
            # The traces of these powers are whole numbers.
            yield np.array([(values**power).sum(axis=1).real.round(digits) for power in (2, 3)])


def _dense_pair(n: int) -> Ensemble:
    """A directed and a symmetric graph, whose eigenvalues are far from repeated."""
    weights = np.random.default_rng(0).random((n, n)) * (1 - np.eye(n))
    return gn.as_ensemble([weights, weights + weights.T], positions=weights[:, :2], space="torus")


def _moduli(modes: xr.Dataset) -> Iterator[xr.DataArray]:
    return (abs(values) for values in modes.astype(complex).values())


@result_check
def eigenvectors() -> Iterator[Any]:
    for n in (40, 90):
        graphs = _dense_pair(n)
        yield from _moduli(gn.spectrum(graphs, localization=True, vectors=True))
        yield from _moduli(gn.spectrum(graphs, localization=True, side="left", condition=True))
        rough, fine = (gn.spectrum(graphs, localization=True, dtype=t) for t in ("f4", "f8"))
        yield abs(rough.entropy - fine.entropy).median("mode") < 1e-3


@result_check
def mixed_precision() -> Iterator[Any]:
    """Both ways to float64 eigenvalues, whichever this card would take."""
    graph = _dense_pair(50)[0]
    for wanted in (True, False):
        method: AbstractContextManager[None] = nullcontext()
        if graph.backend == "cuda":
            from gpunets.cuda.linalg.correction import correcting

            method = correcting(wanted)
        with method:
            found = [gn.spectrum(graph, localization=flag) for flag in (False, True)]
        yield from found


@result_check
def cusolver() -> Iterator[Any]:
    """It takes only graphs beyond 1024 nodes, so it is called directly."""
    for graph in _dense_pair(60):
        links = graph._links
        entries, diagonal, symmetric, _ = operator(graph, "adjacency")
        matrices = (links.indptr, links.indices, entries, diagonal)
        for with_vectors in (False, True):
            found: Sequence[Any]
            options = (np.dtype(np.float64), with_vectors, False)
            if graph.backend == "cuda":
                from gpunets.cuda.linalg.cusolver import Matrices, solve_each

                first = np.arange(1)
                found = solve_each(Matrices(*matrices), first, *options, symmetric=symmetric[0])
            else:
                found = links.backend.eigensolve(*matrices, symmetric, *options)
            yield from (links.xp.abs(part) for part in found[: 1 + with_vectors])


@result_check
def sparse_spectra() -> Iterator[Any]:
    graph = gn.models.small_world(300, 8, rng=0)
    yield abs(gn.leading_eigenvalues(graph, 2))
    yield gn.spectral_density(graph.symmetrize(), "real", 9, method="kpm", moments=16, rng=0)
