// A panel of the blocked reductions, after LAPACK's xLAHR2 and xLATRD. A block owns a matrix, and
// works on its rows from `start` on. It reduces up to PANEL columns, and leaves what the rest needs in
// `panels`: Q = I - U V', with Y = A U in general, and Q' A Q = A - V W' - W V' if A is symmetric.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"
#include "linalg/householder.cuh"

constexpr int PANEL = 16;

#define FOR_OWN_ROWS(i) _Pragma("unroll 1") for (int i = start + threadIdx.x; i < n; i += blockDim.x)

// The parts of `panels`. V stands twice, so that (V W) (W V)' is one product.
enum Part { V_PART, Y_PART, W_PART = Y_PART, V_AGAIN, U_PART, PARTS };

__device__ inline Matrix part_of(real* panels, int n, Part part) {
    const Matrix all = matrix_in(panels, blockIdx.x, n, PARTS * PANEL);
    return {&all(0, part * PANEL), all.stride};
}

// The products of `x` with the first `count` columns, negated. Eight lanes take a column.
__device__ inline void project(Matrix columns, int count, const real* x, int start, int n, real* shares) {
#pragma unroll 1
    for (int first = threadIdx.x / 32 * 4; first < count; first += blockDim.x / 8) {
        const int column = lesser(first + (int)threadIdx.x / 8 % 4, count - 1);
        const real* const entries = &columns(0, column);
        real sum = 0;
#pragma unroll 4
        for (int i = start + threadIdx.x % 8; i < n; i += 8) sum = fma(-entries[i], x[i], sum);
        for (int gap = 4; gap > 0; gap >>= 1) sum += __shfl_xor_sync(ALL_LANES, sum, gap);
        if (threadIdx.x % 8 == 0 && first + (int)threadIdx.x / 8 % 4 < count) shares[column] = sum;
    }
}

// `sum` plus row i of the first `count` columns, times `shares`.
__device__ inline real combine(Matrix columns, int count, const real* shares, int i, real sum) {
    return dot(&columns(i, 0), columns.stride, shares, 0, count, sum);
}

// `row` gets row i of the first `count` columns, negated.
__device__ inline void fetch_row(Matrix columns, int count, int i, real* row) {
    if ((int)threadIdx.x < count) row[threadIdx.x] = -columns(i, threadIdx.x);
}

extern "C" __global__ void __launch_bounds__(256,4)
hessenberg_panel(real* matrices, i32 n, i32 start, i32 width, real* panels) {
    __shared__ real shares[PANEL], of_column[PANEL], tau;
    real* const x = dynamic_shared<real>();
    real* const v = x + n;
    const Matrix a = matrix_in(matrices, blockIdx.x, n, n);
    const Matrix vs = part_of(panels, n, V_PART), ys = part_of(panels, n, Y_PART), us = part_of(panels, n, U_PART);

#pragma unroll 1
    for (int j = 0; j < width; ++j) {
        // Bring the column up to date, from the right and then from the left.
        const int column = start + j;
        FOR_OWN_ROWS(i) x[i] = combine(ys, j, of_column, i, a(i, column));
        __syncthreads();
        project(us, j, x, start, n, shares);
        __syncthreads();
        FOR_OWN_ROWS(i) x[i] = combine(vs, j, shares, i, x[i]);
        __syncthreads();

        if (threadIdx.x < 32) make_reflector(x, start, column + 1, n, v, &tau);
        __syncthreads();
        project(vs, j, v, start, n, shares);
        fetch_row(vs, j, column + 1, of_column);
        if (threadIdx.x == 0) of_column[j] = -1;
        __syncthreads();
        FOR_OWN_ROWS(i) {
            a(i, column) = x[i];
            if (order_key(tau) == 0) continue;
            vs(i, j) = v[i];
            us(i, j) = tau * combine(us, j, shares, i, v[i]);
            ys(i, j) = tau * combine(ys, j, shares, i, dot(&a(i, 0), a.stride, v, column + 1, n));
        }
    }
}

// U is made only `with_bases`.
extern "C" __global__ void __launch_bounds__(256,4)
tridiagonal_panel(real* matrices, i32 n, i32 start, bool with_bases, real* panels) {
    __shared__ real of_vs[PANEL], of_ws[PANEL], tau;
    real* const x = dynamic_shared<real>();
    real* const v = x + n;
    const Matrix a = matrix_in(matrices, blockIdx.x, n, n);
    const Matrix vs = part_of(panels, n, V_PART), ws = part_of(panels, n, W_PART), us = part_of(panels, n, U_PART);

#pragma unroll 1
    for (int j = 0; j < PANEL; ++j) {
        const int column = start + j;
        fetch_row(vs, j, column, of_vs), fetch_row(ws, j, column, of_ws);
        __syncthreads();
        FOR_OWN_ROWS(i) x[i] = combine(ws, j, of_vs, i, combine(vs, j, of_ws, i, a(i, column)));
        __syncthreads();
        if (threadIdx.x < 32) make_reflector(x, start, column + 1, n, v, &tau);
        __syncthreads();
        project(vs, j, v, start, n, of_vs), project(ws, j, v, start, n, of_ws);
        __syncthreads();

        const bool reflects = order_key(tau) != 0;
        FOR_OWN_ROWS(i) {
            a(i, column) = x[i];
            if (!reflects) continue;
            vs(i, j) = part_of(panels, n, V_AGAIN)(i, j) = v[i];
            if (with_bases) us(i, j) = tau * combine(us, j, of_vs, i, v[i]);
            const real image = dot(&a(i, 0), a.stride, v, column + 1, n);
            x[i] = tau * combine(vs, j, of_ws, i, combine(ws, j, of_vs, i, image));
        }
        __syncthreads();
        if (threadIdx.x < 32 && reflects) {
            real overlap = 0;
#pragma unroll 1
            for (int i = start + threadIdx.x; i < n; i += 32) overlap = fma(x[i], v[i], overlap);
            overlap = warp_sum(overlap) * tau * (real)-0.5;
#pragma unroll 1
            for (int i = start + threadIdx.x; i < n; i += 32) ws(i, j) = i > column ? fma(overlap, v[i], x[i]) : 0;
        }
        __syncthreads();
    }
}
