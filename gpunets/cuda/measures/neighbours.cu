#include "runtime/common.cuh"

// In these kernels a thread owns a node, and sums in the order of its links.

extern "C" __global__ void sum_neighbours(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                          const f64* values, f64* sums) {
    const i64 row = thread_index(), base = row - row % n;
    if (row >= rows) return;
    f64 total = 0;
    for (i64 link = indptr[row]; link < indptr[row + 1]; ++link) total += values[base + indices[link]];
    sums[row] = total;
}

// The first link to each community sums all links to it, so no scratch space is needed.
extern "C" __global__ void sum_by_community(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                            bool weighted, const f64* weights, const i32* members,
                                            f64* sums) {
    const i64 row = thread_index(), base = row - row % n;
    if (row >= rows) return;
    const i64 start = indptr[row], stop = indptr[row + 1];
    f64 whole = 0, own = 0, squares = 0;
    for (i64 link = start; link < stop; ++link) {
        const i32 community = members[base + indices[link]];
        whole += weighted ? weights[link] : 1;
        i64 other = start;
        while (members[base + indices[other]] != community) ++other;
        if (other < link) continue;
        f64 total = 0;
        for (; other < stop; ++other)
            if (members[base + indices[other]] == community) total += weighted ? weights[other] : 1;
        squares += total * total;
        if (community == members[row]) own = total;
    }
    sums[row] = whole, sums[rows + row] = own, sums[2 * rows + row] = squares;
}

// Merges the node's earlier neighbours with the row of each neighbour in turn.
extern "C" __global__ void weigh_triangles(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                           const f64* weights, f64* sums) {
    const i64 row = thread_index(), base = row - row % n;
    if (row >= rows) return;
    f64 total = 0;
    for (i64 link = indptr[row]; link < indptr[row + 1]; ++link) {
        const i64 other = base + indices[link], stop = indptr[other + 1];
        f64 inner = 0;
        for (i64 own = indptr[row], second = indptr[other]; own < link && second < stop;) {
            const i32 a = indices[own], b = indices[second];
            if (a == b) inner += weights[own] * weights[second];
            own += a <= b, second += b <= a;
        }
        total += inner * weights[link];
    }
    sums[row] = total;
}
