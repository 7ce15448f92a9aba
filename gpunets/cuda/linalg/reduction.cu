#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/matrices.cuh"
#include "linalg/householder.cuh"

__device__ inline void reflect_line(real* line, int stride, const real* v, real tau, int first, int n) {
    const real share = -tau * dot(line, stride, v, first, n);
    for (int i = first; i < n; ++i) line[i * stride] = fma(share, v[i], line[i * stride]);
}

// Householder's reduction to Hessenberg form, or to tridiagonal form if `symmetric`. A block owns a
// matrix, which it keeps in shared memory, and a thread one row or column. Of a tridiagonal matrix,
// only the diagonal and the entries below it are valid. `with_bases`, those are multiplied by Q.
extern "C" __global__ void __launch_bounds__(256)
reduce_in_shared(real* matrices, i32 n, bool symmetric, bool with_bases, real* bases) {
    extern __shared__ f64 shared_memory[];
    __shared__ real tau;
    // With an odd stride, neither rows nor columns meet in a bank.
    const Matrix stored = matrix_in(matrices, blockIdx.x, n, n), h = {(real*)shared_memory, n | 1};
    real* const v = h.entries + n * h.stride;
    real* const y = v + n;
    const int t = threadIdx.x;
    copy_matrix(stored, h, n);
    __syncthreads();

    for (int first = 1; first + 1 < n; ++first) {
        if (t < 32) make_reflector(&h(0, first - 1), first, first, n, v, &tau);
        __syncthreads();
        const bool reflects = tau != 0 && t < n, trailing = reflects && t >= first;
        if (trailing && symmetric) y[t] = tau * dot(&h(t, 0), h.stride, v, first, n);
        if (trailing && !symmetric) reflect_line(&h(0, t), 1, v, tau, first, n);
        __syncthreads();
        if (trailing && symmetric) {
            const real own = y[t] - tau * dot(y, 1, v, first, n) * v[t];
            for (int j = first; j < n; ++j) h(t, j) = fma(-own, v[j], fma(-v[t], y[j], h(t, j)));
        }
        if (reflects && !symmetric) reflect_line(&h(t, 0), h.stride, v, tau, first, n);
        if (reflects && with_bases)
            reflect_line(&matrix_in(bases, blockIdx.x, n, n)(t, 0), padded(n), v, tau, first, n);
        __syncthreads();
    }
    copy_matrix(h, stored, n);
}
