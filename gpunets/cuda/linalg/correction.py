"""Eigenvalues in float64 from a QR iteration in float32, for cards whose float64 is slow.

The corrections take about a third of the arithmetic of the iteration, and fill every lane. They
fail on eigenvalues that are repeated or sensitive, so each matrix must pass a test.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.linalg.matrices import block_for
from gpunets.cuda.linalg.multishift import LOCKSTEP_NODES, iterate_qr
from gpunets.cuda.linalg.ordering import keeps_traces
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import has_slow_fp64
from gpunets.cuda.runtime.scheduling import launch_spans

_round_cores = Kernel(__name__, "round_cores")
_start_roots = Kernel(__name__, "start_roots")
_evaluate_polynomials = Kernel(__name__, "evaluate_polynomials")
_step_roots = Kernel(__name__, "step_roots")
_match_roots = Kernel(__name__, "match_roots")

# As in correction.cu.
_PENDING, _CONVERGED = 0, 1
_ROUNDS = 4
# A thread of evaluate_polynomials reads half the matrix in one launch.
_MAX_NODES = 1024
# Half of these are multiplications: about a tenth of a second.
_CUBES_PER_LAUNCH = 1 << 36

_chosen: ContextVar[bool | None] = ContextVar("correcting", default=None)


class Roots(NamedTuple):
    """Eigenvalues (B, n), which are right where ``accepted``, and the rows (B, 2) of each core."""

    real: Array
    imaginary: Array
    accepted: Array
    cores: Array


@contextmanager
def correcting(wanted: bool) -> Iterator[None]:
    """Choose the method for this thread whatever the card, in order to check or to time it."""
    before = _chosen.set(wanted)
    try:
        yield
    finally:
        _chosen.reset(before)


def is_worth_correcting(stack: Array) -> bool:
    """Small matrices are as quick in float64 itself, and often have repeated eigenvalues."""
    fits = LOCKSTEP_NODES < stack.shape[1] <= _MAX_NODES
    wanted = has_slow_fp64() if _chosen.get() is None else bool(_chosen.get())
    return fits and stack.dtype == np.float64 and wanted


def corrected_roots(stack: Array, records: Array) -> Roots:
    """The eigenvalues of Hessenberg matrices, which are left as they are."""
    count, n, _ = stack.shape
    block = block_for(n)
    cores = cupy.empty((count, 2), np.int32)
    rounded = cupy.zeros(stack.shape, np.float32)
    _round_cores(count * block, stack, n, cores, rounded, block=block)
    rough_real, rough_imaginary = iterate_qr(rounded, None)
    del rounded
    real, imaginary = cupy.empty((2, count, n), np.float64)
    _start_roots(count * n, stack, count, n, cores, rough_real, rough_imaginary, real, imaginary)

    states = cupy.zeros(count, np.int32)
    # For each root, a complex mantissa in float32 and an exponent.
    values = cupy.empty((count, n, 3), np.int32)
    for _ in range(_ROUNDS):
        for first, size in launch_spans(count, _CUBES_PER_LAUNCH // n**3):
            threads = size * ceil_div(n, 2)
            scratch = cupy.empty((ceil_div(threads, 32), n, 2, 32), np.float64)
            chosen = (first, size, states, cores, rough_imaginary)
            _evaluate_polynomials(threads, stack, n, *chosen, real, imaginary, scratch, values)
        arguments = (n, cores, rough_imaginary, values, records, real, imaginary, states)
        _step_roots(count * block, *arguments, block=block, shared=24 * n)
        if not bool((states == _PENDING).any()):
            break

    # Each root has rounding errors of its own, which unlike those of QR need not cancel in a trace.
    allowed = 8 + n / 4
    together = keeps_traces(real, imaginary, records, allowed, allowed)
    return Roots(real, imaginary, together & (states == _CONVERGED), cores)


def nearest_roots(roots: Roots, real: Array, imaginary: Array) -> tuple[Array, Array]:
    """The accepted roots in the order of these eigenvalues, which stand in for the others."""
    count, n = real.shape
    real, imaginary = real.copy(), imaginary.copy()
    found = (roots.cores, roots.real, roots.imaginary)
    _match_roots(count * n, roots.accepted, count, n, *found, real, imaginary)
    return real, imaginary
