// One graph of a chain. A link keeps its slot and its source. `bits` is null if there are none.
struct Chain {
    const i64* rows;
    i32* targets;
    u64* bits;
    i64 words;
    // Null for directed graphs, and for those without weights.
    i64* twins;
    f64* weights;

    __device__ i64 find(i32 source, i32 target) const {
        for (i64 link = rows[source], end = rows[source + 1]; link < end; ++link)
            if (targets[link] == target) return link;
        return -1;
    }
    __device__ bool linked(i32 source, i32 target) const {
        if (!bits) return find(source, target) >= 0;
        return bits[source * words + (target >> 6)] >> (target & 63) & 1;
    }
    // Other threads may change other bits of the same words.
    __device__ void move(i64 link, i32 source, i32 old_target, i32 target) const {
        targets[link] = target;
        if (!bits) return;
        atomicAdd(bits + source * words + (old_target >> 6), 0 - (1ull << (old_target & 63)));
        atomicAdd(bits + source * words + (target >> 6), 1ull << (target & 63));
    }
};

// The links a -> b in slot `first` and c -> d in slot `second`, which may become a -> d and c -> b.
struct Exchange {
    i64 first, second;
    i32 a, b, c, d;

    __device__ bool is_free(const Chain& chain) const {
        return a != d && b != c && !chain.linked(a, d) && !chain.linked(c, b);
    }
    __device__ void make(const Chain& chain) const {
        chain.move(first, a, b, d);
        chain.move(second, c, d, b);
        if (!chain.twins) return;
        const i64 at_b = chain.twins[first], at_d = chain.twins[second];
        chain.move(at_b, b, a, c);
        chain.move(at_d, d, c, a);
        chain.twins[first] = at_d, chain.twins[at_d] = first;
        chain.twins[second] = at_b, chain.twins[at_b] = second;
        if (chain.weights) chain.weights[at_d] = chain.weights[first], chain.weights[at_b] = chain.weights[second];
    }
};

__device__ inline i64 below(u32 word, i64 bound) { return (word * (u64)bound) >> 32; }
