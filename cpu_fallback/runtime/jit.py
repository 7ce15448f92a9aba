"""How loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Numba tests every signed index for wrap-around, so hot loops cast theirs with this.
unsigned: Any = numba.uint64
# Mixing the two kinds would give floats.
signed: Any = numba.int64

# Kernels get their scratch space from the caller, so they need no run time, whose atomic reference
# counts would otherwise end up in inner loops.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the GIL, and cache on disk if any place is writable."""
    try:
        return numba.njit(function, nogil=True, **_OPTIONS, cache=True)
    except RuntimeError:
        return numba.njit(function, nogil=True, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that only kernels call."""
    return numba.njit(function, **_OPTIONS, forceinline=True, no_cpython_wrapper=True)


def fused(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like ``inline``, where a product and a sum may be rounded as one."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "fastmath": {"contract"}}
    return numba.njit(function, **_OPTIONS, **options)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a long loop that only kernels call, which would gain nothing by being inlined."""
    return numba.njit(function, **_OPTIONS, no_cpython_wrapper=True)
