#include "runtime/common.cuh"
#include "runtime/sums.cuh"

// A thread finds the row of one entry.
extern "C" __global__ void expand_rows(const i64* indptr, i64 rows, i64 total, i64* owners) {
    const i64 i = thread_index();
    if (i < total) owners[i] = last_at_most(indptr, 0, rows - 1, i);
}

// A row of more entries than this is summed in pieces, so that the whole card can share it.
constexpr i64 PIECE = 4096;

__device__ inline f64 sum_by_warp(const f64* values, i64 start, i64 stop) {
    f64 sum = 0.0;
    for (i64 i = start + (threadIdx.x & 31); i < stop; i += 32) sum += values[i];
    return warp_sum(sum);
}

// Pieces are counted from the start of their row. In any window of PIECE entries, at most two start:
// one that continues a row, and the first of another. They have the slots 2 window and 2 window + 1.
__device__ inline i64 slot_of(i64 row_start, i64 piece) { return 2 * (row_start / PIECE + piece) + !piece; }

// A warp sums the piece of one slot, if there is one.
extern "C" __global__ void sum_pieces(const f64* values, const i64* indptr, i64 rows, i64 slots, f64* pieces) {
    const i64 slot = thread_index() >> 5, window = slot / 2;
    if (slot >= slots) return;
    const i64 row = last_at_most(indptr, 0, rows - 1, window * PIECE + slot % 2 * (PIECE - 1));
    const i64 start = indptr[row], stop = indptr[row + 1], piece = window - start / PIECE;
    if (stop - start <= PIECE || piece < 0 || slot != slot_of(start, piece)) return;
    const f64 sum = sum_by_warp(values, start + piece * PIECE, lesser(start + (piece + 1) * PIECE, stop));
    if (!(threadIdx.x & 31)) pieces[slot] = sum;
}

// A warp sums one row, or its pieces, in an order that depends on that row alone.
extern "C" __global__ void segment_sums(const f64* values, const i64* indptr, i64 rows, const f64* pieces,
                                        f64* sums) {
    const i64 row = thread_index() >> 5;
    const int lane = threadIdx.x & 31;
    if (row >= rows) return;
    const i64 start = indptr[row], stop = indptr[row + 1];
    f64 sum = 0.0;
    if (stop - start <= PIECE) {
        sum = sum_by_warp(values, start, stop);
    } else {
        for (i64 piece = lane; piece * PIECE < stop - start; piece += 32) sum += pieces[slot_of(start, piece)];
        sum = warp_sum(sum);
    }
    if (lane == 0) sums[row] = sum;
}

// A thread owns a row. Without `fill`, it leaves the number of links to keep in `rows_out`; with it,
// that says where to write them.
extern "C" __global__ void keep_links(const i64* indptr, const i32* indices, i64 rows, const bool* keep,
                                      bool fill, i64* rows_out, i32* kept) {
    const i64 row = thread_index();
    if (row >= rows) return;
    i64 used = fill ? rows_out[row] : 0;
    for (i64 link = indptr[row], end = indptr[row + 1]; link < end; ++link) {
        if (fill && keep[link]) kept[used] = indices[link];
        used += keep[link];
    }
    if (!fill) rows_out[row] = used;
}

// A thread counts the links of one row at their targets.
extern "C" __global__ void count_sources(const i64* indptr, const i32* indices, i64 n, i64 rows,
                                         i64* counts) {
    const i64 row = thread_index(), base = row - row % n;
    if (row >= rows) return;
    for (i64 link = indptr[row]; link < indptr[row + 1]; ++link) add_to(counts + base + indices[link], 1);
}
