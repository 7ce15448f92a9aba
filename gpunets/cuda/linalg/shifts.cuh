// Where the QR iteration splits a Hessenberg matrix, and its shifts. `h` is anything that gives h(row, column).

// The first row of the block that ends at row `high`. Negligible entries below the diagonal become 0.
// The constant is relative to the largest entry, and lets a block of rounding errors split. A whole
// warp calls, and each LANES of its lanes have a matrix.
template <int LANES, typename H> __device__ inline int find_top(H h, int high) {
    int top = 0;
#pragma unroll 1
    for (int i = 1 + threadIdx.x % LANES; i <= high; i += LANES) {
        const real limit = fma(EPS, fabs(h(i, i)) + fabs(h(i - 1, i - 1)), EPS / 8);
        if (is_below(fabs(h(i, i - 1)), limit)) h(i, i - 1) = 0, top = i;
    }
    for (int gap = LANES / 2; gap > 0; gap >>= 1) top = greater(top, __shfl_xor_sync(ALL_LANES, top, gap));
    return top;
}

// The last row that has not converged, and the sweeps since one has.
struct Progress { int high, stalls; };

// Passes over the blocks of one or two rows that have converged, and gives the top of the next sweep.
template <int LANES, typename H> __device__ inline int deflate(H h, Progress& progress) {
    for (;;) {  // Each round takes a row away.
        const int top = find_top<LANES>(h, progress.high);
        const bool converged = progress.high >= 0 && progress.high - top < 2;
        if (converged) progress = {top - 1, 0};
        if (!__ballot_sync(ALL_LANES, converged)) return ++progress.stalls, top;
    }
}

// Two eigenvalues: `first` + i `imaginary`, and `second` - i `imaginary`.
struct Pair { real first, second, imaginary; };

// Of the 2 x 2 block at this row. Of real eigenvalues, the second is the nearer to the last entry.
template <typename H> __device__ inline Pair block_eigenvalues(H h, int row) {
    const real d = h(row + 1, row + 1), half = (h(row, row) - d) * (real)0.5;
    const real product = h(row, row + 1) * h(row + 1, row), square = fma(half, half, product);
    const real root = square_root(fabs(square)), far = half + copysign(root, half);
    if (has_sign(square) || is_below(root, LEAST_SQUARE)) return {d + half, d + half, root};
    return {d + far, fma(-product, reciprocal(far), d), 0};
}

// Two shifts, as the roots of (z - centre)^2 + linear (z - centre) + constant.
struct Shifts { real centre, linear, constant; };

// Francis' shifts for the block that ends at row `high`.
template <typename H> __device__ inline Shifts francis_shifts(H h, int high) {
    const Pair pair = block_eigenvalues(h, high - 1);
    return {pair.second, 0, pair.imaginary * pair.imaginary};
}

// The ad hoc shifts of EISPACK and LAPACK, which break a cycle of the iteration. They come every
// tenth sweep without progress, from each end of the block in turn.
__device__ inline bool is_exceptional(int stalls) { return stalls % 10 == 0; }

template <typename H> __device__ inline Shifts exceptional_shifts(H h, int top, int high, int stalls, int bulge) {
    const int row = stalls % 20 ? high - 2 * bulge : top + 2 + 2 * bulge;
    const real size = fabs(h(row, row - 1)) + fabs(h(row - 1, row - 2));
    return {fma((real)0.75, size, h(row, row)), 0, (real)0.4375 * size * size};
}

template <typename H> __device__ inline Shifts single_shifts(H h, int top, Progress progress) {
    if (is_exceptional(progress.stalls)) return exceptional_shifts(h, top, progress.high, progress.stalls, 0);
    return francis_shifts(h, progress.high);
}

constexpr int MAX_BULGES = 8;

// By one warp: lane k gets the coefficient of z^k in the characteristic polynomial of `size` rows from
// `first` on, less `centre` and times `shrink`. It follows the recurrence over the leading minors.
template <typename H>
__device__ inline real characteristic_polynomial(H h, int first, int size, real centre, real shrink) {
    // Each is scaled by the entries below the diagonal that follow it.
    real minors[2 * MAX_BULGES], last = threadIdx.x == 0;
#pragma unroll
    for (int k = 0; k < 2 * MAX_BULGES; ++k) {
        if (k == size) break;
        const real* const column = &h(first, first + k);
        const real below = k ? h(first + k, first + k - 1) * shrink : 0;
        real sum = (column[k] - centre) * last;
#pragma unroll
        for (int i = 0; i < k; ++i) minors[i] *= below, sum = fma(column[i], minors[i], sum);
        minors[k] = last;
        last = fma(-shrink, sum, __shfl_sync(ALL_LANES, last, threadIdx.x + 31));
    }
    return last;
}

template <typename T> __device__ inline Complex<T> from_lane(Complex<T> z, int lane) {
    return {__shfl_sync(ALL_LANES, z.re, lane), __shfl_sync(ALL_LANES, z.im, lane)};
}

// By the first warp: the eigenvalues of the last 2 `count` rows up to `high`. Lane b gets two of them,
// for bulge b. A lane finds one root of their polynomial, by Weierstrass' iteration. Poor shifts cost
// time, but no accuracy.
template <typename H> __device__ inline Shifts many_shifts(H h, int high, int count) {
    constexpr int ROUNDS = 40;
    constexpr f32 TOLERANCE = 1e-4f, LONGEST_STEP = 1;
    const int size = 2 * count, own = lesser((int)threadIdx.x, size - 1), row = high - (own | 1);
    const Pair pair = block_eigenvalues(h, row);
    // Around their mean, the roots depend least on the rounding of the coefficients.
    const real guess = own & 1 ? pair.first : pair.second;
    const real centre = warp_sum((int)threadIdx.x < size ? guess : 0) * __fdividef(1.0f, size);
    Complex<real> z = {guess - centre, own & 1 ? pair.imaginary : -pair.imaginary};
    const int joined = high - lesser(own, size - 2);
    const f32 shrink = inverse_power_of_two(warp_max(z.rounded().size() + fabs((f32)h(joined, joined - 1))));
    const real coefficient = characteristic_polynomial(h, high + 1 - size, size, centre, shrink);

    // No two guesses may be equal, and real ones could not become complex.
    z = z * shrink + Complex<real>{0.002f * own, own & 1 ? 0.02f : -0.03f};
#pragma unroll 1
    for (int round = 0; round < ROUNDS; ++round) {
        const Complex<f32> rough = z.rounded();
        Complex<real> value = {1, 0};
        Complex<f32> others = {1, 0};
#pragma unroll 2
        for (int k = size - 1; k >= 0; --k) {
            const real term = __shfl_sync(ALL_LANES, coefficient, k);
            value = {fma(value.re, z.re, fma(-value.im, z.im, term)), fma(value.re, z.im, value.im * z.re)};
            const Complex<f32> gap = rough - from_lane(rough, k);
            others = others * Complex<f32>{k == own ? 1 : gap.re, gap.im};
        }
        const f32 scale = inverse_power_of_two(others.size());
        const Complex<f32> step = value.rounded() * scale / (others * scale);
        const f32 length = step.size();
        const f32 part = __fdividef(LONGEST_STEP, greater(length, LONGEST_STEP));
        if (length < 1e30f) z = z - Complex<real>{part * step.re, part * step.im};
        if (!__ballot_sync(ALL_LANES, length > TOLERANCE)) break;
    }

    // In the order of their imaginary parts, the first and the last root are conjugate or both real, and so on.
    const f32 height = z.im;
    int rank = 0;
#pragma unroll 2
    for (int k = 0; k < size; ++k) {
        const f32 other = __shfl_sync(ALL_LANES, height, k);
        rank += other > height || (other == height && k < own);
    }
    int upper = 0, lower = 0;
#pragma unroll 2
    for (int k = 0; k < size; ++k) {
        const int other = __shfl_sync(ALL_LANES, rank, k);
        upper = other == own ? k : upper, lower = other == size - 1 - own ? k : lower;
    }
    const Complex<real> first = from_lane(z, upper), second = from_lane(z, lower), half = (first - second) * 0.5f;
    const real unit = inverse_power_of_two(shrink);
    return {fma(unit, first.re - half.re, centre), 0, (half.im * half.im - half.re * half.re) * unit * unit};
}
