#include "runtime/common.cuh"

#define UNREACHED 1.7976931348623157e308
#define LINKS_A_PATH 1000.0
#define ROUNDING (1 + 1.0 / (1LL << 50))

// Dijkstra's search by one thread, in one list of n floats and three of n integers.
struct Search {
    const i64* rows;
    const i32* indices;
    const f64* lengths;  // Null if all are 1.
    List<f64> distance;
    List<i32> order, heap, place;

    __device__ f64 length(i64 link) const { return lengths ? lengths[link] : 1.0; }

    // Nodes must be at UNREACHED, or below 0 to be left out. Gives the number reached.
    __device__ i32 from(i32 source) const {
        i32 count = 0, size = 1;
        distance[source] = 0, heap[0] = source;
        while (size) {
            const i32 node = order[count++] = heap[0], last = heap[--size];
            i32 at = 0;
            for (i32 child; (child = 2 * at + 1) < size; at = child) {
                child += child + 1 < size && distance[heap[child + 1]] < distance[heap[child]];
                if (distance[heap[child]] >= distance[last]) break;
                put(at, heap[child]);
            }
            put(at, last);
            for (i64 link = rows[node], end = rows[node + 1]; link < end; ++link) {
                const i32 other = indices[link];
                const f64 key = distance[node] + length(link);
                if (!(key < distance[other])) continue;
                at = distance[other] == UNREACHED ? size++ : place[other];
                distance[other] = key;
                for (; at && distance[heap[(at - 1) >> 1]] > key; at = (at - 1) >> 1)
                    put(at, heap[(at - 1) >> 1]);
                put(at, other);
            }
        }
        return count;
    }
    __device__ void put(i32 at, i32 node) const { heap[at] = node, place[node] = at; }
};

__device__ inline Search search_in(const i64* rows, const i32* indices, const f64* lengths, i64 n,
                                   i64 workers, f64* floats, i32* integers) {
    const i64 own = thread_index(), size = n * workers;
    return {rows, indices, lengths, {floats + own, workers}, {integers + own, workers},
            {integers + size + own, workers}, {integers + 2 * size + own, workers}};
}

// A thread owns one source in one graph. It leaves what it does not reach as it is in `found`.
extern "C" __global__ void weighted_distances(const i64* indptr, const i32* indices, i64 n,
                                              const f64* lengths, const i32* sources, i64 count, i64 first,
                                              i64 workers, f64* floats, i32* integers, f64* found) {
    if (thread_index() >= workers) return;
    const i64 job = first + thread_index();
    const Search s = search_in(indptr + job / count * n, indices, lengths, n, workers, floats, integers);
    for (i64 node = 0; node < n; ++node) s.distance[node] = UNREACHED;
    for (i32 i = s.from(sources[job % count]); i--;) found[job * n + s.order[i]] = s.distance[s.order[i]];
}

// Whether a link lies on a shortest path: within the tolerance of the path and, beyond rounding, of the link.
__device__ inline bool is_tie(f64 here, f64 length, f64 shortest, f64 tolerance) {
    return here + length <= shortest * (1 + tolerance) &&
           here + length * (1 - LINKS_A_PATH * tolerance) <= shortest * ROUNDING;
}

// Brandes' method. A thread owns one source in one graph, and writes its row of `found`.
extern "C" __global__ void sum_dependencies(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                            const f64* lengths, f64 tolerance, i64 first, i64 workers,
                                            f64* floats, i32* integers, f64* found) {
    const i64 own = thread_index(), job = first + own, size = n * workers;
    if (own >= workers) return;
    const Search s = search_in(indptr + job / n * n, indices, weighted ? lengths : nullptr, n, workers,
                               floats, integers);
    const List<f64> arriving = {floats + size + own, workers}, paths = {floats + 2 * size + own, workers},
                    share = {floats + 3 * size + own, workers};
    for (i64 node = 0; node < n; ++node)
        s.distance[node] = UNREACHED, arriving[node] = share[node] = found[own * n + node] = 0;
    const i32 reached = s.from(job % n);
    arriving[job % n] = 1;
    for (i32 i = 0; i < reached; ++i) {
        const i32 node = s.order[i];
        paths[node] = arriving[node];
        for (i64 link = s.rows[node]; link < s.rows[node + 1]; ++link)
            if (is_tie(s.distance[node], s.length(link), s.distance[indices[link]], tolerance))
                arriving[indices[link]] += paths[node];
    }
    for (i32 i = reached - 1; i > 0; --i) {
        const i32 node = s.order[i];
        f64 onward = 0;
        for (i64 link = s.rows[node]; link < s.rows[node + 1]; ++link)
            if (is_tie(s.distance[node], s.length(link), s.distance[indices[link]], tolerance))
                onward += share[indices[link]];
        found[own * n + node] = paths[node] * onward;
        share[node] = 1 / paths[node] + onward;
    }
}

// A thread owns a node, and searches from each of its neighbours, through these alone.
extern "C" __global__ void neighbour_efficiency(const i64* indptr, const i32* indices, i64 n, bool weighted,
                                                const f64* lengths, const i64* near_indptr,
                                                const i32* near, const f64* ties, i64 first, i64 workers,
                                                f64* floats, i32* integers, f64* sums) {
    if (thread_index() >= workers) return;
    const i64 row = first + thread_index(), start = near_indptr[row], stop = near_indptr[row + 1];
    const Search s = search_in(indptr + row / n * n, indices, weighted ? lengths : nullptr, n, workers,
                               floats, integers);
    for (i64 node = 0; node < n; ++node) s.distance[node] = -1;
    f64 total = 0;
    for (i64 i = start; i < stop; ++i) {
        for (i64 j = start; j < stop; ++j) s.distance[near[j]] = UNREACHED;
        s.from(near[i]);
        f64 inner = 0;
        for (i64 j = start; j < stop; ++j)
            if (j != i && s.distance[near[j]] != UNREACHED) inner += ties[j] / s.distance[near[j]];
        total += ties[i] * inner;
    }
    sums[row] = total;
}
