"""The first eigenvalues of one sparse matrix, by the function of it that suits the search."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunets.spectra.filters import Outline, band_filters, edge_filters
from gpunets.spectra.krylov import (
    KrylovSchur,
    RitzPairs,
    UnfitTransformError,
    basis_sizes,
    dense_pairs,
    direct_pairs,
)
from gpunets.spectra.operators import Matrix
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.transforms import Target, Transform

# The blocks that a search near a point takes, and a link's cost beside a multiplication of SuperLU.
_USUAL_BLOCKS = 20
_LINK_COST = 2
# Factors that take fewer multiplications, some seconds, are always preferred to a filter.
_CHEAP_FACTORS = 2e10
_MOST_ATTEMPTS = 6
# Up to this size, a search near a point gives way to a dense solve after so many products.
_DENSE_RESCUE = 2000
_PATIENCE = 4000


class Search(NamedTuple):
    """``which`` is ``"largest"`` or ``"smallest"`` real part, or ``"magnitude"``.

    A point ``near`` overrides it.
    """

    k: int
    matrix: Matrix
    which: str
    tolerance: float
    products: int
    near: complex | None = None

    def target(self, factor: float) -> Target:
        """For the matrix over this factor, which is negative for the smallest."""
        if self.near is not None:
            return Target("near", self.near / factor)
        return Target("magnitude" if self.which == "magnitude" else "largest")

    def order(self, values: np.ndarray) -> np.ndarray:
        return self.target(1).order(-values if self.which == "smallest" else values)


def search_bytes(links: int, n: int, k: int) -> int:
    """For one graph: copies of its links, and the basis with the images of what it has found."""
    return 48 * links + 8 * n * (min(basis_sizes(k, n)[1] + 2 * k + 32, 8 * n) + 8)


class Solver:
    """``operator`` has a norm near 1, and the wanted end on the right. ``factor`` undoes that."""

    def __init__(self, operator: SparseOperator, search: Search) -> None:
        # A power of two keeps squares in range without rounding anything.
        unit = 2.0 ** np.frexp(max(map(abs, operator.bounds())))[1]
        self.factor = -unit if search.which == "smallest" else unit
        self.operator = operator.mapped(1 / self.factor)
        self.search = search
        self.target = search.target(self.factor)
        if operator.symmetric:
            self.target = self.target._replace(point=self.target.point.real)
        self._transform: Transform | None = None

    def pairs(self, k: int, transposed: bool = False) -> RitzPairs:
        """Of the operator or its transpose. Failure raises ``LinAlgError``."""
        k = min(k, self.operator.links.n)
        if direct := direct_pairs(self.operator, k, self.target, transposed):
            return direct
        can_rescue = self.target.kind == "near" and self.operator.links.n <= _DENSE_RESCUE
        products = min(self.search.products, _PATIENCE) if can_rescue else self.search.products
        reason = "no shift near that point gives sound factors"
        for _ in range(_MOST_ATTEMPTS):
            if not (transform := self._transform or next(self._untried, None)):
                break
            self._transform = transform
            transform = transform.transposed() if transposed else transform
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    return KrylovSchur(
                        transform, k, self.search.tolerance, self._outline.norm, products
                    ).solve()
            except np.linalg.LinAlgError as error:
                if not (isinstance(error, UnfitTransformError) or products < self.search.products):
                    raise
                self._transform = transform = None
                reason = str(error)
            if can_rescue:
                break
        if can_rescue:
            return dense_pairs(self.operator, k, self.target, transposed)
        raise np.linalg.LinAlgError(reason)

    @cached_property
    def _outline(self) -> Outline:
        steps = 40 if self.target.kind == "near" else 20 if self.search.k > 16 else 12
        return Outline.of(self.operator, steps)

    @cached_property
    def _untried(self) -> Iterator[Transform]:
        choices = _inner_transforms if self.target.kind == "near" else edge_filters
        return choices(self.operator, self.target, self._outline, self.search.k)


def _inner_transforms(
    operator: SparseOperator, target: Target, outline: Outline, k: int
) -> Iterator[Transform]:
    """What to try for the k eigenvalues near a point."""
    from gpunets.spectra.inversion import Fill, inverses, is_complex

    fill = Fill.of(operator)
    excess = fill.excess(is_complex(target, outline.norm))
    if not operator.symmetric:
        if excess:
            raise MemoryError(
                f"near= needs the LU factors of a directed graph, and these {excess}, since "
                "long links fill them in. A symmetric graph, as from graphs.symmetrize(), "
                "needs none, and nor does the edge of the spectrum."
            )
        yield from inverses(operator, target, outline.norm)
        return
    bands = band_filters(operator, target, outline, k)
    narrowest = next(bands)
    links = operator.links
    filtering = _USUAL_BLOCKS * narrowest.work * _LINK_COST * (links.total + 3 * links.n)
    if not excess and fill.operations < max(filtering, _CHEAP_FACTORS):
        yield from inverses(operator, target, outline.norm)
    yield narrowest
    yield from bands
