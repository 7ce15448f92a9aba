// Corrects f32 eigenvalues of f64 Hessenberg matrices, as roots of the characteristic polynomial.
//
// The core of a matrix is what lies between its first and last entry below the diagonal. Outside it,
// the diagonal holds eigenvalues.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"

typedef f64 real;

#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"

// Smaller entries below the diagonal count as 0 at the ends of the core, and as this much within it.
constexpr f64 NEGLIGIBLE = EPS / 16;
constexpr f32 EPS32 = 0x1p-23f;
// As in correction.py.
enum State { PENDING, CONVERGED, REFUSED };

// A block finds the core of a matrix, and copies it into f32 matrices that hold zeros.
extern "C" __global__ void __launch_bounds__(256)
round_cores(const f64* matrices, i32 n, i32* cores, f32* rounded) {
    const Columns<const f64> h = matrix_in(matrices, blockIdx.x, n, n);
    const Columns<f32> copy = matrix_in(rounded, blockIdx.x, n, n);
    int start = n, stop = 0;
    for (int i = 1 + threadIdx.x; i < n; i += blockDim.x)
        if (!is_below(fabs(h(i, i - 1)), NEGLIGIBLE)) start = lesser(start, i - 1), stop = i + 1;
    stop = block_max(stop), start = lesser(-block_max(-start), stop);
    if (threadIdx.x == 0) ((Span*)cores)[blockIdx.x] = {start, stop};
#pragma unroll 1
    for (int i = (start & ~7) + threadIdx.x; i < stop; i += blockDim.x)
#pragma unroll 1
        for (int j = stop - 1; j >= greater(start, i - 1) && i >= start; --j) copy(i, j) = h(i, j);
}

// mantissa * 2^exponent.
struct Scaled {
    Complex<f32> mantissa;
    int exponent;
};

__device__ inline Scaled scaled(Complex<f64> value, int exponent) {
    const f64 size = greater(value.size(), 1e-300);
    return {(value * inverse_power_of_two(size)).rounded(), exponent + exponent_of(size)};
}

// The rows of the pair of roots with this number: conjugate ones, two real ones, or a last real one twice.
// Both are -1 if there are fewer pairs.
__device__ inline Span find_pair(const f32* imaginaries, Span core, int number) {
    int single = -1;
#pragma unroll 1
    for (int i = core.start; i < core.stop; ++i) {
        if (imaginaries[i] > 0) {
            if (number-- == 0) return {i, i + 1};
        } else if (imaginaries[i] == 0) {
            if (single >= 0 && number-- == 0) return {single, i};
            single = single < 0 ? i : -1;
        }
    }
    return number == 0 ? Span{single, single} : Span{-1, -1};
}

// The characteristic polynomial of the core at each root, by Hyman's method: all rows but the first of
// (H - z) x = 0 are solved upwards, and the first is left over. A thread owns two real columns x, which
// for conjugate roots are the real and the imaginary part. It goes over PANEL rows at once.
extern "C" __global__ void __launch_bounds__(128,4)
evaluate_polynomials(const f64* matrices, i32 n, i64 first_matrix, i64 count, const i32* states,
                     const i32* cores, const f32* rough_imaginaries, const f64* reals, const f64* imaginaries,
                     f64* scratch, i32* results) {
    constexpr int PANEL = 8, LARGE = 300;
    const int pairs = (n + 1) / 2;
    const i64 own = thread_index(), member = own / pairs;
    const i64 matrix = first_matrix + member, first = matrix * n;
    if (member >= count || states[matrix] != PENDING) return;
    const Span core = ((const Span*)cores)[matrix];
    const auto [one, other] = find_pair(rough_imaginaries + first, core, own - member * pairs);
    if (one < 0) return;
    const Columns<const f64> h = matrix_in(matrices, matrix, n, n);
    const bool conjugate = rough_imaginaries[first + one] > 0;
    const f64 z[2] = {reals[first + one], reals[first + other]}, turn = imaginaries[first + one];
    // Entry j of column c is at (2 j + c) * 32, so a warp reads together.
    f64* const stored = scratch + (own & ~31ll) * 2 * n + (own & 31);

    f64 x[2] = {1, conjugate ? 0.0 : 1.0}, product = 1;
    int exponent = 0;
#pragma unroll 1
    for (int top = (core.stop - 1) & -PANEL; top + PANEL > core.start; top -= PANEL) {
        f64 sums[PANEL][2] = {};
#pragma unroll 2
        for (int j = top + PANEL; j < core.stop; ++j) {
            const f64 a = stored[64 * j], b = stored[64 * j + 32];
            const Packet<PANEL> column = packet_at<PANEL>(&h(top, j));
#pragma unroll
            for (int r = 0; r < PANEL; ++r) sums[r][0] = fma(column[r], a, sums[r][0]), sums[r][1] = fma(column[r], b, sums[r][1]);
        }
#pragma unroll
        for (int row = PANEL - 1; row >= 0; --row) {
            const int i = top + row;
            if (!core.holds(i)) continue;
            const f64 a = stored[64 * i] = x[0], b = stored[64 * i + 32] = x[1];
            const f64* const column = &h(top, i);
#pragma unroll
            for (int r = 0; r < row; ++r) sums[r][0] = fma(column[r], a, sums[r][0]), sums[r][1] = fma(column[r], b, sums[r][1]);
            x[0] = fma(z[0] - column[row], a, -fma(turn, b, sums[row][0]));
            x[1] = fma(z[1] - column[row], b, fma(turn, a, -sums[row][1]));
            if (i == core.start) continue;
            const f64 below = is_below(fabs(h(i, i - 1)), NEGLIGIBLE) ? NEGLIGIBLE : h(i, i - 1), inverse = reciprocal(below);
            x[0] *= inverse, x[1] *= inverse, product *= below;
        }
        exponent += exponent_of(product), product *= inverse_power_of_two(product);
        // Two real columns share their scale. What underflows in the smaller one shows as a refusal.
        if (const int grown = greater(exponent_of(x[0]), exponent_of(x[1])); grown > LARGE) {
            const f64 shrink = same_bits<f64>((u64)(1023 - grown) << 52);
            x[0] *= shrink, x[1] *= shrink, exponent += grown;
            for (int j = 2 * greater(top, core.start); j < 2 * core.stop; ++j) stored[32 * j] *= shrink;
        }
    }
    Scaled* const values = (Scaled*)results + first;
    values[one] = scaled({x[0] * product, conjugate ? x[1] * product : 0}, exponent);
    if (!conjugate) values[other] = scaled({x[1] * product, 0}, exponent);
}

// An f64 root as the sum of two in f32, so that differences of roots keep their digits.
struct alignas(16) Root {
    Complex<f32> high, low;
    __device__ Complex<f32> operator-(const Root& other) const { return (high - other.high) + (low - other.low); }
};

// One step of Boersch-Supan's iteration, in f32. A block owns a matrix.
//
// With Weierstrass' corrections W_i = p(z_i) / prod (z_i - z_j), the eigenvalues are the zeros of
// 1 + sum W_j / (z - z_j). If t_i = sum (|W_i| + |W_j|) / |z_i - z_j| is small for each i, then each
// z_i has an eigenvalue of its own, and the step misses that by about |W_i| t_i^2. A matrix has
// converged when this, and the rounding of W_i, are below f64's rounding of the largest eigenvalue.
extern "C" __global__ void __launch_bounds__(256)
step_roots(i32 n, const i32* cores, const f32* rough_imaginaries, const i32* results,
           const f64* records, f64* reals, f64* imaginaries, i32* states) {
    // An eigenvalue that f32 missed by more roundings than this is too sensitive to be found on its own.
    constexpr f32 MOST_ROUNDINGS = 48;
    const i64 matrix = blockIdx.x, first = matrix * n;
    if (states[matrix] != PENDING) return;
    const Span core = ((const Span*)cores)[matrix];
    Root* const roots = dynamic_shared<Root>();
    Complex<f32>* const corrections = (Complex<f32>*)(roots + n);
    rough_imaginaries += first, reals += first, imaginaries += first;
#define FOR_OWN_ROOTS(i) _Pragma("unroll 1") for (int i = core.start + threadIdx.x; i < core.stop; i += blockDim.x)

    f32 radius = 0;
    FOR_OWN_ROOTS(i) {
        const Complex<f64> z = {reals[i], imaginaries[i]};
        const Complex<f32> high = z.rounded();
        roots[i] = {high, (z - Complex<f64>{high.re, high.im}).rounded()};
        radius = greater(radius, high.size());
    }
    radius = block_max(radius);

    FOR_OWN_ROOTS(i) {
        if (rough_imaginaries[i] < 0) continue;
        const Root own = roots[i];
        auto [value, exponent] = ((const Scaled*)results)[first + i];
        Complex<f32> product = {1, 0};
#pragma unroll 2
        for (int j = core.start; j < core.stop; ++j) {
            const Complex<f32> gap = own - roots[j];
            product = product * Complex<f32>{j == i ? 1 : gap.re, gap.im};
            exponent -= exponent_of(product.size()), product = product * inverse_power_of_two(product.size());
        }
        corrections[i] = value / product * same_bits<f32>((127 + lesser(greater(exponent, -100), 60)) << 23);
        if (rough_imaginaries[i] > 0) corrections[i + 1] = corrections[i].conjugate();
    }
    __syncthreads();

    const f32 longest = MOST_ROUNDINGS * EPS32 * (f32)records[RECORD_SIZE * matrix + NORM];
    const f32 rounding = 4 * EPS32 * sqrt((f32)n);
    bool refused = false, pending = false;
    FOR_OWN_ROOTS(i) {
        if (rough_imaginaries[i] < 0) continue;
        const Root own = roots[i];
        const f32 length = corrections[i].size();
        Complex<f32> slope = {1, 0};
        f32 crowding = 0;
#pragma unroll 2
        for (int j = core.start; j < core.stop; ++j) {
            const Complex<f32> gap = own - roots[j], other = corrections[j];
            const f32 inverse = j == i ? 0 : rsqrtf(gap.square());
            slope = slope + other * (gap.conjugate() * (inverse * inverse));
            crowding = fma(length + other.size(), inverse, crowding);
        }
        refused |= !(crowding <= 1 && length <= longest);
        pending |= crowding > 0.125f || length * fma(4 * crowding, crowding, rounding) > (f32)EPS * radius;
        const Complex<f32> step = corrections[i] / slope;
        reals[i] -= step.re;
        if (rough_imaginaries[i] == 0) continue;
        imaginaries[i] -= step.im;
        reals[i + 1] = reals[i], imaginaries[i + 1] = -imaginaries[i];
    }
    refused = __syncthreads_or(refused), pending = __syncthreads_or(pending);
    if (threadIdx.x == 0) states[matrix] = refused ? REFUSED : pending ? PENDING : CONVERGED;
}

// A thread starts one root, from f32 within the core and from the diagonal outside it.
extern "C" __global__ void start_roots(const f64* matrices, i64 count, i32 n, const i32* cores, const f32* rough_reals,
                                       const f32* rough_imaginaries, f64* reals, f64* imaginaries) {
    const i64 own = thread_index(), matrix = own / n;
    if (matrix >= count) return;
    const int i = own - matrix * n;
    reals[own] = ((const Span*)cores)[matrix].holds(i) ? rough_reals[own] : matrix_in(matrices, matrix, n, n)(i, i);
    imaginaries[own] = rough_imaginaries[own];
}

// A thread replaces one eigenvalue of the core of an `accepted` matrix by the nearest root.
extern "C" __global__ void match_roots(const bool* accepted, i64 count, i32 n, const i32* cores, const f64* root_reals,
                                       const f64* root_imaginaries, f64* reals, f64* imaginaries) {
    const i64 own = thread_index(), matrix = own / n, first = matrix * n;
    if (matrix >= count || !accepted[matrix]) return;
    const Span core = ((const Span*)cores)[matrix];
    if (!core.holds(own - first)) return;
    const Complex<f64> value = {reals[own], imaginaries[own]};
    f64 least = 1e300;
    for (i64 i = first + core.start; i < first + core.stop; ++i) {
        const Complex<f64> root = {root_reals[i], root_imaginaries[i]};
        if (const f64 distance = (root - value).size(); is_below(distance, least))
            least = distance, reals[own] = root.re, imaginaries[own] = root.im;
    }
}
