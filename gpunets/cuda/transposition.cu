#include "runtime/common.cuh"

// A thread gives one link its source, and the row that it has in the reversed graphs.
extern "C" __global__ void find_ends(const i64* indptr, const i32* indices, i64 n, i64 rows, i64 total,
                                     i32* sources, i64* targets) {
    const i64 link = thread_index();
    if (link >= total) return;
    const i64 row = last_at_most(indptr, 0, rows - 1, link);
    sources[link] = row % n, targets[link] = row - row % n + indices[link];
}
