// One sweep of the QR iteration with a chain of small bulges (Braman, Byers & Mathias 2002).
//
// The bulges follow each other three rows apart, and all move one row in a step, which ends with one
// barrier. Thread b owns bulge b: it alone computes its reflections, and notes them in a log. After a
// pass of some steps, the log is applied to what lies outside shared memory.

constexpr int MAX_BULGES = 8, CHAIN = 3 * MAX_BULGES;
// The steps of a pass through a window, and the rows that it touches.
constexpr int WINDOW_STEPS = 32, WINDOW = WINDOW_STEPS + CHAIN;

typedef Reflector<real> LogLine[MAX_BULGES];

struct Span {
    int start, stop;
    __device__ bool holds(int i) const { return start <= i && i < stop; }
};

struct Sweep {
    int top, high, bulges;
    Pair<real> shifts[MAX_BULGES];

    // The bulges that are within the matrix when the first is at row `lead`.
    __device__ Span active(int lead) const {
        return {lead < high ? 0 : (lead - high) / 3 + 1, lesser((lead - top) / 3 + 1, bulges)};
    }
};

// Applies the reflections `now` to the rows and columns of `h` within `reach`. Each entry has one
// writer: where the rows of one bulge cross the columns of another, a thread applies both. Returns to
// each owner its next reflection.
__device__ inline Reflector<real> chase_step(Matrix h, Span reach, const Sweep& sweep, int lead,
                                             const Reflector<real>* now) {
    const int high = sweep.high;
    const Span active = sweep.active(lead);
    const int count = active.stop - active.start;
    const int right = lesser(lead - 3 * active.start + 3, high + 1);
    const int above = lead - 3 * (active.stop - 1) - reach.start, lines = above + reach.stop - right;

    // From the last thread down, since the first ones have the bulges to look after.
    for (int item = blockDim.x - 1 - threadIdx.x; item < count * (count + lines); item += blockDim.x) {
        const int bulge = active.start + item % count, line = item / count - count, k = lead - 3 * bulge;
        const Reflector<real> r = now[bulge];
        const bool three = k + 2 <= high;
        if (line >= above) {
            r.apply(&h(k, right + line - above), 1, three);
        } else if (line >= 0) {
            r.apply(&h(reach.start + line, k), h.stride, three);
        } else if (const int behind = active.stop + line; behind > bulge) {
            const Reflector<real> upper = now[behind];
            const int row = lead - 3 * behind;
            for (int j = k; j < k + 2 + three; ++j) upper.apply(&h(row, j), 1, true);
            for (int i = row; i < row + 3; ++i) r.apply(&h(i, k), h.stride, three);
        }
    }

    const int own = threadIdx.x, k = lead - 3 * own;
    if (own < sweep.bulges && k + 1 == sweep.top) return start_bulge(h, sweep.top, sweep.shifts[own]);
    if (!active.holds(own)) return {};
    const Reflector<real> r = now[own];
    const bool three = k + 2 <= high;
    for (int j = k; j < k + 2 + three; ++j) r.apply(&h(k, j), 1, three);
    for (int i = k; i <= lesser(k + 3, high); ++i) r.apply(&h(i, k), h.stride, three);
    return three ? move_bulge(h, k, high) : Reflector<real>{};
}

// Applies the log of a pass to one row or column, whose entries `within` it touches. They slide
// through registers, so each is read and written once.
__device__ inline void apply_log(const LogLine* lines, const Sweep& sweep, Span leads, Span within,
                                 real* line, int stride) {
    const auto read = [&](int at) { return within.holds(at) ? line[at * stride] : 0; };
    real held[CHAIN];
    int first = leads.start + 3 - CHAIN;
#pragma unroll
    for (int i = 0; i < CHAIN; ++i) held[i] = read(first + i);
    for (int lead = leads.start; lead < leads.stop; ++lead, ++first) {
        const real next = read(first + CHAIN);
        const Span active = sweep.active(lead);
#pragma unroll
        for (int bulge = 0; bulge < MAX_BULGES; ++bulge) {
            const int at = CHAIN - 3 - 3 * bulge;
            if (active.holds(bulge)) lines[lead - leads.start][bulge].apply(held[at], held[at + 1], held[at + 2]);
        }
        if (within.holds(first)) line[first * stride] = held[0];
#pragma unroll
        for (int i = 1; i < CHAIN; ++i) held[i - 1] = held[i];
        held[CHAIN - 1] = next;
    }
#pragma unroll
    for (int i = 0; i < CHAIN; ++i)
        if (within.holds(first + i)) line[(first + i) * stride] = held[i];
}

// Applies the log to these rows of `h`, from the right.
__device__ inline void apply_log_to_rows(const LogLine* lines, const Sweep& sweep, Span leads, Span within,
                                         Matrix h, Span rows) {
    for (int row = (rows.start & ~7) + threadIdx.x; row < rows.stop; row += blockDim.x)
        if (row >= rows.start) apply_log(lines, sweep, leads, within, &h(row, 0), h.stride);
}

// Copies up to WINDOW rows and columns in whole sectors. For the same rows, a thread always has the
// same places in the window, so it may refill them without a barrier.
__device__ inline void copy_window(Matrix from, Matrix to, Span rows, Span columns) {
    for (int slot = threadIdx.x; slot < 64 * (columns.stop - columns.start); slot += blockDim.x) {
        const int row = (rows.start & ~7) + (slot & 63), column = columns.start + (slot >> 6);
        if (rows.holds(row)) to(row, column) = from(row, column);
    }
}

// Shared memory, addressed like the part of a matrix that starts at this row and column.
__device__ inline Matrix window_at(real* buffer, int row, int column) {
    return {buffer - column * (WINDOW + 1) - row, WINDOW + 1};
}

// Sweeps `h` within `reach`, and `z` unless its entries are null. Without a `window`, h is in shared memory.
__device__ inline void run_sweep(Matrix h, Span reach, Matrix z, int n, const Sweep& sweep, LogLine* lines,
                                 int steps, real* window) {
    Reflector<real> next = threadIdx.x ? Reflector<real>{} : start_bulge(h, sweep.top, sweep.shifts[0]);
    const int tail = 3 * (sweep.bulges - 1), end = sweep.high + tail;
    for (Span leads = {sweep.top, 0}; leads.start < end; leads.start = leads.stop) {
        leads.stop = lesser(leads.start + steps, end);
        const Span within = {greater(leads.start - tail, sweep.top), lesser(leads.stop + 3, sweep.high + 1)};
        const Matrix near = window ? window_at(window, within.start, within.start) : h;
        if (window) copy_window(h, near, within, within);
        if (threadIdx.x < MAX_BULGES) lines[0][threadIdx.x] = next;
        __syncthreads();
        for (int lead = leads.start; lead < leads.stop; ++lead) {
            next = chase_step(near, window ? within : reach, sweep, lead, lines[lead - leads.start]);
            if (threadIdx.x < MAX_BULGES && lead + 1 < leads.stop) lines[lead + 1 - leads.start][threadIdx.x] = next;
            __syncthreads();
        }

        if (z.entries) apply_log_to_rows(lines, sweep, leads, within, z, {0, n});
        if (window) {
            copy_window(near, h, within, within);
            apply_log_to_rows(lines, sweep, leads, within, h, {reach.start, within.start});
            // Columns go through shared memory, since threads that own one each cannot read together.
            for (int left = within.stop; left < reach.stop; left += WINDOW) {
                const Span columns = {left, lesser(left + WINDOW, reach.stop)};
                const Matrix tile = window_at(window, within.start, left);
                copy_window(h, tile, within, columns);
                __syncthreads();
                const int column = left + blockDim.x - 1 - threadIdx.x;
                if (column < columns.stop) apply_log(lines, sweep, leads, within, &tile(0, column), 1);
                __syncthreads();
                copy_window(tile, h, within, columns);
            }
        }
        if (window || z.entries) __syncthreads();
    }
}
