#include "runtime/common.cuh"

// A block searches from one source of one graph, level by level, and fills in `sums` as
// spread_reach does. The source starts unseen, so its shortest cycle is found.
extern "C" __global__ void breadth_sums(const i64* indptr, const i32* indices, i64 graphs, i64 n,
                                        const i32* sources, i64 count, i64 first_job, u32* scratch,
                                        i64* sums) {
    __shared__ u32 tail;
    const i64 job = first_job + blockIdx.x, base = job / count * n, source = sources[job % count];
    u32* const seen = scratch + (2 * n + 1) * blockIdx.x;
    u32* const queue = seen + n;
    for (i64 node = threadIdx.x; node < n; node += blockDim.x) seen[node] = 0;
    if (threadIdx.x == 0) queue[0] = source, tail = 1;
    __syncthreads();

    i64 head = 0, end = 1, length = 0, cycle = 0;
    for (i64 step = 1; head < end; ++step) {
        for (i64 at = head + threadIdx.x; at < end; at += blockDim.x) {
            const i64 row = base + queue[at];
            for (i64 link = indptr[row], stop = indptr[row + 1]; link < stop; ++link) {
                const i32 target = indices[link];
                if (!seen[target] && !atomicAdd(seen + target, 1u)) queue[atomicAdd(&tail, 1u)] = target;
            }
        }
        __syncthreads();
        head = end, end = tail;
        length += step * (end - head);
        if (!cycle && seen[source]) cycle = step;
        if (threadIdx.x == 0 && head < end) add_to(sums + 3 * graphs * n + base + step - 1, end - head);
        __syncthreads();
    }
    if (threadIdx.x) return;
    sums[base + source] = length;
    sums[graphs * n + base + source] = end - 1;
    sums[2 * graphs * n + base + source] = cycle;
}
