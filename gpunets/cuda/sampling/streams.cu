#include "runtime/common.cuh"
#include "sampling/philox.cuh"

// A thread owns one of the (graph, item, count) words.
extern "C" __global__ void random_words(u64 key, const u64* streams, i64 items, i64 count, i64 total,
                                        u32* words) {
    const i64 i = thread_index();
    if (i >= total) return;
    const i64 owner = i / count, number = i % count;
    words[i] = word(philox(key, streams[owner / items], owner % items, number >> 2), number & 3);
}

// A thread owns one value.
extern "C" __global__ void random_below(u64 key, const u64* streams, const i64* counters,
                                        const i64* bounds, i64 total, i64* values) {
    const i64 i = thread_index();
    if (i < total) values[i] = draw_below(key, streams[i], counters[i], bounds[i]);
}
