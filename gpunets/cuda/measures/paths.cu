#include "runtime/common.cuh"

// A quarter of a node's row of 512 targets: one 16-byte load.
struct alignas(16) Bits { u64 low, high; };

__device__ inline int count_bits(Bits bits) { return __popcll(bits.low) + __popcll(bits.high); }

__device__ inline void record_step(i32* distances, u64 bits, i32 step) {
    for (; bits; bits &= bits - 1) distances[__ffsll(bits) - 1] = step;
}

__device__ inline void tally_bits(u32* tally, u64 bits) {
    for (; bits; bits &= bits - 1) atomicAdd(tally + __ffsll(bits) - 1, 1u);
}

enum Task { FROM_NODES, TO_TARGETS, DISTANCES };

// Boolean matrix powers. A block runs one pass of 512 targets over one graph, through all steps.
// Four neighbouring threads own a node's row, and so read a neighbour's row in one piece.
// It writes `distances`, or adds to `sums`: (4, graphs, n) of summed distances, nodes reached,
// shortest cycles, and pairs by distance. For FROM_NODES, the targets are all nodes in order.
extern "C" __global__ void __launch_bounds__(512,2)
spread_reach(const i64* indptr, const i32* indices, i64 graphs, i64 n, const i32* targets, i64 count,
             i64 first_job, u64* scratch, i32 task, i64* sums, i32* distances) {
    __shared__ u32 tally[512];
    const i64 passes = (count + 511) / 512, job = first_job + blockIdx.x, parts = 4 * n;
    const i64 base = job / passes * n, first = job % passes * 512;
    const i64 width = lesser(count - first, (i64)512);
    const int quarter = threadIdx.x & 3;
    const int own_width = lesser(greater(width - 128 * quarter, (i64)0), (i64)128);
    Bits* reach = (Bits*)scratch + 2 * parts * blockIdx.x;
    Bits* ahead = reach + parts;

    tally[threadIdx.x] = 0;
    for (i64 part = threadIdx.x; part < parts; part += blockDim.x) reach[part] = {0, 0};
    __syncthreads();
    // Targets are distinct, so each of these parts has one writer.
    for (i64 bit = threadIdx.x; bit < width; bit += blockDim.x) {
        const u64 one = 1ull << (bit & 63);
        reach[4 * (i64)targets[first + bit] + (bit >> 7)] = {bit & 64 ? 0 : one, bit & 64 ? one : 0};
    }
    __syncthreads();

    for (i64 step = 1; step <= n; ++step) {
        i64 pairs = 0;
        for (i64 part = threadIdx.x; part < parts; part += blockDim.x) {
            const i64 node = part >> 2, row = base + node;
            const Bits known = step > 1 ? reach[part] : Bits{0, 0};
            Bits now = known;
            if (count_bits(known) < own_width) {
                for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link) {
                    const Bits next = reach[4 * (i64)indices[link] + quarter];
                    now = {now.low | next.low, now.high | next.high};
                }
            }
            ahead[part] = now;
            const Bits gained = {now.low & ~known.low, now.high & ~known.high};
            if (!(gained.low | gained.high)) continue;
            pairs += count_bits(gained);
            const i64 start = first + 128 * quarter, self = node - start;
            if (task == DISTANCES) {
                record_step(distances + row * count + start, gained.low, step);
                if (gained.high) record_step(distances + row * count + start + 64, gained.high, step);
                continue;
            }
            if (task == TO_TARGETS) {
                tally_bits(tally + 128 * quarter, gained.low);
                tally_bits(tally + 128 * quarter + 64, gained.high);
                continue;
            }
            add_to(sums + row, step * count_bits(gained));
            add_to(sums + graphs * n + row, count_bits(gained));
            if (self >= 0 && self < 128 && ((self & 64 ? gained.high : gained.low) >> (self & 63) & 1))
                sums[2 * graphs * n + row] = step;
        }
        const bool grew = pairs > 0;
        if (!__syncthreads_or(grew)) break;
        if (task != DISTANCES) {
            for (int gap = 16; gap > 0; gap >>= 1) pairs += __shfl_down_sync(0xFFFFFFFFu, pairs, gap);
            if (!(threadIdx.x & 31)) add_to(sums + 3 * graphs * n + base + step - 1, pairs);
        }
        if (task == TO_TARGETS) {
            const int bit = threadIdx.x;
            if (bit < width) {
                const i64 target = targets[first + bit];
                i64* const own = sums + base + target;
                const Bits self = ahead[4 * target + (bit >> 7)];
                own[0] += step * tally[bit], own[graphs * n] += tally[bit], tally[bit] = 0;
                if (!own[2 * graphs * n] && (bit & 64 ? self.high : self.low) >> (bit & 63) & 1)
                    own[2 * graphs * n] = step;
            }
            __syncthreads();
        }
        Bits* const done = reach;
        reach = ahead;
        ahead = done;
    }
}
