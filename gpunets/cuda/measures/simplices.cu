#include "runtime/common.cuh"

constexpr int HIGHEST = 64;

// The targets of a node have a bit matrix of the links among them, from `starts[row]` on in `among`. A
// thread owns one link, and fills in the matrix's row for it by merging two rows of the graph.
extern "C" __global__ void mark_common_targets(const i64* indptr, const i32* indices, i64 n, i64 rows, i64 total,
                                               const i64* starts, u64* among) {
    const i64 link = thread_index();
    if (link >= total) return;
    const i64 row = last_at_most(indptr, 0, rows - 1, link), first = indptr[row], size = indptr[row + 1] - first;
    const i64 other = row - row % n + indices[link], end = indptr[other + 1], words = (size + 63) >> 6;
    u64* const own = among + starts[row] + (link - first) * words;
    i64 at = indptr[other];
    for (i64 word = 0; word < words; ++word) {
        u64 bits = 0;
        for (i64 i = word << 6; i < lesser(size, (word + 1) << 6) && at < end; ++i) {
            const i32 target = indices[first + i];
            while (at < end && indices[at] < target) ++at;
            if (at < end && indices[at] == target) bits |= 1ull << (i & 63);
        }
        own[word] = bits;
    }
}

// A thread counts, depth first, the simplices that start with one link, from `first_link` on. Set d holds
// the common targets of a simplex of dimension d + 1, and cursor d + 1 its next bit. Cursor 0 keeps the
// depth when the thread has read `budget` words.
extern "C" __global__ void count_simplices(const i64* indptr, i64 rows, const i64* starts, const u64* among,
                                           i64 first_link, i64 count, i32 top, i64 budget, u64* all_sets,
                                           i32* all_cursors, i64* counts, bool resumes, u32* unfinished) {
    if (thread_index() >= count) return;
    const i64 link = first_link + thread_index(), row = last_at_most(indptr, 0, rows - 1, link);
    const i64 first = indptr[row], words = (indptr[row + 1] - first + 63) >> 6;
    const List<u64> sets = {all_sets + thread_index(), count};
    const List<i32> cursors = {all_cursors + thread_index(), count};
    const int last = top - 2;
    among += starts[row];
    i64 found[HIGHEST];
    for (int level = 0; level <= last; ++level) found[level] = 0;

    int depth = resumes ? cursors[0] : last ? 0 : -1;
    if (!resumes) {
        for (i64 word = 0; word < words; ++word) found[0] += __popcll(sets[word] = among[(link - first) * words + word]);
        cursors[1] = 0;
    }
    for (; depth >= 0 && budget > 0; budget -= words + 2) {
        const i32 next = cursors[depth + 1], at = next >> 6;
        if (at >= words) {
            --depth;
            continue;
        }
        const u64 left = sets[depth * words + at] >> (next & 63);
        const i32 node = left ? next + __ffsll(left) - 1 : next | 63;
        cursors[depth + 1] = node + 1;
        if (!left) continue;
        i64 size = 0;
        for (i64 word = 0; word < words; ++word)
            size += __popcll(sets[(depth + 1) * words + word] = sets[depth * words + word] & among[node * words + word]);
        found[depth + 1] += size;
        if (size > 1 && depth + 1 < last) cursors[++depth + 1] = 0;
    }
    cursors[0] = depth;
    if (depth >= 0) atomicAdd(unfinished, 1u);
    for (int level = 0; level <= last; ++level) add_to(counts + row * (last + 1) + level, found[level]);
}
