#include "runtime/common.cuh"

#define FARTHEST 1.7976931348623157e308
#define LINKS_A_PATH 1000.0
#define ROUNDING (1 + 1.0 / (1LL << 50))

// What a search from one source has found.
struct Paths {
    const f64* distances;
    const i32* settled;
    f64 tolerance;

    // Whether a link lies on a shortest path: within the tolerance of the path and, beyond rounding, of
    // the link. Nodes at the same distance are taken in the order of the search, so there is no cycle.
    __device__ bool use(i32 from, i32 to, f64 length) const {
        const f64 here = distances[from], shortest = distances[to];
        if (here > shortest || here > FARTHEST) return false;
        if (here == shortest && (settled[from] > settled[to] || (settled[from] == settled[to] && from > to))) return false;
        return here + length <= shortest * (1 + tolerance) &&
               here + length * (1 - LINKS_A_PATH * tolerance) <= shortest * ROUNDING;
    }
};

// The links from, or to, the nodes of one graph.
struct Links {
    const i64* rows;
    const i32* ends;
    const f64* lengths;  // Null if all are 1.

    template <typename Visit> __device__ void of(i32 node, Visit visit) const {
        for (i64 link = rows[node], end = rows[node + 1]; link < end; ++link)
            visit(ends[link], lengths ? lengths[link] : 1.0);
    }
};

// For one search, a thread counts the links by which shortest paths reach one node.
extern "C" __global__ void count_predecessors(const i64* in_indptr, const i32* in_indices, i64 n, bool weighted,
                                              const f64* in_lengths, const f64* distances, const i32* settled,
                                              f64 tolerance, i64 first_job, i64 jobs, i32* missing) {
    const i64 own = thread_index(), job = own / n;
    if (job >= jobs) return;
    const Paths paths = {distances + job * n, settled + job * n, tolerance};
    const Links in = {in_indptr + (first_job + job) / n * n, in_indices, weighted ? in_lengths : nullptr};
    const i32 node = own % n;
    i32 count = 0;
    in.of(node, [&](i32 from, f64 length) { count += paths.use(from, node, length); });
    missing[own] = count;
}

// Brandes' method. A block owns one source in one graph, and fills in its row of `found`, which holds
// zeros. A node joins the next level once none of its predecessors is `missing`. Paths are counted
// level by level, and dependencies on the way back. Each node sums over its own links, in their order.
// A launch ends once a thread has read about `budget` links.
extern "C" __global__ void __launch_bounds__(512)
sum_dependencies(const i64* indptr, const i32* indices, const f64* lengths, const i64* in_indptr,
                 const i32* in_indices, i64 n, bool weighted, const f64* in_lengths, const f64* distances,
                 const i32* settled, f64 tolerance, i64 first_job, i64 budget, i32* missing, i32* lists,
                 f64* floats, i32* saved, f64* found, bool resumes, u32* unfinished) {
    __shared__ i32 tail;
    const i64 job = first_job + blockIdx.x, own = blockIdx.x * n, base = job / n * n;
    const Paths paths = {distances + own, settled + own, tolerance};
    const Links out = {indptr + base, indices, weighted ? lengths : nullptr};
    const Links in = {in_indptr + base, in_indices, weighted ? in_lengths : nullptr};
    const i64 cost_each = 2 * ((out.rows[n] - out.rows[0]) / n + 4);
    i32* const order = lists + blockIdx.x * (2 * n + 2);
    i32* const level_starts = order + n;
    f64* const counts = floats + 2 * own;
    f64* const shares = counts + n;
    missing += own, found += own, saved += 2 * blockIdx.x;

    i32 level = resumes ? saved[0] : 0;
    bool outward = !resumes || saved[1];
    if (threadIdx.x == 0) {
        if (!resumes) order[0] = job % n, level_starts[0] = 0, level_starts[1] = 1;
        tail = level_starts[level + 1];
    }
    __syncthreads();

    while ((outward || level > 0) && budget > 0) {
        const i32 start = level_starts[level], stop = level_starts[level + 1];
        budget -= ((stop - start) / blockDim.x + 1) * cost_each;
        for (i32 i = start + threadIdx.x; i < stop; i += blockDim.x) {
            const i32 node = order[i];
            f64 sum = 0;
            if (outward) {
                in.of(node, [&](i32 from, f64 length) { sum += paths.use(from, node, length) ? counts[from] : 0; });
                counts[node] = level ? sum : 1;
                out.of(node, [&](i32 to, f64 length) {
                    if (paths.use(node, to, length) && atomicAdd(missing + to, -1) == 1) order[atomicAdd(&tail, 1)] = to;
                });
            } else {
                out.of(node, [&](i32 to, f64 length) { sum += paths.use(node, to, length) ? shares[to] : 0; });
                found[node] = counts[node] * sum, shares[node] = 1 / counts[node] + sum;
            }
        }
        __syncthreads();
        if (!outward) {
            --level;
            continue;
        }
        outward = tail > stop;
        level += outward;
        if (outward && threadIdx.x == 0) level_starts[level + 1] = tail;
        __syncthreads();
    }
    if (threadIdx.x) return;
    saved[0] = level, saved[1] = outward;
    if (outward || level > 0) atomicAdd(unfinished, 1u);
}

// A thread adds up one node of one graph, source by source, so that launches do not change the order.
extern "C" __global__ void add_dependencies(const f64* found, i64 n, i64 first_job, i64 jobs, f64* totals) {
    const i64 row = first_job / n * n + thread_index(), node = row % n, base = row - node;
    if (base >= first_job + jobs) return;
    f64 total = totals[row];
    for (i64 job = greater(base, first_job); job < lesser(base + n, first_job + jobs); ++job)
        total += found[(job - first_job) * n + node];
    totals[row] = total;
}

// Likewise for one of the links from `low` to `high`, from the counts and shares in `floats`.
extern "C" __global__ void add_link_dependencies(const i64* indptr, const i32* indices, i64 n, i64 rows, bool weighted,
                                                 const f64* lengths, i64 low, i64 high, const f64* distances,
                                                 const i32* settled, f64 tolerance, i64 first_job, i64 jobs,
                                                 const f64* floats, f64* totals) {
    const i64 link = low + thread_index();
    if (link >= high) return;
    const i64 row = last_at_most(indptr, 0, rows - 1, link), base = row - row % n;
    const i32 from = row % n, to = indices[link];
    const f64 length = weighted ? lengths[link] : 1.0;
    f64 total = totals[link];
    for (i64 job = greater(base, first_job); job < lesser(base + n, first_job + jobs); ++job) {
        const i64 own = (job - first_job) * n;
        const Paths paths = {distances + own, settled + own, tolerance};
        if (paths.use(from, to, length)) total += floats[2 * own + from] * floats[2 * own + n + to];
    }
    totals[link] = total;
}
