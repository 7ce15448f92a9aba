#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "nulls/speculation.cuh"
#include "sampling/philox.cuh"

__device__ inline i64 around(i64 a, i64 b, i64 n) {
    const i64 gap = a > b ? a - b : b - a;
    return lesser(gap, n - gap);
}

// A thread sets the bits of one row's links, among its `words` zeros.
extern "C" __global__ void mark_links(const i64* indptr, const i32* targets, i64 rows, i64 words, u64* bits) {
    const i64 row = thread_index();
    if (row >= rows) return;
    for (i64 link = indptr[row]; link < indptr[row + 1]; ++link)
        bits[row * words + (targets[link] >> 6)] |= 1ull << (targets[link] & 63);
}

// With a slot `closing`, it is the triangle a -> b -> d -> a that is reversed.
struct Swap {
    Exchange exchange;
    i64 closing;
};

// A warp owns a graph. Without `words`, there are no bits, and rows are searched.
extern "C" __global__ void __launch_bounds__(32)
swap_links(u64 key, const u64* streams, const i64* indptr, i32* targets, i64 n, bool directed, i64* twins,
           bool weighted, f64* weights, const i64* attempts, const i32* sources, bool shorten, u64* bits,
           i64 words, i64 rounds, i64* positions, i64* moves, bool resumes, u32* unfinished) {
    const i64 graph = blockIdx.x;
    const Chain chain = {indptr + graph * n, targets, words ? bits + graph * n * words : nullptr, words,
                         directed ? nullptr : twins, weighted ? weights : nullptr};
    const i64 base = chain.rows[0], count = chain.rows[n] - base, span = 2 * lesser(count / n + 1, n / 2);
    const u64 stream = streams[graph];

    const auto judge = [&](i64 i, Swap& swap) {
        const Words w = philox(key, stream, i >> 33, i >> 1);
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
            // A link cannot be exchanged with itself, so the attempt fails if there is none.
            const i64 degree = chain.rows[near + 1] - chain.rows[near];
            second = degree ? chain.rows[near] + below(word, degree) : first;
        }
        const i32 c = sources[second], d = targets[second];
        swap = {{first, second, a, b, c, d}, -1};
        if (b == c && directed && a != d) {
            if (!chain.linked(d, a) || chain.linked(b, a) || chain.linked(d, b) || chain.linked(a, d)) return false;
            swap.closing = chain.find(d, a);
            return true;
        }
        if (shorten && around(a, d, n) + around(c, b, n) > around(a, b, n) + around(c, d, n)) return false;
        return swap.exchange.is_free(chain);
    };
    const auto make = [&](const Swap& swap) {
        const Exchange& e = swap.exchange;
        if (swap.closing < 0) return e.make(chain);
        chain.move(swap.closing, e.d, e.a, e.b);
        chain.move(e.first, e.a, e.b, e.d);
        chain.move(e.second, e.b, e.d, e.a);
    };
    run_chain<Swap>(count ? attempts[graph] : 0, rounds, positions + graph, moves + graph, unfinished, judge, make);
}
