#include "runtime/common.cuh"
#include "geometry.cuh"

// A warp owns a node, from row `first` to `stop`, and its lanes share the nodes before it.
extern "C" __global__ void count_pairs(const f64* axes, const f64* period, i32 dimensions, i64 n,
                                       i64 first, i64 stop, const f64* edges, i64 bins, i64* counts) {
    const i64 row = first + (thread_index() >> 5), graph = row / n, node = row % n;
    if (row >= stop) return;
    for (i64 other = threadIdx.x & 31; other < node; other += 32) {
        const f64 length = distance(axes + graph * dimensions * n, period, dimensions, n, node, other);
        if (length >= edges[0] && length <= edges[bins])
            add_to(counts + graph * bins + last_at_most(edges, 0, bins - 1, length), 1);
    }
}
