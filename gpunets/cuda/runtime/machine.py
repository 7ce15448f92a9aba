"""The device that this process uses."""

import cupy

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._core.errors import byte_size

_MAX_SCRATCH_BYTES = 2 << 30
# Of CUDA's enum cudaDeviceAttr.
_MULTIPROCESSOR_COUNT = 16
_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO = 87
_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN = 97


def free_memory() -> int:
    pool = cupy.get_default_memory_pool()
    free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
    limit = pool.get_limit()
    return max(0, min(free, limit - pool.used_bytes())) if limit else free


def workers_that_fit(wanted: int, scratch_each: int) -> int:
    """How many threads or blocks can have this many bytes of scratch space each."""
    return max(1, min(wanted, min(free_memory() // 2, _MAX_SCRATCH_BYTES) // scratch_each))


def most_shared_bytes() -> int:
    """The shared memory that a block can have if it asks for it."""
    return _attribute(_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN)


def fp64_ratio() -> int:
    """The speed of float32 over that of float64: 32 or 64 on a workstation card, 2 in a server."""
    return _attribute(_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO)


def has_slow_fp64() -> bool:
    return fp64_ratio() >= 16


def multiprocessors() -> int:
    return _attribute(_MULTIPROCESSOR_COUNT)


def _attribute(number: int) -> int:
    return cupy.cuda.runtime.deviceGetAttribute(number, cupy.cuda.runtime.getDevice())


def release_memory() -> None:
    """Hand the blocks that CuPy keeps for reuse back to the driver."""
    cupy.get_default_memory_pool().free_all_blocks()


def describe_device() -> str:
    runtime = cupy.cuda.runtime
    facts = runtime.getDeviceProperties(runtime.getDevice())
    driver, used = (
        f"{v // 1000}.{v % 1000 // 10}"
        for v in (runtime.driverGetVersion(), runtime.runtimeGetVersion())
    )
    return (
        f"{facts['name'].decode()}, sm_{facts['major']}{facts['minor']}, "
        f"{byte_size(free_memory())} free of {byte_size(facts['totalGlobalMem'])}, "
        f"{multiprocessors()} SMs, FP64 at 1/{fp64_ratio()} of FP32, "
        f"CUDA {used} on a driver for {driver}"
    )


def wait_for_device() -> None:
    """Between the launches of a long job, since those that are queued cannot be interrupted."""
    cupy.cuda.get_current_stream().synchronize()
    raise_if_stopped()
