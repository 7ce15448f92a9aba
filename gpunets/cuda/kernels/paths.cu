#include "common.cuh"

// A quarter of a node's row of 512 targets: one 16-byte load.
struct alignas(16) Bits { u64 low, high; };

__device__ inline int count_bits(Bits bits) { return __popcll(bits.low) + __popcll(bits.high); }

__device__ inline void record_step(i32* distances, u64 bits, i32 step) {
    for (; bits; bits &= bits - 1) distances[__ffsll(bits) - 1] = step;
}

// Boolean matrix powers. A block runs one pass of 512 targets over one graph, through all steps.
// Four neighbouring threads own a node's row, and so read a neighbour's row in one piece.
// With `record` it writes distances. Otherwise, targets are all nodes in order, and it adds to
// `sums`: (3, graphs, n) of summed distances, nodes reached and shortest cycles.
extern "C" __global__ void __launch_bounds__(512,2)
spread_reach(const i64* indptr, const i32* indices, i64 graphs, i64 n, const i32* targets, i64 count,
             i64 first_job, u64* scratch, bool record, i64* sums, i32* distances) {
    const i64 passes = (count + 511) / 512, job = first_job + blockIdx.x, parts = 4 * n;
    const i64 base = job / passes * n, first = job % passes * 512;
    const i64 width = lesser(count - first, (i64)512);
    const int quarter = threadIdx.x & 3;
    const int own_width = lesser(greater(width - 128 * quarter, (i64)0), (i64)128);
    Bits* reach = (Bits*)scratch + 2 * parts * blockIdx.x;
    Bits* ahead = reach + parts;

    for (i64 part = threadIdx.x; part < parts; part += blockDim.x) reach[part] = {0, 0};
    __syncthreads();
    // Targets are distinct, so each of these parts has one writer.
    for (i64 bit = threadIdx.x; bit < width; bit += blockDim.x) {
        const u64 one = 1ull << (bit & 63);
        reach[4 * (i64)targets[first + bit] + (bit >> 7)] = {bit & 64 ? 0 : one, bit & 64 ? one : 0};
    }
    __syncthreads();

    for (i64 step = 1; step <= n; ++step) {
        bool grew = false;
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
            grew = true;
            const i64 start = first + 128 * quarter, self = node - start;
            if (record) {
                record_step(distances + row * count + start, gained.low, step);
                if (gained.high) record_step(distances + row * count + start + 64, gained.high, step);
                continue;
            }
            add_to(sums + row, step * count_bits(gained));
            add_to(sums + graphs * n + row, count_bits(gained));
            if (self >= 0 && self < 128 && ((self & 64 ? gained.high : gained.low) >> (self & 63) & 1))
                sums[2 * graphs * n + row] = step;
        }
        if (!__syncthreads_or(grew)) break;
        Bits* const done = reach;
        reach = ahead;
        ahead = done;
    }
}
