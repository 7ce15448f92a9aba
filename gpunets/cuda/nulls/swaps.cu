#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "sampling/philox.cuh"

__device__ inline i64 around(i64 a, i64 b, i64 n) {
    const i64 gap = a > b ? a - b : b - a;
    return lesser(gap, n - gap);
}

// A chain is sequential, so a thread owns a whole graph, and runs its attempts since:until.
// `bits` starts as zeros, with `words` words a node, and is kept between launches.
extern "C" __global__ void swap_links(u64 key, const u64* streams, i64 graphs, const i64* indptr,
                                      i32* targets, i64 n, const i32* sources, bool directed, i64* twins,
                                      bool weighted, f64* weights, const i64* attempts, bool shorten,
                                      i64 since, i64 until, u64* bits, i64 words, i64* moves) {
    const i64 graph = thread_index();
    if (graph >= graphs) return;
    const Chain chain = {indptr + graph * n, targets, words ? bits + graph * n * words : nullptr, words};
    const i64 base = chain.rows[0], count = chain.rows[n] - base, end = lesser(until, attempts[graph]);
    if (count == 0) return;
    if (since == 0)
        for (i64 link = base; link < base + count; ++link) chain.flip(sources[link], targets[link]);
    const i64 span = 2 * lesser(count / n + 1, n / 2);
    const u64 stream = streams[graph];

    i64 done = 0;
    Words w = {};
    for (i64 i = since; i < end; ++i) {
        if (!(i & 1)) w = philox(key, stream, i >> 33, i >> 1);
        const u32 word = i & 1 ? w.d : w.b;
        const i64 first = base + below(i & 1 ? w.c : w.a, count);
        const i32 a = sources[first], b = targets[first];
        i64 second = base + below(word, count);
        if (shorten ? i & 1 : directed && (i & 7) == 7) {
            // A link from near b, which may shorten; or from b, which may close a triangle.
            i64 near = b;
            if (shorten) {
                near += ((word & 0xFFFF) * (span + 1) >> 16) - span / 2;
                near += near < 0 ? n : near >= n ? -n : 0;
            }
            const i64 degree = chain.rows[near + 1] - chain.rows[near];
            if (degree == 0) continue;
            second = chain.rows[near] + below(word, degree);
        }
        const i32 c = sources[second], d = targets[second];

        if (b == c && directed && a != d) {
            if (!chain.linked(d, a) || chain.linked(b, a) || chain.linked(d, b) || chain.linked(a, d))
                continue;
            chain.move(chain.find(d, a), d, a, b);
            chain.move(first, a, b, d);
            chain.move(second, b, d, a);
            ++done;
            continue;
        }
        if (a == d || b == c) continue;
        if (shorten && around(a, d, n) + around(c, b, n) > around(a, b, n) + around(c, d, n)) continue;
        if (chain.linked(a, d) || chain.linked(c, b)) continue;
        chain.move(first, a, b, d);
        chain.move(second, c, d, b);
        ++done;
        if (directed) continue;
        const i64 at_b = twins[first], at_d = twins[second];
        chain.move(at_b, b, a, c);
        chain.move(at_d, d, c, a);
        twins[first] = at_d, twins[at_d] = first;
        twins[second] = at_b, twins[at_b] = second;
        if (weighted) weights[at_d] = weights[first], weights[at_b] = weights[second];
    }
    moves[graph] += done;
}
