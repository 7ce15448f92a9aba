#include "runtime/common.cuh"

// A thread finds the row of one entry.
extern "C" __global__ void expand_rows(const i64* indptr, i64 rows, i64 total, i64* owners) {
    const i64 i = thread_index();
    if (i < total) owners[i] = last_at_most(indptr, 0, rows - 1, i);
}

// A warp sums one row, in a fixed order, so that the sum is the same on every run.
extern "C" __global__ void segment_sums(const f64* values, const i64* indptr, i64 rows, f64* sums) {
    const i64 row = thread_index() >> 5;
    const int lane = threadIdx.x & 31;
    if (row >= rows) return;
    f64 sum = 0.0;
    for (i64 i = indptr[row] + lane; i < indptr[row + 1]; i += 32) sum += values[i];
    for (int gap = 16; gap > 0; gap >>= 1) sum += __shfl_down_sync(0xFFFFFFFFu, sum, gap);
    if (lane == 0) sums[row] = sum;
}

// A thread counts the links of one row at their targets.
extern "C" __global__ void count_sources(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                         i64* counts) {
    const i64 row = thread_index(), base = row - row % n;
    if (row >= rows) return;
    for (i64 link = indptr[row]; link < indptr[row + 1]; ++link) add_to(counts + base + indices[link], 1);
}
