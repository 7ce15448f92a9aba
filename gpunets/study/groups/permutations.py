"""Many t tests on the same subjects, and their permutations as matrix products.

The residuals of the covariates are permuted (Freedman & Lane 1983). Tests are compared by their
partial correlation with the groups, which rises with t and is cheaper.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from cpu_fallback.linalg.eigen import lapack_threads
from gpunets._core.checks import check_int
from gpunets._core.protocol import Array, Backend
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.chunks import map_chunks
from gpunets.study.groups.designs import Design

T = TypeVar("T")
Blocks = Iterator[tuple[slice, Array]]
"""Some of the tests, and their correlations (permutation, test)."""

# Correlations this close are equal, as for a permutation within the groups.
TIE = 1e-11
# Tests in a block, so that its products stay in a cache.
_BLOCK = 2048
# A residual below this share of its values is rounding.
_CONSTANT = 1e-11


def checked_permutations(count: int) -> int:
    return check_int("permutations", count, 1, 10**8)


class GroupModel:
    """One test for each column of ``values`` (subject, test), which are finite."""

    def __init__(self, backend: Backend, design: Design, values: Array) -> None:
        xp = backend.xp
        self._backend = backend
        self._design = design
        self._basis = backend.asarray(design.basis)
        residuals = values - values.sum(axis=0) / len(values)
        if len(design.basis) > 1:
            residuals -= self._basis[1:].T @ (self._basis[1:] @ residuals)
        lengths = xp.sqrt((residuals * residuals).sum(axis=0))
        varies = lengths > _CONSTANT * xp.abs(values).max(axis=0)
        residuals *= varies / xp.where(varies, lengths, 1.0)
        self._residuals = residuals

        lengths, self.varies = backend.to_host(lengths), backend.to_host(varies)
        self.correlation = np.clip(backend.to_host((self._basis[:1] @ residuals)[0]), -1, 1)
        unexplained = np.sqrt((1 - self.correlation**2) / design.freedom)
        self.effect = self.correlation * lengths / design.length
        self.spread = unexplained * lengths * self.varies
        with np.errstate(divide="ignore"):
            self.t = np.where(self.varies, self.correlation / unexplained, np.nan)

    def correlation_at(self, t: float) -> float:
        return t / np.hypot(t, self._design.freedom**0.5)

    def permuted(
        self,
        work: Callable[[Blocks, int], T],
        count: int,
        seed: int,
        more_bytes: float,
        progress: bool | None,
    ) -> list[T]:
        """``work(blocks, size)`` for chunks of the permutations, in order.

        ``more_bytes`` is what it needs for each permutation.
        """
        backend = self._backend
        terms, subjects = self._basis.shape

        def chunk(start: int, stop: int) -> T:
            streams = Streams.of_graphs(backend, seed, start, stop)
            words = streams.words(Purpose.PERMUTATIONS, subjects, 2)
            orders = backend.xp.argsort(
                words[:, :, 0] << 31 ^ words[:, :, 1], axis=1, kind="stable"
            )
            return work(self._blocks(orders), stop - start)

        width = min(self._residuals.shape[1], _BLOCK)
        bytes_each = 8 * (terms + 4) * (width + subjects) + more_bytes
        with lapack_threads(0, count):
            return list(map_chunks(backend, chunk, count, bytes_each, "permutations", progress))

    def _blocks(self, orders: Array) -> Blocks:
        xp = self._backend.xp
        # Permuting the rows of the design is the same as permuting the residuals back.
        rows = self._basis.take(orders, axis=1).reshape(-1, orders.shape[1])
        for start in range(0, self._residuals.shape[1], _BLOCK):
            tests = slice(start, start + _BLOCK)
            shares = (rows @ self._residuals[:, tests]).reshape(len(self._basis), len(orders), -1)
            correlations = shares[0]
            if len(shares) > 1:
                left = 1 - (shares[1:] * shares[1:]).sum(axis=0)
                correlations = correlations / xp.sqrt(xp.maximum(left, TIE))
            yield tests, correlations
