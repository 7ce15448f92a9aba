#include "runtime/common.cuh"

// Sixteen threads own a node. They walk its neighbours together, and share each neighbour's links,
// whose ends they look up in the node's own sorted rows.
extern "C" __global__ void count_triangles(const i64* indptr, const i32* indices, i64 n,
                                           const i64* in_indptr, const i32* in_indices, i32 mutual,
                                           const i64* row_order, i64 rows, i64* counts) {
    const i64 turn = thread_index() >> 4;
    const int lane = threadIdx.x & 15;
    if (turn >= rows) return;
    const i64 row = row_order[turn];
    const i64 base = row - row % n, out_start = indptr[row], out_stop = indptr[row + 1];
    const i64 in_start = in_indptr[row], in_stop = mutual ? in_indptr[row + 1] : in_start;

    i64 total = 0, size = 0;
    for (i64 out = out_start, in = in_start; out < out_stop || in < in_stop; ++size) {
        const i64 target = out < out_stop ? indices[out] : n, source = in < in_stop ? in_indices[in] : n;
        const i64 other = lesser(target, source);
        out += target == other;
        in += source == other;
        i64 hits = 0;
        for (i64 link = indptr[base + other] + lane; link < indptr[base + other + 1]; link += 16) {
            const bool is_target = row_has(indices, out_start, out_stop, indices[link]);
            const bool is_source = row_has(in_indices, in_start, in_stop, indices[link]);
            hits += is_target && is_source ? mutual : is_target || is_source;
        }
        total += hits * (target == source ? mutual : 1);
    }
    add_to(counts + row, total);
    if (lane == 0) counts[rows + row] = size;
}
