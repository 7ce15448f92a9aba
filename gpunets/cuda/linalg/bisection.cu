// The eigenvalues of symmetric tridiagonal matrices, by Sturm sequences. Bisection in f32 finds them,
// and in f64 a few secant steps follow.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"

// Terms come in groups of this many, which cannot underflow together in f64.
constexpr int GROUP = 8;

// An entry of the diagonal, and the square of the one before it.
template <typename T> struct alignas(2 * sizeof(T)) Term { T diagonal, coupling; };

// The eigenvalues below x. An infinite ratio does no harm.
__device__ inline int count_below(const Term<f32>* terms, int size, f32 x) {
    f32 ratio = 1;
    u32 count = 0;
#pragma unroll 1
    for (const Term<f32>* const end = terms + size; terms < end; terms += GROUP)
#pragma unroll
        for (int i = 0; i < GROUP; ++i) {
            const Term<f32> term = terms[i];
            ratio = (term.diagonal - x) - __fdividef(term.coupling, ratio);
            count += same_bits<u32>(ratio) >> 31;
        }
    return count;
}

// The unit in which eigenvalues are refined. Point k lies between the cells k and k + 1.
constexpr f64 CELL = 0x1p-53;

// At a point: the eigenvalues below it, and the size of the characteristic polynomial.
struct Sample {
    i64 point;
    int below, exponent;
    f32 mantissa;
};

// By the leading minors, which unlike their ratios need no division.
__device__ inline Sample sample_at(const Term<f64>* terms, int size, i64 point) {
    const f64 x = fma((f64)point, CELL, CELL / 2);
    f64 minor = 1, before = 0;
    int below = 0, exponent = 0;
#pragma unroll 1
    for (const Term<f64>* const end = terms + size; terms < end; terms += GROUP) {
        const f64 larger = is_below(fabs(minor), fabs(before)) ? before : minor;
        if (const int own = exponent_of(larger); own < -100 || own > 100)
            exponent += own, minor *= inverse_power_of_two(larger), before *= inverse_power_of_two(larger);
#pragma unroll
        for (int i = 0; i < GROUP; ++i) {
            const Term<f64> term = terms[i];
            const f64 next = fma(term.diagonal - x, minor, -term.coupling * before);
            below += has_sign(next) != has_sign(minor);
            before = minor, minor = next;
        }
    }
    return {point, below, exponent + exponent_of(minor), mantissa_of(minor)};
}

// The cell of the eigenvalue with this rank, which is within 2^-20 of `rough`. The counts always keep
// it between two points. The secant goes through the m-th root of the polynomial, for m eigenvalues
// between them, so repeated ones take no longer.
__device__ inline i64 refine(const Term<f64>* terms, int size, int rank, f32 rough) {
    constexpr int FREE_STEPS = 12;
    const i64 middle = (i64)(rough * 0x1p53f), margin = 1ll << 33;
    Sample low = {middle - margin, 0, 0, 1}, high = {middle + margin, 0, 0, 1}, last = low;
    i64 point = low.point, least = 1;
#pragma unroll 1
    for (int steps = 0;; ++steps) {  // Later on, every second step halves the interval.
        const Sample now = sample_at(terms, size, point);
        const bool is_above = now.below > rank;
        if (is_above) high = now;
        else low = now;
        const i64 width = high.point - low.point;
        if (width <= 1) return high.point;
        const f32 powers = (last.exponent - now.exponent) + __log2f(__fdividef(last.mantissa, now.mantissa));
        const f32 ratio = exp2f(__fdividef(powers, greater(high.below - low.below, 1)));
        const f32 secant = __fdividef(last.point - now.point, (last.below > rank) == is_above ? 1 - ratio : 1 + ratio);
        const f32 inwards = is_above ? -secant : secant;
        i64 step = width / 2;
        if (inwards < (f32)width && (steps < FREE_STEPS || steps % 2)) {
            // Where rounding hides the slope, the steps double until they cross the eigenvalue.
            if (inwards >= (f32)least) step = lesser((i64)(inwards + 0.5f), width - 1);
            else step = lesser(least, step), least += lesser(least, step);
        }
        point = steps == 0 ? high.point : is_above ? point - step : point + step;
        last = now;
    }
}

// A thread owns an eigenvalue, and each matrix has as many blocks as that takes.
extern "C" __global__ void __launch_bounds__(256)
bisect_eigenvalues(const real* bands, i32 n, real* values) {
    const int size = (n + GROUP - 1) & -GROUP, blocks_each = (n + blockDim.x - 1) / blockDim.x;
    Term<f64>* const fine = dynamic_shared<Term<f64>>();
    Term<f32>* const rough = (Term<f32>*)(fine + IS_DOUBLE * size);
    const i64 matrix = blockIdx.x / blocks_each;
    const real *const diagonal = bands + 2 * n * matrix, *const below = diagonal + n;

    f32 bound = 1;
#pragma unroll 1
    for (int i = threadIdx.x; i < n; i += blockDim.x)
        bound = greater(bound, (f32)(fabs(diagonal[i]) + fabs(below[i]) + (i ? fabs(below[i - 1]) : 0)));
    // Gershgorin's bound is brought below 1. The padding adds eigenvalues at 2.
    const f32 shrink = inverse_power_of_two(block_max(bound)) / 2;
#pragma unroll 1
    for (int i = threadIdx.x; i < size; i += blockDim.x) {
        const real own = i < n ? diagonal[i] * shrink : 2, coupling = 0 < i && i < n ? fabs(below[i - 1]) * shrink : 0;
        // A coupling of 0 could leave 0 / 0, or only minors of 0.
        const f32 single = greater((f32)coupling, 0x1p-29f);
        const real full = greater(coupling, EPS / 16);
        rough[i] = {(f32)own, i ? single * single : 0};
        if (IS_DOUBLE) fine[i] = {own, full * full};
    }
    __syncthreads();

    const int rank = blockIdx.x % blocks_each * blockDim.x + threadIdx.x;
    if (rank >= n) return;
    f32 middle = 0, step = 1;
#pragma unroll 1
    for (int i = 0; i < (IS_DOUBLE ? 22 : 26); ++i) {
        step *= 0.5f;
        middle += count_below(rough, size, middle) > rank ? -step : step;
    }
    // Rounding to the precision that was reached makes whole numbers exact, 0 above all.
    const real value = IS_DOUBLE ? (real)(refine(fine, size, rank, middle) * CELL) : rint(middle * 0x1p24f) * 0x1p-24f;
    values[matrix * n + rank] = value * inverse_power_of_two(shrink);
}
