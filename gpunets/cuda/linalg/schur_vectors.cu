#include "runtime/common.cuh"
#include "linalg/matrices.cuh"

// A solution is scaled down beyond this size, which leaves room for the growth of one more step.
constexpr real LARGE = 65536;

struct Complex {
    real re, im;
    __device__ Complex conjugate() const { return {re, -im}; }
    __device__ real size() const { return fabs(re) + fabs(im); }
    __device__ real square() const { return fma(re, re, im * im); }
};
__device__ inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
__device__ inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
__device__ inline Complex operator*(Complex a, real b) { return {a.re * b, a.im * b}; }
__device__ inline Complex operator*(Complex a, Complex b) {
    return {fma(a.re, b.re, -a.im * b.im), fma(a.re, b.im, a.im * b.re)};
}
__device__ inline Complex operator/(Complex a, Complex b) { return a * (b.conjugate() * (1 / b.square())); }

// A 2 x 2 block is U [[value, coupling], [0, next value]] U^H, where the first column of the unitary U
// is (cosine, sine).
struct Triangular { Complex cosine, sine, coupling; };

__device__ inline Triangular triangularize(real a, real b, real c, real d, Complex value) {
    // An eigenvector is at right angles to either row of the shifted block. The longer one is safe.
    Complex cosine = {b, 0}, sine = {value.re - a, value.im};
    const Complex other = {value.re - d, value.im};
    if (other.size() + fabs(c) > fabs(b) + sine.size()) cosine = other, sine = {c, 0};
    const real shrink = inverse_power_of_two(cosine.size() + sine.size());
    cosine = cosine * shrink, sine = sine * shrink;
    const real factor = 1 / sqrt(cosine.square() + sine.square());
    cosine = cosine * factor, sine = sine * factor;
    const Complex p = cosine.conjugate(), q = sine.conjugate();
    return {cosine, sine, p * (p * b - q * a) + q * (p * d - q * c)};
}

// The eigenvectors of real Schur forms T, by back substitution. A block owns a matrix, and a thread a
// mode. Row m of `solutions` becomes the vector of mode m; for a conjugate pair, the two rows hold the
// real and the imaginary part of the first one's. The `left` vectors are the right ones of T', which is
// upper triangular too once its rows and columns are reversed.
extern "C" __global__ void __launch_bounds__(256)
back_substitute(const real* forms, i32 n, const real* reals, const real* imaginaries, bool left,
                const bool* succeeded, real* solutions, real* scratch) {
    __shared__ Complex values[MAX_VECTOR_NODES];
    __shared__ Triangular blocks[MAX_VECTOR_NODES / 2];
    if (!succeeded[blockIdx.x]) return;
    const Columns<const real> form = matrix_in(forms, blockIdx.x, n, n);
    const auto stored = [=](int i) { return left ? n - 1 - i : i; };
    const auto t = [=](int i, int j) { return left ? form(stored(j), stored(i)) : form(i, j); };
    const int mode = threadIdx.x;
    if (mode < n) {
        const int i = stored(mode);
        values[i] = {reals[(i64)blockIdx.x * n + mode], imaginaries[(i64)blockIdx.x * n + mode]};
        if (i + 1 < n && t(i + 1, i) != 0)
            blocks[i / 2] = triangularize(t(i, i), t(i, i + 1), t(i + 1, i), t(i + 1, i + 1), values[i]);
    }
    __syncthreads();
    if (mode >= n) return;

    real radius = EPS;
    for (int i = 0; i < n; ++i) radius = greater(radius, values[i].size());
    // Both members of a pair solve for the first, and each keeps one part.
    const bool is_second = values[stored(mode)].im < 0;
    const int own = stored(mode - is_second), end = own + 1 < n && t(own + 1, own) != 0 ? own + 2 : own + 1;
    const Matrix kept = matrix_in(solutions, blockIdx.x, n, n), spare = matrix_in(scratch, blockIdx.x, n, n);
    const Matrix re = is_second ? spare : kept, im = is_second ? kept : spare;
    const auto get = [=](int i) { return Complex{re(mode, stored(i)), im(mode, stored(i))}; };
    const auto put = [=](int i, Complex x) { re(mode, stored(i)) = x.re, im(mode, stored(i)) = x.im; };
    const auto solve_row = [&](int i, Complex total) {
        if (i >= own) return Complex{(real)(i == own), 0};
        const Complex gap = values[own] - values[i];
        return total / (gap.size() < EPS * radius ? Complex{EPS * radius, gap.im} : gap);
    };

    // All threads pass the same rows together, so that a warp shares each entry of T.
    for (int i = n - 1, top; i >= 0; i = top - 1) {
        top = i > 0 && t(i, i - 1) != 0 ? i - 1 : i;
        if (i >= end) continue;
        Complex upper = {0, 0}, lower = {0, 0};
        for (int j = i + 1; j < end; ++j) {
            const Complex x = get(j);
            lower = {fma(t(i, j), x.re, lower.re), fma(t(i, j), x.im, lower.im)};
            if (top < i) upper = {fma(t(top, j), x.re, upper.re), fma(t(top, j), x.im, upper.im)};
        }
        if (top < i) {
            const Triangular block = blocks[top / 2];
            const Complex p = block.cosine.conjugate(), q = block.sine.conjugate();
            const Complex second = solve_row(i, block.cosine * lower - block.sine * upper);
            const Complex first = solve_row(top, p * upper + q * lower + block.coupling * second);
            upper = block.cosine * first - q * second, lower = block.sine * first + p * second;
            put(top, upper);
        } else {
            lower = solve_row(i, lower);
        }
        put(i, lower);
        const real size = upper.size() + lower.size();
        if (size > LARGE)
            for (int j = top; j < end; ++j) put(j, get(j) * inverse_power_of_two(size));
    }

    // With its largest entry made 1, the vector of a real eigenvalue is real.
    Complex largest = {0, 0};
    for (int i = 0; i < end; ++i)
        if (get(i).size() > largest.size()) largest = get(i);
    const Complex factor = Complex{1, 0} / largest;
    for (int i = 0; i < n; ++i) put(i, i < end ? get(i) * factor : Complex{0, 0});
}
