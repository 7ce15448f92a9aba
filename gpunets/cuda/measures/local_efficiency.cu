#include "runtime/common.cuh"

#define UNREACHED 1.7976931348623157e308

// A binary heap of nodes, by their distance.
struct Heap {
    const f64* distance;
    i32* nodes;
    i32* places;
    i32 size;

    __device__ void put(i32 at, i32 node) { nodes[at] = node, places[node] = at; }
    __device__ i32 pop() {
        const i32 top = nodes[0], last = nodes[--size];
        i32 at = 0;
        for (i32 child; (child = 2 * at + 1) < size; at = child) {
            child += child + 1 < size && distance[nodes[child + 1]] < distance[nodes[child]];
            if (distance[nodes[child]] >= distance[last]) break;
            put(at, nodes[child]);
        }
        put(at, last);
        return top;
    }
    // After the node's distance has fallen.
    __device__ void raise(i32 node, bool is_new) {
        i32 at = is_new ? size++ : places[node];
        for (; at && distance[nodes[(at - 1) >> 1]] > distance[node]; at = (at - 1) >> 1) put(at, nodes[(at - 1) >> 1]);
        put(at, node);
    }
};

// A thread owns one neighbour of one node, from `first` on, and runs Dijkstra's search from it among
// that node's neighbours. These are numbered by their place in its row, so the thread's lists, which
// start at its entry of `rooms`, are only as long as that row.
extern "C" __global__ void neighbour_efficiency(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                                const f64* lengths, const i64* near_indptr, const i32* near,
                                                const f64* ties, const i64* owners, const i64* rooms, i64 first,
                                                i64 count, f64* floats, i32* integers, f64* sums) {
    if (thread_index() >= count) return;
    const i64 own = first + thread_index(), row = owners[own], start = near_indptr[row];
    const i64* const rows = indptr + row / n * n;
    const i32 size = near_indptr[row + 1] - start, source = own - start;
    const i64 room = rooms[own] - rooms[first];
    f64* const distance = floats + room;
    Heap heap = {distance, integers + 2 * room, integers + 2 * room + size, 0};
    near += start, ties += start;

    for (i32 i = 0; i < size; ++i) distance[i] = i == source ? 0 : UNREACHED;
    heap.raise(source, true);
    while (heap.size) {
        const i32 i = heap.pop();
        const f64 here = distance[i];
        // Both rows are sorted, so each search starts where the last one ended.
        i32 j = 0;
        for (i64 link = rows[near[i]], end = rows[near[i] + 1]; link < end && j < size; ++link) {
            const i32 target = indices[link];
            if (near[j] < target) j = last_at_most(near, j, size - 1, target);
            if (near[j] != target) continue;
            const f64 key = here + (weighted ? lengths[link] : 1.0), before = distance[j];
            if (key < before) distance[j] = key, heap.raise(j, before == UNREACHED);
            ++j;
        }
    }
    f64 inner = 0;
    for (i32 i = 0; i < size; ++i)
        if (i != source && distance[i] != UNREACHED) inner += ties[i] / distance[i];
    sums[own] = ties[source] * inner;
}
