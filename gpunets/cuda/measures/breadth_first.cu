// Both kernels fill in `sums` as spread_reach does. The source starts unseen, so its shortest cycle
// is found. Job `graph * count + i` searches that graph from sources[i].
#include "runtime/common.cuh"
#include "runtime/sums.cuh"

// What a launch leaves for the next: the level is queue[head:end], at `step` links from the source.
struct Level { u32 head, end, step; };

// A block owns a job, and goes level by level until a thread has read about `budget` links. Its
// `scratch` starts as zeros.
extern "C" __global__ void breadth_sums(const i64* indptr, const i32* indices, i64 graphs, i64 n,
                                        const i32* sources, i64 count, i64 first_job, i64 budget, u32* scratch,
                                        i64* sums, bool resumes, u32* unfinished) {
    __shared__ u32 tail;
    const i64 job = first_job + blockIdx.x, base = job / count * n, source = sources[job % count];
    const i64 cost_each = (indptr[base + n] - indptr[base]) / n + 4;
    u32* const seen = scratch + (2 * n + 4) * blockIdx.x;
    u32* const queue = seen + n;
    Level& saved = *(Level*)(queue + n + 1);
    Level level = resumes ? saved : Level{0, 1, 0};
    if (threadIdx.x == 0) queue[0] = source, tail = level.end;
    __syncthreads();

    i64 length = 0;
    while (level.head < level.end && budget > 0) {
        budget -= ((level.end - level.head) / blockDim.x + 1) * cost_each;
        ++level.step;
        for (i64 at = level.head + threadIdx.x; at < level.end; at += blockDim.x) {
            const i64 row = base + queue[at];
            for (i64 link = indptr[row], stop = indptr[row + 1]; link < stop; ++link) {
                const i32 target = indices[link];
                if (atomicAdd(seen + target, 1u)) continue;
                queue[atomicAdd(&tail, 1u)] = target;
                if (target == source) sums[2 * graphs * n + base + source] = level.step;
            }
        }
        __syncthreads();
        level.head = level.end, level.end = tail;
        const i64 gained = level.end - level.head;
        length += level.step * gained;
        if (threadIdx.x == 0 && gained) add_to(sums + 3 * graphs * n + base + level.step - 1, gained);
        __syncthreads();
    }
    if (threadIdx.x) return;
    saved = level;
    sums[base + source] += length;
    sums[graphs * n + base + source] = level.end - 1;
    if (level.head < level.end) atomicAdd(unfinished, 1u);
}

// One step of a few jobs on the whole card. A thread owns one node of one job, and a job has `width`
// threads, in whole warps. `front` marks the nodes that the last step reached, and is left as zeros.
extern "C" __global__ void breadth_step(const i64* indptr, const i32* indices, i64 graphs, i64 n, i64 width,
                                        const i32* sources, i64 count, i64 step, u32* seen, bool* front,
                                        bool* ahead, i64* sums, u32* grew) {
    const i64 job = thread_index() / width, node = thread_index() % width;
    if (job >= graphs * count) return;
    const i64 base = job / count * n, source = sources[job % count];
    i64 gained = 0;
    if (node < n && (step == 1 ? node == source : front[job * n + node])) {
        front[job * n + node] = false;
        for (i64 link = indptr[base + node], stop = indptr[base + node + 1]; link < stop; ++link) {
            const i32 target = indices[link];
            if (atomicAdd(seen + job * n + target, 1u)) continue;
            ahead[job * n + target] = true, ++gained;
            if (target == source) sums[2 * graphs * n + base + source] = step;
        }
    }
    if (!__ballot_sync(ALL_LANES, gained > 0)) return;
    gained = warp_sum(gained);
    if (threadIdx.x & 31) return;
    add_to(sums + base + source, step * gained);
    add_to(sums + graphs * n + base + source, gained);
    add_to(sums + 3 * graphs * n + base + step - 1, gained);
    atomicAdd(grew, 1u);
}
