// Householder's reductions of matrices that fit shared memory. A block owns a matrix. `with_bases`,
// those are multiplied by Q.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"
#include "linalg/householder.cuh"

// The entries in 16 bytes.
constexpr int WIDTH = 16 / sizeof(real);

// Reflects the columns of `z` from `first` to `stop`. A thread owns a row.
__device__ inline void reflect_basis(Matrix z, int rows, const real* v, real tau, int first, int stop) {
#pragma unroll 1
    for (int row = threadIdx.x; row < rows; row += blockDim.x) {
        const real share = -tau * dot(&z(row, 0), z.stride, v, first, stop);
        real* entry = &z(row, first);
#pragma unroll 4
        for (int j = first; j < stop; ++j, entry += z.stride) *entry = fma(share, v[j], *entry);
    }
}

// From the left. A thread owns a column, and v is 0 around the rows from `first` to `n`.
__device__ inline void reflect_columns(Matrix h, const real* v, real tau, int first, int n) {
    if (first + (int)threadIdx.x >= n) return;
    real* const column = &h(0, first + threadIdx.x);
    real share = 0;
#pragma unroll 2
    for (int i = first & -WIDTH; i < n; i += WIDTH) {
        const Packet<WIDTH> entries = packet_at<WIDTH>(column + i), along = packet_at<WIDTH>(v + i);
#pragma unroll
        for (int k = 0; k < WIDTH; ++k) share = fma(entries[k], along[k], share);
    }
    share *= -tau;
#pragma unroll 2
    for (int i = first & -WIDTH; i < n; i += WIDTH) {
        Packet<WIDTH> entries = packet_at<WIDTH>(column + i);
        const Packet<WIDTH> along = packet_at<WIDTH>(v + i);
#pragma unroll
        for (int k = 0; k < WIDTH; ++k) entries[k] = fma(share, along[k], entries[k]);
        packet_at<WIDTH>(column + i) = entries;
    }
}

// From the right. WIDTH lanes own as many rows, and each takes every WIDTH-th column. In f64 the
// additions between lanes would cost more than they save, so a thread owns a row.
__device__ inline void reflect_rows(Matrix h, const real* v, real tau, int first, int n) {
    constexpr int ROWS = IS_DOUBLE ? 1 : WIDTH, APART = 32 / ROWS;
    const int row = (threadIdx.x & ~31) + threadIdx.x % APART * ROWS, start = first + threadIdx.x % 32 / APART;
    const int stop = row < n ? n : 0;
    real shares[ROWS] = {};
    real* at = &h(row, start);
#pragma unroll 2
    for (int j = start; j < stop; j += ROWS, at += ROWS * h.stride) {
        const Packet<ROWS> entries = packet_at<ROWS>(at);
#pragma unroll
        for (int k = 0; k < ROWS; ++k) shares[k] = fma(entries[k], v[j], shares[k]);
    }
#pragma unroll
    for (int k = 0; k < ROWS; ++k) {
#pragma unroll
        for (int gap = APART; gap < 32; gap *= 2) shares[k] += __shfl_xor_sync(ALL_LANES, shares[k], gap);
        shares[k] *= -tau;
    }
    at = &h(row, start);
#pragma unroll 2
    for (int j = start; j < stop; j += ROWS, at += ROWS * h.stride) {
        Packet<ROWS> entries = packet_at<ROWS>(at);
#pragma unroll
        for (int k = 0; k < ROWS; ++k) entries[k] = fma(shares[k], v[j], entries[k]);
        packet_at<ROWS>(at) = entries;
    }
}

// By the whole block. A warp takes a column at a time.
__device__ inline void copy_matrix(Matrix from, Matrix to, int rows, int columns) {
#pragma unroll 1
    for (int column = threadIdx.x >> 5; column < columns; column += blockDim.x >> 5)
#pragma unroll 1
        for (int row = threadIdx.x & 31; row < rows; row += 32) to(row, column) = from(row, column);
}

// A block has a thread for each row. `stride` is an odd number of packets, so that no columns meet in a bank.
extern "C" __global__ void __launch_bounds__(128)
hessenberg_in_shared(real* matrices, i32 n, i32 stride, bool with_bases, real* bases) {
    const Matrix stored = matrix_in(matrices, blockIdx.x, n, n), h = {dynamic_shared<real>(), stride};
    real* const v = &h(0, n);
    real* const tau = v + stride;
    const int rows = (n + WIDTH - 1) & -WIDTH;
    copy_matrix(stored, h, rows, n);
    if ((int)threadIdx.x < rows) v[threadIdx.x] = 0;
    __syncthreads();

#pragma unroll 1
    for (int first = 1; first + 1 < n; ++first) {
        if (threadIdx.x < 32) make_reflector(&h(0, first - 1), first - 1, first, n, v, tau);
        __syncthreads();
        const bool reflects = order_key(*tau) != 0;
        if (reflects) reflect_columns(h, v, *tau, first, n);
        __syncthreads();
        if (reflects) reflect_rows(h, v, *tau, first, n);
        if (reflects && with_bases) reflect_basis(matrix_in(bases, blockIdx.x, n, n), n, v, *tau, first, n);
        __syncthreads();
    }
    copy_matrix(h, stored, rows, n);
}

// The lower half of a symmetric matrix, by columns.
struct Triangle {
    real* entries;
    int size;
    __device__ real& operator()(int row, int column) const {
        return entries[(column * (2 * size - column - 1) >> 1) + row];
    }
};

// Row i of the part from `first` on, times v.
__device__ inline real row_times(Triangle a, int i, const real* v, int first) {
    const real* entry = &a(i, first);
    real sum = 0;
    // Along the row up to the diagonal, and then down the column.
#pragma unroll 4
    for (int j = first, step = a.size - 1 - first; j < a.size; ++j, --step) {
        sum = fma(*entry, v[j], sum);
        entry += j < i ? step : 1;
    }
    return sum;
}

// Reduces the rows and columns from `start` on, and writes the whole tridiagonal matrix to `bands`:
// the diagonal, and then the entries below it, with a 0 at the end. A block has a thread for each row.
extern "C" __global__ void __launch_bounds__(256)
tridiagonal_in_shared(const real* matrices, i32 n, i32 start, bool with_bases, real* bases, real* bands) {
    constexpr int LANES = 8;
    const int size = n - start;
    Packet<2>* const pairs = dynamic_shared<Packet<2>>();  // Of v and w, for A - v w' - w v'.
    real* const v = (real*)(pairs + size);
    real* const tau = v + size;
    const Triangle a = {tau + 1, size};
    const Columns<const real> stored = matrix_in(matrices, blockIdx.x, n, n);
#pragma unroll 1
    for (int i = threadIdx.x, j = 0; j <= i && i < size; ++j) a(i, j) = stored(start + i, start + j);
    __syncthreads();

#pragma unroll 1
    for (int first = 1; first + 1 < size; ++first) {
        if (threadIdx.x < 32) make_reflector(&a(0, first - 1), first, first, size, v, tau);
        __syncthreads();
        const real factor = *tau;
        if (const int i = first + threadIdx.x; i < size) pairs[i][1] = factor * row_times(a, i, v, first);
        if (with_bases) {
            const Matrix z = matrix_in(bases, blockIdx.x, n, n);
            reflect_basis({&z(0, start), z.stride}, n, v, factor, first, size);
        }
        __syncthreads();
        if (threadIdx.x < 32) {
            real overlap = 0;
#pragma unroll 1
            for (int i = first + threadIdx.x; i < size; i += 32) overlap = fma(pairs[i][1], v[i], overlap);
            overlap = warp_sum(overlap) * factor * (real)-0.5;
#pragma unroll 1
            for (int i = first + threadIdx.x; i < size; i += 32) pairs[i] = {{v[i], fma(overlap, v[i], pairs[i][1])}};
        }
        __syncthreads();
#pragma unroll 1
        for (int j = first + threadIdx.x / LANES; j < size; j += blockDim.x / LANES) {
            const Packet<2> of_column = pairs[j];
            const int top = j + threadIdx.x % LANES;
            real* entry = &a(top, j);
#pragma unroll 1
            for (const Packet<2>* pair = pairs + top; pair < pairs + size; pair += LANES, entry += LANES) {
                const Packet<2> of_row = *pair;
                *entry = fma(-of_row[0], of_column[1], fma(-of_row[1], of_column[0], *entry));
            }
        }
        __syncthreads();
    }

    bands += (i64)blockIdx.x * 2 * n;
#pragma unroll 1
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
        const real* const diagonal = i < start ? &stored(i, i) : &a(i - start, i - start);
        bands[i] = diagonal[0], bands[n + i] = i + 1 < n ? diagonal[1] : 0;
    }
}
