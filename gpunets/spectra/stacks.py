"""A dense stack on its way to the solver, one chunk at a time, without becoming an ensemble."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpu_fallback.host import stacks
from gpunets._convert.links import warn_of_dropped
from gpunets._core.protocol import MAX_DEVICE_VECTOR_NODES
from gpunets._graph.csr import Csr
from gpunets._graph.symmetry import NEARLY, ROUNDING
from gpunets.backend import current_backend
from gpunets.ensemble import Ensemble
from gpunets.spectra.operators import NORMALIZED, Matrix

# Fewer entries are converted in a few milliseconds.
_FEWEST_ENTRIES = 1 << 17


@dataclass(frozen=True)
class Stack:
    """Each part is what ``as_ensemble`` would make of it. ``shell`` has all, without links."""

    matrices: np.ndarray
    facts: np.ndarray
    diagonal: np.ndarray | None
    shell: Ensemble

    @classmethod
    def of(cls, given: Any, self_links: Any, matrix: Matrix) -> "Stack | None":
        """None for all else, and for a stack that ``as_ensemble`` has something to say about."""
        is_stack = (
            type(given) is np.ndarray and given.ndim == 3 and given.shape[1] == given.shape[2]
        )
        if not (is_stack and given.size >= _FEWEST_ENTRIES and given.dtype in ROUNDING):
            return None
        if given.shape[1] > MAX_DEVICE_VECTOR_NODES:  # Converting is nothing beside their solve.
            return None
        matrices = np.ascontiguousarray(given)
        facts = stacks.survey(matrices, ROUNDING[given.dtype], NEARLY)
        links, ones, negative, _ = facts.sum(axis=0)
        if (facts[:, stacks.KIND] == stacks.UNCLEAR).any() or not links:
            return None
        if self_links not in (None, "drop", "keep") or (negative and matrix in NORMALIZED):
            return None
        diagonal = matrices.diagonal(0, 1, 2).astype(np.float64)
        if self_links != "keep":
            warn_of_dropped(int(np.count_nonzero(diagonal)))
        n = given.shape[1]
        weights = None if ones == links else np.zeros(0)
        empty = Csr("cpu", n, np.zeros(diagonal.size + 1, np.int64), np.zeros(0, np.int32), weights)
        shell = Ensemble(empty, directed=bool(facts[:, stacks.KIND].any())).to(current_backend())
        return cls(matrices, facts, diagonal if self_links == "keep" else None, shell)

    @property
    def max_links(self) -> int:
        return int(self.facts[:, stacks.LINKS].max())

    def part(self, start: int, stop: int) -> Ensemble:
        """On the host."""
        facts = self.facts[start:stop]
        indptr, indices, weights = stacks.compress(self.matrices[start:stop], facts)
        links = Csr("cpu", self.shell.n_nodes, indptr, indices, weights)
        diagonal = None if self.diagonal is None else self.diagonal[start:stop]
        return Ensemble(links, directed=bool(facts[:, stacks.KIND].any()), diagonal=diagonal)
