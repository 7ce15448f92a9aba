#include "runtime/common.cuh"

// A block owns a node at a time. It spreads the node's row of A^2 into its own n zeros of
// `scratch`, reads the row back along the node's inputs, and clears it.
extern "C" __global__ void closed_walks(const i64* indptr, const i32* indices, i64 n,
                                        const i64* in_indptr, const i32* in_indices, i64 rows,
                                        u32* scratch, i64* walks) {
    u32* ways = scratch + blockIdx.x * n;
    for (i64 row = blockIdx.x; row < rows; row += gridDim.x) {
        const i64 base = row - row % n;
        for (int spreading = 1; spreading >= 0; --spreading) {
            for (i64 link = indptr[row]; link < indptr[row + 1]; ++link) {
                const i64 middle = base + indices[link];
                for (i64 onward = indptr[middle] + threadIdx.x; onward < indptr[middle + 1]; onward += blockDim.x)
                    atomicAdd(ways + indices[onward], spreading ? 1u : ~0u);
            }
            __syncthreads();
            if (!spreading) break;
            i64 three = 0, four = 0;
            for (i64 link = in_indptr[row]; link < in_indptr[row + 1]; ++link) {
                const i64 middle = base + in_indices[link];
                three += ways[middle - base];
                for (i64 back = in_indptr[middle] + threadIdx.x; back < in_indptr[middle + 1]; back += blockDim.x)
                    four += ways[in_indices[back]];
            }
            if (threadIdx.x == 0) walks[row] = ways[row - base], walks[rows + row] = three;
            add_to(walks + 2 * rows + row, four);
            __syncthreads();
        }
    }
}

constexpr int LONGEST = 64;

// A thread walks, depth first, all simple paths that start with one link, from `first_link` on. The last
// link of a path is only counted, not followed. `length` is from 2 to LONGEST. After `budget` steps, the
// thread leaves its depth and its path in its 2 `length` entries of `saved`.
extern "C" __global__ void simple_paths(const i64* indptr, const i32* indices, i64 n, i64 rows, i64 first_link,
                                        i64 count, i32 length, i64 budget, i32* saved, i64* counts,
                                        bool resumes, u32* unfinished) {
    if (thread_index() >= count) return;
    const i64 first = first_link + thread_index(), row = last_at_most(indptr, 0, rows - 1, first);
    const i64* own = indptr + (row - row % n);
    const List<i32> state = {saved + thread_index(), count};
    i32 path[LONGEST], taken[LONGEST];
    path[0] = row % n, path[1] = indices[first], taken[1] = 0;
    int depth = resumes ? state[0] : 1;
    for (int i = 1; resumes && i <= depth; ++i) path[i] = state[2 * i], taken[i] = state[2 * i + 1];

    i64 paths = 0, closing = 0;
    for (; depth > 0 && budget > 0; --budget) {
        const i64 link = own[path[depth]] + taken[depth]++;
        if (link >= own[path[depth] + 1]) {
            --depth;
            continue;
        }
        const i32 node = indices[link];
        bool fresh = true;
        for (int i = 0; i < depth; ++i) fresh &= path[i] != node;
        if (depth == length - 1) paths += fresh, closing += node == path[0];
        else if (fresh) path[++depth] = node, taken[depth] = 0;
    }
    state[0] = depth;
    for (int i = 1; i <= depth; ++i) state[2 * i] = path[i], state[2 * i + 1] = taken[i];
    if (depth) atomicAdd(unfinished, 1u);
    add_to(counts + row, paths);
    add_to(counts + rows + row, closing);
}
