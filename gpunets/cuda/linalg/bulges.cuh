// Two steps of the QR iteration, on a Hessenberg matrix in shared memory. A team of lanes owns a bulge.

// Column j holds the rows up to j + 4, which leaves room for bulges. The rows beyond the matrix and two
// more columns hold zeros, so the end of a sweep needs no code of its own.
struct Packed {
    real* entries;
    __device__ static constexpr int offset(int column) { return column * (column + 9) >> 1; }
    __device__ real& operator()(int row, int column) const { return entries[offset(column) + row]; }
};

// By the whole block: calls visit(row, column, entry) for each packed entry of the first `columns` columns.
template <typename Visit> __device__ inline void for_packed(Packed h, int columns, Visit visit) {
    int row = threadIdx.x, column = 0;
#pragma unroll 1
    for (int slot = threadIdx.x; slot < Packed::offset(columns); slot += blockDim.x, row += blockDim.x) {
#pragma unroll 1
        for (; row >= column + 5; ++column) row -= column + 5;
        visit(row, column, h.entries[slot]);
    }
}

// Copies `size` rows and columns from `first` on.
__device__ inline void pack(Matrix from, int first, int size, Packed to) {
    for_packed(to, size + 2, [=](int i, int j, real& entry) {
        entry = i < size && j < size ? from(first + i, first + j) : 0;
    });
}

__device__ inline void unpack(Packed from, int first, int size, Matrix to) {
    for_packed(from, size, [=](int i, int j, real entry) {
        if (i < size) to(first + i, first + j) = entry;
    });
}

// I + t v', where v0 is 1. With all zeros it changes nothing.
struct Reflector {
    real v1, v2, t0, t1, t2;
    __device__ void apply(real& x, real& y, real& z) const {
        const real first = x, second = y, third = z, total = fma(v2, third, fma(v1, second, first));
        x = fma(t0, total, first), y = fma(t1, total, second), z = fma(t2, total, third);
    }
};

struct Bulge { real x, y, z; };

// The reflection that turns the bulge into (new x, 0, 0).
__device__ inline Reflector annihilate(Bulge& bulge) {
    const auto [x, y, z] = bulge;
    const real square = fma(x, x, fma(y, y, z * z));
    const bool vanishes = is_below(square, LEAST_SQUARE);
    const real inverse = vanishes ? 0 : copysign(inverse_sqrt(square), -x);
    bulge.x = square * inverse;
    const real head = x - bulge.x, factor = vanishes ? 0 : reciprocal(head);
    return {y * factor, z * factor, head * inverse, y * inverse, z * inverse};
}

// Gives each lane of a team the value of one member.
__device__ inline real from_member(real value, int member, Team lanes) {
    return __shfl_sync(ALL_LANES, value, threadIdx.x - lanes.member + member);
}

// The first column of (H - s1)(H - s2), for the lane that has the first column of H. The next has the second.
__device__ inline Bulge start_bulge(const real* column, Shifts shifts, Team lanes) {
    const real right = from_member(column[0], 2, lanes), next = from_member(column[1], 2, lanes);
    const real first = column[0] - shifts.centre, sum = first + shifts.linear, below = column[1];
    return {fma(first, sum, fma(right, below, shifts.constant)), below * (sum + (next - shifts.centre)),
            below * from_member(column[2], 2, lanes)};
}

struct Steps {
    Reflector first, second;
    __device__ void apply(real& w, real& x, real& y, real& z) const {
        real a = w, b = x, c = y, d = z;
        first.apply(a, b, c), second.apply(b, c, d);
        w = a, x = b, y = c, z = d;
    }
};

// Moves the bulge at row k down by two rows, if k is among `rows`, and gives the reflections. At the
// first of the rows, the bulge is made from `shifts`. Only rows and columns within `reach` change.
//
// Both reflections are applied from the left, and after a barrier from the right. So the whole block
// calls, and other bulges must be at least four rows away. A team has at least four lanes.
__device__ inline Steps chase(Packed h, Span reach, Span rows, int k, const Shifts& shifts, Team lanes) {
    const bool active = rows.holds(k), starts = k == rows.start;
    Steps steps = {};
    Bulge bulge = {}, next = {};
    if (__ballot_sync(ALL_LANES, active)) {
        // The first lane has the bulge, and the next three the columns that the next bulge comes from.
        const int own = k - 1 + lanes.member;
        const bool has_column = active && own < reach.stop && own >= rows.start;
        real* at = &h(k, own);
        real column[4] = {};
        if (has_column) column[0] = at[0], column[1] = at[1], column[2] = at[2], column[3] = at[3];
        bulge = {column[0], column[1], column[2]};
        if (__ballot_sync(ALL_LANES, starts)) {
            const Bulge started = start_bulge(column, shifts, lanes);
            if (starts && active) bulge = started;
        }
        bulge = {from_member(bulge.x, starts, lanes), from_member(bulge.y, starts, lanes), from_member(bulge.z, starts, lanes)};
        const Reflector r = steps.first = annihilate(bulge);
        r.apply(column[0], column[1], column[2]);
        const auto from_right = [&](real entry) {
            const real x = from_member(entry, 1, lanes);
            return fma(r.t0, fma(r.v2, from_member(entry, 3, lanes), fma(r.v1, from_member(entry, 2, lanes), x)), x);
        };
        next = {from_right(column[1]), from_right(column[2]), r.t2 * from_member(column[3], 3, lanes)};
        steps.second = annihilate(next);
        steps.second.apply(column[1], column[2], column[3]);
        if (lanes.member == 0) column[0] = bulge.x, column[1] = column[2] = column[3] = 0;
        if (has_column) at[0] = column[0], at[1] = column[1], at[2] = column[2], at[3] = column[3];

        const real* const end = &h(k, reach.stop);
        i64 step = sizeof(real) * (lanes.size * own + Packed::offset(lanes.size));
        const i64 growth = sizeof(real) * lanes.size * lanes.size;
#pragma unroll 1
        for (; active && (at = (real*)((char*)at + step)) < end; step += growth)
            steps.apply(at[0], at[1], at[2], at[3]);
    }
    __syncthreads();
    if (active) {
        real* const lowest = &h(k + 4 - lanes.member, k);
        const real* const end = &h(reach.start, k);
        const i64 second = k + 5, third = 2 * k + 11, fourth = 3 * k + 18;
#pragma unroll 1
        for (real* at = lowest; at >= end; at -= lanes.size) steps.apply(at[0], at[second], at[third], at[fourth]);
        if (lanes.member < 4) *lowest = lanes.member == 3 ? next.x : 0;
    }
    __syncthreads();
    return steps;
}
