#include "runtime/common.cuh"

// A thread owns one point of the second set of a pair, and sums its distances to those of the first.
extern "C" __global__ void sum_gaps(const f64* first, i64 m, const f64* second, i64 n, const i64* rows,
                                    const i64* columns, i64 pairs, f64* sums) {
    const i64 pair = thread_index() / n, point = thread_index() % n;
    if (pair >= pairs) return;
    first += rows[pair] * 2 * m, second += columns[pair] * 2 * n;
    const f64 x = second[point], y = second[n + point];
    f64 total = 0;
    for (i64 i = 0; i < m; ++i) {
        const f64 across = first[i] - x, up = first[m + i] - y;
        total += sqrt(across * across + up * up);
    }
    sums[thread_index()] = total;
}
