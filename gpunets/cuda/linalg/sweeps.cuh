// One sweep of the QR iteration with a chain of small bulges (Braman, Byers & Mathias 2002).
//
// All bulges move together, one row in a step. Their reflections are noted in a log, and after a pass of some
// steps the log is applied to what lies outside shared memory.

constexpr int SPACING = 4, PASS = 32;
// The most rows that a pass touches, and the entries beside them that go through shared memory at once.
constexpr int WINDOW = PASS + SPACING * MAX_BULGES, TILE = 64 * WINDOW;

struct Sweep {
    int top, high, bulges;
    Shifts shifts[MAX_BULGES];
};

// The reflections of a pass, by bulge and step.
struct Log {
    Packet<4> heads[MAX_BULGES * PASS];
    real tails[MAX_BULGES * PASS];
    __device__ void note(int slot, Reflector r) { heads[slot] = {{r.v1, r.v2, r.t0, r.t1}}, tails[slot] = r.t2; }
    __device__ Reflector read(int slot) const {
        const Packet<4> head = heads[slot];
        return {head[0], head[1], head[2], head[3], tails[slot]};
    }
};

// Applies the log of the pass that began at row `lead` to one row or column, bulge by bulge. Its
// entries slide through registers, so each is read and written once.
__device__ inline void apply_log(const Log& log, const Sweep& sweep, int lead, real* line, int stride) {
    constexpr int HELD = PASS + 2, GROUP = 4;
    real held[HELD];
    // Of the entry in held[0]: its place, and how far it lies below the top of the sweep.
    line += lead * stride;
    int depth = lead - sweep.top;
    const int length = sweep.high + 1 - sweep.top;
    const auto for_touched = [&](int start, int stop, auto visit) {
        real* entry = line + start * stride;
#pragma unroll
        for (int i = start; i < stop; ++i, entry += stride)
            if ((u32)(depth + i) < (u32)length) visit(held[i], *entry);
    };
    const auto load = [](real& kept, real entry) { kept = entry; };
    const auto store = [](real kept, real& entry) { entry = kept; };
#pragma unroll
    for (int i = 0; i < HELD; ++i) held[i] = 0;
    for_touched(0, HELD, load);
#pragma unroll 1
    for (int bulge = 0;; ++bulge) {
#pragma unroll
        for (int first = 0; first < PASS; first += GROUP) {
            if ((u32)(depth + first + GROUP - 1) >= (u32)(length + GROUP - 1)) continue;
#pragma unroll
            for (int i = first; i < first + GROUP; ++i) log.read(bulge * PASS + i).apply(held[i], held[i + 1], held[i + 2]);
        }
        if (bulge + 1 == sweep.bulges) break;
        for_touched(HELD - SPACING, HELD, store);
#pragma unroll
        for (int i = HELD - 1; i >= SPACING; --i) held[i] = held[i - SPACING];
        depth -= SPACING, line -= SPACING * stride;
        for_touched(0, SPACING, load);
    }
    for_touched(0, HELD, store);
}

// A thread always has the same places in the tile, so it may refill them without a barrier.
__device__ inline void copy_tile(Matrix from, Matrix to, Span rows, Span columns, int height) {
    const int row = rows.start + (threadIdx.x & (height - 1)), shift = __ffs(height) - 1, step = blockDim.x >> shift;
    if (row >= rows.stop) return;
    int column = columns.start + (threadIdx.x >> shift);
    const real* source = &from(row, column);
    real* target = &to(row, column);
#pragma unroll 4
    for (; column < columns.stop; column += step, source += step * from.stride, target += step * to.stride) *target = *source;
}

// Applies the log to the first `n` rows of `z`, and to the parts of `h` above and to the right of
// `within`. A thread takes a row or a column at a time. Columns go through shared memory, since threads
// that own one each cannot read together. For that the block must have 128 threads.
__device__ inline void apply_outside(const Log& log, const Sweep& sweep, int lead, Matrix h, Span reach,
                                     Span within, Matrix z, int n, real* buffer) {
    const Span above = {reach.start, within.start};
    const int z_rows = padded(n), rows = z_rows + (above.start < above.stop ? above.stop - (above.start & ~7) : 0);
    if (rows == 0 && within.stop == reach.stop) return;
    const bool is_low = within.stop - within.start <= WINDOW / 2;
    const int height = is_low ? WINDOW / 2 : WINDOW, most = is_low ? 2 * TILE / WINDOW : TILE / WINDOW;
#pragma unroll 1
    for (int done = 0, left = within.stop; done < rows || left < reach.stop; left += most) {
        const Span columns = {left, lesser(left + most, reach.stop)};
        const int width = greater(columns.stop - left, 0), own = done + threadIdx.x - padded(width);
        const Matrix tile = {buffer - left * (height + 1) - within.start, height + 1};
        if (width) copy_tile(h, tile, within, columns, height), __syncthreads();
        const int row = own - z_rows + (above.start & ~7);
        real* const line = (int)threadIdx.x < width ? &tile(0, left + threadIdx.x)
                           : own < done             ? nullptr
                           : own < n                ? &z(own, 0)
                           : own >= z_rows && above.holds(row) ? &h(row, 0) : nullptr;
        if (line) apply_log(log, sweep, lead, line, (int)threadIdx.x < width ? 1 : h.stride);
        if (width) __syncthreads(), copy_tile(tile, h, within, columns, height);
        done += blockDim.x - padded(width);
    }
    __syncthreads();
}

// Sweeps a matrix within `reach`, and the first `z_rows` rows of `z`. A `resident` matrix is in `near`.
// Otherwise it is in `h`, and `near` is room for a window.
__device__ inline void run_sweep(Matrix h, Packed near, bool resident, Span reach, Matrix z, int z_rows,
                                 const Sweep& sweep, Log& log) {
    const int top = sweep.top, high = sweep.high, tail = SPACING * (sweep.bulges - 1);
    // All lanes of a team find its reflections, so the fewer warps do that in f64, the better.
    const int chasers = IS_DOUBLE ? greater(blockDim.x / 2, 32u) : blockDim.x;
    int team_size = 32;
    while (team_size * sweep.bulges > chasers) team_size /= 2;
    const int own = threadIdx.x >> (__ffs(team_size) - 1);
    const Team lanes = {(int)threadIdx.x & (team_size - 1), team_size};
    const bool has_bulge = own < sweep.bulges, logs = !resident || z_rows;
    const Shifts& shifts = sweep.shifts[has_bulge ? own : 0];
#pragma unroll 1
    for (int lead = top; lead < high + tail; lead += PASS) {
        const Span within = resident ? reach : Span{greater(lead - tail - 1, top), lesser(lead + PASS + 3, high + 1)};
        const int origin = resident ? 0 : within.start;
        const Span near_reach = {within.start - origin, within.stop - origin};
        const Span rows = has_bulge ? Span{top - origin, high - origin} : Span{1 << 30, 0};
        if (!resident) pack(h, origin, near_reach.stop, near), __syncthreads();
        const int steps = lesser(PASS, (high + tail - lead + 1) & ~1), first = lead - origin - SPACING * own;
        const bool notes = logs && has_bulge && lanes.member == 0;
#pragma unroll 1
        for (int step = 0; step < steps; step += 2) {
            const Steps made = chase(near, near_reach, rows, first + step, shifts, lanes);
            if (notes) log.note(own * PASS + step, made.first), log.note(own * PASS + step + 1, made.second);
        }
        if (!logs) continue;
        if (has_bulge)
            for (int step = steps + lanes.member; step < PASS; step += lanes.size) log.note(own * PASS + step, {});
        if (!resident) unpack(near, origin, near_reach.stop, h);
        __syncthreads();
        apply_outside(log, sweep, lead, h, reach, within, z, z_rows, near.entries);
    }
}
