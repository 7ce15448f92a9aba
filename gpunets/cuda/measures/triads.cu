#include "runtime/common.cuh"

// Eight threads own a link u < v. They share the links v < w, and look up u < w in u's sorted row.
extern "C" __global__ void classify_triangles(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                              i64 total, const u8* codes, i64* counts) {
    const i64 link = thread_index() >> 3;
    if (link >= total) return;
    const i64 row = last_at_most(indptr, 0, rows - 1, link), middle = row - row % n + indices[link];
    for (i64 onward = indptr[middle] + (threadIdx.x & 7); onward < indptr[middle + 1]; onward += 8) {
        const i64 closing = last_at_most(indices, link, indptr[row + 1] - 1, indices[onward]);
        if (indices[closing] == indices[onward])
            add_to(counts + row / n * 64 + 16 * codes[link] + 4 * codes[onward] + codes[closing], 1);
    }
}
