// Each graph makes more draws than it is likely to need, from `draw_starts` on, and keeps the first
// distinct ones. `order` sorts the draws stably by value.
#include "runtime/common.cuh"
#include "sampling/philox.cuh"

// A thread makes one draw.
extern "C" __global__ void draw_numbers(u64 key, const u64* streams, const i64* starts, const i64* draw_starts,
                                        i64 graphs, i64 total, i64* values) {
    const i64 draw = thread_index();
    if (draw >= total) return;
    const i64 graph = last_at_most(draw_starts, 0, graphs - 1, draw), size = starts[graph + 1] - starts[graph];
    values[draw] = starts[graph] + draw_below(key, streams[graph], draw - draw_starts[graph], size);
}

// A thread notes whether the draw at one place in the order is the first with its value.
extern "C" __global__ void mark_fresh(const i64* values, const i64* order, i64 total, i64* fresh) {
    const i64 place = thread_index();
    if (place < total) fresh[order[place]] = place == 0 || values[order[place]] != values[order[place - 1]];
}

// A thread notes whether the draw at one place is among the first `goals` fresh ones of its graph.
extern "C" __global__ void mark_chosen(const i64* fresh_before, const i64* order, const i64* draw_starts,
                                       const i64* goals, i64 graphs, i64 total, i64* chosen) {
    const i64 place = thread_index();
    if (place >= total) return;
    const i64 draw = order[place], graph = last_at_most(draw_starts, 0, graphs - 1, draw);
    const i64 rank = fresh_before[draw] - fresh_before[draw_starts[graph]];
    chosen[place] = fresh_before[draw + 1] > fresh_before[draw] && rank < goals[graph];
}

// A thread writes one number of the result: a chosen one, or one that was not where `inverted`.
extern "C" __global__ void write_subsets(const i64* values, const i64* order, const i64* chosen_before,
                                         const i64* starts, const i64* draw_starts, const bool* inverted,
                                         const i64* result_starts, i64 graphs, i64 total, i64* result) {
    const i64 own = thread_index();
    if (own >= total) return;
    const i64 graph = last_at_most(result_starts, 0, graphs - 1, own), rank = own - result_starts[graph];
    const i64 first = draw_starts[graph], end = draw_starts[graph + 1];
    const auto chosen = [&](i64 i) {
        return values[order[last_at_most(chosen_before, first, end - 1, chosen_before[first] + i)]];
    };
    if (!inverted[graph]) {
        result[own] = chosen(rank);
        return;
    }
    // Find how many numbers below this one were left out.
    i64 low = 0, high = chosen_before[end] - chosen_before[first];
    while (low < high) {
        const i64 middle = (low + high) >> 1;
        if (chosen(middle) - middle <= starts[graph] + rank) low = middle + 1;
        else high = middle;
    }
    result[own] = starts[graph] + rank + low;
}
