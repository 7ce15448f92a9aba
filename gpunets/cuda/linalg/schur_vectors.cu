#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"

// A solution is scaled down beyond this size, which leaves room for the growth of one more step.
constexpr real LARGE = 65536;

typedef Complex<real> Number;

// A 2 x 2 block is U [[value, coupling], [0, next value]] U^H, where the first column of the unitary U
// is (cosine, sine).
struct Triangular { Number cosine, sine, coupling; };

__device__ inline Triangular triangularize(real a, real b, real c, real d, Number value) {
    // An eigenvector is orthogonal to either row of the shifted block. The longer one is safe.
    Number cosine = {b, 0}, sine = {value.re - a, value.im};
    const Number other = {value.re - d, value.im};
    if (other.size() + fabs(c) > fabs(b) + sine.size()) cosine = other, sine = {c, 0};
    const real shrink = inverse_power_of_two(cosine.size() + sine.size());
    cosine = cosine * shrink, sine = sine * shrink;
    const real factor = 1 / sqrt(cosine.square() + sine.square());
    cosine = cosine * factor, sine = sine * factor;
    const Number p = cosine.conjugate(), q = sine.conjugate();
    return {cosine, sine, p * (p * b - q * a) + q * (p * d - q * c)};
}

// The eigenvectors of real Schur forms T, by back substitution. A thread owns a mode, and each matrix
// has as many blocks as that takes. Row m of `solutions` becomes the vector of mode m; for a conjugate
// pair, the two rows hold the real and the imaginary part of the first one's. The `left` vectors are the
// right ones of T', which is upper triangular too once its rows and columns are reversed.
extern "C" __global__ void __launch_bounds__(256,2)
back_substitute(const real* forms, i32 n, const real* reals, const real* imaginaries, bool left,
                const bool* succeeded, real* solutions, real* scratch) {
    constexpr int PANEL = 8;
    const int blocks_each = (n + blockDim.x - 1) / blockDim.x, mode = blockIdx.x % blocks_each * blockDim.x + threadIdx.x;
    const i64 matrix = blockIdx.x / blocks_each;
    if (!succeeded[matrix]) return;
    Number* const values = dynamic_shared<Number>();
    Triangular* const blocks = (Triangular*)(values + n);
    const Columns<const real> form = matrix_in(forms, matrix, n, n);
    const auto stored = [=](int i) { return left ? n - 1 - i : i; };
    const real* const corner = &form(stored(0), stored(0));
    const int down = left ? -form.stride : 1, across = left ? -1 : form.stride;
    const auto t = [=](int i, int j) { return corner[i * down + j * across]; };
    real radius = EPS;
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
        values[i] = {reals[matrix * n + stored(i)], imaginaries[matrix * n + stored(i)]};
        radius = greater(radius, values[i].size());
        if (i + 1 < n && t(i + 1, i) != 0)
            blocks[i / 2] = triangularize(t(i, i), t(i, i + 1), t(i + 1, i), t(i + 1, i + 1), values[i]);
    }
    radius = block_max(radius);
    // No solution of the warp's modes reaches this row.
    const int end = lesser(warp_max(mode < n ? stored(mode) : 0) + 2, n);
    if (mode >= n) return;

    // Both members of a pair solve for the first, and each keeps one part.
    const bool is_second = values[stored(mode)].im < 0;
    const int own = stored(mode - is_second);
    const Matrix kept = matrix_in(solutions, matrix, n, n), spare = matrix_in(scratch, matrix, n, n);
    real *const re = &(is_second ? spare : kept)(mode, stored(0)), *const im = &(is_second ? kept : spare)(mode, stored(0));
    const int next = left ? -kept.stride : kept.stride;
    const auto get = [=](int i) { return Number{re[i * next], im[i * next]}; };
    const auto put = [=](int i, Number x) { re[i * next] = x.re, im[i * next] = x.im; };
    const auto add = [](Number sum, real entry, Number x) { return Number{fma(entry, x.re, sum.re), fma(entry, x.im, sum.im)}; };
    const auto solve_row = [&](int i, Number total) {
        if (i >= own) return Number{(real)(i == own), 0};
        const Number gap = values[own] - values[i];
        return total / (gap.size() < EPS * radius ? Number{EPS * radius, gap.im} : gap);
    };

    // All threads pass the same rows together, so that a warp shares each entry of T.
#pragma unroll 1
    for (Span panel = {n, n}; panel.start > 0;) {
        panel = {greater(panel.start - PANEL, 0), panel.start};
        // The rows of a panel first get what the solution below it contributes, and split no block.
        const int first = panel.start;
        panel.start += first > 0 && t(first, first - 1) != 0;
        if (panel.start >= end) continue;
        Number sums[PANEL] = {};
#pragma unroll 1
        for (int j = panel.stop; j < end; ++j) {
            const Number x = get(j);
#pragma unroll
            for (int r = 0; r < PANEL; ++r) sums[r] = add(sums[r], t(lesser(first + r, panel.stop - 1), j), x);
        }
#pragma unroll
        for (int r = 0; r < PANEL; ++r)
            if (panel.holds(first + r)) put(first + r, sums[r]);

#pragma unroll 1
        for (int i = panel.stop - 1, top; i >= panel.start; i = top - 1) {
            top = i > 0 && t(i, i - 1) != 0 ? i - 1 : i;
            if (top >= end) continue;
            Number upper = top < i ? get(top) : Number{}, lower = get(i);
#pragma unroll 1
            for (int j = i + 1; j < lesser(end, panel.stop); ++j) {
                lower = add(lower, t(i, j), get(j));
                if (top < i) upper = add(upper, t(top, j), get(j));
            }
            if (top < i) {
                const Triangular block = blocks[top / 2];
                const Number p = block.cosine.conjugate(), q = block.sine.conjugate();
                const Number second = solve_row(i, block.cosine * lower - block.sine * upper);
                const Number leading = solve_row(top, p * upper + q * lower + block.coupling * second);
                upper = block.cosine * leading - q * second, lower = block.sine * leading + p * second;
                put(top, upper);
            } else {
                lower = solve_row(i, lower);
            }
            put(i, lower);
            const real size = upper.size() + lower.size();
            if (size > LARGE)
                for (int j = panel.start; j < end; ++j) put(j, get(j) * inverse_power_of_two(size));
        }
    }

    // With its largest entry made 1, the vector of a real eigenvalue is real.
    Number largest = {0, 0};
    for (int i = 0; i < end; ++i)
        if (get(i).size() > largest.size()) largest = get(i);
    const Number factor = Number{1, 0} / largest;
    for (int i = 0; i < n; ++i) put(i, i < end ? get(i) * factor : Number{0, 0});
}
