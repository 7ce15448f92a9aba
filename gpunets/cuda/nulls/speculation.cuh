// A serial chain on one warp, which is a whole block. In a round, the lanes judge the next 32 attempts
// on the same graph. Their verdicts hold up to the first attempt that looks at a pair of nodes which an
// earlier one changes. The moves before that are made at once, so the links are those of a serial run.

// An attempt reads and writes only the pairs that join a or c to b or d, in either direction.
struct alignas(16) Footprint {
    i32 a, b, c, d;

    __device__ bool meets(i32 source, i32 other_source, i32 target, i32 other_target) const {
        return (a == source || a == other_source || c == source || c == other_source) &&
               (b == target || b == other_target || d == target || d == other_target);
    }
    __device__ bool meets(Footprint other) const {
        return meets(other.a, other.c, other.b, other.d) || meets(other.b, other.d, other.a, other.c);
    }
};

// Takes the chain on from `*position` towards `end`, for at most `rounds`. `judge(i, move)` fills in a
// Move, which has an `exchange`, and says whether attempt i succeeds. `make(move)` then makes it.
template <typename Move, typename Judge, typename Make>
__device__ inline void run_chain(i64 end, i64 rounds, i64* position, i64* moves, u32* unfinished, Judge judge,
                                 Make make) {
    __shared__ Footprint footprints[32];
    const int lane = threadIdx.x;
    i64 next = *position, done = 0;
    for (; next < end && rounds > 0; --rounds) {
        Move move = {};
        const bool succeeds = next + lane < end && judge(next + lane, move);
        const Footprint own = footprints[lane] = {move.exchange.a, move.exchange.b, move.exchange.c, move.exchange.d};
        const u32 successes = __ballot_sync(ALL_LANES, succeeds);
        __syncthreads();
        bool stale = false;
        for (u32 earlier = successes & ((1u << lane) - 1); earlier; earlier &= earlier - 1)
            stale |= own.meets(footprints[__ffs(earlier) - 1]);
        const u32 stale_lanes = __ballot_sync(ALL_LANES, stale), valid = (stale_lanes & (0 - stale_lanes)) - 1;
        if (succeeds && valid >> lane & 1) make(move);
        done += __popc(successes & valid), next += __popc(valid);
        __syncthreads();
    }
    __syncthreads();
    if (lane) return;
    *position = next, *moves += done;
    if (next < end) atomicAdd(unfinished, 1u);
}
