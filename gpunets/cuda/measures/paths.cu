#include "runtime/common.cuh"
#include "runtime/sums.cuh"

// A quarter of a node's row of 512 targets: one 16-byte load.
struct alignas(16) Bits {
    u64 low, high;
    __device__ bool has(int bit) const { return (bit & 64 ? high : low) >> (bit & 63) & 1; }
};

__device__ inline int count_bits(Bits bits) { return __popcll(bits.low) + __popcll(bits.high); }

__device__ inline void record_step(i32* distances, u64 bits, i32 step) {
    for (; bits; bits &= bits - 1) distances[__ffsll(bits) - 1] = step;
}

__device__ inline void tally_bits(u32* tally, u64 bits) {
    for (; bits; bits &= bits - 1) atomicAdd(tally + __ffsll(bits) - 1, 1u);
}

enum Task { FROM_NODES, TO_TARGETS, DISTANCES };

constexpr int THREADS = 512;

// Boolean matrix powers: one pass of 512 targets over one graph. Four neighbouring threads own a node's
// row, and so read a neighbour's row in one piece. A pass writes `distances`, or adds to `sums`:
// (4, graphs, n) of summed distances, nodes reached, shortest cycles, and pairs by distance. For
// FROM_NODES, the targets are all nodes in order.
struct Pass {
    const i64* indptr;
    const i32* indices;
    i64 graphs, n;
    const i32* targets;
    i64 count;
    i32 task;
    i64* sums;
    i32* distances;
    // Two tables of 4 n parts, which start as zeros and take turns.
    Bits* tables;
    i64 base, first;

    __device__ i64 width() const { return lesser(count - first, (i64)512); }

    // Step 0, by one block. Targets are distinct, so each of these parts has one writer.
    __device__ void mark_targets() const {
        const int bit = threadIdx.x;
        const u64 one = 1ull << (bit & 63);
        if (bit < width()) tables[4 * (i64)targets[first + bit] + (bit >> 7)] = {bit & 64 ? 0 : one, bit & 64 ? one : 0};
    }

    // Extends the reach of one part by a link, and gives the pairs that this gains.
    __device__ int advance(i64 step, i64 part, const Bits* reach, Bits* ahead, u32* tally) const {
        const i64 node = part >> 2, row = base + node, start = first + 128 * (part & 3);
        const Bits known = step > 1 ? reach[part] : Bits{0, 0};
        Bits now = known;
        if (count_bits(known) < lesser(count - start, (i64)128)) {
            for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link) {
                const Bits next = reach[4 * (i64)indices[link] + (part & 3)];
                now = {now.low | next.low, now.high | next.high};
            }
        }
        ahead[part] = now;
        const Bits gained = {now.low & ~known.low, now.high & ~known.high};
        if (!(gained.low | gained.high)) return 0;
        if (task == DISTANCES) {
            record_step(distances + row * count + start, gained.low, step);
            if (gained.high) record_step(distances + row * count + start + 64, gained.high, step);
        } else if (task == TO_TARGETS) {
            tally_bits(tally + 128 * (part & 3), gained.low);
            tally_bits(tally + 128 * (part & 3) + 64, gained.high);
        } else {
            add_to(sums + row, step * count_bits(gained));
            add_to(sums + graphs * n + row, count_bits(gained));
            if (node >= start && node < start + 128 && gained.has(node - start)) sums[2 * graphs * n + row] = step;
        }
        return count_bits(gained);
    }

    // One step of the parts from `start` to `stop`, by a block. Returns whether any of them gained.
    __device__ bool take_step(i64 step, i64 start, i64 stop) const {
        __shared__ u32 tally[THREADS];
        const Bits* const reach = tables + (~step & 1) * 4 * n;
        const int bit = threadIdx.x;
        const bool counts_target = task == TO_TARGETS && bit < width();
        const i64 target = counts_target ? targets[first + bit] : 0;
        if (task == TO_TARGETS) {
            // A cycle shows in the step after, when the row of its target is at rest.
            i64* const cycle = sums + 2 * graphs * n + base + target;
            if (counts_target && start == 0 && step > 1 && !*cycle && reach[4 * target + (bit >> 7)].has(bit & 127))
                *cycle = step - 1;
            tally[bit] = 0;
            __syncthreads();
        }
        i64 pairs = 0;
        for (i64 part = start + threadIdx.x; part < stop; part += THREADS)
            pairs += advance(step, part, reach, tables + (step & 1) * 4 * n, tally);
        const bool grew = pairs > 0;
        if (!__syncthreads_or(grew)) return false;
        if (task != DISTANCES) {
            pairs = warp_sum(pairs);
            if (!(threadIdx.x & 31)) add_to(sums + 3 * graphs * n + base + step - 1, pairs);
        }
        if (counts_target) {
            add_to(sums + base + target, step * tally[bit]);
            add_to(sums + graphs * n + base + target, tally[bit]);
        }
        return true;
    }

    // Turns to job `job` of all, which is the one at `place` in this launch.
    __device__ void select(i64 job, i64 place) {
        const i64 passes = (count + 511) / 512;
        base = job / passes * n, first = job % passes * 512, tables += 8 * n * place;
    }
};

// A block runs a whole pass.
extern "C" __global__ void __launch_bounds__(512,2)
spread_reach(const i64* indptr, const i32* indices, i64 graphs, i64 n, const i32* targets, i64 count, i32 task,
             i64* sums, i32* distances, i64 first_job, u64* scratch) {
    Pass pass = {indptr, indices, graphs, n, targets, count, task, sums, distances, (Bits*)scratch, 0, 0};
    pass.select(first_job + blockIdx.x, blockIdx.x);
    pass.mark_targets();
    __syncthreads();
    // No walk of more than n links reaches anything new.
    for (i64 step = 1; pass.take_step(step, 0, 4 * n);) ++step;
}

// One step of passes over large graphs. A block owns `parts_each` parts of a pass.
extern "C" __global__ void __launch_bounds__(512,1)
spread_step(const i64* indptr, const i32* indices, i64 graphs, i64 n, const i32* targets, i64 count, i32 task,
            i64* sums, i32* distances, i64 first_job, u64* scratch, i64 parts_each, i64 step, u32* grew) {
    const i64 blocks_each = (4 * n + parts_each - 1) / parts_each, place = blockIdx.x / blocks_each;
    const i64 start = blockIdx.x % blocks_each * parts_each;
    Pass pass = {indptr, indices, graphs, n, targets, count, task, sums, distances, (Bits*)scratch, 0, 0};
    pass.select(first_job + place, place);
    if (step == 0 && start == 0) pass.mark_targets();
    if (step > 0 && pass.take_step(step, start, lesser(start + parts_each, 4 * n)) && threadIdx.x == 0)
        atomicAdd(grew, 1u);
}
