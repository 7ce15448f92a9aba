#include "runtime/common.cuh"

// Row `row` of A, times a vector whose entries are `stride` apart.
__device__ inline f64 row_product(const i64* indptr, const i32* indices, bool weighted, const f64* weights,
                                  i64 row, const f64* x, i64 stride) {
    f64 total = 0;
    for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link)
        total += (weighted ? weights[link] : 1.0) * x[indices[link] * stride];
    return total;
}

// y = scale A x + diagonal x. A thread owns one entry of y.
extern "C" __global__ void multiply_vector(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                           const f64* weights, f64 scale, const f64* diagonal, const f64* x,
                                           f64* y) {
    const i64 row = thread_index();
    if (row < n) y[row] = row_product(indptr, indices, weighted, weights, row, x, 1) * scale + diagonal[row] * x[row];
}

// y = scale A x + diagonal x - y, whose rows have `width` entries. A thread owns one column of every
// `slots`-th row, and leaves its part of y.y and y.x in `sums` (2, width, slots).
extern "C" __global__ void chebyshev_step(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                          const f64* weights, f64 scale, const f64* diagonal, i64 width,
                                          const f64* x, f64* y, i64 slots, f64* sums) {
    const i64 slot = thread_index() / width, column = thread_index() % width;
    if (slot >= slots) return;
    f64 squares = 0, mixed = 0;
    for (i64 row = slot; row < n; row += slots) {
        const i64 at = row * width + column;
        const f64 product = row_product(indptr, indices, weighted, weights, row, x + column, width);
        const f64 own = x[at], next = y[at] = product * scale + diagonal[row] * own - y[at];
        squares += next * next, mixed += next * own;
    }
    sums[column * slots + slot] = squares, sums[(width + column) * slots + slot] = mixed;
}
