#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "nulls/speculation.cuh"
#include "geometry.cuh"
#include "sampling/philox.cuh"

__device__ inline bool holds(const f64* edges, i32 bin, f64 length) {
    return edges[bin] <= length && length < edges[bin + 1];
}

// With the bins of the new links to d and to b.
struct BinnedSwap {
    Exchange exchange;
    i32 to_d, to_b;
};

// A warp owns a graph. A swap must leave one link in each of the two bins that it takes one from.
extern "C" __global__ void __launch_bounds__(32)
swap_within_bins(u64 key, const u64* streams, const i64* indptr, i32* targets, i64 n, bool directed,
                 i64* twins, bool weighted, f64* weights, const i64* attempts, const i32* sources, i32* bins,
                 const f64* edges, i64 edges_each, const f64* axes, i64 placements, i32 dimensions,
                 const f64* period, i64 rounds, i64* positions, i64* moves, bool resumes, u32* unfinished) {
    const i64 graph = blockIdx.x;
    const Chain chain = {indptr + graph * n, targets, nullptr, 0, directed ? nullptr : twins,
                         weighted ? weights : nullptr};
    const i64 base = chain.rows[0], count = chain.rows[n] - base;
    const u64 stream = streams[graph];
    edges += graph * edges_each;
    axes += (placements > 1 ? graph : 0) * dimensions * n;

    const auto judge = [&](i64 i, BinnedSwap& swap) {
        const Words w = philox(key, stream, i >> 32, i);
        const i64 first = base + below(w.a, count), second = base + below(w.b, count);
        const Exchange e = {first, second, sources[first], targets[first], sources[second], targets[second]};
        const f64 length = distance(axes, period, dimensions, n, e.a, e.d);
        const bool crossed = holds(edges, bins[second], length);
        swap = {e, bins[crossed ? second : first], bins[crossed ? first : second]};
        return holds(edges, swap.to_d, length) &&
               holds(edges, swap.to_b, distance(axes, period, dimensions, n, e.c, e.b)) && e.is_free(chain);
    };
    const auto make = [&](const BinnedSwap& swap) {
        const Exchange& e = swap.exchange;
        e.make(chain);
        bins[e.first] = swap.to_d, bins[e.second] = swap.to_b;
        if (!directed) bins[twins[e.first]] = swap.to_d, bins[twins[e.second]] = swap.to_b;
    };
    run_chain<BinnedSwap>(count ? attempts[graph] : 0, rounds, positions + graph, moves + graph, unfinished, judge, make);
}
