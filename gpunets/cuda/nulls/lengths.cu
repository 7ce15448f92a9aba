#include "runtime/common.cuh"
#include "geometry.cuh"
#include "sampling/philox.cuh"

// A fair coin for each pair, which gives it to exactly one of its nodes.
__device__ inline bool owns(u64 salt, i64 node, i64 other) {
    u64 mixed = salt ^ ((u64)lesser(node, other) << 32 | (u64)greater(node, other));
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9ull;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBull;
    return (mixed >> 63 != 0) == (node < other);
}

// A thread owns a source, from `first_row` on: it sorts the nodes into rings of distance, and draws from the
// rings in reach. Each of the `workers` has lists of n + 1 entries: one of lengths and four of indices.
extern "C" __global__ void redraw_targets(u64 key, const u64* streams, const i64* indptr,
                                          const i32* indices, i64 n, i64 first_row, const f64* axes,
                                          bool shared, const f64* period, i32 dimensions, f64 margin,
                                          u64 threshold, bool directed, i64 workers, f64* reals,
                                          u32* lists, i32* targets) {
    const i64 worker = thread_index(), size = (n + 1) * workers;
    if (worker >= workers) return;
    const List<f64> lengths = {reals + worker, workers};
    const List<u32> free = {lists + worker, workers}, starts = {lists + size + worker, workers};
    const List<u32> members = {lists + 2 * size + worker, workers}, queue = {lists + 3 * size + worker, workers};

    const i64 row = first_row + worker, graph = row / n, node = row % n;
    const i64 first = indptr[row], end = indptr[row + 1];
    if (first == end) return;
    const u64 stream = streams[graph];
    const Words salt = philox(key, stream, n, 0);
    f64 farthest = 0.0;
    for (i64 other = 0; other < n; ++other) {
        lengths[other] = distance(axes + (shared ? 0 : graph * dimensions * n), period, dimensions, n, node, other);
        farthest = greater(farthest, lengths[other]);
        free[other] = other != node && (directed || owns((u64)salt.a << 32 | salt.b, node, other));
        starts[other] = 0;
    }
    const f64 scale = lesser(4 / margin, (n - 1) / (farthest + margin));
    const i64 last = (i64)(farthest * scale);

    u32 waiting = 0;
    for (i64 link = first; link < end; ++link) {
        const i32 target = indices[link];
        const Words w = philox(key, stream, node, 2 * (link - first));
        targets[link] = -1;
        if (!free[target]) continue;
        if (w.a >= threshold) {
            targets[link] = target, free[target] = false;
        } else {  // Joins the queue at a random place.
            const u32 place = (w.b * (u64)(waiting + 1)) >> 32;
            queue[waiting++] = queue[place];
            queue[place] = link - first;
        }
    }

    for (i64 other = 0; other < n; ++other) starts[(i64)(lengths[other] * scale)] += free[other];
    for (i64 ring = 0; ring < last; ++ring) starts[ring + 1] += starts[ring];
    starts[last + 1] = starts[last];
    for (i64 other = 0; other < n; ++other)
        if (free[other]) members[--starts[(i64)(lengths[other] * scale)]] = other;

    for (u32 turn = 0; turn < waiting; ++turn) {
        const i64 link = first + queue[turn];
        const f64 length = lengths[indices[link]];
        const auto fits = [&](u32 other) { return free[other] && fabs(lengths[other] - length) < margin; };
        const u64 low = starts[(i64)(greater(length - margin, 0.0) * scale)];
        const u64 high = starts[lesser((i64)((length + margin) * scale), last) + 1];
        const Words w = philox(key, stream, node, 2 * (i64)queue[turn] + 1);
        i32 found = -1;
        for (int attempt = 0; attempt < 3 && found < 0; ++attempt) {
            const u32 other = members[low + (word(w, attempt) * (high - low) >> 32)];
            if (fits(other)) found = other;
        }
        if (found < 0) {  // After three misses, count the candidates and take one by its rank.
            u64 count = 0;
            for (u64 at = low; at < high; ++at) count += fits(members[at]);
            i64 rank = w.d * count >> 32;
            for (u64 at = low; at < high && found < 0; ++at)
                if ((rank -= fits(members[at])) < 0) found = members[at];
        }
        targets[link] = found;
        if (found >= 0) free[found] = false;
    }
}
