// One graph of a chain. A link keeps its slot and its source. `bits` is null if there are none.
struct Chain {
    const i64* rows;
    i32* targets;
    u64* bits;
    i64 words;

    __device__ i64 find(i32 source, i32 target) const {
        for (i64 link = rows[source], end = rows[source + 1]; link < end; ++link)
            if (targets[link] == target) return link;
        return -1;
    }
    __device__ bool linked(i32 source, i32 target) const {
        if (!bits) return find(source, target) >= 0;
        return bits[source * words + (target >> 6)] >> (target & 63) & 1;
    }
    __device__ void flip(i32 source, i32 target) const {
        if (bits) bits[source * words + (target >> 6)] ^= 1ull << (target & 63);
    }
    __device__ void move(i64 link, i32 source, i32 old_target, i32 target) const {
        targets[link] = target;
        flip(source, old_target);
        flip(source, target);
    }
};

__device__ inline i64 below(u32 word, i64 bound) { return (word * (u64)bound) >> 32; }
