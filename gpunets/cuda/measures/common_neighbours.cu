#include "runtime/common.cuh"

// A block owns a node at a time. It spreads the node's walks of two steps into its own n zeros of
// `scratch`, reads them at the node's targets, and clears them. The ends of one row are distinct.
extern "C" __global__ void count_common(const i64* indptr, const i32* indices, const i64* there_indptr,
                                        const i32* there, const i64* back_indptr, const i32* back, i64 n,
                                        i64 first_row, i64 stop_row, i64 width, u32* scratch, i64* counts) {
    u32* ways = scratch + blockIdx.x * n;
    for (i64 row = first_row + blockIdx.x; row < stop_row; row += gridDim.x) {
        const i64 base = row - row % n;
        i64* const pairs = counts + row / n * 2 * width;
        const auto each_end = [&](auto visit) {
            for (i64 link = there_indptr[row]; link < there_indptr[row + 1]; ++link) {
                const i64 middle = base + there[link];
                for (i64 onward = back_indptr[middle] + threadIdx.x; onward < back_indptr[middle + 1]; onward += blockDim.x)
                    if (back[onward] != row - base) visit(ways[back[onward]]);
                __syncthreads();
            }
        };
        each_end([](u32& walks) { ++walks; });
        for (i64 link = indptr[row] + threadIdx.x; link < indptr[row + 1]; link += blockDim.x)
            add_to(pairs + width + ways[indices[link]], 1);
        __syncthreads();
        // Most pairs have one neighbour in common, and would queue for the same counter.
        i64 ones = 0;
        each_end([&](u32& walks) {
            if (walks > 1) add_to(pairs + walks, 1);
            ones += walks == 1, walks = 0;
        });
        add_to(pairs + 1, ones);
    }
}
