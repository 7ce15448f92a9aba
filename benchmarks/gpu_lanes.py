"""What a float64 instruction costs when only some lanes of a warp are active.

The manual's estimates assume that it costs the same however few they are.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import timed

HEADS = ("active lanes", "float64, ns of an SM", "float32, ns of an SM", "ratio")
LANES = (32, 16, 8, 4, 2, 1)
ROUNDS = 20_000
_CHAINS = 8
_BLOCK = 256
_BLOCKS_AN_SM = 8
# The chains are independent, so the loop is bound by issue and not by latency.
_SOURCE = """
extern "C" __global__ void multiply_add(real* results, int lanes, int rounds) {
    if ((int)threadIdx.x % 32 >= lanes) return;
    real* const own = results + blockIdx.x * blockDim.x + threadIdx.x;
    const real half = *own / 2;
    real chains[CHAINS], sum = 0;
    for (int k = 0; k < CHAINS; ++k) chains[k] = k;
#pragma unroll 16
    for (int round = 0; round < rounds; ++round)
        for (int k = 0; k < CHAINS; ++k) chains[k] = fma(chains[k], half, half);
    for (int k = 0; k < CHAINS; ++k) sum += chains[k];
    *own = sum;
}
"""


def _nanoseconds(dtype: type, lanes: int) -> float:
    """That one SM spends on one warp instruction."""
    import cupy

    from gpunets.cuda.runtime.machine import multiprocessors, wait_for_device
    from gpunets.cuda.runtime.sources import OPTIONS, in_precision

    code = in_precision(_SOURCE.replace("CHAINS", str(_CHAINS)), np.dtype(dtype))
    kernel = cupy.RawModule(code=code, options=OPTIONS).get_function("multiply_add")
    blocks = multiprocessors() * _BLOCKS_AN_SM

    def seconds() -> float:
        results = cupy.ones(blocks * _BLOCK, dtype)
        arguments = (results, np.int32(lanes), np.int32(ROUNDS))
        wait_for_device()
        _, taken = timed(lambda: (kernel((blocks,), (_BLOCK,), arguments), wait_for_device()))
        # Each chain ends at 1, the fixed point of x / 2 + 1 / 2.
        np.testing.assert_allclose(results.get()[:lanes], _CHAINS, rtol=1e-6)
        return taken

    instructions = _BLOCKS_AN_SM * _BLOCK // 32 * ROUNDS * _CHAINS
    return 1e9 * min(seconds() for _ in range(3)) / instructions


def rows() -> Iterator[list[str]]:
    for lanes in LANES:
        double, single = (_nanoseconds(dtype, lanes) for dtype in (np.float64, np.float32))
        yield [str(lanes), f"{double:.3g}", f"{single:.3g}", f"{double / single:.3g}"]
