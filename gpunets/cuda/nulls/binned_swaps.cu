#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "geometry.cuh"
#include "sampling/philox.cuh"

__device__ inline bool holds(const f64* edges, i32 bin, f64 length) {
    return edges[bin] <= length && length < edges[bin + 1];
}

// A thread owns a whole graph, and runs its attempts since:until. A swap must leave one link in
// each of the two bins that it takes one from.
extern "C" __global__ void swap_within_bins(u64 key, const u64* streams, i64 graphs, const i64* indptr,
                                            i32* targets, i64 n, bool directed, i64* twins, bool weighted,
                                            f64* weights, const i64* attempts, const i32* sources, i32* bins,
                                            const f64* edges, i64 edges_each, const f64* axes,
                                            i64 placements, i32 dimensions, const f64* period, i64 since,
                                            i64 until, i64* moves) {
    const i64 graph = thread_index();
    if (graph >= graphs) return;
    const Chain chain = {indptr + graph * n, targets, nullptr, 0};
    const i64 base = chain.rows[0], count = chain.rows[n] - base;
    const i64 end = count ? lesser(until, attempts[graph]) : 0;
    edges += graph * edges_each;
    axes += (placements > 1 ? graph : 0) * dimensions * n;
    for (i64 i = since; i < end; ++i) {
        const Words w = philox(key, streams[graph], i >> 32, i);
        const i64 first = base + below(w.a, count), second = base + below(w.b, count);
        const i32 a = sources[first], b = targets[first], c = sources[second], d = targets[second];
        const f64 length = distance(axes, period, dimensions, n, a, d);
        const bool crossed = holds(edges, bins[second], length);
        const i32 to_d = bins[crossed ? second : first], to_b = bins[crossed ? first : second];
        if (!holds(edges, to_d, length) || a == d || b == c) continue;
        if (!holds(edges, to_b, distance(axes, period, dimensions, n, c, b))) continue;
        if (chain.linked(a, d) || chain.linked(c, b)) continue;
        targets[first] = d, targets[second] = b, bins[first] = to_d, bins[second] = to_b;
        ++moves[graph];
        if (directed) continue;
        const i64 at_b = twins[first], at_d = twins[second];
        targets[at_b] = c, targets[at_d] = a, bins[at_b] = to_b, bins[at_d] = to_d;
        twins[first] = at_d, twins[at_d] = first;
        twins[second] = at_b, twins[at_b] = second;
        if (weighted) weights[at_d] = weights[first], weights[at_b] = weights[second];
    }
}
