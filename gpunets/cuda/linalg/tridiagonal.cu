#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/matrices.cuh"

// Terms of a Sturm sequence that cannot underflow together.
constexpr int TERMS_PER_SCALING = IS_DOUBLE ? 4 : 1;
constexpr int HALVINGS = IS_DOUBLE ? 55 : 26;

// The eigenvalues below x, as the changes of sign among the leading minors. Unlike the usual ratios,
// these need no division. `couplings` are the squares below the diagonal, and none of them is 0.
__device__ inline int count_below(const real* diagonal, const real* couplings, int n, real x) {
    real minor = 1, before = 0;
    int changes = 0;
    for (int i = 0; i < n; ++i) {
        const real next = fma(diagonal[i] - x, minor, -couplings[i] * before);
        changes += (next < 0) != (minor < 0);
        before = minor, minor = next;
        if (i % TERMS_PER_SCALING) continue;
        const real shrink = inverse_power_of_two(fabs(minor) + fabs(before));
        minor *= shrink, before *= shrink;
    }
    return changes;
}

// Bisection. A thread owns an eigenvalue, and each matrix has as many blocks as that takes.
extern "C" __global__ void __launch_bounds__(256)
bisect_eigenvalues(const real* matrices, i32 n, real* values) {
    extern __shared__ f64 shared_memory[];
    real* const diagonal = (real*)shared_memory;
    real* const couplings = diagonal + n;
    const int blocks_each = (n + blockDim.x - 1) / blockDim.x;
    const i64 matrix = blockIdx.x / blocks_each;
    const Columns<const real> t = matrix_in(matrices, matrix, n, n);

    real bound = 0;
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
        diagonal[i] = t(i, i), couplings[i] = i ? t(i, i - 1) : 0;
        bound = greater(bound, fabs(diagonal[i]) + fabs(couplings[i]) + (i + 1 < n ? fabs(t(i + 1, i)) : 0));
    }
    // Gershgorin's bound is brought below 1.
    const real shrink = inverse_power_of_two(greater(block_max(bound), (real)1)) / 2;
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
        const real coupling = greater(fabs(couplings[i]) * shrink, EPS / 64);
        diagonal[i] *= shrink, couplings[i] = coupling * coupling;
    }
    __syncthreads();

    const int rank = blockIdx.x % blocks_each * blockDim.x + threadIdx.x;
    if (rank >= n) return;
    real middle = 0, step = 1;
    for (int i = 0; i < HALVINGS; ++i) {
        step /= 2;
        middle += count_below(diagonal, couplings, n, middle) > rank ? -step : step;
    }
    // Rounding to the precision that was reached makes whole numbers exact, 0 above all.
    values[matrix * n + rank] = rint(middle / (4 * step)) * (4 * step) / shrink;
}

// By one thread: an implicit QR step with Wilkinson's shift on the rows from `top` to `high`.
// `below[i]` joins the rows i and i + 1.
__device__ inline void rotate(real* diagonal, real* below, int top, int high, real* cosines, real* sines) {
    const real last = below[high - 1], half = (diagonal[high - 1] - diagonal[high]) / 2;
    const real root = sqrt(fma(half, half, last * last));
    real x = diagonal[top] - diagonal[high] + last * last / (half < 0 ? half - root : half + root), z = below[top];
    for (int k = top; k < high; ++k) {
        real c = 1, s = 0;
        if (z != 0) {
            const real shrink = inverse_power_of_two(fabs(x) + fabs(z));
            c = x * shrink, s = z * shrink;
            const real length = sqrt(fma(c, c, s * s));
            c /= length, s /= length;
        }
        if (k > top) below[k - 1] = fma(c, x, s * z);
        const real mixed = fma(diagonal[k + 1] - diagonal[k], s, 2 * c * below[k]);
        diagonal[k] += s * mixed, diagonal[k + 1] -= s * mixed;
        x = below[k] = fma(c, mixed, -below[k]);
        if (k + 1 < high) z = s * below[k + 1], below[k + 1] *= c;
        cosines[k] = c, sines[k] = s;
    }
}

// Turns the columns of each basis into eigenvectors, and gives their ranks by falling eigenvalue. A
// block owns a matrix: one thread finds the rotations of a sweep, and each applies them to its row.
extern "C" __global__ void __launch_bounds__(256)
rotate_bases(const real* matrices, i32 n, real* bases, i32* ranks, bool* succeeded) {
    __shared__ real diagonal[MAX_VECTOR_NODES], below[MAX_VECTOR_NODES];
    __shared__ real cosines[MAX_VECTOR_NODES], sines[MAX_VECTOR_NODES];
    __shared__ int top, high;
    const Columns<const real> t = matrix_in(matrices, blockIdx.x, n, n);
    const Matrix z = matrix_in(bases, blockIdx.x, n, n);
    const int row = threadIdx.x;
    if (row < n) diagonal[row] = t(row, row), below[row] = row + 1 < n ? t(row + 1, row) : 0;
    if (row == 0) high = n - 1;

    // LAPACK allows as many sweeps. Fewer than two a row are usual.
    for (int sweeps = 0; sweeps < 30 * n; ++sweeps) {
        __syncthreads();
        if (row == 0) {
            const auto splits = [&](int i) {
                return fabs(below[i]) <= EPS / 2 * (fabs(diagonal[i]) + fabs(diagonal[i + 1]) + (real)0.125);
            };
            while (high > 0 && splits(high - 1)) --high;
            for (top = high; top > 0 && !splits(top - 1);) --top;
            if (top > 0) below[top - 1] = 0;
            if (high > 0) rotate(diagonal, below, top, high, cosines, sines);
        }
        __syncthreads();
        if (high == 0) break;
        if (row >= n) continue;
        real held = z(row, top);
        for (int k = top; k < high; ++k) {
            const real next = z(row, k + 1);
            z(row, k) = fma(cosines[k], held, sines[k] * next);
            held = fma(cosines[k], next, -sines[k] * held);
        }
        z(row, high) = held;
    }

    if (row >= n) return;
    int rank = 0;
    for (int i = 0; i < n; ++i) rank += diagonal[i] > diagonal[row] || (diagonal[i] == diagonal[row] && i < row);
    ranks[(i64)blockIdx.x * n + row] = high ? row : rank;
    if (row == 0 && high) succeeded[blockIdx.x] = false;
}
