#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "sampling/philox.cuh"

// A fair coin for each node.
__device__ inline bool is_right(u64 salt, i64 node) {
    const u64 mixed = (salt ^ (u64)node) * 0xBF58476D1CE4E5B9ull;
    return (mixed ^ mixed >> 32) * 0x94D049BB133111EBull >> 63;
}

// One round of the grouped chain. A thread owns the rows of one group, and the twins of their
// links. It takes room in `slots` for its list of links from `used`, which starts at 0.
extern "C" __global__ void swap_in_groups(u64 key, const u64* streams, const i64* indptr,
                                          i32* targets, i64 n, bool directed, i64* twins, bool weighted,
                                          f64* weights, const i64* rounds, const i32* sources,
                                          const i64* sizes, i64 prime, i64 turn, i64 graphs, i64 groups,
                                          u64* used, i64* slots, i64* moves) {
    const i64 graph = thread_index() / groups, group = thread_index() % groups;
    if (graph >= graphs || turn >= rounds[graph] || group * sizes[graph] >= prime) return;
    const Chain chain = {indptr + graph * n, targets, nullptr, 0, directed ? nullptr : twins,
                         weighted ? weights : nullptr};
    const u64 stream = streams[graph];
    Words w = philox(key, stream, prime, 0);
    const i64 stride = 1 + below(w.a, prime - 1), shift = below(w.b, prime);
    const i64 begin = group * sizes[graph], end = lesser(begin + sizes[graph], prime);
    const u64 salt = (u64)w.c << 32 | w.d;

    i64 total = 0;
    for (int listing = 0; listing < 2; ++listing) {
        if (listing) slots += atomicAdd(used, (u64)total), total = 0;
        for (i64 place = begin; place < end; ++place) {
            const i64 node = (place * stride + shift) % prime;
            if (node >= n || (!directed && is_right(salt, node))) continue;
            for (i64 link = chain.rows[node]; link < chain.rows[node + 1]; ++link) {
                if (!directed && !is_right(salt, targets[link])) continue;
                if (listing) slots[total] = link;
                ++total;
            }
        }
    }

    i64 done = 0;
    for (i64 i = 0; i < total; ++i) {
        if (!(i & 3)) w = philox(key, stream, group, i >> 2);
        const i64 first = slots[i], second = slots[below(word(w, i & 3), total)];
        const Exchange exchange = {first, second, sources[first], targets[first], sources[second], targets[second]};
        if (!exchange.is_free(chain)) continue;
        exchange.make(chain);
        ++done;
    }
    add_to(moves + graph, done);
}
