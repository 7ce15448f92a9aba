#include "runtime/common.cuh"
#include "nulls/chain.cuh"
#include "nulls/speculation.cuh"
#include "sampling/philox.cuh"

// The classes from MUTUAL on have a reverse link.
constexpr int MUTUAL = 3, CLASSES = 9;

// The links in `third` and `fourth`, if any, make room by an exchange of their own. With a `third`
// alone, it is the triangle a -> b -> d -> a that is reversed.
struct ClassSwap {
    Exchange exchange;
    i64 third, fourth;
};

template <typename T> __device__ inline void swap_entries(T* values, i64 one, i64 other) {
    const T held = values[one];
    values[one] = values[other], values[other] = held;
}

__device__ inline void exchange_targets(const Chain& chain, i64 first, i64 second, bool mutual) {
    swap_entries(chain.targets, first, second);
    if (!mutual) return;
    const i64 at_b = chain.twins[first], at_d = chain.twins[second];
    swap_entries(chain.targets, at_b, at_d);
    swap_entries(chain.twins, first, second);
    swap_entries(chain.twins, at_b, at_d);
    if (chain.weights) swap_entries(chain.weights, at_b, at_d);
}

// A warp owns a graph. Of each eight attempts, seven exchange links of one class, and the last concerns
// a triangle.
extern "C" __global__ void __launch_bounds__(32)
swap_within_classes(u64 key, const u64* streams, const i64* indptr, i32* targets, i64 n, bool unpaired,
                    i64* twins, bool weighted, f64* weights, const i64* attempts, const i32* sources,
                    const u8* classes, const i32* members, const i64* bounds, i64 rounds, i64* positions,
                    i64* moves, bool resumes, u32* unfinished) {
    const i64 graph = blockIdx.x;
    const Chain chain = {indptr + graph * n, targets, nullptr, 0, twins, weighted ? weights : nullptr};
    const i64 base = chain.rows[0], count = chain.rows[n] - base;
    const u64 stream = streams[graph];
    members += base, bounds += graph * (CLASSES + 1);

    const auto judge_triangle = [&](u32 one, u32 two, ClassSwap& swap) {
        const i64 first = base + below(one, count);
        const i32 a = sources[first], b = targets[first];
        const i64 degree = chain.rows[b + 1] - chain.rows[b];
        const i64 second = degree ? chain.rows[b] + below(two, degree) : first;
        const i32 d = targets[second];
        swap = {{first, second, a, b, b, d}, -1, -1};
        const int own = classes[first];
        if (!degree || own >= MUTUAL || classes[second] != own) return false;
        swap.third = chain.find(d, a);
        // Some reversals are passed over, or a lone triangle would turn at every chance.
        if (swap.third < 0 || classes[swap.third] != own || (two & 3) == 0) return false;
        return !unpaired || !(chain.linked(b, a) || chain.linked(d, b) || chain.linked(a, d));
    };
    const auto judge = [&](i64 i, ClassSwap& swap) {
        const Words w = philox(key, stream, i >> 33, i >> 1);
        const u32 one = i & 1 ? w.c : w.a, two = i & 1 ? w.d : w.b;
        if ((i & 7) == 7) return judge_triangle(one, two, swap);
        // A mutual pair is drawn as often as a one-way link.
        const u32 word = philox(key, stream, i >> 33, (i & ~7ll) >> 1).a;
        const i64 one_way = bounds[MUTUAL], rank = below(word, (count + one_way) >> 1);
        const i64 leader = base + members[rank < one_way ? rank : 2 * rank - one_way + (word & 1)];
        const int own = classes[leader];
        const i64 low = bounds[own], size = bounds[own + 1] - low;
        const i64 first = i & 7 ? base + members[low + below(one, size)] : leader;
        const i64 second = base + members[low + below(two, size)];
        const i32 a = sources[first], b = targets[first], c = sources[second], d = targets[second];
        swap = {{first, second, a, b, c, d}, -1, -1};
        if (a == d || b == c) return false;
        swap.third = chain.find(a, d), swap.fourth = chain.find(c, b);
        if (swap.third >= 0 && classes[swap.third] == own) return false;
        if (swap.third < 0 && swap.fourth < 0 && !unpaired)
            swap.third = chain.find(d, a), swap.fourth = chain.find(b, c);
        if (swap.third < 0 || swap.fourth < 0) return swap.third == swap.fourth;
        return classes[swap.third] == classes[swap.fourth];
    };
    const auto make = [&](const ClassSwap& swap) {
        const Exchange& e = swap.exchange;
        if (swap.third >= 0 && swap.fourth < 0) {
            targets[e.first] = e.d, targets[e.second] = e.a, targets[swap.third] = e.b;
            return;
        }
        if (swap.third >= 0) exchange_targets(chain, swap.third, swap.fourth, classes[swap.third] >= MUTUAL);
        exchange_targets(chain, e.first, e.second, classes[e.first] >= MUTUAL);
    };
    run_chain<ClassSwap>(count ? attempts[graph] : 0, rounds, positions + graph, moves + graph, unfinished, judge, make);
}
