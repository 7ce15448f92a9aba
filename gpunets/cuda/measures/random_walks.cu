#include "runtime/common.cuh"

// What arrives at each node by its inputs. A thread owns one node.
extern "C" __global__ void follow_links(const i64* indptr, const i32* indices, const f64* chances, i64 n, i64 rows,
                                        const f64* shares, f64* arrivals) {
    const i64 row = thread_index();
    if (row >= rows) return;
    const f64* const own = shares + (row - row % n);
    f64 total = 0;
    for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link) total += chances[link] * own[indices[link]];
    arrivals[row] = total;
}
