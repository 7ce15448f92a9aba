#include "runtime/common.cuh"
#include "sampling/cells.cuh"

__device__ inline i64 cell_along(i32 coordinate, i64 cells, f64 scale) {
    return cells > 1 ? (i64)(coordinate * scale) : 0;
}

// A thread counts one node in its cell, and gives it a key that sorts by graph, cell and node.
extern "C" __global__ void key_cells(const i32* points, i64 n, i64 total, i64 cells_x, i64 cells_y,
                                     i64 cells_z, f64 scale_x, f64 scale_y, f64 scale_z, i32 bits,
                                     i64* keys, i64* counts) {
    const i64 index = thread_index();
    if (index >= total) return;
    const Member self = ((const Member*)points)[index];
    const i64 layer = index / n * cells_z + cell_along(self.z, cells_z, scale_z);
    const i64 line = layer * cells_y + cell_along(self.y, cells_y, scale_y);
    const i64 cell = line * cells_x + cell_along(self.x, cells_x, scale_x);
    keys[index] = cell << bits | index;
    add_to(counts + cell, 1);
}

// A thread fetches the node of one sorted key.
extern "C" __global__ void gather_members(const i32* points, const i64* keys, i64 total, i32 bits, i32* members) {
    const i64 index = thread_index();
    if (index < total) ((Member*)members)[index] = ((const Member*)points)[keys[index] & ((1ll << bits) - 1)];
}
