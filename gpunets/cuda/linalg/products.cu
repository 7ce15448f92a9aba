#include "runtime/common.cuh"

// y = scale A x + diagonal x - y. A thread owns one entry of y, whose rows have `width` entries.
extern "C" __global__ void chebyshev_step(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                 const f64* weights, f64 scale, const f64* diagonal, i64 width,
                                 const f64* x, f64* y) {
    const i64 at = thread_index(), row = at / width, lane = at % width;
    if (row >= n) return;
    f64 total = 0;
    for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link)
        total += (weighted ? weights[link] : 1.0) * x[indices[link] * width + lane];
    y[at] = total * scale + diagonal[row] * x[at] - y[at];
}
