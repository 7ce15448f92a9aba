#include "runtime/common.cuh"
#include "runtime/sums.cuh"

#define UNREACHED same_bits<f64>(0x7FF0000000000000ull)

// Positive floats are in the order of their bits. Returns whether this was the first to go below `bound`.
__device__ inline bool lower(u64* least, f64 bound, f64 value) {
    const u64 first = same_bits<u64>(bound), bits = same_bits<u64>(value);
    // The swap fails only after another thread has lowered the entry.
    for (u64 expected = first; bits < expected;) {
        const u64 found = atomicCAS(least, expected, bits);
        if (found == expected) return expected == first;
        expected = found;
    }
    return false;
}

// The near-far method (Davidson et al. 2014). A block owns one source in one graph. In each round, the
// waiting nodes within the graph's `window` of the nearest relax their links, against the distances
// of the round before. So no result depends on the order of the threads, not even `settled`, the round
// in which a node got its distance. A launch ends once a thread has read about `budget` links.
extern "C" __global__ void __launch_bounds__(512,1)
weighted_distances(const i64* indptr, const i32* indices, i64 n, bool weighted, const f64* lengths,
                   const f64* windows, const i32* sources, i64 count, i64 first_job, i64 budget, u64* offers,
                   i32* lists, bool* marks, i32* saved, f64* distances, i32* settled, bool resumes,
                   u32* unfinished) {
    // These only grow, so that they need no barrier to be reset.
    __shared__ u32 listed, improved;
    const i64 job = first_job + blockIdx.x, own = blockIdx.x * n;
    const i64* const rows = indptr + job / count * n;
    const f64 window = windows[job / count];
    const i64 cost_each = (rows[n] - rows[0]) / n + 4;
    bool* const waits = marks + own;
    i32* const changed = lists + 3 * own + 2 * n;
    distances += own, settled += own, offers += own, saved += 2 * blockIdx.x;

    i32 round = resumes ? saved[0] : 0;
    u32 size = resumes ? saved[1] : 1, listed_before = 0, improved_before = 0;
    if (threadIdx.x == 0) listed = improved = 0;
    if (!resumes) {
        const i32 source = sources[job % count];
        for (i64 node = threadIdx.x; node < n; node += blockDim.x) {
            offers[node] = same_bits<u64>(distances[node] = node == source ? 0 : UNREACHED);
            waits[node] = node == source, settled[node] = 0;
        }
        if (threadIdx.x == 0) lists[3 * own] = source;
    }
    __syncthreads();

    for (; size && budget > 0; ++round) {
        const i32* const waiting = lists + 3 * own + (round & 1) * n;
        i32* const next = lists + 3 * own + (~round & 1) * n;
        budget -= (size / blockDim.x + 1) * cost_each;
        f64 nearest = UNREACHED;
        for (u32 i = threadIdx.x; i < size; i += blockDim.x) nearest = lesser(nearest, distances[waiting[i]]);
        const f64 limit = window - block_max(-nearest);

        for (u32 i = threadIdx.x; i < size; i += blockDim.x) {
            const i32 node = waiting[i];
            const f64 here = distances[node];
            if (here > limit) {
                next[atomicAdd(&listed, 1u) - listed_before] = node;
                continue;
            }
            waits[node] = false;
            for (i64 link = rows[node], end = rows[node + 1]; link < end; ++link) {
                const i32 other = indices[link];
                if (lower(offers + other, distances[other], here + (weighted ? lengths[link] : 1.0)))
                    changed[atomicAdd(&improved, 1u) - improved_before] = other;
            }
        }
        __syncthreads();
        for (u32 i = threadIdx.x; i < improved - improved_before; i += blockDim.x) {
            const i32 node = changed[i];
            distances[node] = same_bits<f64>(offers[node]), settled[node] = round + 1;
            if (!waits[node]) next[atomicAdd(&listed, 1u) - listed_before] = node;
            waits[node] = true;
        }
        __syncthreads();
        size = listed - listed_before, listed_before = listed, improved_before = improved;
    }
    if (threadIdx.x) return;
    saved[0] = round, saved[1] = size;
    if (size) atomicAdd(unfinished, 1u);
}
