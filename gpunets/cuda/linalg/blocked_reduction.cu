// A panel of the blocked reductions, after LAPACK's xLAHR2 and xLATRD. A block owns a matrix, and
// works on its rows from `start` on. It reduces `width` columns, and leaves what the rest needs in
// `panels`: Q = I - U V', with Y = A U in general, and Q' A Q = A - V W' - W V' if A is symmetric.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/matrices.cuh"
#include "linalg/householder.cuh"

constexpr int PANEL = 16;

#define FOR_OWN_ROWS(i) for (int i = start + threadIdx.x; i < n; i += blockDim.x)

// The parts of `panels`. V stands twice, so that (V W) (W V)' is one product.
enum Part { V_PART, Y_PART, W_PART = Y_PART, V_AGAIN, U_PART, PARTS };

__device__ inline Matrix part_of(real* panels, int n, Part part) {
    const Matrix all = matrix_in(panels, blockIdx.x, n, PARTS * PANEL);
    return {&all(0, part * PANEL), all.stride};
}

// The products of `x` with the first `count` columns, a warp for each.
__device__ inline void project(Matrix columns, int count, const real* x, int start, int n, real* shares) {
    for (int column = threadIdx.x >> 5; column < count; column += blockDim.x >> 5) {
        real sum = 0;
        for (int i = start + (threadIdx.x & 31); i < n; i += 32) sum = fma(columns(i, column), x[i], sum);
        sum = warp_sum(sum);
        if (!(threadIdx.x & 31)) shares[column] = sum;
    }
}

// Row i of the first `count` columns, times `shares`.
__device__ inline real combine(Matrix columns, int count, const real* shares, int i) {
    return dot(&columns(i, 0), columns.stride, shares, 0, count);
}

extern "C" __global__ void __launch_bounds__(256)
hessenberg_panel(real* matrices, i32 n, i32 start, i32 width, real* panels) {
    extern __shared__ f64 shared_memory[];
    __shared__ real shares[PANEL], tau;
    real* const x = (real*)shared_memory;
    real* const v = x + n;
    const Matrix a = matrix_in(matrices, blockIdx.x, n, n);
    const Matrix vs = part_of(panels, n, V_PART), ys = part_of(panels, n, Y_PART), us = part_of(panels, n, U_PART);

    for (int j = 0; j < width; ++j) {
        // Bring the column up to date, from the right and then from the left.
        const int column = start + j;
        FOR_OWN_ROWS(i) {
            real entry = a(i, column);
            for (int l = 0; l < j; ++l) entry = fma(-ys(i, l), vs(column, l), entry);
            x[i] = entry;
        }
        __syncthreads();
        project(us, j, x, start, n, shares);
        __syncthreads();
        FOR_OWN_ROWS(i) x[i] -= combine(vs, j, shares, i);
        __syncthreads();

        if (threadIdx.x < 32) make_reflector(x, start, column + 1, n, v, &tau);
        __syncthreads();
        project(vs, j, v, start, n, shares);
        __syncthreads();
        FOR_OWN_ROWS(i) {
            a(i, column) = x[i];
            if (tau == 0) continue;
            vs(i, j) = v[i];
            us(i, j) = tau * (v[i] - combine(us, j, shares, i));
            ys(i, j) = tau * (dot(&a(i, 0), a.stride, v, column + 1, n) - combine(ys, j, shares, i));
        }
        __syncthreads();
    }
}

extern "C" __global__ void __launch_bounds__(256,1)
tridiagonal_panel(real* matrices, i32 n, i32 start, i32 width, real* panels) {
    extern __shared__ f64 shared_memory[];
    __shared__ real of_vs[PANEL], of_ws[PANEL], tau;
    real* const x = (real*)shared_memory;
    real* const v = x + n;
    const Matrix a = matrix_in(matrices, blockIdx.x, n, n);
    const Matrix vs = part_of(panels, n, V_PART), ws = part_of(panels, n, W_PART), us = part_of(panels, n, U_PART);

    for (int j = 0; j < width; ++j) {
        const int column = start + j;
        FOR_OWN_ROWS(i) {
            real entry = a(i, column);
            for (int l = 0; l < j; ++l) entry = fma(-ws(i, l), vs(column, l), fma(-vs(i, l), ws(column, l), entry));
            x[i] = entry;
        }
        __syncthreads();
        if (threadIdx.x < 32) make_reflector(x, start, column + 1, n, v, &tau);
        __syncthreads();
        project(vs, j, v, start, n, of_vs);
        project(ws, j, v, start, n, of_ws);
        __syncthreads();

        real overlap = 0;
        FOR_OWN_ROWS(i) {
            a(i, column) = x[i];
            if (tau == 0 || i <= column) continue;
            const real image = dot(&a(i, 0), a.stride, v, column + 1, n);
            x[i] = tau * (image - combine(vs, j, of_ws, i) - combine(ws, j, of_vs, i));
            overlap = fma(x[i], v[i], overlap);
        }
        overlap = block_sum(overlap);
        FOR_OWN_ROWS(i) {
            if (tau == 0) continue;
            vs(i, j) = part_of(panels, n, V_AGAIN)(i, j) = v[i];
            us(i, j) = tau * (v[i] - combine(us, j, of_vs, i));
            if (i > column) ws(i, j) = x[i] - tau / 2 * overlap * v[i];
        }
        __syncthreads();
    }
}
