#include "runtime/common.cuh"
#include "sampling/philox.cuh"

// A thread decides on one link.
extern "C" __global__ void drop_links(u64 key, const u64* streams, const i64* graph_starts, i64 graphs,
                                      i64 total, u64 threshold, bool* stays) {
    const i64 link = thread_index();
    if (link >= total) return;
    const i64 graph = last_at_most(graph_starts, 0, graphs - 1, link), own = link - graph_starts[graph];
    stays[link] = word(philox(key, streams[graph], own >> 34, own >> 2), own & 3) >= threshold;
}

// A thread merges one row's links with its picks. Columns are counted with the diagonal left out.
extern "C" __global__ void insert_links(const i64* indptr, const i32* indices, i64 n, bool upper,
                                        const i64* free_starts, const i64* picks,
                                        const i64* pick_starts, i64 rows, i32* merged, bool* fresh) {
    const i64 row = thread_index();
    if (row >= rows) return;
    const i64 node = row % n, end = indptr[row + 1], last = pick_starts[row + 1];
    i64 link = indptr[row], pick = pick_starts[row];
    const i64 shift = (upper ? node : 0) - free_starts[row] - link;
    while (link < end || pick < last) {
        const i64 column = pick < last ? picks[pick] + shift + link : n;
        const bool old = link < end && indices[link] - (indices[link] > node) <= column;
        merged[link + pick] = old ? indices[link] : (i32)(column + (column >= node));
        fresh[link + pick] = !old;
        if (old) ++link;
        else ++pick;
    }
}
