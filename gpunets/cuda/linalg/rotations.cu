// The eigenvectors of symmetric tridiagonal matrices, by the implicit QR iteration.
#include "runtime/common.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"

// The rotations of this many sweeps are applied in one pass over the basis.
constexpr int SWEEPS = 8;

// Entry s of wave t is the rotation of the columns t - s and t - s + 1 in sweep s.
struct alignas(2 * sizeof(real)) Rotation { real cosine, sine; };
struct alignas(16) Wave { Rotation of_sweeps[SWEEPS]; };

// By one thread: a step with Wilkinson's shift on the rows from `top` to `high`. `below[i]` joins the
// rows i and i + 1.
__device__ inline void rotate(real* diagonal, real* below, int top, int high, Rotation* log) {
    const real last = below[high - 1], half = (diagonal[high - 1] - diagonal[high]) * (real)0.5;
    const real far = half + copysign(square_root(fma(half, half, last * last)), half);
    real upper = diagonal[top], joint = below[top];
    real x = fma(last * last, reciprocal(far), upper - diagonal[high]), z = joint;
#pragma unroll 1
    for (int k = top; k < high; ++k) {
        const real square = fma(x, x, z * z), inverse = inverse_sqrt(square);
        const bool vanishes = is_below(square, LEAST_SQUARE);
        const real c = vanishes ? 1 : x * inverse, s = vanishes ? 0 : z * inverse;
        if (k > top) below[k - 1] = vanishes ? 0 : square * inverse;
        const real lower = diagonal[k + 1], mixed = fma(lower - upper, s, (c + c) * joint);
        diagonal[k] = fma(s, mixed, upper), upper = fma(-s, mixed, lower);
        x = fma(c, mixed, -joint);
        z = s * below[k + 1], joint = c * below[k + 1];
        log[k * SWEEPS] = {c, s};
    }
    diagonal[high] = upper, below[high - 1] = x;
}

// By one thread: the next sweeps. Gives the columns that they touch.
__device__ inline Span log_sweeps(real* diagonal, real* below, int& high, Wave* waves) {
    const auto splits = [&](int i) {
        return is_below(fabs(below[i]), fma(EPS / 2, fabs(diagonal[i]) + fabs(diagonal[i + 1]), EPS / 16));
    };
    Span touched = {high, 0};
#pragma unroll 1
    for (int sweep = 0; sweep < SWEEPS; ++sweep) {
        while (high > 0 && splits(high - 1)) --high;
        if (high == 0) break;
        // Further up, only what is negligible beside any diagonal is looked for, which takes no arithmetic.
        int top = high - 1;
        while (top > 0 && !is_below(fabs(below[top - 1]), EPS / 16)) --top;
        rotate(diagonal, below, top, high, &waves[sweep].of_sweeps[sweep]);
        touched = {lesser(touched.start, top), greater(touched.stop, high + 1)};
    }
    return touched;
}

// The entries of the row slide through registers, so each is read and written once.
__device__ inline void apply_waves(const Wave* waves, Span touched, real* row, int stride) {
    real held[SWEEPS + 1] = {};
    real* entry = row + touched.start * stride;
    held[SWEEPS - 1] = *entry;
#pragma unroll 3
    for (int t = touched.start; t < touched.stop + SWEEPS - 1; ++t) {
        entry += stride;
        held[SWEEPS] = t + 1 < touched.stop ? *entry : 0;
        const Wave wave = waves[t];
#pragma unroll
        for (int sweep = 0; sweep < SWEEPS; ++sweep) {
            const auto [c, s] = wave.of_sweeps[sweep];
            const real x = held[SWEEPS - 1 - sweep], y = held[SWEEPS - sweep];
            held[SWEEPS - 1 - sweep] = fma(c, x, s * y), held[SWEEPS - sweep] = fma(c, y, -s * x);
        }
        if (t + 1 - SWEEPS >= touched.start) entry[-SWEEPS * stride] = held[0];
#pragma unroll
        for (int i = 0; i < SWEEPS; ++i) held[i] = held[i + 1];
    }
}

// What a launch leaves for the next: the last row that has not converged, and the passes so far.
struct Progress { int high, passes; };

// Turns the columns of each basis into eigenvectors, and gives their ranks by falling eigenvalue. A
// block owns a matrix: one thread finds the rotations, and each applies them to its rows. A launch makes
// at most `passes` passes, and keeps the state in `bands` and `saved`. `logs` has n + SWEEPS waves a matrix.
extern "C" __global__ void __launch_bounds__(128,4)
rotate_bases(real* bands, i32 n, real* bases, real* logs, i32 passes, i32* saved, i32* ranks, bool* succeeded,
             bool resumes, u32* unfinished) {
    __shared__ Span touched;
    __shared__ int high;
    real* const diagonal = dynamic_shared<real>();
    Wave* const waves = (Wave*)logs + (i64)blockIdx.x * (n + SWEEPS);
    const Matrix z = matrix_in(bases, blockIdx.x, n, n);
    Progress& stored_progress = ((Progress*)saved)[blockIdx.x];
    Progress own = {n - 1, 0};
    if (resumes) own = stored_progress;
    // LAPACK allows 30 sweeps a row. Fewer than two are usual.
    const auto has_ended = [&] { return own.high == 0 || own.passes > 30 * n / SWEEPS; };
    if (resumes && has_ended()) return;
    bands += (i64)blockIdx.x * 2 * n;
    for (int i = threadIdx.x; i < 2 * n; i += blockDim.x) diagonal[i] = bands[i];
    __syncthreads();

#pragma unroll 1
    for (; passes > 0 && !has_ended(); --passes, ++own.passes) {
#pragma unroll 1
        for (int i = threadIdx.x; i < (own.high + SWEEPS) * SWEEPS; i += blockDim.x) ((Rotation*)waves)[i] = {1, 0};
        __syncthreads();
        if (threadIdx.x == 0) touched = log_sweeps(diagonal, diagonal + n, own.high, waves), high = own.high;
        __syncthreads();
        own.high = high;
#pragma unroll 1
        for (int row = threadIdx.x; row < n && touched.stop; row += blockDim.x) apply_waves(waves, touched, &z(row, 0), z.stride);
        __syncthreads();
    }

    if (threadIdx.x == 0) stored_progress = own;
    if (!has_ended()) {
        for (int i = threadIdx.x; i < 2 * n; i += blockDim.x) bands[i] = diagonal[i];
        if (threadIdx.x == 0) atomicAdd(unfinished, 1u);
        return;
    }
    for (int row = threadIdx.x; row < n; row += blockDim.x) {
        const auto key = order_key(diagonal[row]);
        int rank = 0;
        for (int i = 0; i < n; ++i) rank += order_key(diagonal[i]) + (i < row) > key;
        ranks[(i64)blockIdx.x * n + row] = own.high ? row : rank;
    }
    if (threadIdx.x == 0 && own.high) succeeded[blockIdx.x] = false;
}
