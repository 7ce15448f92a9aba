"""How loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba

from cpu_fallback.runtime.cache import keep_on_disk

# Numba tests every signed index for wrap-around, so hot loops cast theirs with this.
unsigned: Any = numba.uint64
# Mixing the two kinds would give floats.
signed: Any = numba.int64


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of Numba's undocumented options that it still takes. They only add speed."""
    known = {}
    for name, value in options.items():
        # Numba itself would object only when it compiles, which is too slow for a probe.
        try:
            from numba.core.compiler import Flags

            probe: Any = numba.njit(lambda: None, **{name: value})
            probe.targetdescr.options.parse_as_flags(Flags(), probe.targetoptions)
        except Exception:  # Internals can go missing in any way.
            continue
        known[name] = value
    return known


def _cpu_features() -> str | None:
    """The features that Numba compiles for, or None if they cannot be found out."""
    try:
        from llvmlite import binding

        chosen = numba.config.CPU_FEATURES
        return binding.get_host_cpu_features().flatten() if chosen is None else chosen
    except Exception:  # Likewise.
        return None


CPU_FEATURES = _cpu_features()
# Kernels get their scratch space from the caller, so they need no run time, whose atomic reference
# counts would otherwise end up in inner loops.
_OPTIONS = {"error_model": "numpy"} | _if_known(_nrt=False, no_cfunc_wrapper=True)
_HELPER_OPTIONS = _OPTIONS | _if_known(no_cpython_wrapper=True)
_INLINE_OPTIONS = _HELPER_OPTIONS | _if_known(forceinline=True)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the GIL, and cache on disk if any place is writable."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    # The width of vectors follows the features. Without them, cached code could have another.
    if CPU_FEATURES is not None:
        keep_on_disk(dispatcher)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that only kernels call."""
    return numba.njit(function, **_INLINE_OPTIONS)


def fused(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like ``inline``, where a product and a sum may be rounded as one."""
    return numba.njit(function, **_INLINE_OPTIONS, fastmath={"contract"})


def reassociated(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like ``fused``, where sums may also be taken in any order, and so in vectors."""
    return numba.njit(function, **_INLINE_OPTIONS, fastmath={"contract", "reassoc"})


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a long loop that only kernels call, which would gain nothing by being inlined."""
    return numba.njit(function, **_HELPER_OPTIONS)
